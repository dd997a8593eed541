"""Exports and methods that are imported on first use."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_exports(package: str, **modules: str) -> Callable[[str], Any]:
    """A package's ``__getattr__``, given the module that provides each name."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(modules[name], package), name)

    return find


def from_summaries(name: str) -> Callable[..., Any]:
    """A method that calls ``module.function`` of the package ``summaries``.

    Results are data, and the summaries import them. This lets ``print(results)`` find its text.
    """
    module, function = name.split(".")

    def method(*arguments: Any, **keywords: Any) -> Any:
        found = getattr(import_module(f"mdacorr.summaries.{module}"), function)
        return found(*arguments, **keywords)

    return method
