"""Messages name a setting as their reader would type it, and leave the user's own words alone."""

import ast
import re
from pathlib import Path

import pytest

import mdacorr
from mdacorr._support.messages import option, spelling_as_command
from mdacorr.cli import main

SOURCES = {
    path: ast.parse(path.read_text("utf-8")) for path in Path(mdacorr.__file__).parent.rglob("*.py")
}
FLAGS = {
    flag
    for command in main.commands.values()
    for parameter in command.params
    for flag in (*parameter.opts, *parameter.secondary_opts)
}


def is_option_call(node):
    is_named = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "option"
    return is_named and getattr(node.args[0], "value", "-")[0] != "-"


@pytest.mark.parametrize(
    ("arguments", "keyword", "flag"),
    [
        (("min_dwell",), "min_dwell=", "--min-dwell"),
        (("scheme", "ca"), "scheme='ca'", "--scheme ca"),
        (("cutoff", 0.45), "cutoff=0.45", "--cutoff 0.45"),
        (("continuous", True), "continuous=True", "--continuous"),
        (("store", False), "store=False", "--no-store"),
        (("ordered", True), "ordered=True", "--ordered yes"),
        (("pbc", False), "pbc=False", "--pbc none"),
    ],
)
def test_a_setting_is_spelled_for_its_reader(arguments, keyword, flag):
    with spelling_as_command():
        assert option(*arguments) == flag
    assert option(*arguments) == keyword


def test_every_setting_that_a_message_names_is_an_option():
    calls = [node for tree in SOURCES.values() for node in ast.walk(tree) if is_option_call(node)]
    with spelling_as_command():
        named = {
            option(*(part.value for part in call.args if isinstance(part, ast.Constant))).split()[0]
            for call in calls
        }
    assert "--no-store" in named and named <= FLAGS


def test_no_message_is_spelled_before_its_reader_is_known():
    for path, tree in SOURCES.items():
        constants = [node for node in tree.body if isinstance(node, ast.Assign)]
        assert not any(is_option_call(part) for node in constants for part in ast.walk(node)), path


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["gamma=0.5", "store=False", "my lag=3"])
def test_a_path_that_looks_like_a_keyword_stays_as_it_is(
    folder, planted_results, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    mdacorr.save(planted_results, "results.npz")
    assert cli("motions", "results.npz", "-o", folder).endswith(f" in {folder}")
    assert f" {folder}/" in cli("motions", "results.npz", "-o", folder, status=1)


def test_a_command_names_no_keyword_and_the_library_no_option(cli, tmp_path):
    example = mdacorr.datasets.villin()
    line = "run", example.topology, example.trajectories[0], "-o", tmp_path, "--unfolded", 0.8
    assert re.search("--unfolded 0.8 .* --folded 0.7", cli(*line, status=1))
    with pytest.raises(ValueError, match="unfolded=0.8 .* folded=0.7"):
        mdacorr.from_table([[1, 2], [3, 4]], cutoff=2, unfolded=0.8)
