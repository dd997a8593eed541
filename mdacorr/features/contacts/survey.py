"""The contacts in some evenly spaced frames, and the structures to which these frames return."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._support.messages import note, option, percent, warn
from ...topology.reference.reference import Reference
from ...trajectory.source import FrameSource
from ..reference_shape import most_typical_frame
from .choice import ContactChoice
from .residue_groups import add_counts, far_enough, no_counts

MOST_FRAMES = 1000
#: Contacts that are not native are followed from this separation, if they are this frequent.
OTHER_SEPARATION, OTHER_FREQUENCY = 3, 0.03
#: A structure is the frames that are most like one of them, so many of all.
SIMILAR_SHARE = 0.05
#: Rarer contacts belong to no structure, and only cost time.
_RAREST = 0.005
#: A rival lacks this share of the native contacts, and has about as many in all.
_LACKING, _AS_MANY = 0.25, 0.7
_FEWEST_OWN = 3
#: Of the best frame's recurring contacts, folded frames have over 0.7 and coils under 0.2. The
#: limit lies near the former, so that one unfolded domain of two does not count as compact.
_LEAST_COMPACT = 0.65


@dataclass(eq=False)
class Recurring:
    """A structure to which the run returns. Rows and columns are those of the survey."""

    #: The frames that show it, the most typical first.
    rows: np.ndarray
    #: The contacts that are formed in half of them.
    columns: np.ndarray


class Survey:
    """The contacts that are formed in several frames of an evenly spaced sample."""

    def __init__(self, choice: ContactChoice, source: FrameSource, frames: np.ndarray) -> None:
        self._choice, self.frames = choice, frames[:: -(-len(frames) // MOST_FRAMES)]
        groups = choice.groups()
        if choice.source == "pairs":
            assert choice.pairs is not None
            self.pairs, self._counts_for_q = choice.pairs, np.ones(len(choice.pairs), bool)
        else:
            separation, total = min(OTHER_SEPARATION, choice.min_separation), no_counts()
            sides = groups.sides(choice.sides)
            for block in source.blocks(groups.gatherer, self.frames):
                found = groups.count_contacts(block, choice.cutoff, separation, sides)
                total = add_counts(total, found)
            self.pairs = total[0][total[1] >= _RAREST * len(self.frames)]
            self._shares = total[1][total[1] >= _RAREST * len(self.frames)] / len(self.frames)
            self._counts_for_q = far_enough(choice.selection, self.pairs, choice.min_separation)
        self._groups, self._source = groups, source

    def frequent_pairs(self) -> np.ndarray:
        """The pairs that are formed in enough frames to be followed, the most frequent first."""
        order = np.argsort(-self._shares, kind="stable")
        return self.pairs[order[self._shares[order] >= OTHER_FREQUENCY]]

    @cached_property
    def _formed(self) -> np.ndarray:
        """Which pairs are formed in each sampled frame, as 1 and 0; never those left out of Q."""
        blocks = self._source.blocks(self._groups.gatherer, self.frames)
        if not len(self.pairs):
            return np.empty((len(self.frames), 0), np.float32)
        formed = [self._groups.distances(b, self.pairs) < self._choice.cutoff for b in blocks]
        return (np.vstack(formed) & self._counts_for_q).astype(np.float32)

    @cached_property
    def _shared(self) -> np.ndarray:
        return self._formed @ self._formed.T

    def _overlaps(self, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """Count the contacts that each two of these frames share.

        Also give each frame's total over its most similar frames, and how many those are.
        """
        count = min(max(round(SIMILAR_SHARE * len(self.frames)), 2), len(candidates) - 1)
        shared = self._shared[np.ix_(candidates, candidates)]
        np.fill_diagonal(shared, -1)
        return shared, np.sort(shared)[:, len(shared) - count :].sum(axis=1), count

    def stays_compact(self) -> bool:
        """Whether every frame shares many contacts with others, so that none is unfolded."""
        _, totals, _ = self._overlaps(np.arange(len(self.frames)))
        return bool(totals.min() > _LEAST_COMPACT * totals.max())

    def _best_among(self, candidates: np.ndarray) -> Recurring:
        """Find the frame that shares most contacts with its most similar frames."""
        shared, totals, count = self._overlaps(candidates)
        best = int(totals.argmax())
        similar = np.argsort(-shared[best], kind="stable")[:count]
        # A ligand may be bound in far fewer frames than that.
        similar = similar[2 * shared[best, similar] >= shared[best].max()]
        rows = candidates[np.append(best, similar)]
        return Recurring(rows, np.flatnonzero(self._formed[rows].mean(axis=0) >= 0.5))

    def _warn_of_rival(self, native: Recurring) -> None:
        kept = self._formed[:, native.columns].mean(axis=1)
        if len(candidates := np.flatnonzero(kept <= 1 - _LACKING)) < max(
            SIMILAR_SHARE * len(kept), 3
        ):
            return
        rival = self._best_among(candidates)
        is_own = self._formed[np.ix_(native.rows, rival.columns)].mean(axis=0) < _LACKING
        if len(rival.columns) >= _AS_MANY * len(native.columns) and is_own.sum() >= max(
            _FEWEST_OWN, _LACKING / 2 * len(is_own)
        ):
            frame, held = int(self.frames[rival.rows[0]]), np.isin(native.columns, rival.columns)
            warn(
                f"The run also returns to another compact structure, as in frame {frame}. It has "
                f"{len(rival.columns):,} contacts against the reference's {len(held):,}, and lacks "
                f"{percent(1 - held.mean())} of those. The run cannot tell which is native: "
                f"{option('reference', frame)} takes the other."
            )

    def reference(self) -> Reference | None:
        """The structure with the most recurring contacts; ``None`` if no contact recurs."""
        native = self._best_among(np.arange(len(self.frames)))
        if not len(native.columns):
            return None
        frames, selection = np.sort(self.frames[native.rows]), self._choice.selection
        reference = Reference(most_typical_frame(selection, self._source, frames, 1), selection)
        reference.similar_frames, reference.contacts = frames, self.pairs[native.columns]
        note(
            f"Picked frame {reference.frame} (counted from 0) and {len(frames) - 1:,} frames like "
            "it as the reference, for their recurring contacts."
        )
        self._warn_of_rival(native)
        return reference
