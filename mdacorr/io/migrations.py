"""From each older format of the archive to the next."""

import numpy as np

from ..features.contacts.kind import describe_contacts
from ..features.dihedrals.kind import describe_dihedrals
from ..results import CorrelationResults
from ..topology.reference.reference import name_reference
from .contents import FORMAT_VERSION, Stored, rebuild


def _from_version_1(stored: Stored) -> None:
    """Upgrade version 1, which had one timing and told two kinds of feature by their arrays."""
    labels, used, arrays = stored.metadata["features"], stored.metadata["parameters"], stored.arrays
    used |= {"timing": "states", "dt": None}
    reference = name_reference(stored.metadata["provenance"]["reference"], None)
    if "pairs" in arrays:
        used |= {"atom_pairs": "all", "frequency_in": "all"}
        kind = describe_contacts(labels, arrays["pairs"], used, reference)
    else:
        kind = describe_dihedrals(
            labels, arrays["residues"], arrays.get("periods"), used, reference
        )
    stored.add_kind(kind)


def _frame_numbers(
    lengths: np.ndarray, file_index: np.ndarray, file_frames: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """Number the frames as in their files, but run on through the parts of a continuous run."""
    steps, files = np.diff(file_frames), np.diff(file_index)
    inside, starts = np.ones(len(steps), bool), np.cumsum(lengths) - lengths
    inside[starts[1:] - 1] = False
    if (plain := inside & (files == 0)).any():
        elapsed = np.diff(times)
        usual, pace = np.median(steps[plain]), np.median(elapsed[plain])
        skips_repeats = (np.abs(steps) > abs(usual)) & np.isclose(elapsed, pace, rtol=0.1)
        steps = np.where(inside & ((files != 0) | skips_repeats), usual, steps)
    else:  # a file for each frame
        steps = np.where(inside, files, steps)
    counted = np.append(0, np.cumsum(steps))
    firsts = np.repeat(starts, lengths)
    return file_frames[firsts] + counted - counted[firsts]


def _from_version_2(stored: Stored) -> None:
    """Upgrade version 2, which lacked cutoffs, places in the run and the files' own times."""
    arrays, used = stored.arrays, stored.metadata["parameters"]
    times, dt = arrays["timeline.times"], used["dt"]
    used |= {"within": "all", "ordered": "auto"}
    if used.get("cutoff") is not None:  # with a native_factor, it is near enough for a cap
        arrays["kind.cutoffs"] = np.full(len(arrays["labels"]), used["cutoff"], np.float64)
    if dt or stored.metadata["time_unit"] == "frames":
        numbers = np.rint(times / (dt or 1))
    else:
        names = ("lengths", "file_index", "file_frames", "times")
        numbers = _frame_numbers(*(arrays[f"timeline.{name}"] for name in names))
        arrays["timeline.file_times"] = times
    # How many frames followed the last analysed one was not kept.
    sizes = np.zeros(len(stored.metadata["files"]), np.int64)
    np.maximum.at(sizes, arrays["timeline.file_index"], arrays["timeline.file_frames"] + 1)
    arrays["timeline.file_sizes"] = sizes
    arrays["timeline.numbers"], arrays["timeline.swaps"] = 1.0 * numbers, np.empty(0, np.int64)
    stored.metadata |= {"traced": True, "ordered": True}


def _from_version_3(stored: Stored) -> None:
    """Upgrade version 3, which had no Markov model."""
    stored.metadata["parameters"]["lag"] = None


def _from_version_4(stored: Stored) -> None:
    """Upgrade version 4, whose events were all those of Q.

    It took state boundaries at their default values as not given.
    """
    used = stored.metadata["parameters"]
    used["cores_given"] = (used["unfolded"], used["folded"]) != (0.3, 0.7)
    if "folding" in stored.metadata:
        flags = "from_macrostates", "has_two_structures", "is_binding"
        stored.metadata["folding"] |= dict.fromkeys(flags, False)


MIGRATIONS = {1: _from_version_1, 2: _from_version_2, 3: _from_version_3, 4: _from_version_4}


def rebuild_migrated(stored: Stored, version: int) -> CorrelationResults:
    for older in range(version, FORMAT_VERSION):
        MIGRATIONS[older](stored)
    return rebuild(stored)
