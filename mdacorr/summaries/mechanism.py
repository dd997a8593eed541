"""The free energy, times, transition state and Φ-values, in sentences."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._support.encoding import printable
from .._support.messages import counted, listing
from ..folding.doubts import name_of
from ..folding.words import Words
from ..paths.pathways import main_direction
from ..results.derived.measured_phi import PhiComparison
from ..results.derived.mechanism import DRIVEN, FoldingMechanism
from ..timeline.units import format_time, time_scale
from .obstacles import reason
from .order import describe_routes

_POOR_PEAK = 0.25
_PARTS = {
    "profile": "free-energy profile",
    "free energy": "free energy of {folding}",
    "times": "{folding} time",
    "phi": "Φ-values",
}


def with_interval(row: pd.Series, unit: str, named: bool = False) -> str:
    """Such as ``12 ns (8.1 to 19)``, or ``0.4 kT (95 % interval −0.2 to 1.0)``."""
    if unit in ("ps", "frames"):
        factor, unit = time_scale(2 * row.iloc[0], unit)
        value, low, high = (f"{float(f'{number / factor:.2g}'):,.10g}" for number in row)
    else:
        value, low, high = (f"{number:z.{1 if unit else 2}f}".replace("-", "−") for number in row)
    value = f"{value} {unit}".strip()
    if not np.isfinite(row).all():
        return f"{value} (with too few events for an interval)"
    return f"{value} ({'95 % interval ' * named}{low} to {high})"


def estimates_in_words(mechanism: FoldingMechanism) -> dict[str, str]:
    """Those that are known. Of a Markov model's times, that may be only the low end."""
    texts = {}
    for name, row in mechanism.estimates.iterrows():
        if not np.isnan(row["value"]):
            texts[name] = with_interval(row, mechanism.unit_of(name))
        elif row["low"] > 0 and not mechanism.results.folding.ensemble.is_counted:
            texts[name] = f"at least {format_time(float(f'{row.low:.2g}'), mechanism.time_unit)}"
    return texts


def _energy(mechanism: FoldingMechanism, name: str) -> str:
    text = with_interval(mechanism.estimates.loc[name], "kT", name == "free_energy")
    if mechanism.temperature:
        text += f", or {with_interval(mechanism.estimates.loc[f'{name}_kj_mol'], 'kJ/mol')}"
    return text


def _describe_energies(mechanism: FoldingMechanism) -> Iterator[str]:
    words = mechanism.results.folding.words
    if "free energy" in mechanism.left_out:
        return
    name, barrier = name_of(mechanism.results.folding), mechanism.estimates.loc["barrier", "value"]
    if not np.isfinite(mechanism.estimates.loc["free_energy", "value"]):
        yield (
            f"There is no free energy of {words.folding}, since one of the states is never visited."
        )
        return
    yield f"The free energy of {words.folding} is {_energy(mechanism, 'free_energy')}."
    if barrier > 0:
        yield f"The barrier along {name} is {_energy(mechanism, 'barrier')}."
    else:
        finding = "no frame lies on top of the" if np.isnan(barrier) else f"{words.folding} has no"
        yield f"Along {name}, {finding} barrier."


def _describe_times(mechanism: FoldingMechanism) -> Iterator[str]:
    words = mechanism.results.folding.words
    texts = estimates_in_words(mechanism)
    if known := [
        f"{getattr(words, way)} time is {texts[f'{way}_time']}"
        for way in ("folding", "unfolding")
        if f"{way}_time" in texts
    ]:
        yield f"The mean {' and the '.join(known)}."
    if path := texts.get("path_time"):
        lag = "" if mechanism.results.folding.ensemble.is_counted else " and the lag"
        yield f"A path takes {path} on average, which depends on the cores{lag}."


def _describe_transition_state(mechanism: FoldingMechanism) -> Iterator[str]:
    if not len(mechanism.transition_rows):
        return
    folding, (_, share, _) = mechanism.results.folding, mechanism.peak
    name, values = name_of(folding), folding.order_parameter[mechanism.transition_rows]
    yield (
        f"The transition state holds {counted(len(values), 'frame')} with {name} from "
        f"{values.min():.2f} to {values.max():.2f}, where up to {100 * share:.0f} % of the "
        "frames lie on a path."
    )
    if share < _POOR_PEAK:
        yield (
            f"For a good reaction coordinate that would be 50 %, so {name} is a poor one, and "
            "these frames need not be halfway."
        )


def _describe_phi(mechanism: FoldingMechanism) -> Iterator[str]:
    table = mechanism.cluster_phi.dropna().sort_values("phi", kind="stable")
    if len(table) > 1:
        high, low = (with_interval(table.iloc[row], "") for row in (-1, 0))
        yield (
            f"Φ is highest in cluster {table.index[-1]}, at {high}, and lowest in cluster "
            f"{table.index[0]}, at {low}."
        )


def describe_gaps(left_out: dict[str, str], words: Words) -> Iterator[str]:
    parts = defaultdict(list)
    for part, cause in left_out.items():
        if cause != "samples":  # of which nobody expects kinetics
            parts[cause].append(_PARTS.get(part, part).format(folding=words.folding))
    for cause, names in parts.items():
        yield f"Left out, since {reason(cause, words)}: the {listing(names)}."


def describe_mechanism(mechanism: FoldingMechanism) -> Iterator[str]:
    """All but the routes, which go with the order."""
    if mechanism.is_driven:
        yield DRIVEN.format(
            name="Q" if mechanism.results.folding.on_q else "x", peak=mechanism.peak[1]
        )
    yield from _describe_energies(mechanism)
    yield from _describe_times(mechanism)
    if mechanism.results.folding.is_binding and estimates_in_words(mechanism):
        yield (
            "The free energy and the time of binding hold for the concentration in the box, not "
            "for a standard state."
        )
    yield from _describe_transition_state(mechanism)
    yield from _describe_phi(mechanism)
    yield from describe_gaps(mechanism.left_out, mechanism.results.folding.words)


def sentences(mechanism: FoldingMechanism) -> list[str]:
    backwards = main_direction(mechanism.results.folding).is_unfolding
    return [*describe_mechanism(mechanism), *describe_routes(mechanism.found_routes, backwards)]


def as_text(mechanism: FoldingMechanism) -> str:
    return printable(" ".join(sentences(mechanism)))


def describe_experiment(found: PhiComparison) -> str:
    count = len(found.table[["measured", "phi"]].dropna())
    if np.isnan(found.correlation):
        return printable(
            f"Only {counted(count, 'residue')} with both Φ: too few, or too alike, to correlate."
        )
    limits = pd.Series([found.correlation, found.low, found.high])
    return printable(
        f"Over {count:,} residues, the rank correlation with the measured Φ is "
        f"{with_interval(limits, '', True)}."
    )
