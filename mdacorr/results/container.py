"""What an analysis returns."""

from copy import deepcopy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from MDAnalysis import AtomGroup, Universe

from .._support.equality import same
from .._support.lazy import from_summaries
from .._support.messages import Messages
from ..clustering.matrix import block_totals
from ..clustering.ordering import by_centrality, clusters_of
from ..execution.collector import Measurements
from ..inference.evidence import evidence_table
from ..paths.pathways import FoldingPathways
from ..timeline.weights import effective_frames
from .data import ResultsData
from .derived.frames import rows_in_state, rows_of_event, typical_rows
from .derived.names import cluster_names
from .derived.stability import evidence_for
from .derived.tables import feature_table
from .observations import Clusters, Observations

_HELPERS = {
    "of", "observations", "weigh_evidence", "keep_evidence", "known_evidence", "feature_kind",
    "sample", "column_moments", "scope", "brief", "findings", "overview", "leading_motions",
    "other_contacts", "known_partition", "snapshots",
}  # fmt: skip


class CorrelationResults(ResultsData):
    """The results of an analysis, as attributes or keys. ``print`` them for a summary.

    Attributes
    ----------
    features : list of str
        A unique label for each feature.
    pairs : ndarray
        Contacts only: ``(n, 2)`` residue indices.
    atom_pairs : ndarray
        With ``atom_pairs="frequent"``: ``(m, 2)`` atom indices, in the order of their contacts.
    residues : ndarray
        Dihedrals and positions: the residue index of each feature.
    atoms : ndarray
        Positions only: the index of each atom.
    timeseries : ndarray or None
        ``(frames, features)`` distances in Å or angles in degrees; positions have a third
        axis.
    similarity : ndarray
        ``(features, features)``, over the frames that ``within`` chose.
    clusters : list of ndarray
        The features of each cluster, as indices from 0; the largest cluster first.
    labels : ndarray
        The cluster of each feature, from 0, or −1 for noise.
    states : ProductStates or None
    folding : FoldingPathways or None
        Both are ``None`` for features that have no meaning of "formed".
    markov : MarkovModel or None
        With ``lag``, the model that the clusters, the order and the mechanism come from.
    resolution_parameter, quality, upper_bound : float or None
        The γ that was used, the clustering's ``quality_`` and its ``upper_bound_``.
    frames, times : ndarray
        The number of each analysed frame in the Universe, and its time in its file.
    independent_frames : ndarray
        For each feature, an estimate of how many independent samples the run holds.
    weights : ndarray or None
        Of each frame, scaled so that the largest is 1.
    periods : ndarray or None
        For angles, the period of each in degrees.
    structure
        The heavy atoms in the frame with the highest Q, for pictures.
    parameters, provenance : dict
        The settings; and the input files, frame range and software versions.
    warnings, notes : list of str
        What was said during the analysis.
    """

    @classmethod
    def of(
        cls,
        observed: Observations,
        clusters: Clusters,
        folding: FoldingPathways | None,
        messages: Messages,
    ) -> Self:
        kind, measured = observed.kind, observed.measurements
        # What was said about the input holds for every later clustering too.
        said = {
            "input_warnings": observed.messages.warnings,
            "input_notes": observed.messages.notes,
        }
        return cls(
            features=kind.labels,
            **kind.arrays,
            timeseries=measured.timeseries,
            similarity=measured.similarity,
            clusters=clusters_of(clusters.labels),
            **vars(clusters),
            states=folding and folding.states,
            folding=folding,
            frames=observed.frames,
            times=observed.timeline.times,
            independent_frames=measured.independent_frames,
            weights=measured.weights,
            periods=kind.periods,
            structure=observed.structure,
            parameters=deepcopy(observed.parameters),
            provenance=deepcopy(observed.provenance | said),
            warnings=messages.warnings,
            notes=messages.notes,
            feature_kind=kind,
            timeline=observed.timeline,
            sample=measured.sample,
            column_moments=measured.column_moments,
            scope=measured.scope,
            other_contacts=measured.other_contacts,
            markov=observed.markov,
            known_evidence=None,
            known_partition=observed.partition,
            snapshots=observed.snapshots,
        )

    def observations(self) -> Observations:
        # From the keys, which a user may have changed, for instance to rename the features.
        return Observations(
            kind=replace(self.feature_kind, labels=self.features),
            measurements=Measurements.among(self, self.states and self.states.bits),
            frames=self.frames,
            timeline=self.timeline,
            structure=self.structure,
            parameters=self.parameters,
            provenance=self.provenance,
            messages=Messages(self.provenance["input_warnings"], self.provenance["input_notes"]),
            markov=self.markov,
            partition=self.known_partition,
            snapshots=self.snapshots,
        )

    @property
    def kind(self) -> str:
        """What the features are, such as ``"contacts"`` or ``"dihedrals"``."""
        return self.feature_kind.name

    @property
    def cluster_names(self) -> list[str]:
        """The clusters' names, such as ``α1–α3``; empty without a structure."""
        return cluster_names(self)

    @property
    def unfolding(self) -> FoldingPathways | None:
        """The unfolding events, for which ``first`` is the cluster that breaks first."""
        return self.folding and self.folding.unfolding

    @property
    def feature_residues(self) -> np.ndarray | None:
        """Each feature's residue indices, if it has any: two columns for contacts, else one."""
        return self.feature_kind.residues

    @property
    def effective_frames(self) -> float:
        """How many equally weighted frames the ``weights`` are worth, by Kish's formula."""
        return len(self.frames) if self.weights is None else effective_frames(self.weights)

    def cluster_table(self) -> pd.DataFrame:
        """Each cluster's size, mean similarity inside and to the others, and features.

        Returns
        -------
        pandas.DataFrame
            A row for each cluster, numbered from 1.
        """
        sums, counts = block_totals(self.similarity, self.labels)
        with np.errstate(invalid="ignore"):
            inside = sums.diagonal() / counts.diagonal()
            outside = (sums.sum(1) - sums.diagonal()) / (counts.sum(1) - counts.diagonal())
        members = [by_centrality(self.similarity, cluster) for cluster in self.clusters]
        return pd.DataFrame(
            {
                "size": [len(cluster) for cluster in members],
                "inside": inside,
                "to_others": outside,
                "features": [" ".join(self.features[i] for i in cluster) for cluster in members],
            },
            pd.RangeIndex(1, len(members) + 1, name="cluster"),
        )

    def feature_table(self) -> pd.DataFrame:
        """Each feature's ``cluster``, from 1, and its ``frequency``, ``mean`` and ``spread``.

        The spread is the standard deviation: for an angle the circular one, and for a position,
        which has no single mean, its root-mean-square fluctuation.

        Returns
        -------
        pandas.DataFrame
            A row for each feature; its cluster is numbered from 1.
        """
        return feature_table(self)

    def cluster_atoms(self, cluster: int, universe: Universe) -> AtomGroup:
        """Select the residues of a cluster.

        Parameters
        ----------
        cluster : int
            The cluster's index, from 0.
        universe : MDAnalysis.core.universe.Universe
            The Universe that was analysed.

        Returns
        -------
        MDAnalysis.core.groups.AtomGroup
            The atoms of its residues.
        """
        if not 0 <= cluster < len(self.clusters):
            raise IndexError(f"There are {len(self.clusters)} clusters, indexed from 0.")
        if self.feature_residues is None or self.structure is None:
            raise ValueError(
                f"These {self.kind} are not tied to a structure, so they have no atoms."
            )
        indices = np.unique(self.feature_residues[self.clusters[cluster]])
        residues, slots = universe.universe.residues, self.structure.slots(indices)
        if indices[-1] >= len(residues) or not np.array_equal(
            getattr(residues[indices], "resids", indices + 1), self.structure.resids[slots]
        ):
            raise ValueError("These results come from another topology. Pass their Universe.")
        return residues[indices].atoms

    def state_frames(self, state: str) -> np.ndarray:
        """List the frames in a product state.

        Parameters
        ----------
        state : str
            A digit for each cluster, such as ``"110x"``; x stands for either digit.

        Returns
        -------
        numpy.ndarray
            The frames' numbers in the Universe.
        """
        return self.frames[rows_in_state(self.states, state)]

    def event_frames(self, index: int) -> np.ndarray:
        """List the frames of a folding event.

        Parameters
        ----------
        index : int
            The event, counted from 0.

        Returns
        -------
        numpy.ndarray
            The frames' numbers in the Universe.
        """
        return self.frames[rows_of_event(self, index)]

    def typical_frames(self) -> dict[str, int]:
        """Find the frame nearest to the mean of each main product state.

        Returns
        -------
        dict
            The frame's number in the Universe, by the state.
        """
        return {state: int(self.frames[row]) for state, row in typical_rows(self).items()}

    @property
    def evidence(self) -> pd.DataFrame:
        """Each cluster's ``p_value``, ``support`` and ``verdict``, numbered from 1.

        ``"robust"``: unrelated features form no such cluster (p ≤ 0.05), and at least half of
        the resamples find it again. ``"shifting"``: real, but its borders move.
        ``"not found again"``: under a tenth of the resamples find it. ``"chance"``: p > 0.05.
        It is computed on first use, from at most 8,192 evenly spaced frames.
        """
        return self.weigh_evidence()

    def weigh_evidence(self, quiet: bool = False) -> pd.DataFrame:
        self.known_evidence = self.known_evidence or evidence_for(self, quiet)
        return evidence_table(*self.known_evidence)

    def keep_evidence(self, evidence: tuple[np.ndarray, np.ndarray] | None) -> None:
        self.known_evidence = evidence

    def __dir__(self) -> list[str]:
        """List the keys for tab completion, and leave out the helpers."""
        own = {name for name in vars(CorrelationResults) if not name.startswith("_")}
        return sorted((own | set(self.data)) - _HELPERS)

    def __setitem__(self, key: str, value: Any) -> None:
        if key in self.data:  # Results refuses any name that ``dir`` lists
            self.data[key] = value
        else:
            super().__setitem__(key, value)

    def __missing__(self, key: str) -> Any:
        if key in ("evidence", "unfolding"):
            return getattr(self, key)
        raise KeyError(key)

    def __eq__(self, other: object) -> bool:
        # Whether the evidence or the macrostates were asked for yet makes no difference.
        unasked = dict.fromkeys(["known_evidence", "known_partition", "snapshots"])
        return isinstance(other, ResultsData) and same(self.data | unasked, other.data | unasked)

    def __repr__(self) -> str:
        return f"<CorrelationResults: {', '.join(self) or 'empty; call run()'}>"

    headline = property(from_summaries("run.headline"))
    findings = from_summaries("run.findings")
    brief = from_summaries("run.brief")
    overview = from_summaries("run.overview")
    leading_motions = property(from_summaries("run.leading_motions"))
    __str__ = from_summaries("run.as_text")
    _repr_html_ = from_summaries("run.as_html")
