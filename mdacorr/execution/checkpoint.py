"""Finished parts on disk, so that a killed run can resume."""

import hashlib
import json
import os
import zipfile
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._support.atomic import PathLike, atomic_file, signature, write_text
from .._support.locks import claim_directory
from .._support.messages import listing, warn
from ..trajectory.source import FrameSource
from .jobs import Job, PartResult

_MANIFEST = "mdacorr-checkpoint.json"
_STAMP = "run_and_part"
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
        self._has_begun = False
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
            self._manifest["store"] = saved.get("store")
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
        if not self._has_begun or self._is_still_ours():
            self._write_manifest()
        self._has_begun = True
        return plan["edges"]

    def _write_manifest(self) -> None:
        write_text(self._directory / _MANIFEST, json.dumps(self._manifest, indent=1))

    def _path(self, name: str, index: int) -> Path:
        return self._directory / f"{name}-{index:05d}.npz"

    def _stamp(self, name: str, index: int) -> str:
        """Hash the run, the pass and the part, to tell whether a saved file belongs to them."""
        return digest(
            json.dumps([self._manifest["identity"], self._manifest["passes"][name], index])
        )

    def has(self, name: str, index: int) -> bool:
        if not (path := self._path(name, index)).exists():
            return False
        fault = "is damaged"
        with suppress(zipfile.BadZipFile, ValueError), zipfile.ZipFile(path) as archive:
            if archive.testzip() is None:
                with np.load(path, allow_pickle=False) as arrays:
                    if str(arrays.get(_STAMP)) == self._stamp(name, index):
                        return True
                fault = "belongs to another run"
        warn(f"{path} {fault}, so that part is computed again.")
        return False

    def load(self, name: str, index: int) -> PartResult:
        with np.load(path := self._path(name, index), allow_pickle=False) as arrays:
            result = dict(arrays)
        if str(result.pop(_STAMP, None)) != self._stamp(name, index):
            raise ValueError(f"Another run has replaced {path}. Give each its own checkpoint.")
        return result

    def _is_still_ours(self) -> bool:
        if _read_manifest(self._directory).get("identity") == self._manifest["identity"]:
            return True
        warn(f"The checkpoint {self._directory} was removed or taken over, so no more is saved.")
        return False

    def save(self, name: str, index: int, result: Mapping[str, Any]) -> None:
        if self._is_still_ours():
            with atomic_file(self._path(name, index)) as draft:
                np.savez(draft, **{_STAMP: self._stamp(name, index), **result})

    def note_store(self, path: PathLike) -> None:
        """Remember that this run wrote the file, so that resuming it may write it again."""
        if self._is_still_ours():
            self._manifest["store"] = [os.path.realpath(path), signature(path)]
            self._write_manifest()


def _read_manifest(directory: PathLike) -> dict[str, Any]:
    try:
        return dict(json.loads(Path(directory, _MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def wrote_store(directory: PathLike, path: PathLike) -> bool:
    """Whether the file is as this checkpoint's run left it."""
    return _read_manifest(directory).get("store") == [os.path.realpath(path), signature(path)]


def claim_checkpoint(directory: PathLike | None) -> AbstractContextManager[None]:
    return nullcontext() if directory is None else claim_directory(directory, "checkpoint")
