"""Imports point one way."""

import ast
import configparser
import re
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import mdacorr

PACKAGE, ROOT = Path(mdacorr.__file__).parent, Path(__file__).parents[1]
LAYERS = [
    {"_version", "_lengths", "_support", "datasets"},
    {"settings"},
    {"timeline"},
    {"tables"},
    {"trajectory", "similarity", "folding"},
    {"topology", "clustering"},
    {"features", "inference", "metastable"},
    {"execution", "mechanism"},
    {"markov"},
    {"paths"},
    {"results"},
    {"analysis"},
    {"comparison"},
    {"summaries"},
    {"io"},
    {"plotting", "utils"},
    {"report"},
    {"cli"},
]
# The others work on arrays, or on results.
WITH_MDANALYSIS = "trajectory topology features execution results analysis comparison io"
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if not path.parent.name.endswith("_data")
}


def imports_in(path):
    """Every module that the file imports, also inside functions and for types."""
    package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else module for name in names)


def imports_of(name):
    paths = [*(PACKAGE / name).rglob("*.py")] or [PACKAGE / f"{name}.py"]
    return [module for path in paths for module in imports_in(path)]


def test_no_modules_import_each_other_in_a_circle():
    TopologicalSorter({name: set(imports_in(path)) for name, path in MODULES.items()}).prepare()
    assert "mdacorr.results.pipeline" in MODULES


def test_every_folder_is_installed():
    (setup := configparser.ConfigParser()).read(ROOT / "setup.cfg")
    packages = {name for name, path in MODULES.items() if path.stem == "__init__"}
    assert packages <= set(setup["options"]["packages"].split())


def test_every_link_to_the_summaries_leads_to_a_function():
    texts = "".join(path.read_text("utf-8") for path in MODULES.values())
    links = re.findall(r'from_summaries\("(\w+)\.(\w+)"\)', texts)
    assert links and all(
        hasattr(import_module(f"mdacorr.summaries.{m}"), name) for m, name in links
    )


def test_every_package_has_a_layer():
    found = {path.stem for path in PACKAGE.iterdir() if path.suffix in ("", ".py")}
    assert {name for name in found if not name.endswith(("__", "_data"))} == RANK.keys()


@pytest.mark.parametrize("name", sorted(RANK.keys() - {"cli"}))
def test_a_layer_imports_only_from_those_before_it(name):
    modules = set(imports_of(name))
    inside = {module.split(".")[1] for module in modules if module.startswith("mdacorr.")}
    assert "mdacorr" not in modules
    assert {other for other in inside - {name} if RANK[other] >= RANK[name]} == set()
    if name not in WITH_MDANALYSIS.split():
        assert not any(module.startswith("MDAnalysis") for module in modules)


def test_the_released_import_paths_work():
    from mdacorr.analysis import DistributedBackend, compare
    from mdacorr.plotting import view, write_report
    from mdacorr.results import Comparison

    assert (DistributedBackend, compare) == (mdacorr.DistributedBackend, mdacorr.compare)
    assert Comparison.findings and view and write_report
    from mdacorr.results import ClusterStability, CorrelationSelector, GridSearchCV

    assert (CorrelationSelector, GridSearchCV) == (
        mdacorr.CorrelationSelector,
        mdacorr.GridSearchCV,
    )
    assert ClusterStability.table and mdacorr.utils.load_clusters is mdacorr.load_clusters


def test_the_oldest_versions_are_the_lower_bounds():
    (setup := configparser.ConfigParser()).read(ROOT / "setup.cfg")
    bounds = setup["options"]["install_requires"].replace(">=", "==").split()
    assert set(bounds) <= set((ROOT / "oldest.txt").read_text().split())


def test_the_steps_of_the_method_know_no_trajectory():
    for name in (
        "similarity",
        "clustering",
        "folding",
        "inference",
        "mechanism",
        "markov",
        "paths",
    ):
        used = {
            module.split(".")[1] for module in imports_of(name) if module.startswith("mdacorr.")
        }
        assert not used & {"trajectory", "topology", "features"}, name


def private_names(path):
    """The underscored attributes that a module reads from anything but itself."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        is_private = isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
        if is_private and ast.unparse(node.value) not in ("self", "cls"):
            yield node.attr


def test_no_module_reads_the_private_attributes_of_another():
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text("utf-8")
        foreign = {name for name in private_names(path) if f"self.{name}" not in text}
        assert not foreign, path


def test_only_the_kinds_know_their_names():
    for name in ("results", "summaries", "plotting", "report", "io"):
        for path in (PACKAGE / name).rglob("*.py"):
            assert not re.search(r'== "(contacts|dihedrals|positions)"', path.read_text("utf-8")), (
                path
            )
