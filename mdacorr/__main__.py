"""The command line as a process of its own."""

import gc


def launch() -> None:
    """What only a whole process may do to start and end sooner."""
    gc.set_threshold(200_000)  # the imports make a million objects, and no garbage
    from ._support import process
    from .cli import main

    process.is_own = True
    try:
        main(prog_name="mdacorr")
    finally:
        gc.freeze()  # so that Python does not search them all once more as it exits


if __name__ == "__main__":
    launch()
