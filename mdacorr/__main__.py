"""The command line as a process of its own."""

import atexit
import gc
import os
import sys


def _leave(outcome: list[object]) -> None:
    """After a success, when all else has cleaned up. Taking the modules apart takes 0.1 s."""
    if outcome == [0]:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(0)


def launch() -> None:
    """What only a whole process may do to start and end sooner."""
    gc.set_threshold(1_000_000)  # the imports make as many objects, and no garbage
    atexit.register(_leave, outcome := list[object]())
    from ._support import process
    from .cli import main

    process.is_own = True
    try:
        main(prog_name="mdacorr")
    except SystemExit as end:
        outcome.append(end.code)
        raise


if __name__ == "__main__":
    launch()
