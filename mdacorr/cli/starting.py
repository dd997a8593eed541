"""Before a command's heavy imports: mistakes that need none of them, and a helper that compiles."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import click

from .._support import process
from .._support.messages import keyword
from ..settings.declaration import warn_of_ignored
from ..settings.features import ContactSettings, DihedralSettings, PositionSettings
from ..settings.folding import NEED_STATES
from .options import SettingOption, was_given

#: For each kind of feature, its analysis and the options that not all kinds have.
KINDS = {
    "contacts": ("ContactCorrelation", [*ContactSettings.declared(), *NEED_STATES]),
    "dihedrals": ("DihedralCorrelation", [*DihedralSettings.declared(), *NEED_STATES]),
    "positions": ("PositionCorrelation", [*PositionSettings.declared()]),
}
#: Options that do nothing unless another one is given too.
_NEEDS = {
    "time_limit": "engine",
    "bins": "metric",
    "energy_unit": "bias",
    "pairs_from": "pairs",
    "observable_column": "observable",
    "labels_column": "labels",
    "reference_format": "reference",
}
_ANALYSES = ("demo", "fold", "run", "table", "compare", "recluster")


_HELPER = "import gc; gc.disable(); import mdacorr.cli.commands.compile as it; it.after_reading()"


def _check_settings(command: click.Command, given: Mapping[str, Any]) -> None:
    for parameter in command.params:
        name = str(parameter.name)
        if not was_given(name):
            continue
        if name in _NEEDS and not was_given(_NEEDS[name]):
            warn_of_ignored([name], f"it goes with {keyword(_NEEDS[name])}")
        owners = [kind for kind, (_, names) in KINDS.items() if name in names]
        if owners and given.get("features", owners[0]) not in owners:
            raise click.UsageError(
                f"{keyword(name)} does not apply to {given['features']}; it needs --features "
                f"{' or '.join(owners)}."
            )
        if isinstance(parameter, SettingOption) and parameter.setting.check:
            parameter.setting.check(keyword(name), given[name])


def check_weight_options(given: Mapping[str, Any]) -> None:
    paths, column, bias = (given.get(name) for name in ("weights", "weights_column", "bias"))
    # Beside a file of weights, a temperature alone suggests that --bias was forgotten.
    if (paths or bias) and ((bias is None) != (given["temperature"] is None) or (bias and column)):
        raise click.UsageError("Give --bias with --temperature, or else --weights-column.")
    if not paths and (bias or column):
        raise click.UsageError("Name the file that has this column with --weights.")


def refuse_early(command: click.Command, given: Mapping[str, Any]) -> None:
    _check_settings(command, given)
    if command.name not in _ANALYSES:
        return
    check_weight_options(given)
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
