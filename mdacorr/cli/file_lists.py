"""Naming many files at once: by a quoted pattern, or by a list such as ``@runs.txt``."""

import glob
import os
from collections.abc import Iterable, Iterator

import click

from .._support.natural_order import natural_key

_WILDCARDS = set("*?[")


def _matches(pattern: str) -> list[str]:
    return sorted(glob.glob(os.path.expanduser(pattern), recursive=True), key=natural_key)


def _named_by(line: str, folder: str) -> list[str]:
    """Find the files that a line of a list names, from here or else from the list's folder."""
    name = os.path.expanduser(line.strip("\"'"))
    spellings = [name, name.replace("\\", "/")]
    places = [*spellings, *(os.path.join(folder, spelling) for spelling in spellings)]
    for place in places:
        if os.path.exists(place):
            return [place]
    # A file that is missing is reported along with any others that cannot be read.
    return next(filter(None, map(_matches, places)), [name]) if _WILDCARDS & set(name) else [name]


def _listed_in(path: str) -> list[str]:
    from ..tables.text import open_text, plain  # which imports NumPy

    try:
        with open_text(path) as text:
            lines = [plain(line).strip() for line in text]
    except (OSError, ValueError) as error:
        raise click.UsageError(f"The list of files {path} cannot be read: {error}") from None
    if not (lines := [line for line in lines if line and not line.startswith("#")]):
        raise click.UsageError(f"The list {path} names no file. Give one path on each line.")
    # An alphabetical order is that of ls or sort, and any other is taken to be the user's own.
    if lines == sorted(lines):
        lines.sort(key=natural_key)
    return [name for line in lines for name in _named_by(line, os.path.dirname(path))]


def expand(words: Iterable[str]) -> Iterator[str]:
    """Replace each pattern and each list by its files. A file's own name is never taken as one."""
    for word in words:
        if os.path.exists(word):
            yield word
        elif word.startswith("@"):
            yield from _listed_in(word[1:])
        elif not _WILDCARDS & set(word):
            raise click.UsageError(f"The file {word} does not exist.")
        elif matches := _matches(word):
            yield from matches
        else:
            raise click.UsageError(f"No file matches {word}. Check the pattern, and the folder.")


def expanded(context: click.Context, parameter: click.Parameter, words: tuple) -> tuple[str, ...]:
    """Serve as the callback of an argument or option that takes several files."""
    return tuple(expand(words))
