"""Using an idle core, where the process is a command's own and not the user's."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

#: Whether a command runs here; whether that is ``compile``; and whether a kernel was not cached.
is_own = compiles_all = has_compiled = False
#: Called as the first kernel is missed.
before_compiling: Callable[[], object] = lambda: None  # noqa: E731


def usable_cores() -> int:
    """The cores that this process may run on, which a batch system may restrict."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def can_fork() -> bool:
    return is_own and sys.platform == "linux" and usable_cores() > 1


def shared_out(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """Call the tasks and return their values. A fork takes some, and any that it loses are redone.

    The first is always done here. If this process is killed, the fork ends with its current task.
    """
    if len(tasks) < 2 or not can_fork():
        return [task() for task in tasks]
    context, parent = multiprocessing.get_context("fork"), os.getpid()
    queue, tickets = os.pipe()
    os.write(tickets, bytes(range(1, min(len(tasks), 256))))
    os.close(tickets)
    receiver, sender = context.Pipe(duplex=False)

    def drawn() -> Iterator[int]:
        while parent in (os.getpid(), os.getppid()) and (ticket := os.read(queue, 1)):
            yield ticket[0]

    def help_out() -> None:
        signal.set_wakeup_fd(-1)
        receiver.close()  # or sending to a dead parent would wait for ever
        with suppress(BaseException):  # the parent meets the same error, and reports it
            sender.send({index: tasks[index]() for index in drawn()})

    helper = context.Process(target=help_out, daemon=True)
    try:
        with suppress(OSError):  # no memory for a fork
            helper.start()
        sender.close()
        values = {index: tasks[index]() for index in chain([0], drawn())}
        with suppress(EOFError, OSError):  # it died before, or while, sending
            values |= receiver.recv()
    finally:
        os.close(queue)
        receiver.close()
        if helper.pid:
            helper.kill()
            helper.join()
    return [values[index] if index in values else task() for index, task in enumerate(tasks)]
