"""From options to the keywords of the library."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from ..settings.clustering import ClusteringOptions
from ..settings.run import ClusterSettings
from ..settings.similarity import SimilarityOptions
from .inputs import read_series, take_weights, whole_numbers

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


def only_given(options: dict[str, Any]) -> dict[str, Any]:
    """The keywords that the user or the command has set, with their files read."""
    source_of = click.get_current_context().get_parameter_source
    options = dict(options)
    if "weights" in options:
        options["weights"] = take_weights(options)
    given = {
        name: value
        for name, value in options.items()
        if source_of(name) is not ParameterSource.DEFAULT
    }
    column = given.pop("order_parameter_column", None)
    if path := given.get("order_parameter"):
        given["order_parameter"] = read_series(path, column, "--order-parameter-column")
    elif column:
        raise click.UsageError("Name the file that has this column with --order-parameter.")
    if given.pop("continuous_per_folder", False):
        if given.get("continuous"):
            raise click.UsageError("Give either --continuous or --continuous-per-folder.")
        given["continuous"] = "folder"
    if given.pop("no_store", False):
        if "store" in given:
            raise click.UsageError("Give either --store or --no-store.")
        given["store"] = False
    return given | {name: read(given[name]) for name, read in _READERS.items() if name in given}


def with_estimators(options: dict[str, Any]) -> dict[str, Any]:
    """Gather the options of the two estimators, without importing scikit-learn."""
    given, defaults = only_given(options), ClusterSettings().as_dict()
    if given.get("mode") in ("modularity", "kmedoids"):
        defaults["resolution_parameter"] = None
    clustering = ClusteringOptions.among(defaults | given)
    given = {name: value for name, value in given.items() if name not in clustering.declared()}
    similarity = SimilarityOptions.among(given)
    given = {name: value for name, value in given.items() if name not in similarity.declared()}
    return given | {"clustering": clustering, "similarity": similarity}
