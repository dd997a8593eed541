"""What an analysis returns."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
from MDAnalysis.analysis.results import Results

from .._support.equality import same
from .._support.messages import counted
from ..clustering.matrix import block_totals
from ..clustering.ordering import by_centrality


class CorrelationResults(Results):
    """The results of an analysis, as attributes or keys. ``print`` them for a summary.

    Attributes
    ----------
    features : list of str
        A unique label for each feature.
    pairs : ndarray
        Contacts only: ``(n, 2)`` residue indices.
    residues : ndarray
        Dihedrals only: the residue index of each feature.
    timeseries : ndarray or None
        ``(frames, features)`` distances in Å or angles in degrees.
    similarity : ndarray
        ``(features, features)``.
    clusters : list of ndarray
        The features of each cluster, largest cluster first.
    labels : ndarray
        The cluster of each feature, or −1 for noise.
    states : ProductStates
    folding : FoldingPathways
    resolution_parameter, quality, upper_bound : float or None
        The γ that was used, the clustering's ``quality_`` and its ``upper_bound_``.
    frames, times : ndarray
        The number of each analysed frame in the Universe, and its time in its file.
    independent_frames : ndarray
        For each feature, an estimate of how many independent samples the run holds.
    periods : ndarray or None
        For angles, the period of each in degrees.
    structure
        The heavy atoms in the frame with the highest Q, for pictures.
    parameters, provenance : dict
        The settings; and the input files, frame range and software versions.
    warnings, notes : list of str
        What was said during the analysis.
    """

    @property
    def kind(self) -> str:
        """``"contacts"`` or ``"dihedrals"``."""
        return "contacts" if "pairs" in self else "dihedrals"

    @property
    def feature_residues(self) -> np.ndarray:
        """The residue indices of each feature: two columns for contacts, one for dihedrals."""
        return self.pairs if "pairs" in self else self.residues[:, None]

    def cluster_table(self) -> pd.DataFrame:
        """Each cluster's size, mean similarity inside and to the others, and features."""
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

    def cluster_atoms(self, cluster: int, universe: Any) -> Any:
        """The residues of the cluster with this index, as an AtomGroup of ``universe``."""
        if not 0 <= cluster < len(self.clusters):
            raise IndexError(f"There are {len(self.clusters)} clusters, indexed from 0.")
        indices = np.unique(self.feature_residues[self.clusters[cluster]])
        residues, slots = universe.universe.residues, self.structure.slots(indices)
        if indices[-1] >= len(residues) or not np.array_equal(
            getattr(residues[indices], "resids", indices + 1), self.structure.resids[slots]
        ):
            raise ValueError("These results come from another topology. Pass their Universe.")
        return residues[indices].atoms

    def _headline(self) -> str:
        total, noise = len(self.labels), int((self.labels < 0).sum())
        features = counted(total, self.kind[:-1])
        gamma = self.resolution_parameter
        setting = "" if gamma is None else f" at γ = {gamma:.3g}"
        if not self.clusters:
            return (
                f"The {features} form no cluster{setting}: all are noise. Try a lower "
                "resolution_parameter (--gamma) or min_cluster_size (--min-cluster-size)."
            )
        return (
            f"The {features} form {counted(len(self.clusters), 'cluster')}{setting}; "
            f"{noise:,} ({100 * noise / total:.0f} %) {'is' if noise == 1 else 'are'} noise."
        )

    def _overview(self, shown: int) -> pd.DataFrame:
        table = self.cluster_table()
        table["features"] = [
            " ".join(words[:shown]) + (" ..." if len(words) > shown else "")
            for words in map(str.split, table["features"])
        ]
        return table

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CorrelationResults) and same(self.data, other.data)

    def __repr__(self) -> str:
        return f"<CorrelationResults: {', '.join(self) or 'empty; call run()'}>"

    def __str__(self) -> str:
        return f"{self._headline()} {self.folding}" if self else repr(self)

    def _repr_html_(self) -> str:
        text = f"<p>{escape(str(self))}</p>"
        if not self.get("clusters"):
            return text
        table = self._overview(4)
        if self.folding.resolved:
            table = table.join(self.folding.shares[["first", "last"]])
        return text + table.to_html(float_format="{:.2f}".format, na_rep="")
