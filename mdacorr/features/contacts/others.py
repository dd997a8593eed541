"""Contacts that are followed beside the native ones, so that a misfold can be seen and named."""

from dataclasses import dataclass

import numpy as np

#: A distance is kept in one byte, in steps of which so many make the cutoff and 255 the cap.
STEPS_PER_CUTOFF = 85


def in_steps(distances: np.ndarray, cutoff: float) -> np.ndarray:
    return np.minimum(distances * np.float32(STEPS_PER_CUTOFF / cutoff), 255).astype(np.uint8)


@dataclass(eq=False, kw_only=True)
class OtherContacts:
    """Frequent contacts that are no features: they stay out of Q and the clusters."""

    labels: list[str]
    #: ``(n, 2)`` residue indices.
    pairs: np.ndarray
    #: Whether the reference has each, although it is too local or was not chosen.
    in_reference: np.ndarray
    #: Which are formed in each frame, packed.
    bits: np.ndarray
    #: ``(frames, n)`` distances in steps, if the time series is stored.
    steps: np.ndarray | None = None
