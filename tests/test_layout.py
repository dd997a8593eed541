"""Imports point one way."""

import ast
import configparser
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

import mdacorr

PACKAGE, ROOT = Path(mdacorr.__file__).parent, Path(__file__).parents[1]
LAYERS = [
    {"_version", "_support", "datasets"},
    {"tables"},
    {"trajectory", "similarity", "folding"},
    {"topology", "clustering"},
    {"features", "inference"},
    {"results"},
    {"analysis", "io"},
    {"plotting", "utils"},
    {"cli"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def imports_of(name):
    paths = [*(PACKAGE / name).rglob("*.py")] or [PACKAGE / f"{name}.py"]
    for path in paths:
        package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield resolve_name("." * node.level + (node.module or ""), package)


def test_every_package_has_a_layer():
    found = {path.stem for path in PACKAGE.iterdir() if path.suffix in ("", ".py")}
    assert {name for name in found if not name.startswith("__")} - {"villin_data"} == RANK.keys()


@pytest.mark.parametrize("name", sorted(RANK.keys() - {"cli"}))
def test_a_layer_imports_only_from_those_before_it(name):
    modules = set(imports_of(name))
    inside = {module.split(".")[1] for module in modules if module.startswith("mdacorr.")}
    assert "mdacorr" not in modules
    assert {other for other in inside - {name} if RANK[other] >= RANK[name]} == set()
    outside = {module for module in modules if module.startswith("MDAnalysis")}
    if name not in ("trajectory", "topology", "features", "analysis"):
        assert outside == (
            {"MDAnalysis", "MDAnalysis.analysis.results"} if name == "results" else set()
        )


def test_the_import_paths_of_release_one_work():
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
    for name in ("similarity", "clustering", "folding", "inference"):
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
    for name in ("results", "plotting", "io"):
        for path in (PACKAGE / name).rglob("*.py"):
            assert not re.search(r'== "(contacts|dihedrals|positions)"', path.read_text("utf-8")), (
                path
            )
