"""Which frames can be read, and have the bonds that the topology names."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from .._lengths import BROKEN_STEP, LONGEST_BOND
from .._support.memory import blocks
from .._support.messages import counted, listing, warn
from ..timeline.timeline import locate
from .blocks import FARTHEST, LANES, RawBlock
from .boxes import box_of, link_lengths
from .reader_files import TrajectoryFiles
from .source import DamagedFrameError, FrameSource, remedy_for_damage

_FEWEST_BONDS, _SPREAD_FRAMES = 8, 5
#: A frame does not fit if this share of its bonds is too long, or the second share is broken. A
#: box that splits the molecule, and is not in the file, breaks far fewer.
_STRETCHED, _BROKEN = 0.1, 0.5


@dataclass
class Bonds:
    """Pairs of atoms that are bonded by their names, whatever the conformation."""

    ends: np.ndarray
    #: Such as "C–O of LEU8".
    names: list[str]

    def lengths(self, raw: RawBlock, atoms: np.ndarray) -> np.ndarray:
        """Measure the ``(bonds, frames)`` bond lengths in a block of these sorted ``atoms``."""
        slots, xyz = atoms.searchsorted(self.ends), raw.xyz[..., : len(raw.frames)]
        with np.errstate(all="ignore"):
            lengths = np.linalg.norm(xyz[slots[:, 0]] - xyz[slots[:, 1]], axis=1)
        for lane in np.flatnonzero(_misfit(lengths)):  # the box may explain it
            across = link_lengths(xyz[..., lane], slots, box_of(raw.dimensions[lane]))
            lengths[:, lane] = np.minimum(lengths[:, lane], across)
        return lengths


def _misfit(lengths: np.ndarray) -> np.ndarray:
    if len(lengths) < _FEWEST_BONDS:
        return np.zeros(lengths.shape[1], bool)
    is_long, is_broken = lengths > LONGEST_BOND, lengths > BROKEN_STEP
    return ((is_long & ~is_broken).mean(axis=0) > _STRETCHED) | (is_long.mean(axis=0) > _BROKEN)


def _readable(source: FrameSource, atoms: np.ndarray, frames: np.ndarray) -> Iterator[RawBlock]:
    """Read a block at a time, and again without any frame that proves damaged."""
    for rows in blocks(len(frames), 1, LANES):
        left = frames[rows]
        while len(left):
            try:
                yield from source.raw_blocks(atoms, left, np.empty(len(left)))
                break
            except DamagedFrameError as error:
                left = left[~np.isin(left, error.frames)]


def sound_frames(
    source: FrameSource, atoms: np.ndarray, bonds: Bonds, frames: np.ndarray
) -> np.ndarray:
    """Keep the frames in which these ``atoms`` can be read, are finite and have their bonds."""
    atoms, kept = np.union1d(atoms, bonds.ends), [frames[:0]]
    for raw in _readable(source, atoms, frames):
        with np.errstate(invalid="ignore"):
            is_near = (np.abs(raw.xyz[..., : len(raw.frames)]) < FARTHEST).all(axis=(0, 1))
        kept.append(raw.frames[is_near & ~_misfit(bonds.lengths(raw, atoms))])
    return np.concatenate(kept)


def list_unsound(files: TrajectoryFiles, frames: np.ndarray) -> None:
    """Warn of the frames that are left out, by their ranges in each file."""
    owners, local = locate(files.starts, frames)
    cuts = np.flatnonzero((np.diff(owners) != 0) | (np.diff(local) != 1)) + 1
    places = [
        f"frame{f's {own[0]}–' if len(own) > 1 else ' '}{own[-1]} of {files.names[file[0]]}"
        for file, own in zip(np.split(owners, cuts), np.split(local, cuts))
    ]
    warn(
        f"Left out {counted(len(frames), 'damaged frame')}, and no event crosses there: "
        f"{listing(places, len(places))}."
    )


def _warn_of_stretched(names: list[str]) -> None:
    """Name the few bonds that are too long in most frames, as in a reordered terminus."""
    if names:
        warn(
            f"In most frames, these atoms are too far apart for their bond: {listing(names, 4)}. "
            "The topology may list them in another order than the trajectory does, and their "
            "residue's angles are then wrong."
        )


def require_fit(
    source: FrameSource, files: TrajectoryFiles, bonds: Bonds, frames: np.ndarray
) -> None:
    """Refuse coordinates that are not those of the topology's atoms, by one frame of each file."""
    if len(bonds.names) < _FEWEST_BONDS:
        return
    firsts = np.unique(locate(files.starts, frames)[0], return_index=True)[1]
    spread = np.linspace(0, len(frames) - 1, _SPREAD_FRAMES).astype(int)
    atoms, faults, n_read = np.unique(bonds.ends), [], 0
    n_long = np.zeros(len(bonds.names), np.int64)
    for raw in _readable(source, atoms, np.unique(frames[np.union1d(firsts, spread)])):
        lengths, n_read = bonds.lengths(raw, atoms), n_read + len(raw.frames)
        faults += [(raw.frames[k], lengths[:, k]) for k in np.flatnonzero(_misfit(lengths))]
        n_long += ((lengths > LONGEST_BOND) & (lengths < BROKEN_STEP)).sum(axis=1)
    if not faults:
        _warn_of_stretched(list(compress(bonds.names, 2 * n_long > n_read)))
        return
    frame, lengths = faults[0]
    bond = int(np.argmax(lengths > LONGEST_BOND))
    cause = (
        f"In {source.place_of(frame)}, {100 * np.mean(lengths > LONGEST_BOND):.0f} % of the "
        f"backbone's bonds are too long: {bonds.names[bond]} has {lengths[bond]:.1f} Å."
    )
    if len(faults) < n_read:
        others = [source.place_of(frame) for frame, _ in faults[1:]]
        more = f" It is the same in {listing(others, 4)}." if others else ""
        raise ValueError(f"{cause}{more} Other frames fit the topology. {remedy_for_damage()}")
    raise ValueError(
        f"The topology does not fit the trajectory. {cause} The two may list the atoms in "
        "different orders. Use the topology that the trajectory was written with."
    )
