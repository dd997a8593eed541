"""The last steps of every analysis, whether of tables, a trajectory or several ensembles."""

from collections.abc import Callable
from typing import Any, TypeVar

from .._support.messages import adding_to, keyword, listing
from ..settings.declaration import RefusedSettingError
from .container import CorrelationResults
from .observations import Observations
from .pipeline import conclude
from .settings import Common
from .within import Read, settled

Outcome = TypeVar("Outcome", bound=Any)


def keeping_results(attempt: Callable[[dict[str, None]], Outcome]) -> Outcome:
    """Call ``attempt`` with the settings to leave out, which at first are none.

    Reading the frames may have taken hours. So if a setting is refused, the results are made
    without it, and the error is raised with them as its ``results``.
    """
    refusals: list[RefusedSettingError] = []
    while True:
        try:
            results = attempt({refusal.setting: None for refusal in refusals})
            break
        except RefusedSettingError as refusal:
            refusals.append(refusal)
    if not refusals:
        return results
    results.warnings[:0] = [f"{refusal.outcome} {refusal}" for refusal in refusals]
    names = listing(keyword(refusal.setting) for refusal in refusals)
    error = refusals[0]
    error.args = (f"{' '.join(map(str, refusals))} The results are kept without {names}.",)
    error.results = results
    error.add_note("They are this error's attribute 'results'.")
    raise error


def results_of(observed: Observations, common: Common, read: Read) -> CorrelationResults:
    """Find the clusters, states and folding of one run. ``read`` gives some frames again."""
    options = common.clustering_options

    def attempt(left_out: dict[str, None]) -> CorrelationResults:
        settings = common.changed(**left_out) if left_out else common
        with adding_to(observed.messages):
            ready = settled(observed, settings, read, options.seed)
        results = conclude(ready, options, settings)
        if left_out:
            results.provenance["refused"] = list(left_out)
        return results

    return keeping_results(attempt)
