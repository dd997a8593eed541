"""Equality of nested results."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


def same(first: Any, second: Any) -> bool:
    """Whether two values agree, looking inside mappings, sequences, dataclasses and arrays."""
    if is_dataclass(first):
        return type(first) is type(second) and all(
            same(getattr(first, field.name), getattr(second, field.name)) for field in fields(first)
        )
    if hasattr(first, "columns"):  # a DataFrame, whose types of column may differ when it is empty
        return list(first) == list(second) and all(
            same(first[c].to_numpy(), second[c].to_numpy()) for c in first
        )
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        floats = all(np.asarray(value).dtype.kind == "f" for value in (first, second))
        return np.array_equal(first, second, equal_nan=floats)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return set(first) == set(second) and all(same(first[key], second[key]) for key in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(same, first, second))
    return bool(first == second)
