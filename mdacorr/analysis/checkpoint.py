"""Finished parts on disk, so that a killed run can resume."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._support.atomic import PathLike, atomic_file, require_writable, write_text
from .._support.messages import listing, warn
from ..trajectory.source import FrameSource
from .jobs import Job, PartResult

_MANIFEST = "mdacorr-checkpoint.json"
_SAMPLED_ATOMS = 10_000


def digest(*values: Any) -> str:
    """A fingerprint of arrays, and of the attributes of objects that hold them."""
    state = hashlib.sha256()
    pending = list(values)
    while pending:
        value = pending.pop()
        if isinstance(value, np.ndarray):
            state.update(f"{value.dtype}{value.shape}".encode())
            state.update(np.ascontiguousarray(value).data)
        elif callable(value) and not isinstance(value, Job):
            continue  # a user's function is known by its values
        elif isinstance(value, dict):
            pending.extend(value.values())
        elif hasattr(value, "__dict__"):
            pending.extend(vars(value).values())
        else:
            state.update(repr(value).encode())
    return state.hexdigest()


def digest_trajectory(source: FrameSource, n_atoms: int, frames: np.ndarray) -> str:
    """The files, and some atoms of a few frames as they are after any transformations."""
    atoms = np.arange(0, n_atoms, 1 + n_atoms // _SAMPLED_ATOMS)
    some = [digest(*source.frame(atoms, n)) for n in frames[[0, len(frames) // 2, -1]].tolist()]
    return digest(*source.contents(), *some)


class Checkpoint:
    """A directory with a manifest, and one file for each finished part of each pass."""

    def __init__(self, directory: PathLike, identity: Mapping[str, Any]) -> None:
        self._directory = Path(directory)
        require_writable(self._directory)
        self._manifest: dict[str, Any] = {
            "identity": json.loads(json.dumps(identity)),
            "passes": {},
        }
        if (self._directory / _MANIFEST).exists():
            try:
                saved = json.loads((self._directory / _MANIFEST).read_text(encoding="utf-8"))
                theirs, self._manifest["passes"] = dict(saved["identity"]), dict(saved["passes"])
            except (ValueError, KeyError, TypeError):
                raise ValueError(f"The checkpoint {directory} is damaged. Delete it.") from None
            ours = self._manifest["identity"]
            self._refuse([key for key in ours | theirs if ours.get(key) != theirs.get(key)])
        elif any(self._directory.glob("*-*.npz")):
            raise ValueError(f"{directory} holds other files. Give the checkpoint a new directory.")

    def _refuse(self, differences: list[str]) -> None:
        if differences:
            raise ValueError(
                f"The checkpoint {self._directory} was made from other input or parameters "
                f"({listing(differences)}). Delete it to start afresh, or name another one."
            )

    def begin(self, name: str, job: Job, edges: list[int]) -> list[int]:
        """Start or resume a pass. Returns the edges of its parts, which a resumed one keeps."""
        fingerprint = digest(job)
        plan = self._manifest["passes"].setdefault(name, {"job": fingerprint, "edges": edges})
        self._refuse([] if plan["job"] == fingerprint else ["the atoms, features or store"])
        write_text(self._directory / _MANIFEST, json.dumps(self._manifest, indent=1))
        return plan["edges"]

    def _path(self, name: str, index: int) -> Path:
        return self._directory / f"{name}-{index:05d}.npz"

    def has(self, name: str, index: int) -> bool:
        if not (path := self._path(name, index)).exists():
            return False
        try:
            with zipfile.ZipFile(path) as archive:
                if archive.testzip() is None:
                    return True
        except zipfile.BadZipFile:
            pass
        warn(f"{path} is damaged, so that part is computed again.")
        return False

    def load(self, name: str, index: int) -> PartResult:
        with np.load(self._path(name, index), allow_pickle=False) as arrays:
            return dict(arrays)

    def save(self, name: str, index: int, result: Mapping[str, Any]) -> None:
        with atomic_file(self._path(name, index)) as draft:
            np.savez(draft, **result)
