"""The overall shape of a frame, as the distances between its Cα atoms."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._support.messages import note, warn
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


def most_typical_frame(selection: Selection, source: FrameSource, frames: np.ndarray) -> int:
    """The frame nearest to its nearest 5 %: folded structures are alike, and unfolded ones not."""
    residues = [r for r in selection.residues if r.polymer] or selection.residues
    if len(residues) < 2:
        raise ValueError("reference='auto' compares shapes, so it needs two residues. Select more.")
    pairs = _all_pairs(_evenly_spaced([residue.index for residue in residues], _MOST_RESIDUES))
    candidates = _evenly_spaced(frames, _MOST_CANDIDATES)
    shapes = _shapes(selection, source, pairs, candidates)
    shapes -= shapes.mean(axis=0, dtype=np.float64).astype(np.float32)
    products = (shapes @ shapes.T).astype(np.float64)
    squared = products.diagonal()[:, None] + products.diagonal() - 2 * products
    nearest = np.sort(squared)[:, 1 : 1 + max(round(_NEIGHBOURS * len(candidates)), 1)]
    frame = int(candidates[np.sqrt(nearest.clip(0)).mean(axis=1).argmin()])
    note(f"Picked frame {frame} (counted from 0) as the reference, for its recurring shape.")
    return frame


def _deviation(reference: Reference, source: FrameSource, frames: np.ndarray) -> float:
    """The typical relative difference of these frames' Cα distances within a chain."""
    selection = reference.selection
    shared = [r.index for r in selection.residues if r.polymer and r.index in reference.partner]
    if len(shared) < 2:
        return 0.0
    pairs = _all_pairs(_evenly_spaced(shared, _MOST_RESIDUES))
    chains = np.vectorize(lambda index: selection.by_index[index].chain)(pairs)
    if not len(pairs := pairs[chains[:, 0] == chains[:, 1]]):
        return 0.0
    theirs = np.vectorize(lambda index: reference.partner[index].index)(pairs)
    groups = _anchors(reference.structure, np.unique(theirs).tolist())
    native = groups.distances(own_block(reference.structure, groups.gatherer), theirs)[0]
    relative = np.abs(_shapes(selection, source, pairs, frames) - native) / np.maximum(native, 1)
    return float(np.median(relative.mean(axis=1)))


def warn_of_distant_reference(
    reference: Reference, source: FrameSource, frames: np.ndarray, q: np.ndarray
) -> None:
    """Q alone cannot tell: an unfolded structure has local contacts that the folded one keeps."""
    near = frames[q >= _NEAR_NATIVE_Q]
    n_compared = min(_MOST_COMPARED_FRAMES, len(frames) // 100)
    if len(near) < _HARDLY_EVER * len(frames):
        finding = f"Q reaches {_NEAR_NATIVE_Q} in {len(near):,} of {len(frames):,} frames"
    elif not n_compared:
        return
    elif (gap := _deviation(reference, source, _evenly_spaced(near, n_compared))) > _OTHER_SHAPE:
        finding = f"even where Q ≥ {_NEAR_NATIVE_Q}, its Cα distances differ by {100 * gap:.0f} %"
    else:
        return
    if n_compared:
        best = _evenly_spaced(frames[np.argsort(q)[-2 * (len(frames) // 100) :]], n_compared)
        if 0 < _deviation(reference, source, best) < _OTHER_SHAPE:
            note(
                f"The run comes near its reference's shape, but {finding}. Check that the cores "
                "suit these features, or give an RMSD as order_parameter."
            )
            return
    warn(
        f"The run hardly ever comes near its reference: {finding}. Check that the reference is "
        "the folded structure, or use reference='auto'."
    )
