"""Progress bars that do not fill a log file."""

import sys
from typing import Any

from tqdm.auto import tqdm

_UPDATES_IN_LOG, _SECONDS_BETWEEN_UPDATES = 4, 10


def is_watched() -> bool:
    """Whether messages go to a terminal or a notebook, as opposed to a file."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def progress_bar(total: int, **options: Any) -> tqdm:
    """Make tqdm's bar. In a log it is drawn at the start, at the end, and up to thrice between."""
    if not is_watched():
        options = {
            "miniters": total // _UPDATES_IN_LOG + 1,
            "mininterval": _SECONDS_BETWEEN_UPDATES,
            "maxinterval": float("inf"),
        } | options
    return tqdm(total=total, **options)
