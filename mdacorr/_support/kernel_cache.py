"""Where compiled kernels are kept between runs.

numba's own cache stamps a kernel by its file alone, although it holds the code of all that it
calls; and it reads no folder that it cannot write to. Here a folder belongs to one state of the
whole package. Each kernel is one file with a checksum, which appears whole or not at all. There is
no index to fall out of step, so any number of processes can write at once, without a lock.
"""

import hashlib
import os
import pickle
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.caching import CompileResultCacheImpl
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

_PACKAGE = Path(__file__).parents[1]
#: Those of numba's settings that change the code.
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_CHECKSUM_BYTES = 32
#: numba's conversion between compiled code and plain data. It needs no state.
_CODEC = object.__new__(CompileResultCacheImpl)


def _short_hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _modules() -> Iterator[str]:
    for folder, folders, names in os.walk(_PACKAGE):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        yield from (os.path.join(folder, name) for name in sorted(names) if name.endswith(".py"))


def _digest() -> str:
    """Hash every module's source, with its path."""
    state = hashlib.sha256()
    for path in _MODULES:
        with suppress(OSError), open(path, "rb") as source:
            state.update(path.removeprefix(str(_PACKAGE)).encode() + source.read())
    return state.hexdigest()[:16]


def _stamps() -> list[tuple[int, int]]:
    """Look up when each module last changed, which is far quicker than hashing it again."""
    stamps = []
    for path in _MODULES:
        with suppress(OSError):
            status = os.stat(path)
            stamps.append((status.st_mtime_ns, status.st_ctime_ns))
    return stamps


_MODULES = list(_modules())
_STAMPS, _DIGEST = _stamps(), _digest()


@cache
def folders() -> list[Path]:
    """List the places to look in, of which the first that can be written gets new kernels."""
    own = f"mdacorr-{_short_hash(str(_PACKAGE))}"
    beside = _PACKAGE / "__pycache__" / "kernels"
    roots = [beside, Path(AppDirs("numba", False).user_cache_dir, own)]
    if chosen := getattr(config, "CACHE_DIR", ""):  # a shared installation's kernels still serve
        is_shared = not os.access(_PACKAGE, os.W_OK)
        roots = [Path(chosen, own), *(roots if is_shared else ())]
    # Without a home directory, "~" stays as it is.
    return [root / _DIGEST for root in roots if not str(root).startswith("~")]


def _write(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        shutil.rmtree(path, ignore_errors=True)  # only a folder of that name
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _prepare(folder: Path) -> None:
    """Make the folder, and remove those of earlier states of this installation."""
    for place in (folder.parent, folder):
        if place.is_file():
            place.unlink()
    folder.mkdir(parents=True, exist_ok=True)
    _write(folder / "writable", b"")
    for other in folder.parent.iterdir():
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)


@cache
def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            _prepare(folder)
            return folder
    return None


class KernelCache:
    """Takes the place of a numba dispatcher's cache, whose methods it has."""

    def __init__(self, function: Callable, on_miss: Callable[[], None]) -> None:
        self._name, self._on_miss = f"{function.__module__}.{function.__qualname__}", on_miss

    @property
    def cache_path(self) -> str:
        return str(folders()[0])

    def _file_name(self, signature: object, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, *(m.__version__ for m in (numba, llvmlite, np))
        settings = [str(getattr(config, name, None)) for name in _SETTINGS]
        key = _short_hash(self._name, str(signature), codegen.magic_tuple(), versions, settings)
        return f"{self._name.rpartition('.')[2]}-{key}"

    @staticmethod
    def _checksum(name: str, payload: bytes) -> bytes:
        return hashlib.sha256(f"{_DIGEST}{name}".encode() + payload).digest()

    def load_overload(self, signature: object, context: Any) -> object:
        """Give the compiled code, or ``None`` if it is missing or damaged in any way."""
        name = self._file_name(signature, context.codegen())
        for folder in folders():
            with suppress(Exception):
                content = (folder / name).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == self._checksum(name, payload):
                    # numba's own cache would first import all that it can compile.
                    rtsys.initialize(context)
                    return _CODEC.rebuild(context, pickle.loads(payload))
        self._on_miss()
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        # If the package has changed under this process, the code may be of either state.
        if compiled.library.has_dynamic_globals or _stamps() != _STAMPS:
            return
        if folder := writable_folder():
            name = self._file_name(signature, compiled.codegen)
            payload = dumps(_CODEC.reduce(compiled))
            with suppress(OSError):  # a full disk only means compiling again
                folder.mkdir(parents=True, exist_ok=True)
                _write(folder / name, self._checksum(name, payload) + payload)

    def flush(self) -> None:
        """Do nothing: no entry can be out of date."""
