"""The cache never gives wrong code, mends itself, and serves those who cannot write to it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mdacorr
from mdacorr._support.kernel_cache import KernelCache
from mdacorr.trajectory.boxes import box_entries

#: A kernel that calls one in another file. It prints the value, and whether it was cached.
USE = """
from mdacorr.outer import outer
print(outer(1), sum(outer.stats.cache_hits.values()))
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's limits and paths")


class Installation:
    """The package's support modules, and two kernels."""

    def __init__(self, root):
        self.root, self.package = root, root / "site" / "mdacorr"
        source = Path(mdacorr.__file__).with_name("_support")
        shutil.copytree(
            source, self.package / "_support", ignore=shutil.ignore_patterns("__pycache__")
        )
        (self.package / "__init__.py").touch()
        header = "from ._support.jit import kernel\n"
        (self.package / "outer.py").write_text(
            f"{header}from .inner import inner\n@kernel\ndef outer(x): return inner(x)\n"
        )
        self.release(10)

    def release(self, added):
        text = f"from ._support.jit import kernel\n@kernel\ndef inner(x): return x + {added}\n"
        (self.package / "inner.py").write_text(text)

    def start(self, before="", **variables):
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
        environment |= {"PYTHONPATH": str(self.package.parent), "HOME": str(self.root / "home")}
        line, pipe = [sys.executable, "-B", "-P", "-c", before + USE], subprocess.PIPE
        return subprocess.Popen(
            line, env=environment | variables, stdout=pipe, stderr=pipe, text=True
        )

    def use(self, before="", **variables):
        output, self.said = self.start(before, **variables).communicate()
        return output.strip()

    @property
    def kernels(self):
        return sorted(self.package.glob("__pycache__/kernels/*/*-*"))


@pytest.fixture
def installed(tmp_path):
    return Installation(tmp_path)


def test_numba_still_lets_its_cache_be_replaced():
    assert isinstance(box_entries._cache, KernelCache)


@pytest.mark.slow
@needs_linux
def test_an_upgrade_never_runs_old_code_even_on_a_full_disk(installed):
    assert [installed.use(), installed.use()] == ["11 0", "11 1"]
    installed.release(20)
    assert [installed.use(FULL_DISK), installed.use(), installed.use()] == ["21 0", "21 0", "21 1"]
    assert len(installed.kernels) == 2


@pytest.mark.slow
def test_a_process_that_an_upgrade_overtakes_keeps_no_kernel(installed):
    """It would file the new code under the old release, to which the user may go back."""
    inner = installed.package / "inner.py"
    upgrade = (
        f"import mdacorr._support.jit, pathlib; inner = pathlib.Path({str(inner)!r})\n"
        "inner.write_text(inner.read_text().replace('10', '20'))"
    )
    assert installed.use(upgrade) == "21 0"
    installed.release(10)
    assert installed.use() == "11 0"


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", ["emptied", "a flipped bit", "swapped", "a folder", "a file above"]
)
def test_a_damaged_cache_mends_itself(installed, damage):
    installed.use()
    inner, outer = installed.kernels
    content = bytearray(outer.read_bytes())
    content[len(content) // 2] ^= 1
    outer.write_bytes({"emptied": b"", "swapped": inner.read_bytes()}.get(damage, content))
    if damage == "a folder":
        outer.unlink()
        outer.mkdir()
    if damage == "a file above":
        shutil.rmtree(outer.parent)
        outer.parent.touch()
    assert [installed.use(), installed.use()] == ["11 0", "11 1"]


@pytest.mark.slow
def test_eight_first_runs_at_once_all_succeed(installed):
    runs = [installed.start() for _ in range(8)]
    assert [run.communicate()[0].split()[0] for run in runs] == ["11"] * 8
    assert installed.use() == "11 1"


@pytest.mark.slow
@needs_linux
def test_the_owners_kernels_serve_a_user_who_can_write_nowhere(installed):
    installed.use()
    (installed.root / "home").touch()
    # Permissions do not stop root, so the refusal is made in Python.
    read_only = (
        "import os, pathlib\n"
        "def refuse(*arguments, **keywords): raise PermissionError\n"
        "pathlib.Path.write_bytes, os.access = refuse, lambda *_: False"
    )
    assert installed.use(read_only) == "11 1" and not installed.said
    assert installed.use(read_only, NUMBA_CACHE_DIR=str(installed.root / "own")) == "11 1"
    installed.release(20)
    assert installed.use(read_only) == "21 0" and "has no folder to keep them in" in installed.said


@pytest.mark.slow
@needs_linux
def test_the_users_own_folder_takes_what_the_installation_cannot(installed):
    (installed.package / "__pycache__").touch()
    assert [installed.use(), installed.use()] == ["11 0", "11 1"]
    assert any((installed.root / "home").rglob("outer-*"))


@pytest.mark.slow
def test_without_the_jit_a_trajectory_is_refused_by_name(tmp_path):
    example = mdacorr.datasets.villin()
    line = [sys.executable, "-m", "mdacorr", "run", example.topology, example.trajectories[0]]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([*line, "-o", tmp_path], env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "Error: NUMBA_DISABLE_JIT is set" in done.stderr
