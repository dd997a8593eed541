"""Example data that comes with the package."""

from dataclasses import dataclass
from pathlib import Path

__all__ = ["Dataset", "villin"]


@dataclass(frozen=True)
class Dataset:
    """The paths of an example's files."""

    topology: str
    trajectories: list[str]
    reference: str


def villin() -> Dataset:
    """Villin HP35 folding and unfolding in a heavy-atom structure-based model.

    It is a simplified model, not the paper's simulation. The protein is unfolded by heat and
    refolded by a quench, 36 times, so populations and waiting times reflect that schedule. The
    files are consecutive parts of one run. Times are in the model's reduced unit, stored as ps.

    Examples
    --------
    >>> import MDAnalysis as mda
    >>> example = villin()
    >>> len(mda.Universe(example.topology, example.trajectories).residues)
    35
    """
    package = Path(__file__).parent
    folder = package / "villin_data"
    if not folder.is_dir():  # a source checkout
        folder = package.parent / "data" / "villin"
    structure = str(folder / "villin.pdb")
    return Dataset(structure, sorted(map(str, folder.glob("*.xtc"))), structure)
