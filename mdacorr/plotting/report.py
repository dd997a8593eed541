"""The self-contained HTML report, and its 3D view for notebooks."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path, PurePath
from typing import Any

import jinja2
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.style import context as style_context

from .._support.atomic import PathLike, write_text
from .._support.palette import cluster_colour
from ..io.mosaic import SIGNATURE
from ..io.viewers import cluster_anchors, shown_positions, structure_pdb
from ..results import CorrelationResults
from . import maps, matrix, pathways, scan, timelines
from .methods import methods_paragraph

_ASSETS = Path(__file__).with_name("assets")
_MOST_ROWS = 500
_MOST_PATHWAYS = 25


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.globals["asset"] = lambda name: (_ASSETS / name).read_text(encoding="utf-8")
    environment.globals["signature"] = SIGNATURE
    return environment


def _picture(
    draw: Callable[..., Any], results: CorrelationResults, width: float, height: float
) -> dict[str, Any]:
    """A figure as an image, and where its clusters' outlines are, in percent of the image."""
    with style_context("default"):
        figure = Figure((width, height), dpi=150, layout="constrained")
        FigureCanvasAgg(figure)
        ax = draw(results, figure.add_subplot())
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=150)
    blocks = []
    for patch in ax.patches:
        if name := patch.get_gid():
            box = patch.get_window_extent().transformed(figure.transFigure.inverted())
            place = [round(100 * x, 2) for x in (box.x0, 1 - box.y1, box.width, box.height)]
            blocks.append((int(name.removeprefix("cluster-")), *place))
    return {"data": base64.b64encode(image.getvalue()).decode(), "blocks": blocks}


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.2f}" if abs(value) < 1e4 else f"{value:.0f}"
    return str(value)


def _table(frame: pd.DataFrame, most: int = _MOST_ROWS) -> dict[str, Any]:
    return {
        "columns": [str(name).replace("_", " ") for name in frame.columns],
        "rows": [list(map(_cell, row)) for row in frame.head(most).itertuples(index=False)],
        "left_out": max(len(frame) - most, 0),
    }


def _scene(results: CorrelationResults) -> dict[str, Any]:
    colours = [{"colour": cluster_colour(index)} for index in range(len(results.clusters))]
    if (structure := results.structure) is None:
        return {"clusters": colours}
    positions = shown_positions(structure).astype(float).round(2)
    return {
        "pdb": structure_pdb(results),
        "beads": bool(structure.is_beads),
        "chains": [
            positions[structure.anchors[structure.chains == chain]].tolist()
            for chain in dict.fromkeys(structure.chains[structure.polymer])
        ],
        "clusters": [
            colour | {"marks": positions[anchors].tolist()}
            for colour, anchors in zip(colours, cluster_anchors(results))
        ],
    }


def _folding_tables(results: CorrelationResults) -> dict[str, Any]:
    folding, unit = results.folding, results.states.time_unit
    events = folding.table.reset_index().drop(columns=["start", "end", "end_file", "end_time"])
    if len({PurePath(name).name for name in events["file"]}) == events["file"].nunique():
        events["file"] = [PurePath(name).name for name in events["file"]]
    timed = {name: f"{name} ({unit})" for name in ("start_time", "duration", "waiting_time")}
    for name in timed:
        events[name] = [
            f"{value:.7g}" if name == "start_time" else f"{value:.5g}" for value in events[name]
        ]
    return {
        "states": _table(results.states.populations.reset_index(), _MOST_PATHWAYS),
        "shares": _table(folding.shares.reset_index()),
        "pathways": _table(folding.pathways, _MOST_PATHWAYS),
        "events": _table(events.rename(columns=timed)),
    }


def _drawings(results: CorrelationResults) -> dict[str, tuple[Callable[..., Any], float, float]]:
    """The figures that say something about these results, with their sizes in inches."""
    kind, folding = results.feature_kind, results.folding
    drawings: dict[str, tuple[Callable[..., Any], float, float]] = {
        "matrix": (matrix.similarity_matrix, 5.8, 4.8),
        "scan": (scan.resolution_scan, 5.8, 4.8),
    }
    if kind.residues is not None:
        drawings["map"] = (maps.contact_map, 5.8, 4.8 if kind.joins_residues else 3.6)
    if folding is None:
        return drawings
    drawings["timeline"] = (timelines.state_timeline, 11.6, 4)
    if len(folding.events) and not folding.only_fluctuates:
        drawings["event"] = (timelines.event, 5.8, 4)
    if folding.leaders:
        drawings["shares"] = (pathways.first_last, 5.8, 4)
        drawings["flow"] = (pathways.pathway_flow, 11.6, 4.4)
    return drawings


def render_report(results: CorrelationResults, evidence: bool = True) -> str:
    source = results.provenance["topology"] or results.provenance["trajectories"][0]
    tables = {"clusters": _table(results.overview(evidence=evidence).reset_index())}
    tables |= _folding_tables(results) if results.folding else {}
    pictures = {
        name: _picture(draw, results, *size) for name, (draw, *size) in _drawings(results).items()
    }
    return (
        _environment()
        .get_template("report.html.j2")
        .render(
            title="a trajectory" if source == "memory" else PurePath(source).name,
            kind=results.feature_kind,
            headline=results.headline,
            findings=results.findings(evidence).values(),
            tested=evidence and results.can_weigh_evidence,
            results=results,
            pictures=pictures,
            tables=tables,
            scene=_scene(results),
            methods=methods_paragraph(results, evidence and results.can_weigh_evidence),
        )
    )


def write_report(results: CorrelationResults, path: PathLike, *, evidence: bool = True) -> Path:
    """Write the report, one HTML file that needs no network, and return its path.

    ``evidence=False`` saves the time that testing the clusters takes.
    """
    write_text(path, render_report(results, evidence))
    return Path(path)


@dataclass(repr=False)
class StructureView:
    """A page with the 3D view, which notebooks display."""

    html: str
    height: int

    def _repr_html_(self) -> str:
        return (
            f'<iframe sandbox="allow-scripts" style="width:100%;height:{self.height:d}px;border:0" '
            f'srcdoc="{escape(self.html)}"></iframe>'
        )


def view(results: CorrelationResults, *, height: int = 520) -> StructureView:
    """The clusters on the structure in 3D, for display in a notebook; ``height`` is in pixels."""
    if results.structure is None:
        raise ValueError(
            "These results hold no structure to draw on. For a table, give from_table its "
            "structure and pairs."
        )
    page = _environment().get_template("view.html.j2").render(scene=_scene(results))
    return StructureView(page, height)
