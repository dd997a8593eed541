"""Warnings and notes, which also travel with the results."""

import inspect
import logging
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import cast

logger = logging.getLogger("MDAnalysis.MDAKit.mdacorr")


class MdacorrWarning(UserWarning):
    """Something about the input or the result that the user should check."""


@dataclass
class Messages:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


_current: ContextVar[Messages | None] = ContextVar("messages", default=None)
_subject: ContextVar[str] = ContextVar("subject", default="")


#: A command spells these keywords, or these values of them, in another way than by the rule.
_FLAGS = {"resolution_parameter": "--gamma", "n_workers": "--workers"}
_FLAGS_WITH_VALUES: dict[tuple[str, object], str] = {
    ("continuous", "folder"): "--continuous-per-folder",
    ("ordered", True): "--ordered yes",
    ("ordered", False): "--ordered no",
    ("pbc", False): "--pbc none",
    ("weighted", False): "--unweighted",
}
# Not a context variable, so that the threads of a command see it too.
_is_command = False


@contextmanager
def spelling_as_command() -> Iterator[None]:
    """Make messages name command-line options instead of keywords, inside the block."""
    global _is_command
    before, _is_command = _is_command, True
    try:
        yield
    finally:
        _is_command = before


def option(name: str, value: object = ...) -> str:
    """Spell a setting as its reader would type it: ``scheme='ca'``, or ``--scheme ca``."""
    if not _is_command:
        return f"{name}=" if value is ... else f"{name}={value!r}"
    flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
    if isinstance(value, bool | str) and (name, value) in _FLAGS_WITH_VALUES:
        return _FLAGS_WITH_VALUES[name, value]
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    return flag if value is ... else f"{flag} {value}"


def keyword(name: str) -> str:
    """Spell a setting as the subject of a sentence: ``min_dwell``, or ``--min-dwell``."""
    return option(name).removesuffix("=")


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put ``subject`` in front of the warnings and ValueErrors that arise inside the block."""
    token = _subject.set(f"{subject}: ")
    try:
        yield
    except ValueError as error:
        error.args = (f"{subject}: {error}",)
        raise
    finally:
        _subject.reset(token)


def recording(earlier: Messages | None = None) -> AbstractContextManager[Messages]:
    """Collect what is said inside the block, after a copy of ``earlier``."""
    return adding_to(
        Messages(list(earlier.warnings), list(earlier.notes)) if earlier else Messages()
    )


@contextmanager
def adding_to(messages: Messages) -> Iterator[Messages]:
    token = _current.set(messages)
    try:
        yield messages
    finally:
        _current.reset(token)


def warn(text: str) -> None:
    if (messages := _current.get()) is not None:
        if text in messages.warnings:
            return
        messages.warnings.append(text)
    # Point at the user's line, not at ours.
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("mdacorr."):
        level, frame = level + 1, frame.f_back
    warnings.warn(_subject.get() + text, MdacorrWarning, stacklevel=level)


def note(text: str) -> None:
    if (messages := _current.get()) is not None and text not in messages.notes:
        messages.notes.append(text)
    logger.info(text)


class _InThread:
    """A stand-in for a warning filter's pattern, which matches every warning of one thread."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, text: str) -> bool:
        return self.thread == threading.get_ident()


@contextmanager
def filtering(action: str, category: type[Warning] = Warning) -> Iterator[None]:
    """Filter the warnings of this thread alone, inside the block.

    ``catch_warnings`` affects all threads, and two that overlap leave their filter behind.
    """
    pattern, filters = _InThread(), cast(list, warnings.filters)
    filters.insert(0, entry := (action, pattern, category, None, 0))
    try:
        yield
    finally:
        pattern.thread = None  # another thread may have copied the list
        with suppress(ValueError):
            filters.remove(entry)


@contextmanager
def unheard() -> Iterator[None]:
    """Neither show nor record mdacorr's warnings and notes inside the block."""
    with recording(), filtering("ignore", MdacorrWarning):
        yield


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items as ``a, b and c``, cut short after ``most`` of them."""
    words = [str(item) for item in items]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    """Give a number with its noun, as in ``1 cluster`` or ``1,200 frames``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def numbered(noun: str, numbers: Collection[object]) -> str:
    """Give a noun with its numbers, as in ``cluster 2`` or ``clusters 1 and 3``."""
    return f"{noun}{'s' * (len(numbers) != 1)} {listing(numbers)}"


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"
