"""The overall shape of a frame, as the distances between its Cα atoms."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import note, option, warn
from ..topology.reference.reference import Reference
from ..topology.selection import Selection
from ..topology.whole_chains import own_block
from ..trajectory.source import FrameSource
from .contacts.residue_groups import ResidueGroups

_MOST_RESIDUES = 256
_MOST_CANDIDATES = 1000
_NEIGHBOURS = 0.05
_NEAR_NATIVE_Q = 0.7
_HARDLY_EVER = 0.01
_MOST_COMPARED_FRAMES = 9
_OTHER_SHAPE = 0.15
_FEW_CANDIDATES, _FEW_RESIDUES = 128, 40
#: The root-mean-square difference of the distances, in Å.
_OTHER_STATE = 1.8


def _evenly_spaced(items: ArrayLike, most: int) -> np.ndarray:
    items = np.asarray(items)
    return items[:: -(-len(items) // most)]


def _anchors(selection: Selection, indices: Iterable[int]) -> ResidueGroups:
    return ResidueGroups(selection, {i: [selection.by_index[i].anchor] for i in indices})


def _all_pairs(indices: np.ndarray) -> np.ndarray:
    return indices[np.column_stack(np.triu_indices(len(indices), 1))]


def _shapes(
    selection: Selection, source: FrameSource, pairs: np.ndarray, frames: np.ndarray
) -> np.ndarray:
    groups = _anchors(selection, np.unique(pairs).tolist())
    return np.vstack([groups.distances(b, pairs) for b in source.blocks(groups.gatherer, frames)])


def _crowding(shapes: np.ndarray, share: float = _NEIGHBOURS) -> np.ndarray:
    """Each shape's mean distance to this share of the others, the nearest ones."""
    shapes = shapes - shapes.mean(axis=0, dtype=np.float64).astype(np.float32)
    products = (shapes @ shapes.T).astype(np.float64)
    squared = products.diagonal()[:, None] + products.diagonal() - 2 * products
    nearest = np.sort(squared)[:, 1 : 1 + max(round(share * len(shapes)), 1)]
    return np.sqrt(nearest.clip(0)).mean(axis=1)


def most_typical_frame(
    selection: Selection, source: FrameSource, frames: np.ndarray, share: float = _NEIGHBOURS
) -> int:
    """The frame whose shape is nearest to that of this share of the others."""
    residues = [r for r in selection.residues if r.polymer] or selection.residues
    if len(residues) < 2:
        raise ValueError(
            f"{option('reference', 'auto')} compares shapes, so it needs two residues. Select more."
        )
    pairs = _all_pairs(_evenly_spaced([residue.index for residue in residues], _MOST_RESIDUES))
    candidates = _evenly_spaced(frames, _MOST_CANDIDATES)
    return int(candidates[_crowding(_shapes(selection, source, pairs, candidates), share).argmin()])


def _with_native(
    reference: Reference, source: FrameSource, frames: np.ndarray, most: int
) -> np.ndarray:
    """The Cα distances within a chain: a row for each frame, then one for the reference."""
    selection = reference.selection
    shared = [r.index for r in selection.residues if r.polymer and r.index in reference.partner]
    if len(shared) < 2:
        return np.empty((0, 0))
    pairs = _all_pairs(_evenly_spaced(shared, most))
    chains = np.vectorize(lambda index: selection.by_index[index].chain)(pairs)
    if not len(pairs := pairs[chains[:, 0] == chains[:, 1]]):
        return np.empty((0, 0))
    theirs = np.vectorize(lambda index: reference.partner[index].index)(pairs)
    groups = _anchors(reference.structure, np.unique(theirs).tolist())
    native = groups.distances(own_block(reference.structure, groups.gatherer), theirs)
    return np.vstack([_shapes(selection, source, pairs, frames), native[:1]])


def _deviation(reference: Reference, source: FrameSource, frames: np.ndarray) -> float:
    """The typical relative difference of these frames' Cα distances from the reference's."""
    if not (shapes := _with_native(reference, source, frames, _MOST_RESIDUES)).size:
        return 0.0
    return float(
        np.median((np.abs(shapes[:-1] - shapes[-1]) / np.maximum(shapes[-1], 1)).mean(axis=1))
    )


def _recurring_shape(
    reference: Reference, source: FrameSource, frames: np.ndarray
) -> tuple[int, float, bool]:
    """A frame with the shape to which the run returns most closely, and its distance in Å.

    The third value says whether that shape is clearly another state than the reference's.
    """
    some = _evenly_spaced(frames, _FEW_CANDIDATES)
    if not (shapes := _with_native(reference, source, some, _FEW_RESIDUES)).size:
        return int(some[0]), 0.0, False
    crowding = _crowding(shapes) / np.sqrt(shapes.shape[1])
    best = crowding[:-1].argmin()
    gap = float(np.sqrt(np.mean((shapes[best] - shapes[-1]) ** 2)))
    is_other = gap > max(_OTHER_STATE, 2 * crowding[best]) and crowding[-1] > 1.5 * crowding[best]
    return int(some[best]), gap, bool(is_other) and len(frames) >= _FEW_CANDIDATES


def warn_of_distant_reference(
    reference: Reference, source: FrameSource, frames: np.ndarray, q: np.ndarray
) -> None:
    """Warn if the run does not settle in its reference.

    Q alone cannot tell: a half-folded structure has contacts that the folded one keeps.
    """
    near, automatic = frames[q >= _NEAR_NATIVE_Q], option("reference", "auto")
    n_compared = min(_MOST_COMPARED_FRAMES, len(frames) // 100)
    finding = ""
    if len(near) < _HARDLY_EVER * len(frames):
        finding = f"Q reaches {_NEAR_NATIVE_Q} in {len(near):,} of {len(frames):,} frames"
    elif not n_compared:
        return
    elif (gap := _deviation(reference, source, _evenly_spaced(near, n_compared))) > _OTHER_SHAPE:
        finding = f"even where Q ≥ {_NEAR_NATIVE_Q}, its Cα distances differ by {100 * gap:.0f} %"
    frame, gap, is_other = _recurring_shape(reference, source, frames)
    if finding and n_compared and 0 < gap <= _OTHER_STATE:
        note(
            f"The run comes near its reference's shape, but {finding}. Check that the state "
            "boundaries suit these features, give an RMSD as the order parameter, or use "
            f"{automatic}."
        )
    elif finding:
        warn(
            f"The run hardly ever comes near its reference: {finding}. Check that the reference "
            f"is the folded structure, or use {automatic}."
        )
    elif is_other:
        warn(
            f"The run keeps returning to a shape, as in frame {frame}, whose Cα distances differ "
            f"from the reference's by {gap:.1f} Å. If that is the folded state, use {automatic}."
        )
