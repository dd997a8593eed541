"""The colour of each cluster, the same in figures, the report and viewer scripts."""

import numpy as np

# The schemes of Okabe and Ito, then of Paul Tol, both made for colour-blind readers.
_BASE = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9",
    "#d55e00", "#332288", "#999933", "#882255", "#44aa99",
)  # fmt: skip
# Later rounds of the palette are mixed with white (positive) or black (negative).
_TINTS = (0.0, 0.45, -0.4, 0.22)
NOISE_COLOUR = "#b8b8b8"
#: Φ from 0 to 1.
PHI_COLOURS = ("#2166ac", "#e8d98a", "#b2182b")
LOST_COLOUR, GAINED_COLOUR = "#b2182b", "#2166ac"


def cluster_rgb(cluster: int) -> tuple[float, ...]:
    """Red, green and blue in [0, 1] for the cluster with this index."""
    round_, slot = divmod(int(cluster), len(_BASE))
    tint = _TINTS[round_ % len(_TINTS)]
    channels = (byte / 255 for byte in bytes.fromhex(_BASE[slot][1:]))
    return tuple(channel * (1 - abs(tint)) + max(tint, 0) for channel in channels)


def cluster_colour(cluster: int) -> str:
    if cluster < 0:
        return NOISE_COLOUR
    return "#" + bytes(round(255 * channel) for channel in cluster_rgb(cluster)).hex()


def phi_colour(phi: float) -> str:
    if np.isnan(phi):
        return NOISE_COLOUR
    channels = zip(*(bytes.fromhex(colour[1:]) for colour in PHI_COLOURS))
    return "#" + bytes(round(np.interp(phi, [0, 0.5, 1], stops)) for stops in channels).hex()
