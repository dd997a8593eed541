"""The long-lived states of a run, with their populations, contacts and roles."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._support.lazy import from_summaries
from ..._support.messages import counted
from ...folding.states import as_strings
from ...markov.model import with_limits
from ...metastable.populations import forgets_starts, populations
from ...metastable.roles import ContactShares, committors, net_flux, roles_of
from ...metastable.splitting import Partition
from ...metastable.visits import NO_CORE, Visits
from ..container import CorrelationResults
from ..observations import Observations
from ..partitioning import FeatureSpace, contacts_in, partition_of, weights_of, why_no_partition

_MOST_GIVEN = 1000
#: Typical frames and differences are judged on at most so many frames of a macrostate.
_MOST_SAMPLED = 2000


@dataclass(eq=False, repr=False, kw_only=True)
class Macrostates:
    """The outcome of :func:`macrostates`; ``print`` it for a summary."""

    #: Each analysed frame's macrostate, from 0 by falling population.
    labels: np.ndarray
    #: A row for each macrostate, from 1: its ``role``; its ``population`` with the ``low`` and
    #: ``high`` end of a 95 % interval; its ``visits``, and its mean ``lifetime`` in
    #: ``time_unit``. Where features can be formed, also ``q`` and the product ``state``; where
    #: the run folds, the ``committor`` and the share of the folding ``flux`` that passes through.
    table: pd.DataFrame
    #: How often the macrostate of the row is followed by that of the column.
    transitions: pd.DataFrame
    #: A row for each contact, with its share formed in each macrostate, whether it is ``native``,
    #: and its ``cluster``. It is empty for features that are never formed.
    contacts: pd.DataFrame
    #: The Universe's number of a typical frame of each macrostate.
    typical_frames: np.ndarray
    #: False if the runs are too short to forget their starts. The populations are then only the
    #: shares that were sampled.
    at_equilibrium: bool
    #: ``"ps"`` or ``"frames"``.
    time_unit: str
    results: CorrelationResults
    # Among the analysed frames.
    typical_rows: np.ndarray
    # Macrostates × features: the difference from the first, where 1 is the least that counts.
    separations: np.ndarray
    shares: ContactShares | None
    # The share of the folding paths that steps from one macrostate to another; 0 without roles.
    flux: np.ndarray
    visits: Visits

    def __len__(self) -> int:
        return len(self.table)

    def with_role(self, role: str) -> list[int]:
        # Their indices, from 0.
        return np.flatnonzero(self.table["role"] == role).tolist()

    def telling_clusters(self, state: int) -> list[int]:
        # The indices of the clusters in which half of the features tell it from the first.
        strengths = [np.median(self.separations[state, own]) for own in self.results.clusters]
        return [k for k in np.argsort(np.negative(strengths)).tolist() if strengths[k] >= 1]

    def __repr__(self) -> str:
        return f"<Macrostates: {counted(len(self), 'state')} in {len(self.labels):,} frames>"

    __str__ = from_summaries("macrostates.as_text")
    _repr_html_ = from_summaries("macrostates.as_html")


def _given_partition(labels: ArrayLike, observed: Observations) -> tuple[Partition, np.ndarray]:
    """The user's states by falling population, and their own name for each."""
    if isinstance(labels, list | tuple) and len(labels) and np.ndim(labels[0]):
        labels = np.concatenate(labels)
    given, n_frames = np.asarray(labels), len(observed.frames)
    if given.shape != (n_frames,):
        raise ValueError(
            f"labels needs one state for each of the {n_frames:,} analysed frames; its shape is "
            f"{given.shape}. With start, stop or step, cut it alike."
        )
    if given.dtype.kind == "f":
        if (given != np.rint(given)).any():
            raise ValueError(
                "labels must be whole numbers or names, with −1 for a frame in no state."
            )
        given = given.astype(np.int64)
    is_assigned = given != -1 if given.dtype.kind == "i" else np.ones(n_frames, bool)
    names, codes = np.unique(given[is_assigned], return_inverse=True)
    if not 0 < len(names) <= _MOST_GIVEN:
        raise ValueError(
            f"labels holds {len(names):,} different states, and from 1 to {_MOST_GIVEN:,} can be "
            "described. Lump microstates first."
        )
    cores = np.full(n_frames, NO_CORE)
    cores[is_assigned] = codes
    filled = Visits(cores, observed.timeline.bounds, len(names)).labels(cores)
    if (filled == NO_CORE).any():
        raise ValueError(
            f"labels gives no state to any frame of the run that holds frame {filled.argmin()}. "
            "Assign some, or leave that run out."
        )
    partition, order = Partition(filled, is_assigned).by_population(weights_of(observed))
    return partition, names[order]


def _kinetics(observed: Observations, partition: Partition, visits: Visits) -> pd.DataFrame:
    timeline, model = observed.timeline, observed.markov
    if model:
        resampled = np.array([model.chain(k)[1] for k in range(len(model.flows))])
        shares = with_limits(resampled @ model.memberships(partition.labels, partition.n_states))
    else:
        bounds = (
            timeline.replica_bounds if timeline.is_ordered else np.arange(len(partition.labels) + 1)
        )
        shares = populations(partition.labels, bounds, observed.measurements.weights)
    table = pd.DataFrame(shares, columns=["population", "low", "high"])
    table["visits"] = visits.counts if timeline.is_ordered else np.nan
    table["lifetime"] = np.nan
    if timeline.is_ordered and not len(timeline.swaps) and observed.measurements.weights is None:
        # Visits that a file cuts short add their time, but no exit.
        times = np.bincount(
            visits.table[:, 2], np.diff(timeline.clock[visits.spans])[:, 0], len(table)
        )
        exits = visits.transitions.sum(axis=1)
        table["lifetime"] = times / np.where(exits > 0, exits, np.nan)
    return table


def _links(observed: Observations, partition: Partition, visits: Visits) -> np.ndarray:
    """How much passes between two macrostates, in both directions."""
    if model := observed.markov:
        return model.links_between(model.memberships(partition.labels, partition.n_states))
    return 1.0 * (visits.transitions + visits.transitions.T) * observed.timeline.is_ordered


def _samples(partition: Partition, weights: np.ndarray | None) -> list[np.ndarray]:
    """Pick rows from the centre of each macrostate, evenly spaced by their weight."""
    samples = []
    for state in range(partition.n_states):
        rows = np.flatnonzero(partition.in_core & (partition.labels == state))
        ends = np.cumsum(np.ones(len(rows)) if weights is None else weights[rows] + 1e-300)
        count = min(len(rows), _MOST_SAMPLED)
        samples.append(rows[ends.searchsorted((np.arange(count) + 0.5) / count * ends[-1])])
    return samples


def _typical(space: FeatureSpace, rows: np.ndarray) -> int:
    points = space.columns(rows)
    return int(rows[((points - points.mean(axis=0)) ** 2).sum(axis=1).argmin()])


def _contact_table(
    results: CorrelationResults, shares: ContactShares | None, numbers: pd.Index
) -> pd.DataFrame:
    if shares is None:
        return pd.DataFrame(columns=[*numbers, "native", "cluster"]).rename_axis("contact")
    others, labels = results.other_contacts, results.labels
    names, is_native = results.features, np.ones(len(labels), bool)
    if others:
        names, is_native = names + others.labels, np.append(is_native, others.in_reference)
        labels = np.append(labels, np.full(len(others.labels), -1))
    table = pd.DataFrame(shares.shares.T, pd.Index(names, name="contact"), list(numbers))
    clusters = pd.array(np.where(labels < 0, None, labels + 1), "Int64")
    return table.assign(native=is_native, cluster=clusters)


def _has_roles(results: CorrelationResults) -> bool:
    """Whether there is a folded and an unfolded state, even if no single run joins them."""
    folding = results.folding
    has_two_states = folding.course.two_states and not folding.has_two_structures
    return results.asks_for_folding and bool(results.folds or has_two_states)


def macrostates(results: CorrelationResults, *, labels: ArrayLike | None = None) -> Macrostates:
    """Find the long-lived states of a run, and describe each.

    The frames are split wherever their density dips along a slow coordinate, so neither a lag
    nor a number of states is needed.

    Parameters
    ----------
    results
        Of any analysis of one ensemble. No frame is read. The search needs the time series.
    labels
        Your own states instead, such as those of MPP or PCCA+: a whole number or a name for each
        analysed frame, in one array or one for each run. A frame with −1 goes with the state that
        it last visited. The table then has your ``label`` too.

    Returns
    -------
    Macrostates

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> example = mdacorr.datasets.ubiquitin()
    >>> u = mda.Universe(example.topology, example.trajectories)
    >>> macrostates(mdacorr.FoldingAnalysis(u).run().results).table["role"].tolist()
    ['unfolded', 'native']
    """
    if not isinstance(results, CorrelationResults) or not results:
        raise TypeError("macrostates needs the results of a finished run: analysis.run().results.")
    observed, names = results.observations(), None
    space, timeline = FeatureSpace(observed), results.timeline
    if (reason := why_no_partition(observed)) and (labels is None or not space.is_known):
        raise ValueError(reason)
    if labels is None:
        results.known_partition = partition = partition_of(observed)
    else:
        partition, names = _given_partition(labels, observed)
    visits, count = partition.visits(timeline.bounds), partition.n_states
    numbers = pd.RangeIndex(1, count + 1, name="macrostate")
    table = _kinetics(observed, partition, visits).set_axis(numbers)
    table.insert(0, "role", "")
    shares, flux = None, np.zeros((count, count))
    if results.states:
        shares = contacts_in(observed, partition)
        formed = [
            shares.shares[:, members].mean(axis=1) > 0.5 for members in results.states.members
        ]
        table = table.assign(q=shares.q, state=as_strings(np.reshape(formed, (-1, count)).T))
    if (
        shares
        and _has_roles(results)
        and (ends := shares.ends())
        and not shares.is_another_structure(*ends)
    ):
        links = _links(observed, partition, visits)
        chances = committors(links, *ends)
        flux = net_flux(links, chances, ends[0])
        table["role"] = roles_of(shares, chances, flux, *ends)
        table = table.assign(committor=chances, flux=np.maximum(flux.sum(axis=0), flux.sum(axis=1)))
    samples = _samples(partition, weights_of(observed))
    typical = np.array([_typical(space, rows) for rows in samples])
    table["typical_frame"] = results.frames[typical]
    if names is not None:
        table["label"] = names
    is_sampled = not timeline.is_ordered or len(timeline.swaps) or weights_of(observed) is not None
    return Macrostates(
        labels=partition.labels.astype(np.int64),
        table=table,
        transitions=pd.DataFrame(
            visits.transitions * timeline.is_ordered, numbers.rename("from"), numbers.rename("to")
        ),
        contacts=_contact_table(results, shares, numbers),
        typical_frames=results.frames[typical],
        at_equilibrium=bool(is_sampled or forgets_starts(visits)),
        time_unit=timeline.unit,
        results=results,
        typical_rows=typical,
        separations=np.array([space.separations(samples[0], rows) for rows in samples]),
        shares=shares,
        flux=flux,
        visits=visits,
    )
