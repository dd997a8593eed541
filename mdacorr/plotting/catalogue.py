"""Which figures say something about some results."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.style import context as style_context

from .._support.atomic import PathLike
from ..comparison.result import Comparison
from ..folding.cores import LEAST_FOLDING
from ..io.mosaic import SIGNATURE
from ..io.palette import GAINED_COLOUR, LOST_COLOUR
from ..results import FoldingMechanism, Macrostates, PhiComparison
from ..results.data import ResultsData
from ..results.derived.frames import main_states
from ..summaries.comparison import changed_features
from ..summaries.run import Summary
from . import (
    comparisons,
    dynamics,
    energies,
    formation,
    macrostates,
    maps,
    matrix,
    mechanism,
    pathways,
    scan,
    structures,
    timelines,
)

# Text stays text, which a drawing program can edit.
_STYLE = ["default", {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "mdacorr"}]
#: The style belongs to the whole process, and two threads would restore each other's.
_styling = threading.RLock()
_HALF, _LOW, _WIDE = (5.8, 4.8), (5.8, 4.0), (11.6, 4.2)
#: Small, so that its lettering can be read on a phone.
_LEAD = (5.0, 3.2)
_MOST_MOTIONS, _PRINTED_FONT = 6, 8
#: Beyond so many features, the clusterings of a scan take minutes.
_MOST_SCANNED = 8000
#: A figure's name, the function that draws it from results on axes, and its size.
_Entry = tuple[str, Callable[..., Axes], tuple[float, float]]


@dataclass
class Drawing:
    """A figure that is yet to be drawn, and its size in inches."""

    draw: Callable[[Axes], Axes]
    size: tuple[float, float] = (7.5, 4.4)
    font_size: float = 10

    def for_print(self, millimetres: float) -> "Drawing":
        """Give the figure at this width, with a journal's lettering."""
        width, (own_width, own_height) = millimetres / 25.4, self.size
        # The lettering does not shrink with the figure, so a narrow one must be higher.
        height = max(own_height * width / own_width, min(own_height, 0.8 * width))
        return Drawing(self.draw, (width, height), _PRINTED_FONT)

    @contextmanager
    def drawn(self, dpi: int = 150) -> Iterator[tuple[Figure, Axes]]:
        with _styling, style_context([*_STYLE, {"font.size": self.font_size}]):  # type: ignore[list-item]
            figure = Figure(self.size, dpi=dpi, layout="compressed")
            FigureCanvasAgg(figure)
            yield figure, self.draw(figure.add_subplot())

    def save(self, path: PathLike, format: str) -> None:
        with self.drawn(300) as (figure, _):
            figure.savefig(path, format=format, metadata={"Creator": SIGNATURE})


def _map_size(results: ResultsData) -> tuple[float, float]:
    return _HALF if results.feature_kind.joins_residues else (5.8, 3.6)


def _of(subject: object, draw: Callable[..., Axes], **keywords: object) -> Callable[..., Axes]:
    """Make a drawing function that draws ``subject`` in place of the results."""
    return lambda _, ax: draw(subject, ax, **keywords)


def mechanism_figures(
    found: FoldingMechanism, real: list[int], measured: PhiComparison | None = None
) -> Iterator[_Entry]:
    """List the figures of a mechanism, which show only the ``real`` clusters (indices)."""
    results, has_phi = found.results, "phi" not in found.left_out and len(found.residue_phi)
    if results.markov:
        yield "timescales", mechanism.timescales, _LOW
    if "profile" not in found.left_out:
        yield "free_energy", _of(found, energies.free_energy), _LOW
    leaders = [number - 1 for number in results.folding.leaders.values()]
    if "profile" not in found.left_out and leaders and set(leaders) <= set(real):
        first, last = leaders
        surface = partial(energies.free_energy, found, first, last if last != first else "Q")
        yield "free_energy_surface", lambda _, ax: surface(ax=ax), _LOW
    if real:
        yield "formation_profile", _of(found, mechanism.formation_profile, clusters=real), _LOW
    if has_phi:
        yield "phi_sequence", _of(found, partial(mechanism.phi_sequence, measured=measured)), _LOW
        yield "phi_map", _of(found, mechanism.phi_map), _map_size(results)
    if len(found.routes) > 1:
        yield "routes", _of(found, mechanism.routes), _LOW


def macrostate_figures(states: Macrostates) -> Iterator[_Entry]:
    if len(states) > 1:
        yield "macrostate_network", _of(states, macrostates.macrostate_network), _LOW
    if len(states) > 1 and states.shares is not None:
        size = _WIDE[0], min(1.9 + 0.35 * len(states), 7)
        yield "macrostate_contacts", _of(states, macrostates.macrostate_contacts), size


def _of_results(summary: Summary) -> Iterator[_Entry]:
    results, names, real = summary.results, summary.names, sorted(summary.real().tolist())
    folding = results.folding if results.asks_for_folding else None
    if results.structure is not None and results.feature_residues is not None:
        finding, verb = (
            summary.finding,
            "breaks" if summary.folds and summary.main.is_unfolding else "forms",
        )
        heading = (
            f"{verb} {'first to last' if summary.clear_leaders else 'early to late'}"
            if finding.is_order
            else None
        )
        yield (
            "finding",
            partial(structures.structure, clusters=finding.clusters, in_order=heading),
            _LEAD,
        )
        yield "structure", partial(structures.structure, clusters=real), _HALF
    yield "similarity_matrix", matrix.similarity_matrix, _HALF
    if len(results.features) <= _MOST_SCANNED:
        yield "resolution_scan", scan.resolution_scan, _HALF
    if results.feature_kind.residues is not None and (
        results.clusters or results.feature_kind.joins_residues
    ):
        yield (
            "contact_map",
            partial(maps.contact_map, clusters=real),
            _map_size(results),
        )
    if summary.macrostates:
        yield from macrostate_figures(summary.macrostates)
    if results.weights is not None:
        yield "weights", dynamics.weights, _LOW
    shown = summary.real()[:_MOST_MOTIONS].tolist() or summary.finding.clusters
    if (motions := summary.motions) is not None and shown:
        if results.structure is None and summary.finding.clusters:
            yield (
                "finding",
                _of(motions, partial(dynamics.motions, clusters=summary.finding.clusters[:3])),
                _LEAD,
            )
        size = _WIDE[0], 1.2 + 0.6 * len(shown)
        yield "motions", _of(motions, partial(dynamics.motions, clusters=shown)), size
    if folding and not results.timeline.is_ordered:
        yield from mechanism_figures(summary.mechanism, real) if summary.mechanism else ()
        return
    # Where Q hardly moves, the digits of the state hardly do.
    if folding is None or not (results.folds or np.ptp(folding.states.q) >= 2 * LEAST_FOLDING):
        return
    yield "state_timeline", timelines.state_timeline, _WIDE
    if len(main_states(folding.states)) > 1:
        yield "state_contacts", formation.state_contacts, _WIDE
    main = summary.main
    if len(main.events) and results.folds and main.ensemble.is_counted:
        yield "event", _of(main, timelines.event), _LOW
    chosen = {"names": names, "clusters": sorted({*real, *summary.finding.clusters})}
    if main.leaders and summary.order:
        yield "mean_formation", _of(main, formation.mean_formation, **chosen), _LOW
        yield "progress", _of(main, formation.progress, **chosen), _LOW
        yield "first_last", _of(main, pathways.first_last, **chosen), _LOW
        yield "pathway_flow", _of(main, pathways.pathway_flow, names=names), _WIDE
    if summary.mechanism:
        yield from mechanism_figures(summary.mechanism, real)
    if real and (back := summary.way_back):
        yield "mean_formation_unfolding", _of(back, formation.mean_formation, **chosen), _LOW
        yield "first_last_unfolding", _of(back, pathways.first_last, **chosen), _LOW


def _of_comparison(comparison: Comparison) -> Iterator[_Entry]:
    yield "similarity_matrix", matrix.similarity_matrix, _HALF
    baseline = comparison.baseline
    if baseline.structure is not None and baseline.feature_residues is not None:
        groups = [
            (label, LOST_COLOUR if sign < 0 else GAINED_COLOUR, found)
            for label, sign, found in changed_features(comparison)
        ]
        yield "finding", _of(baseline, structures.draw_groups, groups=groups, heading=""), _LEAD
    if baseline.feature_kind.residues is not None:
        yield "contact_map", _of(baseline, maps.contact_map), _map_size(baseline)
    for number, (name, results) in enumerate(comparison.ensembles.items(), 1):
        if number > 1:
            yield f"differences_{number}", partial(comparisons.differences, ensemble=name), _HALF
        if number > 1 and baseline.feature_kind.residues is not None:
            draw = partial(comparisons.difference_map, ensemble=name)
            yield f"difference_map_{number}", draw, _map_size(baseline)
        if results.asks_for_folding and results.folding.leaders:
            yield f"mean_formation_{number}", _of(results, formation.mean_formation), _LOW


def drawings(subject: Summary | Comparison) -> dict[str, Drawing]:
    """List the figures by their function's name, in a comparison with their ensemble's number."""
    found = _of_results(subject) if isinstance(subject, Summary) else _of_comparison(subject)
    results = subject.results if isinstance(subject, Summary) else subject
    return {name: Drawing(partial(draw, results), size) for name, draw, size in found}
