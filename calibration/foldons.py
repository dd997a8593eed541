"""Markov networks of six foldons, whose mechanism is exact by transition path theory.

A state says which foldons are formed, and one changes at a time, at Metropolis' rates. The free
energy has a barrier between none and all, and a penalty for each foldon that is out of turn.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from .planted import autoregressive, spells

KINDS = ("one route", "two routes", "intermediate", "trap", "residual structure")
CUTOFF = 4.5
N_FOLDONS = 6
FORMED = (np.arange(2**N_FOLDONS)[:, None] >> np.arange(N_FOLDONS) & 1).astype(bool)
_COUNT, _NATIVE = FORMED.sum(axis=1), 2**N_FOLDONS - 1
_OUT_OF_TURN = 2.5
#: With the usual penalty, paths cross freely from one route to the other.
_RIDGES = {"two routes": 5.0, "routes that mingle": _OUT_OF_TURN}
_SEGMENT, _POOL = 5, 8191


@dataclass
class Network:
    """Free energies in kT, and which states are joined. State 0 is unfolded, the last folded."""

    energies: np.ndarray
    joined: np.ndarray
    #: The mean duration of a path, in frames.
    path_time: float

    @cached_property
    def populations(self):
        weights = np.exp(self.energies.min() - self.energies)
        return weights / weights.sum()

    @cached_property
    def _rates(self):
        rates = self.joined * np.exp(-np.maximum(self.energies - self.energies[:, None], 0))
        return rates - np.diag(rates.sum(axis=1))

    @cached_property
    def committor(self):
        inner = np.linalg.solve(self._rates[1:-1, 1:-1], -self._rates[1:-1, -1])
        return np.concatenate([[0], inner, [1]])

    @cached_property
    def on_paths(self):
        """The share of all time that folding paths spend in each state."""
        return self.populations * self.committor * (1 - self.committor)

    @cached_property
    def rates(self):
        """For each frame."""
        flux = self.populations[0] * self._rates[0] @ self.committor
        return self._rates * self.on_paths.sum() / flux / self.path_time

    @cached_property
    def flux(self):
        """The net flux of folding paths from each state to each other."""
        gain = np.maximum(self.committor - self.committor[:, None], 0)
        return self.populations[:, None] * self.rates * gain

    @property
    def folding_time(self):
        return self.populations @ (1 - self.committor) / self.flux[0].sum()

    @property
    def leaders(self):
        """The foldons that most paths start and end with."""
        bits = 2 ** np.arange(N_FOLDONS)
        return self.flux[0, bits].argmax(), self.flux[_NATIVE - bits, -1].argmax()

    @property
    def progress(self):
        """Of each foldon: how much more it is formed on paths than when unfolded."""
        q, p = self.committor, self.populations
        path, before, after = (
            np.average(FORMED, 0, w) for w in (self.on_paths, p * (1 - q) ** 2, p * q**2)
        )
        return (path - before) / (after - before)

    @property
    def log_folding_rate_and_constant(self):
        flux, folded = self.populations[0] * self._rates[0], self.populations @ self.committor
        return np.log([flux @ self.committor / (1 - folded), folded / (1 - folded)])

    @property
    def free_energy(self):
        return -self.log_folding_rate_and_constant[1]

    @property
    def phi(self):
        """Of each foldon, as in an experiment: d ln k_f / d ln K when it is made less stable."""
        mutants = [replace(self, energies=self.energies + 0.01 * own) for own in FORMED.T]
        changes = np.array([mutant.log_folding_rate_and_constant for mutant in mutants])
        return np.divide(*(changes - self.log_folding_rate_and_constant).T)

    def walk(self, random, start=0, n_events=np.inf, n_frames=np.inf):
        """The state in each frame, and the number of folding events.

        With ``n_events`` it ends as the stay after that many does.
        """
        exits = -self.rates.diagonal()
        chances = np.cumsum(self.rates + np.diag(exits), axis=1) / exits[:, None]
        states, ends, state, last, count = [], [0.0], start, start, 0
        while ends[-1] < n_frames and not (count >= n_events and state == 0):
            count += (last, state) == (0, _NATIVE)
            last = state if state in (0, _NATIVE) else last
            states.append(state)
            ends.append(ends[-1] + random.exponential() / exits[state])
            state = min(int(chances[state].searchsorted(random.random())), _NATIVE)
        return np.repeat(states, np.diff(np.ceil(np.minimum(ends, n_frames))).astype(int)), count


def _out_of_turn(route):
    return (FORMED & (np.argsort(route) >= _COUNT[:, None])).sum(axis=1)


def main_share(network, route):
    """The share of the paths that are nearer to this route than to its reverse, halfway."""
    halfway = network.flux[_COUNT == 2][:, _COUNT == 3].sum(axis=0)
    return halfway[_out_of_turn(route)[_COUNT == 3] < 2].sum() / halfway.sum()


def draw_network(random, kind, wait, path_time=40.0, tilt=0.0):
    """A network that waits ``wait`` path times to fold, and the order of its main route.

    ``tilt`` then raises the folded state by so many kT.
    """
    route, bumps = random.permutation(N_FOLDONS), random.normal(0, 0.3, N_FOLDONS + 1)
    bumps[[0, -1]] = 0, random.uniform(-0.7, 0.7)
    hill = np.sqrt(np.abs(np.sin(np.pi * _COUNT / N_FOLDONS)))
    joined = (FORMED[:, None] != FORMED).sum(axis=2) == 1
    penalties = _OUT_OF_TURN * _out_of_turn(route)
    if kind == "no order":
        penalties = 0 * penalties
    if kind in _RIDGES:
        sides = _RIDGES[kind] * _out_of_turn(route), _RIDGES[kind] * _out_of_turn(route[::-1])
        penalties = np.minimum(sides[0], sides[1] + np.log(7 / 3))
    trap, halfway = (2 ** route[-2:]).sum(), (2 ** route[:3]).sum()
    if kind == "trap":  # it has to unfold before it can go on
        joined[trap, _COUNT == 3] = joined[_COUNT == 3, trap] = False

    def network(barrier, tilt=0.0):
        energies = barrier * hill + penalties + bumps[_COUNT] + tilt * _COUNT / N_FOLDONS
        if kind == "trap":
            energies[trap] = max(barrier - 2.0, 1.5)
        if kind == "intermediate":
            energies[halfway] -= 2.0
        return Network(energies, joined, path_time)

    barrier = brentq(lambda barrier: network(barrier).folding_time - wait * path_time, -1, 15)
    return network(barrier, tilt), route


class Chain:
    """Contacts between segments of one chain. Broken ones have the distances of a random coil."""

    def __init__(self, random, n_foldons):
        segments = _SEGMENT * random.permutation(2 * n_foldons).reshape(-1, 2)
        self.owners = np.repeat(np.arange(n_foldons), random.integers(6, 13, n_foldons))
        ends = segments[self.owners] + random.integers(_SEGMENT, size=(len(self.owners), 2))
        self.pairs = np.sort(ends, axis=1) + np.array([0, 3])
        coil = np.cumsum(3.0 * autoregressive(random, (_POOL, self.pairs.max() + 1, 3), 0.7), 1)
        spans = np.linalg.norm(coil[:, self.pairs[:, 0]] - coil[:, self.pairs[:, 1]], axis=2)
        shared = autoregressive(random, (_POOL, n_foldons), 0.6)[:, self.owners]
        noise = np.sqrt(0.3) * shared + np.sqrt(0.7) * autoregressive(random, shared.shape, 0.4)
        self._broken = np.maximum(spans, 3.5).astype(np.float32)
        self._formed = (4.0 + 0.4 * noise).astype(np.float32)

    def distances(self, formed, start=0):
        """From frames × foldons. The noise repeats after some thousand frames, to save time."""
        frames = (start + np.arange(len(formed))) % _POOL
        return np.where(formed[:, self.owners], self._formed[frames], self._broken[frames])


@dataclass
class Run:
    network: Network
    route: np.ndarray
    #: Of each frame.
    states: np.ndarray
    lengths: list
    n_events: int
    chain: Chain
    distances: np.ndarray


def run_of(random, network, route, walks, helix=0.0):
    states = np.concatenate([states for states, _ in walks])
    formed = FORMED[states]
    if helix:  # it flickers on its own, and is held only once most of the rest has formed
        flicker = spells(random, len(states), helix, network.path_time / 2)
        formed = np.column_stack([formed, flicker | (_COUNT[states] > 3)])
    chain, lengths = Chain(random, formed.shape[1]), [len(states) for states, _ in walks]
    count = sum(count for _, count in walks)
    return Run(network, route, states, lengths, count, chain, chain.distances(formed))


def equilibrium(seed, kind="one route", wait=30, n_events=30, path_time=40.0, helix=(0.6, 0.8)):
    """One long run. With residual structure a seventh foldon is formed for a ``helix`` share."""
    random = np.random.default_rng(seed)
    network, route = draw_network(random, kind, wait, path_time)
    share = random.uniform(*helix) * (kind == "residual structure")
    return run_of(random, network, route, [network.walk(random, n_events=n_events)], share)


def heated(seed, n_runs=20):
    """Replicas that start folded, and last three times as long as unfolding takes."""
    random = np.random.default_rng(seed)
    network, route = draw_network(random, "one route", 300, tilt=7.0)
    unfolding_time = network.populations @ network.committor / network.flux[0].sum()
    walks = [network.walk(random, _NATIVE, n_frames=3 * unfolding_time) for _ in range(n_runs)]
    return run_of(random, network, route, walks)


def short_runs(seed, kind="one route", n_runs=600, path_time=60.0, n_frames=20):
    """Runs of a third of a path, or ``n_frames``, started evenly along it."""
    random = np.random.default_rng(seed)
    network, route = draw_network(random, kind, 30, path_time)
    chances = network.populations / np.bincount(_COUNT, network.populations)[_COUNT]
    starts = random.choice(len(chances), n_runs, p=chances / chances.sum())
    walks = [network.walk(random, start, n_frames=n_frames) for start in starts]
    return run_of(random, network, route, walks)


def two_domains(seed, wait=30):
    """The distances of two proteins side by side, and the number of the first one's contacts."""
    runs = [equilibrium([seed, domain], wait=wait) for domain in range(2)]
    length = min(len(run.states) for run in runs)
    return np.hstack([run.distances[:length] for run in runs]), len(runs[0].chain.owners)


def adaptive(seed, tilt=0.0, n_frames=20, n_rounds=12, n_each=50):
    """Rounds of short runs, each started from a frame with a seldom seen number of foldons."""
    random = np.random.default_rng(seed)
    network, route = draw_network(random, "one route", 100, 30.0, tilt)
    seen, walks = np.array([0, _NATIVE]), []
    for _ in range(n_rounds):
        chances = np.bincount(_COUNT[seen])[_COUNT[seen]] ** -2.0
        starts = random.choice(seen, n_each, p=chances / chances.sum())
        walks += [network.walk(random, start, n_frames=n_frames) for start in starts]
        seen = np.concatenate([states for states, _ in walks])
    return run_of(random, network, route, walks)
