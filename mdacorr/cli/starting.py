"""Before a command's heavy imports: mistakes that need none of them, and a helper that compiles."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

import click

from .._support import process
from .._support.checks import check_range
from .help_sections import OF_CONTACTS, OF_STATES
from .options import was_given

#: For each kind of feature, its analysis and the options that not all kinds have.
KINDS = {
    "contacts": ("ContactCorrelation", (*OF_CONTACTS, *OF_STATES)),
    "dihedrals": ("DihedralCorrelation", ("angles", "combine", "tolerance", *OF_STATES)),
    "positions": ("PositionCorrelation", ("align",)),
}
_ANALYSES = ("demo", "fold", "run", "table", "compare", "recluster")


#: Where the host took 5 % from one core at work, two threads were slower than one.
_MOST_STOLEN = 0.02
_HELPER = "import gc; gc.disable(); import mdacorr.cli.commands.compile as it; it.after_reading()"


def of_other_kinds(features: str, given: Mapping[str, Any]) -> Iterator[str]:
    """The options that these features lack. It is a mistake to give one."""
    for name in given:
        owners = [kind for kind, (_, own) in KINDS.items() if name in own]
        if owners and features not in owners:
            if was_given(name):
                raise click.UsageError(
                    f"--{name.replace('_', '-')} does not apply to {features}; it needs "
                    f"--features {' or '.join(owners)}."
                )
            yield name


def check_weight_options(given: Mapping[str, Any]) -> None:
    paths, column, bias = (given.get(name) for name in ("weights", "weights_column", "bias"))
    # Beside a file of weights, a temperature alone suggests that --bias was forgotten.
    if (paths or bias) and ((bias is None) != (given["temperature"] is None) or (bias and column)):
        raise click.UsageError("Give --bias with --temperature, or else --weights-column.")
    if not paths and (bias or column):
        raise click.UsageError("Name the file that has this column with --weights.")


def refuse_early(command: str | None, given: Mapping[str, Any]) -> None:
    if command not in _ANALYSES:
        return
    check_weight_options(given)
    if "features" in given:
        list(of_other_kinds(given["features"], given))
    if given.get("resolution_parameter") not in (None, "auto"):
        check_range("--gamma", given["resolution_parameter"], 0, 1)
    if not given["force"] and os.path.isfile(path := os.path.join(given["output"], "results.npz")):
        raise FileExistsError(
            f"Earlier results are in the way: {path}. Choose another output, or replace them with "
            "--force."
        )


@contextmanager
def compiling_beside(command: str | None) -> Iterator[None]:
    """While a first run compiles its readers, another core compiles what comes after them."""

    def start() -> None:
        with suppress(OSError):
            line, silent = [sys.executable, "-P", "-c", _HELPER], subprocess.DEVNULL
            helper = subprocess.Popen(line, stdin=silent, stdout=silent, stderr=silent)
            stack.enter_context(helper)
            stack.callback(helper.kill)

    with ExitStack() as stack:
        if process.can_fork() and command in _ANALYSES[:3]:
            process.before_compiling = start
        yield


def _processor_times() -> tuple[float, float]:
    """The seconds that this machine has worked, and that its host has taken from it."""
    import psutil

    times = psutil.cpu_times()
    return times.user + times.system, getattr(times, "steal", 0.0)


@cache
def times_at_start() -> tuple[float, float]:
    """First called before the imports, which last long enough to judge the host by."""
    return _processor_times()


def host_is_busy() -> bool:
    """A busy host is slow to wake a thread that has waited for Python's lock."""
    worked, stolen = (now - then for then, now in zip(times_at_start(), _processor_times()))
    return stolen > _MOST_STOLEN * (worked + stolen)
