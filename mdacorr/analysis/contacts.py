"""The analysis of contact distances."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.atomic import PathLike
from .._support.bits import warn_of_mixed_units
from .._support.checks import check_choice, check_count, check_range
from .._support.messages import counted, note, option, recording
from ..execution.collector import Measurements
from ..execution.frequencies import Window, frequent_atom_pairs, frequent_contacts
from ..execution.passes import Passes
from ..features.contacts.atom_pairs import AtomPairs
from ..features.contacts.choice import Between, ContactChoice, select_text
from ..features.contacts.kind import Contacts, describe_contacts, warn_of_overlap, warn_of_own_image
from ..features.contacts.native import distances_in
from ..features.contacts.residue_groups import ResidueGroups
from ..results.settings import Common, MaybeClustering, MaybeSimilarity
from ..topology.reference.reference import Reference, ReferenceLike
from ..topology.selection import Atoms
from ..trajectory.boxes import OPEN_EDGE
from .base import CorrelationAnalysis


class ContactCorrelation(CorrelationAnalysis):
    """Clusters of correlated contacts, product states and folding pathways.

    Parameters
    ----------
    atoms
        A Universe (its protein and nucleic-acid chains) or an AtomGroup (as given).
    reference
        A structure, as Universe, AtomGroup or file name, whose contacts are analysed. Its
        residues are matched by chain and sequence. Or the number of a frame of the Universe;
        or ``"auto"`` for the frame to which the run returns most closely.
    pairs
        ``(n, 2)`` residue indices to analyse instead.
    between
        Two AtomGroups or selection strings: only contacts from one to the other are analysed.
    scheme
        The atoms between which the least distance is taken: ``"heavy"``, ``"ca"``, ``"cb"`` or
        ``"sidechain"``.
    cutoff
        A contact is formed below this distance in Å; by default 4.5, or 8 where a residue is
        one atom.
    min_separation
        The least number of steps along a chain. It does not apply between chains.
    min_frequency, max_frequency
        Without ``pairs`` or ``reference``, contacts formed in such a share of the frames are
        analysed.
    native_factor
        Count a contact as formed below this multiple, usually 1.2, of its distance in
        ``reference``. ``cutoff`` still chooses the contacts.
    atom_pairs
        ``"frequent"``: a contact's distance is the least over only those pairs of atoms that are
        themselves within the cutoff in ``min_frequency`` of the frames. One with none is dropped.
    frequency_in
        Frequencies count in ``"all"`` frames together, or must hold in ``"each"`` replica.
    select
        A selection string, which chooses among ``atoms`` as ``--select`` does.
    resolution_parameter, gamma, min_cluster_size, seed
        As in :class:`Clustering`; ``gamma`` is short for the first.
    similarity, clustering
        Configured estimators, in place of the defaults.
    clusters
        The indices of the clusters that make up the state; by default all.
    threshold, smoothing, min_dwell
        As in :func:`product_states`.
    unfolded, folded, order_parameter, events, timing
        As in :func:`folding_pathways`.
    within
        The frames that the similarity rests on: ``"all"``; the ``"paths"`` of the folding and
        unfolding events, with each distance capped at three times its cutoff; or the ``"folded"``
        or ``"unfolded"`` stays. If there are too few of those, all serve, and the summary says so.
    ordered
        Whether each frame follows from the one before. If not, there are no events, switches or
        times. ``"auto"`` decides by whether the features have a memory, and also finds the swaps
        of replica exchange.
    lag
        For many runs that are too short to fold: take the clusters, the order and the mechanism
        from a Markov model with this lag, in analysed frames. It needs deeptime.
    pbc
        ``"auto"``: distances in the unbroken chain, and between chains to the nearest image.
        ``"minimum-image"``: always the nearest image. ``False``: ignore the box.
    dt
        The time in ps from one frame of a file to the next, in place of the recorded times.
    weights
        One number for each analysed frame of a biased run. Similarities, frequencies and
        populations are those of the frames repeated in these proportions.
    store
        Keep the time series: in memory, not at all, or in the ``.npy`` file with this path.
    checkpoint
        A directory for finished parts, from which the same run resumes.
    continuous
        Whether each trajectory file continues the one before it. Repeated frames are dropped.
    verbose
        Show a progress bar.

    Attributes
    ----------
    results : CorrelationResults

    References
    ----------
    Diez, Nagel and Stock, doi:10.1021/acs.jctc.2c00337.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> villin = mdacorr.datasets.villin()
    >>> u = mda.Universe(villin.topology, villin.trajectories)
    >>> results = ContactCorrelation(u, reference=villin.reference).run().results
    >>> results.similarity.shape
    (52, 52)
    """

    _may_be_empty = False

    def __init__(
        self,
        atoms: Atoms,
        *,
        reference: ReferenceLike | None = None,
        pairs: ArrayLike | None = None,
        between: Between | None = None,
        scheme: str = "heavy",
        cutoff: float | None = None,
        min_separation: int = 4,
        min_frequency: float = 0.3,
        max_frequency: float = 1.0,
        native_factor: float | None = None,
        atom_pairs: str = "all",
        frequency_in: str = "all",
        select: str | None = None,
        resolution_parameter: float | str | None = 0.5,
        gamma: float | str | None = None,
        min_cluster_size: int = 3,
        seed: int | None = 0,
        similarity: MaybeSimilarity = None,
        clustering: MaybeClustering = None,
        clusters: ArrayLike | None = None,
        threshold: float | tuple[float, float] = 0.5,
        smoothing: float = 0.0,
        min_dwell: int = 1,
        unfolded: float | str = 0.3,
        folded: float | str = 0.7,
        order_parameter: ArrayLike | None = None,
        events: ArrayLike | None = None,
        timing: str = "change-point",
        within: str = "all",
        ordered: bool | str = "auto",
        lag: int | None = None,
        pbc: str | bool = "auto",
        dt: float | None = None,
        weights: ArrayLike | None = None,
        store: bool | PathLike = True,
        checkpoint: PathLike | None = None,
        continuous: bool = False,
        verbose: bool = False,
    ) -> None:
        common = Common.among(locals())
        atoms = atoms if select is None else select_text(atoms, select)
        check_count("min_separation", min_separation, 0)
        check_range("min_frequency", min_frequency, 0, 1)
        check_range("max_frequency", max_frequency, min_frequency, 1)
        if native_factor is not None:
            check_range("native_factor", native_factor, 1)
            if reference is None:
                raise ValueError("native_factor scales native distances: give a reference.")
        check_choice("atom_pairs", atom_pairs, ("all", "frequent"))
        check_choice("frequency_in", frequency_in, ("all", "each"))
        if atom_pairs == "frequent" and native_factor is not None:
            raise ValueError(
                f"native_factor scales distances over all atoms; use {option('atom_pairs', 'all')}."
            )
        by_frequency = atom_pairs == "frequent" or (reference is None and pairs is None)
        if frequency_in == "each" and not by_frequency:
            raise ValueError(
                "With pairs or a reference no frequency counts. Leave frequency_in out."
            )
        self._window = Window(min_frequency, max_frequency, frequency_in == "each")
        with recording() as messages:
            choice = ContactChoice(
                atoms,
                reference,
                pairs,
                between,
                scheme,
                cutoff,
                min_separation,
                pbc,
                self._may_be_empty,
            )
        self._choice = choice
        parameters = {
            "scheme": scheme,
            "min_separation": min_separation,
            "min_frequency": min_frequency,
            "max_frequency": max_frequency,
            "native_factor": native_factor,
            "atom_pairs": atom_pairs,
            "frequency_in": frequency_in,
            "cutoff": choice.cutoff,
            "contacts": choice.source,
            "between": bool(between),
            "pbc": choice.selection.pbc,
        }
        super().__init__(choice.selection, common, parameters, choice.reference, messages)

    @property
    def _needs_replicas_first(self) -> bool:
        return self._window.in_each

    def _choose_pairs(self, passes: Passes, reference: Reference | None) -> np.ndarray:
        choice = self._choice
        if choice.pairs is not None:
            return choice.pairs
        if reference:
            return choice.formed_in(reference)
        return frequent_contacts(choice, self._window, passes)

    def _choose_features(self, passes: Passes, reference: Reference | None) -> Contacts:
        choice, pairs = self._choice, self._choose_pairs(passes, reference)
        groups, atom_pairs = choice.groups(pairs), None
        if self._parameters["atom_pairs"] == "frequent":
            n_before = len(pairs)
            atom_pairs, pairs = frequent_atom_pairs(groups, pairs, choice, self._window, passes)
            note(
                f"Of {counted(n_before, 'contact')}, {len(pairs):,} have a frequent atom pair: "
                f"{counted(len(atom_pairs.owners), 'atom pair')} in all."
            )
        return self._contacts(pairs, groups, atom_pairs, self._cutoffs(pairs, reference), reference)

    def _cutoffs(self, pairs: np.ndarray, reference: Reference | None) -> np.ndarray:
        if (factor := self._parameters["native_factor"]) and reference:
            return factor * distances_in(reference, pairs, self._choice.scheme).astype(np.float64)
        return np.full(len(pairs), self._choice.cutoff)

    def _contacts(
        self,
        pairs: np.ndarray,
        groups: ResidueGroups,
        atom_pairs: AtomPairs | None,
        cutoffs: np.ndarray,
        reference: Reference | None,
    ) -> Contacts:
        choice, used = self._choice, self._parameters
        labels = choice.selection.pair_labels(pairs)
        described = describe_contacts(labels, pairs.copy(), used, str(reference))
        described.cutoffs = cutoffs
        if atom_pairs:
            described.arrays["atom_pairs"] = groups.gatherer.atoms[atom_pairs.slots]
        return Contacts(
            **vars(described),
            gatherer=groups.gatherer,
            groups=groups,
            atom_pairs=atom_pairs,
        )

    def _check(self, kind: Contacts, measured: Measurements, passes: Passes) -> None:
        warn_of_mixed_units(measured.values[:: 1 + len(measured.values) // 16], kind.cutoffs)
        selection = self._choice.selection
        if selection.box[0] >= OPEN_EDGE or not selection.is_in_angstrom:
            return
        if not warn_of_overlap(kind, measured.values) and selection.pbc == "auto":
            warn_of_own_image(kind, selection, passes.source, passes.frames)
