"""All that takes results works on the archives of every format, or says what they lack.

Each archive was written by the code of its format, and holds three planted clusters that fold
twice, in the order 3, 1, 2.
"""

import numpy as np
import pytest
from builders import ARCHIVES
from matplotlib.figure import Figure

import mdacorr
from mdacorr import plotting
from mdacorr.cli import main
from mdacorr.io.contents import FORMAT_VERSION

pytestmark = pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
NAMES = [
    f"version-{version}{suffix}"
    for version in range(1, FORMAT_VERSION + 1)
    for suffix in ("", "-without-series")
]
AUTOMATIC = {"unfolded": "auto", "folded": "auto"}
ALWAYS = {
    "print": lambda r: (str(r), r._repr_html_(), str(r.folding), str(r.unfolding)),
    "tables": lambda r: (r.cluster_table(), r.feature_table(), r.overview(), r.cluster_names),
    "frames": lambda r: (r.typical_frames(), r.state_frames("111"), r.event_frames(0)),
    "recluster": lambda r: str(mdacorr.recluster(r, gamma=0.3, min_dwell=2, dt=2, **AUTOMATIC)),
    "labels": lambda r: str(
        mdacorr.recluster(r, labels=r.labels, names={1: "core"}, ordered=False)
    ),
    "scan_resolution": lambda r: mdacorr.scan_resolution(r, [0.5]),
    "folding_mechanism": lambda r: str(mdacorr.folding_mechanism(r)),
    "own macrostates": lambda r: str(mdacorr.macrostates(r, labels=r.states.strings)),
    "view": plotting.view,
}
WITH_FRAMES = {
    "evidence": lambda r: r.evidence,
    "macrostates": lambda r: str(mdacorr.macrostates(r)),
    "compare": lambda r: str(mdacorr.compare({"a": r, "b": r})),
    "within": lambda r: str(mdacorr.recluster(r, within="folded")),
}
WITH_SERIES = {
    "cluster_motions": lambda r: str(mdacorr.cluster_motions(r)),
    "cluster_stability": lambda r: mdacorr.cluster_stability(r, n_resamples=2),
    "response": lambda r: str(mdacorr.response(r, origins=[0, 76])),
    "weights": lambda r: str(mdacorr.recluster(r, weights=np.linspace(1, 2, len(r.frames)))),
}
#: With the calls that they need beyond those above.
COMMANDS = {
    "recluster": (["--gamma", 0.3, "-o", "out"], "recluster"),
    "compare": (["b=ARCHIVE", "-o", "out"], "compare"),
    "scan": (["--gammas", 0.5], "scan_resolution"),
    "stability": (["--n-resamples", 2], "cluster_stability"),
    "mechanism": ([], "folding_mechanism"),
    "macrostates": ([], "macrostates"),
    "motions": ([], "cluster_motions"),
    "response": (["--origins", "0,76"], "response"),
    "report": (["-o", "report.html"], "print"),
}
LACK = "time series|no frames"


def lacks(name, call):
    """Without a series, release 0.1 kept no frames at all, and later ones a sample."""
    is_bare = name == "version-1-without-series"
    return (call in WITH_SERIES and "without" in name) or (call in WITH_FRAMES and is_bare)


@pytest.fixture(params=NAMES)
def name(request):
    return request.param


def test_it_holds_what_was_planted(name, tmp_path):
    results = mdacorr.load(ARCHIVES / f"{name}.npz")
    with np.load(ARCHIVES / f"{name}.npz") as arrays:
        assert f"version-{arrays['format_version']}" in name
    assert (results.timeseries is None) == ("without" in name)
    assert results.labels.tolist() == [0] * 5 + [1] * 4 + [2] * 3 + [-1]
    assert results.folding.pathways.iloc[0].tolist() == ["3 > 1 > 2", 2, 1.0]
    assert len(mdacorr.recluster(results, gamma=0.3).clusters) == 1
    assert mdacorr.load(mdacorr.save(results, tmp_path / "again.npz")) == results


def test_every_function(name):
    results = mdacorr.load(ARCHIVES / f"{name}.npz")
    for call, function in (ALWAYS | WITH_FRAMES | WITH_SERIES).items():
        if lacks(name, call):
            with pytest.raises(ValueError, match=LACK):
                function(results)
        else:
            assert function(results) is not None


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{"within": "paths"}, {"lag": 1}], ids=str)
def test_what_needs_the_paths_values_works_or_says_so(name, keywords):
    if "lag" in keywords:
        pytest.importorskip("deeptime")
    results = mdacorr.load(ARCHIVES / f"{name}.npz")
    try:
        assert mdacorr.recluster(results, **keywords).scope
    except ValueError as error:
        assert ("without" in name and "time series" in str(error)) or "Markov model" in str(error)


@pytest.mark.usefixtures("without_figures")
def test_every_command(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    archive = ARCHIVES / f"{name}.npz"
    for command, (options, call) in COMMANDS.items():
        options = [str(word).replace("ARCHIVE", str(archive)) for word in options]
        force = ["--force"] if "-o" in options else []
        said = cli(command, archive, *options, *force, status=int(lacks(name, call)))
        assert "Unexpected" not in said
    assert "--topology" in cli("extract", archive, "--typical", "-o", "states.pdb", status=1)


def test_no_command_that_takes_results_is_left_out():
    takers = {n for n, c in main.commands.items() if "archive" in (p.name for p in c.params)}
    assert takers - COMMANDS.keys() == {"extract", "figures"}


@pytest.mark.slow
def test_every_figure_and_the_report(name, cli, tmp_path):
    results = mdacorr.load(ARCHIVES / f"{name}.npz")
    of_others = {"difference_map", "differences", "motions", "response", "view", "write_report"}
    for figure in sorted(set(plotting.__all__) - of_others):
        ax = Figure().add_subplot()
        assert getattr(plotting, figure)(results, ax=ax) is ax
    assert "forms first" in plotting.write_report(results, tmp_path / "r").read_text("utf-8")
    cli("figures", ARCHIVES / f"{name}.npz", "-o", tmp_path, "--format", "svg")
    assert (tmp_path / "first_last.svg").exists()
