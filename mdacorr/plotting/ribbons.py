"""A cartoon of the backbone, from the position of one atom in each residue."""

from typing import NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection

from ..topology.secondary import secondary_elements
from ..topology.structure import Structure

#: Lengths in Å.
_HALF_WIDTH, _ARROW, _LOOP, _OUTLINE, _LONGEST_STEP = 1.05, 1.75, 0.5, 0.13, 12.0
#: A step between residues is cut into so many pieces, or into fewer in a large structure.
_STEPS, _MOST_PIECES = 8, 3000


class Pieces(NamedTuple):
    """Quadrilaterals in space, each with its colour and the width of its edge in Å."""

    corners: np.ndarray
    colours: np.ndarray
    widths: np.ndarray


def lines(starts: np.ndarray, ends: np.ndarray, colours: np.ndarray, width: float) -> Pieces:
    """Make lines with round ends, as quadrilaterals without an area."""
    corners = np.stack([starts, ends + 0.01, ends + 0.01, starts], axis=1)
    return Pieces(corners, np.broadcast_to(colours, (len(starts), 3)), np.full(len(starts), width))


def _spline(points: np.ndarray, steps: int) -> np.ndarray:
    """Interpolate by Catmull and Rom's spline, with so many points for each step."""
    padded, t = np.vstack([points[:1], points, points[-1:]]), np.arange(steps) / steps
    basis = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
    windows = np.lib.stride_tricks.sliding_window_view(padded, 4, axis=0)
    inner = np.einsum("tk,nak->nta", np.vander(t, 4, increasing=True) @ basis, windows)
    return np.vstack([inner.reshape(-1, 3), points[-1:]])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)


def _across(points: np.ndarray) -> np.ndarray:
    """Give each residue's direction across the ribbon: along a helix, or within a sheet."""
    bonds = np.diff(points, axis=0)
    normals = np.pad(_unit(np.cross(bonds[:-1], bonds[1:])), ((1, 1), (0, 0)), "edge")
    # The pleat of a strand reverses the normal at every residue.
    turns = np.where((normals[:-1] * normals[1:]).sum(axis=1) < 0, -1, 1)
    return normals * np.cumprod(np.append(1, turns))[:, None]


def _chain(points: np.ndarray, kinds: np.ndarray, colours: np.ndarray, steps: int) -> list[Pieces]:
    """Build one unbroken chain. ``kinds`` are "h" in a helix, "s" in a strand, and else empty."""
    if len(points) < 3:
        return [lines(points, points[::-1], colours, 2 * _LOOP)]
    is_strand = kinds == "s"
    padded = np.vstack([points[:1], points, points[-1:]])
    flattened = (padded[:-2] + 2 * points + padded[2:]) / 4
    curve = _spline(np.where(is_strand[:, None], flattened, points), steps)
    along, across = _unit(np.gradient(curve, axis=0)), _spline(_across(points), steps)
    across = _unit(across - along * (across * along).sum(axis=1, keepdims=True))

    places = np.arange(len(curve)) / steps
    residues = (places[:-1] + 0.5).astype(int)  # of each piece
    is_tip = (is_strand & ~np.append(is_strand[1:], False))[residues]
    edges = []
    for end in (slice(None, -1), slice(1, None)):
        width = np.where(is_tip, _ARROW * (residues + 0.5 - places[end]), _HALF_WIDTH)
        edges.append([curve[end] + side * width[:, None] * across[end] for side in (-1, 1)])
    (left, right), (next_left, next_right) = edges

    is_ribbon, own = kinds[residues] != "", colours[residues]
    light = 0.7 + 0.3 * np.abs(np.cross(along, across)[:-1, 2:])
    faces = np.stack([left, next_left, next_right, right], axis=1)[is_ribbon]
    nearer = np.array([0, 0, 1.0])  # so that the next face does not cover an outline
    return [
        Pieces(faces, (own * light)[is_ribbon], np.full(len(faces), _OUTLINE / 2)),
        *(
            lines(a[is_ribbon] + nearer, b[is_ribbon] + nearer, 0.55 * own[is_ribbon], _OUTLINE)
            for a, b in ((left, next_left), (right, next_right))
        ),
        lines(curve[:-1][~is_ribbon], curve[1:][~is_ribbon], 0.85 * own[~is_ribbon], _LOOP),
    ]


def cartoon(structure: Structure, points: np.ndarray, colours: np.ndarray) -> list[Pieces]:
    """Build helices as ribbons, strands as arrows and loops as lines, in each residue's colour."""
    kinds = np.array([element[:1] for element in secondary_elements(structure)])
    is_near = np.linalg.norm(np.diff(points, axis=0), axis=1) < _LONGEST_STEP
    breaks = np.flatnonzero((np.diff(structure.chains) != 0) | ~is_near) + 1
    steps = 2 * int(np.clip(_MOST_PIECES / len(points), 2, _STEPS) // 2)
    return [
        pieces
        for run in np.split(np.arange(len(points)), breaks)
        for pieces in _chain(points[run], kinds[run], colours[run], steps)
    ]


def seen_from_above(parts: list[Pieces], points_per_angstrom: float) -> PolyCollection:
    """Project the pieces along z, so that the nearer ones cover the others."""
    corners, colours, widths = (np.concatenate(field) for field in zip(*parts))
    order = np.argsort(corners[..., 2].mean(axis=1), kind="stable")
    return PolyCollection(
        corners[order, :, :2],  # type: ignore[arg-type]
        facecolors=colours[order],
        edgecolors=colours[order],
        linewidths=points_per_angstrom * widths[order],
        joinstyle="round",
        capstyle="round",
        closed=False,
    )
