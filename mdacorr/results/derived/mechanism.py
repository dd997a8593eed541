"""The mechanism of folding: free energy, times, transition state, Φ-values and routes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..._support.checks import check_range
from ..._support.lazy import from_summaries
from ..._support.messages import warn
from ...folding.stays import FOLDED, UNFOLDED
from ...mechanism.barriers import Barriers
from ...mechanism.routes import Route
from ...paths.ensemble import PathEnsemble
from ...paths.obstacles import MECHANISM, NO_FRAMES_BETWEEN, OF_BARRIERS
from ...tables.weights import GAS_CONSTANT
from ..container import CorrelationResults
from .macrostates import Macrostates
from .measured_phi import MeasuredLike, PhiComparison, compare_phi
from .steps import network_for_phi, network_of, states_with_roles, step_table

_ESTIMATES = ["free_energy", "barrier", "folding_time", "unfolding_time", "path_time"]
DRIVEN = (
    "The run may not be at equilibrium: p(transition path | {name}) reaches {peak:.2f}, and at "
    "equilibrium it is at most 0.5; with under ten events, that can be chance. If the run is "
    "quenched or driven, its free energies, times and transition state are those of that "
    "schedule, and its Φ-values are only the shares formed on the transition paths."
)


@dataclass(eq=False, repr=False, kw_only=True)
class FoldingMechanism:
    """The outcome of :func:`folding_mechanism`; ``print`` it for a summary.

    Energies are in kT, and times in ``time_unit``. ``low`` and ``high`` bound a 95 % interval. What
    the run cannot give is NaN or empty, and named in ``left_out``.
    """

    #: By Q, or the order parameter: ``free_energy``, ``low``, ``high`` and ``p_path``.
    profile: pd.DataFrame
    #: Q × clusters: the share of each that is formed.
    formation: pd.DataFrame
    #: ``value``, ``low`` and ``high`` of ``free_energy`` (of folding), ``barrier`` (from the
    #: unfolded side), ``folding_time``, ``unfolding_time`` and ``path_time``.
    estimates: pd.DataFrame
    #: ``phi``, ``low`` and ``high`` for each feature, in their order. It is ``None`` if a Markov
    #: model has no frames between the two states.
    phi: pd.DataFrame | None
    #: The same by residue index, from 0.
    residue_phi: pd.DataFrame
    #: The same by cluster, from 1.
    cluster_phi: pd.DataFrame
    #: A row for each step ``from`` one macrostate ``to`` a more folded one: its ``crossings``
    #: either way, its share of the folding ``flux``, and its share in the ``control`` of the rate
    #: with ``low`` and ``high``. The step with the most control comes first.
    barriers: pd.DataFrame
    #: The Universe's numbers of the frames of the transition state.
    transition_frames: np.ndarray
    #: For each route, from 1: its ``share`` of the paths, ``low``, ``high``, and its ``order``.
    routes: pd.DataFrame
    #: For each of ``results.folding.paths``, its row of ``routes``, from 0. Empty with ``lag``.
    path_routes: np.ndarray
    #: For each part that is missing, the cause.
    left_out: dict[str, str]
    #: ``"ps"`` or ``"frames"``.
    time_unit: str
    #: In K, if it was given.
    temperature: float | None
    results: CorrelationResults
    states: Macrostates | None
    # The row of ``barriers`` on which the transition state lies, if there are more than two states.
    transition_step: pd.Series | None
    # Among the analysed frames.
    transition_rows: np.ndarray
    # Where p(path | Q) is highest, that value, and the half width of its interval.
    peak: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    found_routes: list[Route] = field(default_factory=list)

    @property
    def is_driven(self) -> bool:
        """Whether frames between the states lie on a path more often than equilibrium allows."""
        is_judged = "transition state" not in self.left_out
        return is_judged and self.results.folding.ensemble.landscape.is_driven

    def unit_of(self, quantity: str) -> str:
        """Give the unit of an estimate.

        Parameters
        ----------
        quantity : str
            The name of a row of ``estimates``.

        Returns
        -------
        str
            Its unit.
        """
        if quantity.endswith("time"):
            return self.time_unit
        return "kJ/mol" if quantity.endswith("kj_mol") else "kT"

    def against(self, measured: MeasuredLike) -> PhiComparison:
        """Compare each residue's Φ with a measured one.

        Parameters
        ----------
        measured : str, mapping or pandas.Series
            A file; or Φ by residue number or by mutation, such as ``"I3A"``.

        Returns
        -------
        PhiComparison
            The two values side by side, with their rank correlation.
        """
        return compare_phi(self.residue_phi, self.results, measured)

    def __repr__(self) -> str:
        return f"<FoldingMechanism of {self.results.folding.ensemble}>"

    __str__ = from_summaries("mechanism.as_text")
    _repr_html_ = from_summaries("mechanism.as_html")


def _membership(groups: Sequence[np.ndarray], n_features: int) -> csr_array:
    starts = np.cumsum([0, *map(len, groups)])
    members = np.concatenate([np.empty(0, int), *groups])
    return csr_array((np.ones(len(members)), members, starts), (len(groups), n_features))


def _phi_tables(results: CorrelationResults, barriers: Barriers | None) -> dict[str, pd.DataFrame]:
    count, residues = len(results.features), results.feature_kind.residues
    residues = np.empty((count, 0), int) if residues is None else residues
    indices = np.unique(residues)
    groupings = {
        "phi": (pd.Index(results.features, name="feature"), list(np.arange(count)[:, None])),
        "residue_phi": (
            pd.Index(indices, name="resindex"),
            [np.nonzero(residues == k)[0] for k in indices],
        ),
        "cluster_phi": (
            pd.RangeIndex(1, len(results.clusters) + 1, name="cluster"),
            results.clusters,
        ),
    }
    return {
        name: pd.DataFrame(
            barriers.phi(_membership(groups, count)) if barriers else np.nan,
            index,
            ["phi", "low", "high"],
            float,
        )
        for name, (index, groups) in groupings.items()
    }


def _estimates(paths: PathEnsemble) -> pd.DataFrame:
    table, left_out = pd.DataFrame(np.nan, _ESTIMATES, ["value", "low", "high"]), paths.obstacles
    if "free energy" not in left_out:
        table.loc["free_energy"] = paths.free_energy()
    if "barrier" not in left_out:
        table.loc["barrier"] = paths.barrier()
    if "times" not in left_out:
        table.loc[_ESTIMATES[2:4]] = [paths.waiting_time(core) for core in (UNFOLDED, FOLDED)]
    if "path time" not in left_out:
        table.loc["path_time"] = paths.path_time()
    return table


def _route_table(routes: list[Route]) -> pd.DataFrame:
    rows = [(r.share, r.low, r.high, " > ".join(map(str, r.order + 1))) for r in routes]
    numbers = pd.RangeIndex(1, len(rows) + 1, name="route")
    return pd.DataFrame(rows, numbers, ["share", "low", "high", "order"])


def mechanism_of(
    results: CorrelationResults, temperature: float | None = None, states: Macrostates | None = None
) -> FoldingMechanism:
    """Work out the mechanism without warning of a driven run. ``states`` saves finding them."""
    if results.folding is None:
        raise ValueError(
            f"These {results.feature_kind.name} are never formed, so there is no folding. Analyse "
            "contacts or dihedrals, or give a table its cutoff."
        )
    folding, temperature = results.folding, temperature or results.provenance.get("temperature")
    paths, landscape = folding.ensemble, folding.ensemble.landscape
    left_out = {part: paths.obstacles[part] for part in MECHANISM if part in paths.obstacles}
    index = pd.Index(landscape.centres, name="Q" if folding.on_q else "order_parameter")
    profile = pd.DataFrame(np.nan, index, ["free_energy", "low", "high", "p_path"])
    if "profile" not in left_out:
        profile.iloc[:, :3] = landscape.profile
    has_kinetics = any(part not in left_out for part in ("times", *OF_BARRIERS))
    states = states_with_roles(results, states) if has_kinetics else None
    barriers = paths.barriers(network_for_phi(results, states))
    steps = step_table(states, paths.barriers(network_of(states)) if states else None)
    if barriers.are_jumps:
        left_out.setdefault("transition state", "jumps")
    rows, peak = np.empty(0, np.int64), (np.nan, np.nan, np.nan)
    if "transition state" not in left_out:
        profile["p_path"], margins = landscape.p_path
        rows, top = barriers.transition_rows(), landscape.peak
        peak = index[top], profile["p_path"].iloc[top], margins[top]
    estimates = _estimates(paths)
    if temperature:
        energy = GAS_CONSTANT["kJ/mol"] * temperature
        profile = profile.join((energy * profile.iloc[:, :3]).add_suffix("_kj_mol"))
        estimates = pd.concat([estimates, (energy * estimates[:2]).add_suffix("_kj_mol", axis=0)])
    routes = [] if "routes" in left_out else paths.routes()
    path_routes = np.zeros(sum(len(route.paths) for route in routes), int)
    for row, route in enumerate(routes):
        path_routes[route.paths] = row
    formed = landscape.formation()
    phi = _phi_tables(results, None if "phi" in left_out else barriers)
    if left_out.get("phi") == NO_FRAMES_BETWEEN:
        phi["phi"] = None
    shares = np.reshape([formed[:, own].mean(axis=1) for own in results.clusters], (-1, len(index)))
    return FoldingMechanism(
        profile=profile[landscape.is_visited],
        formation=pd.DataFrame(shares.T, index, phi["cluster_phi"].index)[landscape.is_visited],
        estimates=estimates.rename_axis("quantity"),
        **phi,
        barriers=steps,
        states=states,
        transition_step=steps.iloc[0] if barriers.network.visits.n_states > 2 else None,
        transition_frames=results.frames[rows],
        routes=_route_table(routes),
        path_routes=path_routes,
        left_out=left_out,
        time_unit=results.timeline.unit,
        temperature=temperature,
        results=results,
        transition_rows=rows,
        peak=peak,
        found_routes=routes,
    )


def folding_mechanism(
    results: CorrelationResults, *, temperature: float | None = None
) -> FoldingMechanism:
    """The free energy, folding time, transition state, Φ-values and routes of a run.

    Parameters
    ----------
    results
        Of :class:`FoldingAnalysis`, or any others that have states. No frame is read, and no
        stored series is needed.
    temperature
        In K. The energies then also have rows and columns that end in ``_kj_mol``.

    Returns
    -------
    FoldingMechanism
        The free energy, times, transition state, Φ-values and routes.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> example = mdacorr.datasets.ubiquitin()
    >>> u = mda.Universe(example.topology, example.trajectories)
    >>> mechanism = folding_mechanism(mdacorr.FoldingAnalysis(u).run().results)
    >>> list(mechanism.estimates.index)
    ['free_energy', 'barrier', 'folding_time', 'unfolding_time', 'path_time']
    """
    if not isinstance(results, CorrelationResults) or not results:
        raise TypeError(
            "folding_mechanism needs the results of a finished run: analysis.run().results."
        )
    if temperature is not None:
        check_range("temperature", temperature, 1e-6, 1e6)
    if (found := mechanism_of(results, temperature)).is_driven:
        warn(DRIVEN.format(name="Q" if results.folding.on_q else "x", peak=found.peak[1]))
    return found
