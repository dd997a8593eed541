"""Patterns and lists name the files wherever trajectories are given."""

import click
import pytest
from campaign import UBIQUITIN, short_runs

import mdacorr
from mdacorr.cli.file_lists import expand

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
NAMES = [f"T=300/run {k}.xtc" for k in (1, 2, 10)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "T=300").mkdir()
    for name in [*NAMES, "@odd[1].xtc"]:
        (tmp_path / name).touch()
    return tmp_path


@pytest.mark.parametrize("word", ["T=300/*.xtc", "**/run*", "@list"])
def test_files_come_in_natural_order(folder, word):
    (folder / "list").write_text("\n".join(sorted(NAMES)))
    assert list(expand([word])) == NAMES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_keeps_its_own_order_however_it_was_saved(folder, encoding):
    text = '# mine\r\n"T=300/run 2.xtc" \r\n\r\nT=300\\run 10.xtc\r\nrun 1.*\r\n'
    (folder / "T=300" / "list").write_bytes(text.encode(encoding))
    assert list(expand(["@T=300/list"])) == [*NAMES[1:], NAMES[0]]


def test_a_files_own_name_is_no_pattern_and_no_list(folder):
    assert list(expand(["@odd[1].xtc"])) == ["@odd[1].xtc"]


@pytest.mark.parametrize(
    ("word", "cause"),
    [("*.dcd", "No file matches"), ("@none", "cannot be read"), ("a.xtc", "does not exist")],
)
def test_naming_nothing_is_an_error(folder, word, cause):
    with pytest.raises(click.UsageError, match=cause):
        list(expand([word]))


@pytest.mark.slow
def test_the_commands_take_patterns_and_lists(cli, folder, without_figures):
    files = short_runs(folder / "T=300", 12)
    (folder / "list").write_text("\n".join(files[:3]))
    cli("run", UBIQUITIN.topology, "T=300/*/out.xtc", "-o", "a", "--no-evidence")
    assert mdacorr.load("a").timeline.files == files
    cli("extract", "a", "--motion", 1, "--trajectory", "T=300/*/out.xtc", "-o", "ends.pdb")
    ensembles = f"x={UBIQUITIN.topology}", "@list", f"y={UBIQUITIN.topology}", "T=300/run1?/*.xtc"
    cli("compare", *ensembles, "-o", "b")
    assert [r.timeline.files for r in mdacorr.load("b").ensembles.values()] == [
        files[:3],
        files[10:],
    ]
