"""The analysis of Cartesian positions."""

from dataclasses import replace
from typing import Any

import numpy as np
from MDAnalysis import AtomGroup, Universe

from .._support.checks import check_choice
from .._support.messages import counted, option, recording, warn
from ..execution.passes import Passes
from ..features.contacts.choice import select_text
from ..features.contacts.residue_groups import contact_atoms
from ..features.positions import Positions
from ..results.settings import Common
from ..settings.declaration import takes
from ..settings.features import PositionSettings
from ..settings.folding import NEED_STATES
from ..tables.reader import unique_names
from ..topology.reference.reference import Reference, name_reference, open_reference
from ..topology.selection import Atoms, as_atom_group
from ..topology.selection import select as select_chains
from ..topology.whole_chains import gatherer_for, own_block
from .base import CorrelationAnalysis

_THINNEST = 1e-3


def _fitted_group(align: AtomGroup | str, universe: Universe) -> AtomGroup:
    group = (
        select_text(universe, align) if isinstance(align, str) else as_atom_group(align, "align")
    )
    if group.universe is not universe:
        raise ValueError("align must come from the same Universe as atoms.")
    return group.unique


@takes(PositionSettings, Common, without=NEED_STATES)
class PositionCorrelation(CorrelationAnalysis):
    """Clusters of atoms whose positions are correlated after superposition.

    Parameters
    ----------
    atoms
        An AtomGroup, each atom of which is a feature; or a Universe, for its Cα atoms.

    Notes
    -----
    The frames are superposed on the reference, or else on the first analysed frame. The fit uses no
    masses, and the outcome depends on it. ``pbc`` is ``"auto"`` or ``False``.
    Two atoms are correlated by √RV of their 3 × 3 covariances.
    ``results.timeseries`` is frames × atoms × 3, and ``states`` and ``folding`` are ``None``.

    Examples
    --------
    >>> import MDAnalysis as mda, mdacorr
    >>> villin = mdacorr.datasets.villin()
    >>> u = mda.Universe(villin.topology, villin.trajectories)
    >>> PositionCorrelation(u).run().results.features[:2]
    ['CA:LEU1', 'CA:SER2']
    """

    def __init__(self, atoms: Atoms, **keywords: Any) -> None:
        common, settings = Common.among(keywords), PositionSettings.among(keywords)
        atoms, align, pbc = select_text(atoms, settings.select), settings.align, settings.pbc
        check_choice("pbc", pbc, ("auto", False))
        given = None if isinstance(atoms, Universe) else as_atom_group(atoms, "atoms")
        universe = atoms.universe
        fitted = None if align is None else _fitted_group(align, universe)
        with recording() as messages:
            # Whole residues, so that a hydrogen has a heavy atom to follow across the box.
            whole = [group.residues.atoms for group in (given, fitted) if group is not None]
            selection = select_chains(universe if given is None else whole[0], pbc, extra=whole)
            if given is None:
                polymers = replace(selection, chains=[c for c in selection.chains if c[0].polymer])
                given = universe.atoms[np.concatenate(list(contact_atoms(polymers, "ca").values()))]
            self._atoms, self._fitted = given, given if fitted is None else fitted
            if bare := set(selection.owners[(given | self._fitted).ix]) - selection.by_index.keys():
                raise ValueError(
                    f"The residue with index {min(bare)} has no heavy atom. Leave it out."
                )
            opened = open_reference(settings.reference, selection)
        self._chosen = selection
        parameters = {"align": "the same atoms" if align is None else "given atoms", "pbc": pbc}
        super().__init__(selection, common, parameters, opened, messages)

    def _target(self, reference: Reference) -> tuple[np.ndarray, np.ndarray]:
        """The atoms of the fit that the reference has, and where it has them."""
        own = self._fitted.unique.ix
        theirs = reference.atoms_like(own)
        if lacking := int((theirs < 0).sum()):
            warn(
                f"The reference lacks {counted(lacking, 'atom')} of the fit, which uses the others."
            )
        own, theirs = own[theirs >= 0], theirs[theirs >= 0]
        target = np.empty((0, 3))
        if len(own) >= 3:
            gatherer = gatherer_for(reference.structure, theirs, assembled=True)
            block = own_block(reference.structure, gatherer)
            target = block.xyz[gatherer.slots(theirs), :, 0].astype(np.float64)
        if len(own) < 3 or np.linalg.matrix_rank(target - target.mean(axis=0), _THINNEST) < 2:
            raise ValueError(
                "A superposition needs three atoms that are not on one line. Give more in "
                f"{option('align')}."
            )
        return own, target

    def _choose_features(self, passes: Passes, reference: Reference | None) -> Positions:
        selection, atoms = self._chosen, self._atoms
        reference = reference or Reference(int(passes.frames[0]), selection)
        fitted, target = self._target(reference)
        gatherer = gatherer_for(selection, np.concatenate([atoms.ix, fitted]), assembled=True)
        names = [str(name) for name in getattr(atoms, "names", atoms.ix)]
        owners = selection.owners[atoms.ix]
        residues = [selection.by_index[index].label for index in owners]
        name = name_reference(reference.path, reference.frame)
        whole = "Chains were made whole, and each" if selection.pbc else "Each"
        return Positions(
            labels=unique_names([f"{name}:{residue}" for name, residue in zip(names, residues)]),
            residues=owners[:, None],
            rows=names,
            methods=[
                f"The {len(atoms):,} features are the positions of atoms.",
                f"{whole} frame was superposed on {name}, using {len(fitted):,} atoms "
                "without masses.",
            ],
            arrays={"atoms": atoms.ix, "residues": owners},
            gatherer=gatherer,
            slots=gatherer.slots(atoms.ix),
            fitted=gatherer.slots(fitted),
            target=target,
        )
