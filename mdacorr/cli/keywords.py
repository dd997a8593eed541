"""From options to the keywords of the library."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from .inputs import read_series, take_weights, whole_numbers
from .options import was_given

_READERS: dict[str, Callable[[str], object]] = {
    "pairs": lambda path: whole_numbers(path, 2, "two residue indices a line"),
    "events": lambda path: whole_numbers(path, 2, "a start and an end frame a line"),
}


def named_files(options: dict[str, Any]) -> list[str]:
    """The inputs among the options, which no output may replace."""
    named = [
        options.get(name)
        for name in ("reference", "structure", "order_parameter", "labels", *_READERS)
    ]
    return [*options.get("weights", ()), *(name for name in named if isinstance(name, str))]


def with_values(options: dict[str, Any]) -> dict[str, Any]:
    """Files are read, and texts taken apart."""
    options = dict(options)
    if "weights" in options:
        options["weights"] = take_weights(options)
    column = options.pop("order_parameter_column", None)
    if path := options.get("order_parameter"):
        options["order_parameter"] = read_series(path, column, "--order-parameter-column")
    elif column:
        raise click.UsageError("Name the file that has this column with --order-parameter.")
    if "no_store" in options:
        if options.pop("no_store"):
            if options["store"]:
                raise click.UsageError("Give either --store or --no-store.")
            options["store"] = False
        else:
            options["store"] = options["store"] or True
    if "pbc" in options:
        options["pbc"] = options["pbc"] != "none" and options["pbc"]
    if (low_and_high := options.get("threshold")) is not None:
        options["threshold"] = low_and_high[0] if len(low_and_high) == 1 else tuple(low_and_high)
    if "angles" in options:
        options["angles"] = options["angles"].replace(",", " ").split()
    return options | {
        name: read(options[name]) for name, read in _READERS.items() if options.get(name)
    }


def with_estimators(options: dict[str, Any]) -> dict[str, Any]:
    """The same, with the options of the two estimators gathered. Those would load scikit-learn."""
    from ..settings.clustering import ClusteringOptions
    from ..settings.similarity import SimilarityOptions

    options = with_values(options)
    if options["mode"] in ("modularity", "kmedoids") and not was_given("resolution_parameter"):
        options["resolution_parameter"] = None
    for name, kind in (("clustering", ClusteringOptions), ("similarity", SimilarityOptions)):
        options[name] = kind(
            **{f.name: options.pop(f.name) for f in fields(kind) if f.name in options}
        )
    return options


def only_given(options: dict[str, Any]) -> dict[str, Any]:
    """The keywords that the user asked for, so that saved results keep the others."""
    return {name: value for name, value in with_values(options).items() if was_given(name)}
