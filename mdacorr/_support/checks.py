"""Checks of single parameters, as functions and as objects that a setting can declare."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_range(name: str, value: object, low: float, high: float = math.inf) -> None:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        span = f"of at least {low:g}" if high == math.inf else f"in [{low:g}, {high:g}]"
        raise ValueError(f"{name} must be a number {span}; got {value!r}.")


def check_count(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}; got {value!r}.")


def refuse_weights(weights: object, what: str, remedy: str) -> None:
    if weights is not None:
        raise ValueError(f"{what} cannot honour weights. {remedy}")


@dataclass(frozen=True)
class Choice:
    """The value must be one of these."""

    choices: tuple

    def __call__(self, name: str, value: object) -> None:
        check_choice(name, value, self.choices)


@dataclass(frozen=True)
class Count:
    """The value must be a whole number from ``least`` on, or one of ``also``."""

    least: int = 1
    also: tuple = ()

    def __call__(self, name: str, value: object) -> None:
        if value not in self.also:
            check_count(name, value, self.least)


@dataclass(frozen=True)
class Number:
    """The value must be a number in this range, or one of ``also``."""

    low: float
    high: float = math.inf
    also: tuple = ()

    def __call__(self, name: str, value: object) -> None:
        if not (isinstance(value, str | None) and value in self.also):
            check_range(
                name + (", unless it is 'auto'," if "auto" in self.also else ""),
                value,
                self.low,
                self.high,
            )
