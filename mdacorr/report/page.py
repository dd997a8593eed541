"""The self-contained HTML report, and its 3D view for notebooks."""

import base64
import io
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, partial
from html import escape
from pathlib import Path, PurePath
from typing import Any, cast

import jinja2
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox
from PIL import Image

from .._support.atomic import PathLike, write_text
from .._support.messages import listing
from .._support.process import shared_out
from ..comparison.result import Comparison
from ..io.mosaic import SIGNATURE
from ..io.outputs import OF_COMPARISON, OF_RUN, OUTPUTS, REPORT, Output
from ..plotting.catalogue import Drawing, drawings
from ..results import CorrelationResults
from ..summaries.citations import references_of
from ..summaries.comparison import account, all_notes, all_warnings
from ..summaries.locations import cluster_places
from ..summaries.methods import comparison_methods, methods_paragraph
from ..summaries.run import Summary
from .scene import (
    events_of,
    macrostate_views,
    matrix_cells,
    phi_colours,
    scene_of,
    scene_of_comparison,
)
from .sheets import MOST_LEADING, leading_clusters, sheets_of, sheets_of_comparison

_ASSETS = Path(__file__).with_name("assets")
_WIDE_INCHES = 8


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.globals["asset"] = lambda name: (_ASSETS / name).read_text(encoding="utf-8")
    environment.globals |= {"signature": SIGNATURE, "references_of": references_of}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def _picture(drawing: Drawing) -> dict[str, Any]:
    """A figure as an image, and where its axes and its clusters' outlines are on it."""
    with drawing.drawn() as (figure, ax):
        figure.canvas.draw()  # savefig would draw it twice
    pixels = Image.fromarray(np.asarray(cast(FigureCanvasAgg, figure.canvas).buffer_rgba()))
    pixels.convert("RGB").save(image := io.BytesIO(), "png", compress_level=3)

    def place(extent: Bbox) -> str:
        box = extent.transformed(figure.transFigure.inverted())
        sides = zip(("left", "top", "width", "height"), (box.x0, 1 - box.y1, box.width, box.height))
        return ";".join(f"{side}:{100 * share:.3f}%" for side, share in sides)

    outlines = ((patch.get_gid(), patch) for patch in ax.patches if patch.get_gid())
    return {
        "data": base64.b64encode(image.getvalue()).decode(),
        "wide": drawing.size[0] > _WIDE_INCHES,
        "axes": place(ax.get_window_extent()),
        "blocks": [
            (str(gid).removeprefix("cluster-"), place(p.get_window_extent())) for gid, p in outlines
        ],
    }


def _pictures(figures: dict[str, Drawing], template: str) -> dict[str, dict[str, Any]]:
    """Draw the figures, on two cores where possible, and compile the template meanwhile."""

    def warm_up() -> None:
        for name in (template, "page.html.j2", "parts.html.j2"):
            _environment().get_template(name)

    _, *pictures = shared_out([warm_up, *(partial(_picture, one) for one in figures.values())])
    return dict(zip(figures, pictures))


def _render_comparison(comparison: Comparison, files: list[Output]) -> str:
    places, scene = cluster_places(comparison.baseline), scene_of_comparison(comparison)
    n_clusters, (first, *others) = len(comparison.clusters), comparison.ensembles
    return _render(
        "comparison.html.j2",
        sections=OF_COMPARISON,
        files=files,
        title=f"{listing(others)} against {first}",
        comparison=comparison,
        kind=comparison.baseline.feature_kind,
        account=account(comparison),
        warnings=all_warnings(comparison),
        notes=all_notes(comparison),
        pictures=_pictures(drawings(comparison), "comparison.html.j2"),
        sheets=sheets_of_comparison(comparison, places),
        scene=scene | {"matrix": matrix_cells(comparison)},
        leading=[*range(n_clusters, len(scene["groups"])), *range(min(n_clusters, MOST_LEADING))],
        methods=comparison_methods(comparison),
    )


def render_report(summary: Summary | Comparison, beside: Collection[str] = ()) -> str:
    """Render the report. It lists the output files whose names are ``beside`` it."""
    files = [output for name, output in OUTPUTS.items() if name in beside and name != REPORT]
    if isinstance(summary, Comparison):
        return _render_comparison(summary, files)
    results, tested = summary.results, summary.tested
    source = results.provenance["topology"] or results.provenance["trajectories"][0]
    places, figures = cluster_places(results), drawings(summary)
    figures.pop("structure", None)  # the page has it in 3D
    scene: dict[str, Any] = scene_of(results) | {"matrix": matrix_cells(results)}
    if figures.pop("event", None):  # the page draws whichever is chosen
        scene["folding"] = events_of(summary.main)
    scene |= phi_colours(summary.mechanism) | macrostate_views(summary.macrostates)
    leading = leading_clusters(summary)[0].tolist()
    for index, group in enumerate(scene["groups"]):
        group["shown"] = index in leading
    return _render(
        "report.html.j2",
        sections=OF_RUN,
        files=files,
        title="a trajectory" if source == "memory" else PurePath(source).name,
        kind=results.feature_kind,
        account=summary.account(),
        warnings=results.warnings,
        tested=tested,
        results=results,
        motions=summary.motions,
        main=results.asks_for_folding and summary.main,
        pictures=_pictures(figures, "report.html.j2"),
        sheets=sheets_of(summary, places),
        scene=scene,
        leading=leading,
        methods=methods_paragraph(results, tested),
    )


def write_report(
    results: CorrelationResults | Comparison, path: PathLike, *, evidence: bool = True
) -> Path:
    """Write the report, one HTML file that needs no network.

    Parameters
    ----------
    results : CorrelationResults or Comparison
        The results of an analysis, or a comparison.
    path : str or pathlib.Path
        The file to write.
    evidence : bool
        Whether to test the clusters for significance and reproducibility, which takes time.

    Returns
    -------
    pathlib.Path
        The file that was written.
    """
    subject = results if isinstance(results, Comparison) else Summary(results, evidence)
    write_text(path, render_report(subject))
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


def view(results: CorrelationResults | Comparison, *, height: int = 520) -> StructureView:
    """Show the clusters on the structure in 3D, in a notebook.

    Parameters
    ----------
    results : CorrelationResults or Comparison
        The results of an analysis, or a comparison.
    height : int
        The height of the view, in pixels.

    Returns
    -------
    StructureView
        An object that a notebook displays.
    """
    scene = scene_of_comparison(results) if isinstance(results, Comparison) else scene_of(results)
    if not isinstance(results, Comparison):
        scene |= phi_colours(Summary(results).mechanism)
    if "pdb" not in scene:
        raise ValueError(
            "These results hold no structure to draw on. For a table, give from_table its "
            "structure and pairs."
        )
    page = _render("view.html.j2", scene=scene, leading=range(len(scene["groups"])))
    return StructureView(page, height)
