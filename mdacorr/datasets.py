"""Example data that comes with the package."""

from dataclasses import dataclass
from pathlib import Path

__all__ = ["Dataset", "ubiquitin", "villin"]
_VARIANTS = ("intermediate", "folded", "mutant")


@dataclass(frozen=True)
class Dataset:
    """The paths of an example's files."""

    topology: str
    trajectories: list[str]
    reference: str


def _example(name: str, reference: str, runs: str) -> Dataset:
    package = Path(__file__).parent
    folder = package / f"{name}_data"
    if not folder.is_dir():  # a source checkout
        folder = package.parent / "data" / name
    trajectories = sorted(map(str, folder.glob(f"{runs}-*.xtc")))
    return Dataset(str(folder / f"{name}.pdb"), trajectories, str(folder / reference))


def ubiquitin(variant: str | None = None) -> Dataset:
    """Give the files of ubiquitin folding and unfolding, in a Cα structure-based model.

    The four files are independent runs at the model's melting temperature. Times are in its
    reduced unit, stored as ps. The reference is the crystal structure 1UBI.

    Parameters
    ----------
    variant : str, optional
        Other runs: ``"intermediate"``, whose C-terminal strand binds weakly, so that it folds in
        two steps; ``"folded"``, below the melting temperature; or ``"mutant"``, like the last with
        the contacts of Leu69 and Leu71 weakened.

    Returns
    -------
    Dataset
        The paths of the topology, the trajectories and the reference.

    Examples
    --------
    >>> import MDAnalysis as mda
    >>> example = ubiquitin()
    >>> len(mda.Universe(example.topology, example.trajectories).atoms)
    76
    """
    if variant not in (None, *_VARIANTS):
        raise ValueError(f"variant must be None or one of {_VARIANTS}; got {variant!r}.")
    return _example("ubiquitin", "1ubi.pdb", variant or "ubiquitin")


def villin() -> Dataset:
    """Give the files of villin HP35 folding and unfolding, in a heavy-atom structure-based model.

    It is a simplified model, not the paper's simulation. The protein is unfolded by heat and
    refolded by a quench, 36 times, so populations and waiting times reflect that schedule. The
    files are consecutive parts of one run. Times are in the model's reduced unit, stored as ps.

    Returns
    -------
    Dataset
        The paths of the topology, the trajectories and the reference.

    Examples
    --------
    >>> import MDAnalysis as mda
    >>> example = villin()
    >>> len(mda.Universe(example.topology, example.trajectories).residues)
    35
    """
    return _example("villin", "villin.pdb", "villin")
