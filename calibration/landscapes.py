"""Runs with a third state whose populations are known, and runs that have only one state.

In a smooth landscape one coordinate diffuses between Gaussian wells, and each of six foldons
forms gradually at its own place along it. The trap lies on the far side of the unfolded well.
"""

from dataclasses import dataclass, replace

import numba
import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from . import foldons
from .planted import autoregressive

_CENTRES = {"trap": -1.0, "unfolded": 0.0, "intermediate": 0.5, "native": 1.0}
_GRID = np.linspace(-2, 2, 801)
_STEPS_PER_FRAME, _STEP = 16, 0.02


@dataclass
class Planted:
    distances: np.ndarray
    #: The true state of each frame, as an index into ``roles``; −1 if it is in none.
    states: np.ndarray
    roles: list
    populations: np.ndarray


@numba.njit
def _diffuse(slopes, n_events, random):
    """Overdamped Langevin dynamics, until the protein has folded so often and unfolded again."""
    places, place, is_folded, count = [0.0], 0.0, False, 0
    while count < n_events or is_folded:
        for _ in range(_STEPS_PER_FRAME):
            slope = slopes[int((place - _GRID[0]) / (_GRID[1] - _GRID[0]) + 0.5)]
            place += _STEP * random.standard_normal() - _STEP**2 / 2 * slope
            count += place > 1 and not is_folded
            is_folded = place > (0 if is_folded else 1)
        places.append(place)
    return np.array(places)


def _distances_along(random, places, has_trap=False):
    chain = foldons.Chain(random, foldons.N_FOLDONS)
    onsets = np.linspace(0.15, 0.85, foldons.N_FOLDONS)
    local = places[:, None] + 0.04 * autoregressive(random, (len(places), len(onsets)), 0.5)
    progress = expit((local - onsets) / 0.04)
    if has_trap:  # the last two foldons form out of turn
        progress[:, -2:] += expit((-0.5 - local[:, -2:]) / 0.04)
    formed, broken = (chain.distances(np.full(progress.shape, side)) for side in (True, False))
    return broken + progress[:, chain.owners].astype(np.float32) * (formed - broken)


def downhill(seed):
    """Diffusion in one broad well that reaches from the coil to the native structure."""
    random = np.random.default_rng(seed)
    return _distances_along(random, 0.5 + 0.2 * autoregressive(random, (6000, 1), 0.98)[:, 0])


def smooth(seed, third=None, share=0.0, n_events=15, folded=None):
    """Diffusion over two wells, and an "intermediate" or a "trap" with this share of the time."""
    random = np.random.default_rng(seed)
    folded = folded or (1 - share) * random.uniform(0.35, 0.65)
    shares = {"unfolded": 1 - share - folded, "native": folded} | ({third: share} if third else {})
    roles = sorted(shares, key=_CENTRES.get)
    populations = np.array([shares[role] for role in roles])
    centres = np.array([_CENTRES[role] for role in roles])
    # Wells are as wide as leaves a barrier of 3 to 4.5 kT to their nearest neighbour.
    gaps = np.minimum(np.diff(centres, prepend=-9), np.diff(centres, append=9))
    widths = gaps / np.sqrt(8 * (random.uniform(3, 4.5) + np.log(2)))
    wells = populations / widths * np.exp(-0.5 * ((_GRID[:, None] - centres) / widths) ** 2)
    energies = -np.log(wells.sum(axis=1) + 1e-200) + 1e3 * np.maximum(np.abs(_GRID) - 1.8, 0) ** 2
    places = _diffuse(np.gradient(energies, _GRID), n_events, random)
    distances = _distances_along(random, places, third == "trap")
    states = wells.argmax(axis=1)[_GRID.searchsorted(places)]
    exact = np.bincount(wells.argmax(axis=1), np.exp(-energies))
    return Planted(distances, states, roles, exact / exact.sum())


def with_third_node(random, third, share, size=None):
    """A network of foldons with one more deep node, its route, and that node.

    Given a ``size`` in foldons, no path avoids an intermediate, and a trap of more than two is
    reached only from the unfolded state.
    """
    is_obligatory = third == "intermediate" and size
    size = size or (2 if third == "trap" else 3)
    kind = "trap" if (third, size) == ("trap", 2) else "one route"
    plain, route = foldons.draw_network(random, kind, 30)
    if not third:
        return plain, route, None
    node = (2 ** (route[-size:] if third == "trap" else route[:size])).sum()
    joined = 1.0 * plain.joined
    if is_obligatory:
        is_bypass = (foldons.FORMED.sum(axis=1) == size) & (np.arange(len(joined)) != node)
        plain = replace(plain, energies=plain.energies + 6 * is_bypass)
    if third == "trap" and size > 2:
        joined[node] = joined[:, node] = 0
        joined[0, node] = joined[node, 0] = 3 * np.exp(plain.log_folding_rate_and_constant[0])

    def deepened(depth):
        energies = plain.energies - depth * (np.arange(len(plain.energies)) == node)
        return replace(plain, energies=energies, joined=joined)

    net = deepened(brentq(lambda depth: deepened(depth).populations[node] - share, -9, 30))
    net.path_time *= net.on_paths.sum() / plain.on_paths.sum()  # so the other steps keep pace
    return net, route, node


def network(seed, third=None, share=0.0, n_events=15):
    """The same as nodes of a network of foldons, which waits 30 path times without the third."""
    random = np.random.default_rng(seed)
    net, _, node = with_third_node(random, third, share)
    nodes = {"unfolded": 0, "native": len(net.energies) - 1} | ({third: node} if third else {})
    walk, _ = net.walk(random, n_events=n_events)
    distances = foldons.Chain(random, foldons.N_FOLDONS).distances(foldons.FORMED[walk])
    indices = np.full(len(net.energies), -1)
    indices[list(nodes.values())] = range(len(nodes))
    # A frame outside these nodes belongs to the one last visited.
    ends, inner = list(nodes.values()), indices < 0
    chances = np.eye(len(indices))[:, ends]
    chances[inner] = np.linalg.solve(net.rates[inner][:, inner], -net.rates[inner][:, ends])
    return Planted(distances, indices[walk], list(nodes), net.populations @ chances)


def one_state(seed, kind):
    """Distances of "one well", "a random walk" or "a coil", with a memory of any length."""
    random = np.random.default_rng(seed)
    n_frames, memory = int(10 ** random.uniform(2.5, 4)), 1 - 10 ** random.uniform(-2.5, -0.5)
    if kind == "a coil":  # Rouse's modes of a Gaussian chain
        numbers = np.arange(1, 30)
        modes = [autoregressive(random, (n_frames, 3), memory ** (p * p)) / p for p in numbers]
        beads = (
            5 * np.stack(modes, -1) @ np.cos(np.pi * np.outer(numbers, np.arange(30) + 0.5) / 30)
        )
        first, second = (ends[::7] for ends in np.triu_indices(30, 4))
        return np.linalg.norm(beads[..., first] - beads[..., second], axis=1)
    shape = n_frames, random.integers(2, 10)
    if kind == "one well":
        modes = autoregressive(random, shape, memory)
    else:
        modes = np.cumsum(random.normal(size=shape), axis=0) / np.sqrt(n_frames / 6)
    return (
        5 + 0.3 * modes @ random.normal(size=(shape[1], 50)) + random.normal(0, 0.3, (n_frames, 50))
    )
