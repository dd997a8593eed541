"""The data that a page's script draws from: the structure, the matrix and the events."""

import base64
from dataclasses import replace
from typing import Any

import numpy as np

from ..comparison.result import Comparison
from ..io.mechanism import phi_of_residues
from ..io.palette import GAINED_COLOUR, LOST_COLOUR, cluster_colour, phi_colour
from ..io.viewers import shown_positions, structure_pdb
from ..metastable.roles import FIRM
from ..paths.pathways import FoldingPathways
from ..plotting.canvas import bin_edges, bin_means
from ..plotting.matrix import MOST_PIXELS, layout_of
from ..plotting.timelines import event_window
from ..results import CorrelationResults, FoldingMechanism, Macrostates
from ..summaries.comparison import changed_features
from ..summaries.locations import has_several_chains, residue_labels
from ..timeline.units import time_scale
from ..topology.secondary import secondary_elements
from ..topology.structure import Structure

MOST_EVENTS = 500
_NON_NATIVE_COLOUR = "#222222"
_EVENT_COLUMNS, _EVENT_ROWS = 120, 16
# Pale, so that the clusters' colours stand out.
_CHAIN_COLOURS = ("#b4b4b4", "#7fa6cc", "#d1a874", "#84b98b", "#c08ab8", "#c4bd62", "#6cb9b9")


def _structure(results: CorrelationResults) -> dict[str, Any]:
    structure, residues = results.structure, results.feature_kind.residues
    if structure is None or residues is None:
        return {}
    chains = dict.fromkeys(structure.chains[structure.polymer].tolist())
    runs = [np.flatnonzero(structure.chains == chain) for chain in chains]
    return {
        "pdb": structure_pdb(results),
        "beads": bool(structure.is_beads),
        "atomResidues": structure.atom_residues.tolist(),
        "anchors": shown_positions(structure)[structure.anchors].astype(float).round(2).tolist(),
        "residues": residue_labels(structure),
        "elements": secondary_elements(structure).tolist(),
        "chains": [
            {
                "name": str(structure.chain_names[run[0]]) * has_several_chains(structure),
                "colour": _CHAIN_COLOURS[number % len(_CHAIN_COLOURS)],
                "residues": run.tolist(),
                "ends": [
                    f"{end}-term" if end in "NC" else end for end in structure.end_names(run[0])
                ],
            }
            for number, run in enumerate(runs)
        ],
        "marks": structure.slots(residues).tolist(),
    }


def scene_of(results: CorrelationResults) -> dict[str, Any]:
    """Describe the structure and its ``groups``: the clusters that a reader can choose, from 1."""
    groups = [
        {
            "name": f"{index + 1}: {name}" if name else str(index + 1),
            "colour": cluster_colour(index),
            "features": members.tolist(),
            "shown": True,
        }
        for index, (members, name) in enumerate(zip(results.clusters, results.cluster_names))
    ]
    return {
        "features": results.features,
        "labels": results.labels.tolist(),
        "groups": groups,
    } | _structure(results)


def phi_colours(mechanism: FoldingMechanism | None) -> dict[str, Any]:
    """Each residue's Φ, and its colour."""
    if mechanism is None or (values := phi_of_residues(mechanism)) is None:
        return {}
    return {"phi": [["" if np.isnan(phi) else f"{phi:.2f}", phi_colour(phi)] for phi in values]}


def _superposed(positions: np.ndarray, structure: Structure) -> np.ndarray:
    """Another frame of the structure, fitted by its chains onto the one that is shown."""
    target, fitted = shown_positions(structure), structure.polymer[structure.atom_residues]
    fitted = fitted if fitted.sum() >= 3 else slice(None)
    centred = positions - positions[fitted].mean(axis=0)
    left, _, right = np.linalg.svd(
        centred[fitted].T @ (target[fitted] - target[fitted].mean(axis=0))
    )
    left[:, -1] *= np.linalg.det(left @ right)  # never a mirror image
    return centred @ left @ right + target[fitted].mean(axis=0)


def macrostate_views(states: Macrostates | None) -> dict[str, Any]:
    """Describe each macrostate's typical structure, if it was kept, and its persistent contacts."""
    if states is None or len(states) == 1 or (structure := states.results.structure) is None:
        return {}
    results, views = states.results, []
    others = results.other_contacts
    residues = results.feature_residues
    if others:
        residues = np.vstack([results.pairs, others.pairs])
    for state, row in enumerate(states.typical_rows.tolist()):
        view: dict[str, Any] = {"name": f"macrostate {state + 1}", "marks": []}
        if (positions := results.snapshots.get(row)) is not None:
            view["name"] += f", in frame {results.frames[row]}"
            view["positions"] = _superposed(positions, structure).astype(float).round(1).tolist()
            own = replace(structure, positions=positions, secondary=None)
            view["elements"] = secondary_elements(own).tolist()
        elif states.shares is not None:
            view["name"] = (
                f"the persistent {results.kind} of {view['name']} on the reference structure"
            )
        if states.shares is not None and residues is not None:
            is_shown = np.isin(residues, structure.resindices).all(axis=1)
            is_shown &= states.shares.shares[state] >= FIRM
            table = states.contacts
            by_cluster = [cluster_colour(number - 1) for number in table["cluster"].fillna(0)]
            colours = np.where(table["native"], by_cluster, _NON_NATIVE_COLOUR)
            view["marks"] = [
                [colour, structure.slots(residues[is_shown & (colours == colour)]).tolist()]
                for colour in np.unique(colours[is_shown]).tolist()
            ]
        views.append(view)
    return {"macrostates": views, "anchorAtoms": structure.anchors.tolist()}


def scene_of_comparison(comparison: Comparison) -> dict[str, Any]:
    """Describe the clusters, and then the features that are weaker or stronger in each."""
    scene, colours = scene_of(comparison.baseline), {-1: LOST_COLOUR, 1: GAINED_COLOUR}
    changes = [
        {"name": label, "colour": colours[sign], "features": found.tolist(), "shown": True}
        for label, sign, found in changed_features(comparison)
    ]
    for group in scene["groups"]:
        group["shown"] = not changes
    return scene | {"groups": scene["groups"] + changes}


def matrix_cells(results: CorrelationResults | Comparison) -> dict[str, Any]:
    """The feature in each column and, unless they are too many, the similarities in percent."""
    layout = layout_of(results)
    order, values = layout.order[: layout.n_single], ""
    if len(order) <= MOST_PIXELS:
        percent = np.rint(100 * results.similarity[np.ix_(order, order)]).astype(np.uint8)
        values = base64.b64encode(percent.tobytes()).decode()
    return {"order": order.tolist(), "width": layout.width, "values": values}


def _event(folding: FoldingPathways, index: int, columns: np.ndarray) -> dict[str, Any]:
    (first, stop), timeline = event_window(folding, index), folding.states.timeline
    (start, end), forms = folding.events[index], folding.formation_frames[index, columns]
    edges, clock = bin_edges(stop - first, _EVENT_COLUMNS), timeline.clock
    factor, unit = time_scale(clock[stop] - clock[first], timeline.unit)

    def times(frames: np.ndarray | int) -> list[float] | float:
        return np.round((clock[frames] - clock[start]) / factor, 6).tolist()

    shares = bin_means(folding.states.fraction[first:stop, columns], edges)
    values = bin_means(folding.order_parameter[first:stop, None], edges)[:, 0]
    return {
        "unit": unit,
        "times": times(first + (edges[:-1] + edges[1:] - 1) // 2),
        "end": times(end),
        "values": [float(f"{value:.4g}") for value in values],
        # A digit for each column: ninths of the cluster.
        "rows": ["".join(map(str, np.rint(9 * row).astype(int))) for row in shares.T],
        "forms": [times(frame) if frame >= 0 else None for frame in forms],
    }


def events_of(folding: FoldingPathways) -> dict[str, Any]:
    columns = np.sort(np.argsort(~folding.formation.takes_part, kind="stable")[:_EVENT_ROWS])
    return {
        "clusters": (folding.states.cluster_ids[columns] + 1).tolist(),
        "name": "Q" if folding.on_q else "order parameter",
        "process": folding.process_name.title(),
        "cores": folding.cores or [],
        "total": len(folding.events),
        "events": [
            _event(folding, k, columns) for k in range(min(len(folding.events), MOST_EVENTS))
        ],
    }
