import subprocess
import sys
import warnings
from dataclasses import replace
from itertools import combinations

import MDAnalysis as mda
import numpy as np
import pytest
from builders import (
    build,
    contacts,
    coordinates,
    correlated_series,
    describe,
    dihedrals,
    planted_distances,
    planted_switches,
    universe_with_distances,
)
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import mdacorr
from mdacorr import plotting
from mdacorr.io.palette import cluster_colour
from mdacorr.plotting.catalogue import drawings
from mdacorr.plotting.ribbons import cartoon
from mdacorr.summaries.run import Summary

FIGURES = [name for name in plotting.__all__ if name not in ("view", "write_report")]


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


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The response of")
@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_draws_every_case_on_the_given_axes(name, cases, villin):
    for results in (*cases.values(), dihedrals(villin, combine=False)):
        ax = Figure(layout="constrained").add_subplot()
        assert getattr(plotting, name)(results, ax) is ax
        ax.figure.draw_without_rendering()
        assert (
            ax.get_xlabel()
            or (name == "structure" and ax.collections)
            or (name == "macrostate_network" and ax.texts)
            or ax.texts[0].get_text().startswith("No ")
        )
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
    first = planted_results.cluster_names[2].removeprefix("residues ") or "cluster 3"
    assert {"none", first, "all"} < {text.get_text() for text in flow.texts}
    dots = plotting.event(planted_results, index=1).lines[-1].get_xdata()
    assert np.diff(dots).tolist() == [12, -24]
    assert plotting.state_timeline(planted_results).get_xlabel() == "time (ps)"
    assert len({cluster_colour(index) for index in range(40)}) == 40
    pyplot.close("all")


@pytest.mark.slow
def test_importing_changes_no_matplotlib_setting():
    code = (
        "import matplotlib as m; before = dict.copy(m.rcParams)\n"
        "from mdacorr import *\n"
        "assert dict.copy(m.rcParams) == before"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.fixture(scope="module")
def panels(villin_results):
    """Each figure, with something to draw."""
    example = mdacorr.datasets.villin()
    halves = {
        name: mda.Universe(example.topology, example.trajectories[k::2])
        for k, name in enumerate("ab")
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mdacorr.MdacorrWarning)
        comparison = mdacorr.compare(halves, reference=example.reference)
        special = {
            "differences": comparison,
            "difference_map": comparison,
            "response": mdacorr.response(villin_results, origins=35 + 130 * np.arange(36)),
            "weights": mdacorr.recluster(villin_results, weights=villin_results.states.q),
        }
    return list((dict.fromkeys(FIGURES, villin_results) | special).items())


def visible_texts(ax):
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
    for axis, (low, high) in ((ax.xaxis, sorted(ax.get_xlim())), (ax.yaxis, sorted(ax.get_ylim()))):
        texts += [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
    texts += ax.get_legend().get_texts() if ax.get_legend() else []
    return [text for text in texts if text.get_visible() and text.get_text()]


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, len(FIGURES), 4))
def test_four_figures_in_a_small_panel_are_legible(first, panels):
    figure = Figure((7, 5.5), layout="constrained")
    grid = figure.subplots(2, 2).ravel()
    for (name, source), ax in zip((panels * 2)[first:], grid):
        getattr(plotting, name)(source, ax=ax)
    figure.draw_without_rendering()
    texts = [text for ax in grid for text in visible_texts(ax)]
    boxes = [text.get_window_extent().padded(-0.8) for text in texts]
    assert min(text.get_fontsize() for text in texts) >= 5.5
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert not [
        (a, b) for (a, one), (b, two) in combinations(zip(texts, boxes), 2) if one.overlaps(two)
    ]
    assert min(ax.get_position().width for ax in grid) > 0.24


@pytest.mark.parametrize(
    "name",
    ["state_timeline", "event", "first_last", "pathway_flow", "mean_formation", "state_contacts"],
)
def test_figures_take_states_and_folding_themselves(name, planted_results):
    for source in (planted_results.states, planted_results.folding):
        assert getattr(plotting, name)(source, Figure().add_subplot()).get_xlabel()


def test_figures_take_a_fitted_clustering(planted_results):
    fit = mdacorr.Clustering(resolution_parameter=0.85).fit(planted_results.similarity)
    for draw in (plotting.similarity_matrix, plotting.resolution_scan):
        assert draw(fit, Figure().add_subplot()).get_xlabel()


def test_the_mean_formation_steps_up_in_the_planted_order(planted_results):
    lines = plotting.mean_formation(planted_results, Figure().add_subplot()).lines[:3]
    halves = [line.get_xdata()[np.argmax(line.get_ydata() > 50)] for line in lines]
    assert np.diff(halves).tolist() == [12, -24]


def test_the_states_contacts_are_their_medians(planted_results):
    ax = plotting.state_contacts(planted_results, Figure((12, 4)).add_subplot())
    digits = "".join(label.get_text().split()[0] for label in ax.get_xticklabels())
    medians = np.ravel([line.get_ydata() for line in ax.lines if line.get_marker() == "o"], "F")
    assert medians == pytest.approx([3.5 if digit == "1" else 12 for digit in digits], abs=0.1)


def test_few_features_are_named_and_much_noise_is_folded(planted_results):
    ax = plotting.similarity_matrix(planted_results, Figure().add_subplot())
    assert sorted(label.get_text() for label in ax.get_yticklabels()) == sorted(
        planted_results.features
    )
    many = mdacorr.from_table(correlated_series(400, [60, 40], 900))
    ax = plotting.similarity_matrix(many, Figure().add_subplot())
    assert ax.get_xlim() == (0, 108) and "900 as noise" in ax.get_xlabel()
    assert ax.images[0].get_array()[:60, :60].min() > 0.7


def test_no_silhouette_is_drawn_without_clusters():
    results = mdacorr.from_table(correlated_series(400, [2, 2, 2], 2))
    assert "needs 3 members, and only 3 pairs" in results.headline
    lines = plotting.resolution_scan(results, Figure().add_subplot()).lines
    drawn = [line.get_ydata()[4:] for line in lines if line.get_label() == "silhouette"]
    assert np.isnan(np.array(drawn, float)).all()


@pytest.mark.filterwarnings("ignore::mdacorr.MdacorrWarning")
def test_an_interface_is_cropped_to_its_sides(villin):
    frames = coordinates(villin.atoms)
    residues = describe(villin.atoms, "R") + describe(villin.atoms, "G")
    dimer = build(residues, np.hstack([frames, frames[::-1] + np.array([16, 0, 0])]))
    results = contacts(dimer, between=("segid R", "segid G"), min_frequency=0.15)
    ax = plotting.contact_map(results, Figure().add_subplot())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("residues of chain R", "residues of chain G")
    across, up = (
        [label.get_text() for label in axis.get_ticklabels()] for axis in (ax.xaxis, ax.yaxis)
    )
    shown = {f"R:{across[int(x)]}-G:{up[int(y)]}" for x, y in ax.collections[0].get_offsets()}
    assert shown == set(results.features)


def cut_off(figure):
    """How many pixels of the figure's content lie beyond its edges."""
    figure.draw_without_rendering()
    content = figure.get_tightbbox().transformed(figure.dpi_scale_trans)
    return max(*(figure.bbox.p0 - content.p0), *(content.p1 - figure.bbox.p1))


@pytest.mark.slow
def test_nothing_is_cut_off_in_a_figure_of_its_own(panels):
    for name, source in panels:
        assert cut_off(getattr(plotting, name)(source).figure) < 1, name
        pyplot.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("millimetres", [None, 85, 175])
def test_the_figures_for_a_paper_are_whole_and_legible(millimetres, panels, ubiquitin_results):
    sources = dict(panels)
    subjects = Summary(ubiquitin_results), Summary(sources["weights"]), sources["differences"]
    for name, drawing in (item for subject in subjects for item in drawings(subject).items()):
        with (drawing.for_print(millimetres) if millimetres else drawing).drawn() as (figure, ax):
            assert cut_off(figure) < 1, name
            assert min(text.get_fontsize() for text in visible_texts(ax)) >= 5.5, name
            assert not millimetres or figure.get_figwidth() == pytest.approx(millimetres / 25.4)


def test_an_order_keeps_the_colours_of_the_clusters(villin_results):
    ax = plotting.structure(
        villin_results, Figure().add_subplot(), clusters=[4, 0, 1], in_order="forms first to last"
    )
    shown = [to_hex(handle.get_color()) for handle in ax.get_legend().legend_handles]
    assert shown == [cluster_colour(index) for index in (4, 0, 1)]


def test_the_ribbon_of_a_helix_lies_along_its_axis(villin_results):
    structure = villin_results.structure
    turns = np.radians(100) * np.arange(len(structure.resids))
    ideal = np.column_stack([2.3 * np.cos(turns), 2.3 * np.sin(turns), 1.5 * turns / turns[1]])
    helix = replace(structure, secondary=np.ones(len(ideal), int))
    faces = cartoon(helix, ideal, np.ones((len(ideal), 3)))[0].corners
    across = faces[:, 3] - faces[:, 0]
    assert np.median(np.abs(across[:, 2]) / np.linalg.norm(across, axis=1)) > 0.9
