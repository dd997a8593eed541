import shutil
import subprocess
import sys

import numpy as np
import pytest
from builders import (
    contacts,
    dihedrals,
    planted_distances,
    planted_switches,
    planted_universe,
    universe_with_distances,
    write,
)
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import mdacorr
from mdacorr import plotting
from mdacorr._support.palette import cluster_colour

FIGURES = [name for name in plotting.__all__ if name not in ("view", "write_report")]
HOSTILE = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def cases(villin_results, planted_results):
    random = np.random.default_rng(0)
    switches = planted_switches([random.permutation(40) for _ in range(5)], gap=3)
    universe, pairs = universe_with_distances(planted_distances(switches, [3] * 40, random)[0])
    return {
        "villin": villin_results,
        "forty clusters": contacts(universe, pairs=pairs, resolution_parameter=0.99),
        "one cluster": mdacorr.recluster(planted_results, resolution_parameter=0.1),
        "no cluster": mdacorr.recluster(planted_results, resolution_parameter=1),
        "no event": mdacorr.recluster(planted_results, unfolded=0),
    }


@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_draws_every_case_on_the_given_axes(name, cases, villin):
    for results in (*cases.values(), dihedrals(villin, combine=False)):
        ax = Figure(layout="constrained").add_subplot()
        assert getattr(plotting, name)(results, ax) is ax
        ax.figure.draw_without_rendering()
        assert ax.get_xlabel() or ax.texts[0].get_text().startswith("No ")
    assert not pyplot.get_fignums()


def test_the_figures_show_the_results(planted_results):
    colours = [cluster_colour(index) for index in range(3)]
    matrix = plotting.similarity_matrix(planted_results)
    assert {p.get_width(): to_hex(p.get_edgecolor()) for p in matrix.patches} == dict(
        zip([5, 4, 3], colours)
    )
    bars = plotting.first_last(planted_results).patches
    assert [bar.get_height() for bar in bars] == [0, 0, 100, 0, 100, 0]
    assert [to_hex(bar.get_facecolor()) for bar in bars[:3]] == colours
    points = plotting.contact_map(planted_results).collections[0]
    shown = {
        tuple(xy): to_hex(c)
        for xy, c in zip(points.get_offsets().tolist(), points.get_facecolors())
    }
    assert [shown[1, 14], shown[6, 19], shown[10, 23]] == colours
    flow = plotting.pathway_flow(planted_results)
    assert sorted(text.get_text() for text in flow.texts) == ["000", "001", "101", "111"]
    dots = plotting.event(planted_results, index=1).lines[-1].get_xdata()
    assert np.diff(dots).tolist() == [12, -24]
    assert plotting.state_timeline(planted_results).get_xlabel() == "time (ps)"
    assert len({cluster_colour(index) for index in range(40)}) == 40
    pyplot.close("all")


def test_importing_changes_no_matplotlib_setting():
    code = (
        "import matplotlib as m; before = dict.copy(m.rcParams)\n"
        "from mdacorr import *\n"
        "assert dict.copy(m.rcParams) == before"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    universe, pairs = planted_universe([(2, 0, 1)] * 3)
    universe.residues.resnames = [HOSTILE] * len(universe.residues)
    universe.load_new(write(universe, tmp_path_factory.mktemp("run") / "<img src=x>.xtc"))
    return contacts(universe, pairs=pairs, resolution_parameter=0.85)


def test_notebook_summary_keeps_labels_as_text(hostile):
    html = hostile._repr_html_()
    assert "<table" in html and "&lt;script&gt;" in html and "<script>" not in html


@pytest.fixture
def browse():
    """Open a page in Chromium; afterwards, check that it was silent and offline."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    complaints = []
    with api.sync_playwright() as playwright:

        def open_page(path, webgl=True):
            flag = "--enable-unsafe-swiftshader" if webgl else "--disable-3d-apis"
            page = playwright.chromium.launch(executable_path=chromium, args=[flag]).new_page()
            page.on("console", lambda m: m.type == "error" and complaints.append(m.text))
            page.on("pageerror", complaints.append)
            page.on("dialog", lambda dialog: complaints.append(dialog) or dialog.dismiss())
            page.on("request", lambda r: r.url != path.as_uri() and complaints.append(r.url))
            page.goto(path.as_uri())
            return page

        yield open_page
    assert not complaints


@pytest.mark.parametrize("webgl", [True, False])
def test_report_in_a_browser(browse, villin_results, tmp_path, webgl):
    page = browse(plotting.write_report(villin_results, tmp_path / "report.html"), webgl)
    assert "forms first" in page.inner_text("#finding")
    assert page.is_visible("#no-webgl") != webgl
    everything = page.locator("#viewer").screenshot()
    for number, target in enumerate([".chooser button", ".block", "#clusters-table tr"], 1):
        page.click(f'{target}[data-cluster="{number}"]')
        chosen = page.eval_on_selector_all(".chosen", "all => all.map(e => e.dataset.cluster)")
        assert len(chosen) >= 3 and set(chosen) == {str(number)}
    if webgl:
        assert page.get_attribute("#viewer", "data-drawn") == "3"
        assert page.locator("#viewer").screenshot() != everything
    page.click("#clusters-table th:nth-child(2)")
    sizes = list(map(int, page.locator("#clusters-table td:nth-child(2)").all_inner_texts()))
    assert sizes == sorted(len(cluster) for cluster in villin_results.clusters)


def test_labels_and_file_names_show_as_typed(browse, hostile, tmp_path):
    page = browse(plotting.write_report(hostile, tmp_path / "report.html"))
    assert f"{HOSTILE}1-{HOSTILE}14" in page.inner_text("#clusters-table")
    assert "<img src=x>.xtc" in page.inner_text("#events-table")


def test_notebook_view(browse, villin, tmp_path):
    (tmp_path / "cell.html").write_text(
        plotting.view(dihedrals(villin, resolution_parameter=0.2))._repr_html_(), "utf-8"
    )
    frame = browse(tmp_path / "cell.html").frame_locator("iframe")
    frame.locator('button[data-cluster="1"]').click()
    assert frame.locator("#viewer").get_attribute("data-drawn") == "1"
