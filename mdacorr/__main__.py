"""The command line as a process of its own."""

import atexit
import gc


def launch() -> None:
    """Run a command, with shortcuts that only a whole process may take."""
    # The libraries make a million objects and no garbage. Not searching them for any, while
    # importing and again at the exit, saves a fifth of a short command.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    from ._support import process
    from .cli import main

    process.is_own = True
    main(prog_name="mdacorr")


if __name__ == "__main__":
    launch()
