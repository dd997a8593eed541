"""The examples in the manual and in the docstrings run, and print what they show."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from matplotlib import pyplot

import mdacorr
from mdacorr.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "docs/gallery/index.md"]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


# The pages tell of these two.
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The events are counted as", "ignore:The response of")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if ">>>" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_page(page, tmp_path, monkeypatch):
    if "deeptime" in page.read_text("utf-8"):
        pytest.importorskip("deeptime")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(pyplot.rcParams, "figure.max_open_warning", 0)  # the gallery opens 22
    names = {}
    if "are those of [the villin example]" in page.read_text("utf-8"):
        setup = (ROOT / "docs/paper.md").read_text("utf-8").split("```pycon")[1].split("```")[0]
        exec(doctest.script_from_examples(setup), names)
    outcome = doctest.testfile(
        str(page), module_relative=False, globs=names, optionflags=FLAGS, encoding="utf-8"
    )
    pyplot.close("all")
    assert outcome.attempted and not outcome.failed


@pytest.mark.slow
def test_docstrings():
    names = [found.name for found in pkgutil.walk_packages(mdacorr.__path__, "mdacorr.")]
    modules = [importlib.import_module(name) for name in names if "_data" not in name]
    outcomes = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(o.attempted for o in outcomes) > 30 and not any(o.failed for o in outcomes)


def test_every_option_that_is_mentioned_exists():
    commands = [main, *main.commands.values()]
    known = {name for c in commands for p in c.params for name in (*p.opts, *p.secondary_opts)}
    sources = [*PAGES, *Path(mdacorr.__file__).parent.rglob("*.py")]
    mentioned = {
        flag
        for path in sources
        for flag in re.findall(r"(?<![\w-])--[a-z][\w-]*\w(?![\w-])", path.read_text("utf-8"))
    }
    assert mentioned - known == {"--help"}


def test_the_api_page_lists_every_export():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in mdacorr.__all__ if f"mdacorr.{name}" not in page] == ["__version__"]
    assert all(hasattr(mdacorr, name) for name in mdacorr.__all__)


def test_the_manual_shows_every_figure():
    called = re.findall(r"plotting\.(\w+)\(", "".join(page.read_text("utf-8") for page in PAGES))
    assert set(mdacorr.plotting.__all__) - set(called) <= {"view", "write_report"}


@pytest.mark.parametrize("module", [mdacorr, mdacorr.plotting, mdacorr.datasets])
def test_public_functions_document_their_parameters_and_result(module):
    for name in module.__all__:
        if inspect.isfunction(function := getattr(module, name)):
            text, signature = inspect.getdoc(function), inspect.signature(function)
            entries = re.findall(r"^[\w*, ]+(?= :|$)", text.partition("Parameters\n")[2], re.M)
            assert set(signature.parameters) <= set(re.findall(r"\w+", " ".join(entries))), name
            assert "Returns\n---" in text or signature.return_annotation is None, name
