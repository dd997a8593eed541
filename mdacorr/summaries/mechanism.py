"""The free energy, times, transition state and Φ-values, in sentences."""

from collections import defaultdict
from collections.abc import Iterator
from html import escape

import numpy as np
import pandas as pd

from .._support.encoding import printable
from .._support.messages import counted, listing, option, percent
from ..folding.doubts import name_of
from ..folding.events import FEWEST_MIDWAY
from ..folding.words import Words
from ..inference.ties import among_highest, among_lowest
from ..metastable.roles import LEAST_FLUX, NATIVE, UNFOLDED
from ..paths.obstacles import NO_FRAMES_BETWEEN
from ..results.derived.measured_phi import PhiComparison
from ..results.derived.mechanism import DRIVEN, FoldingMechanism
from ..results.diagnosis import Diagnosis
from ..timeline.units import format_time, time_scale
from .obstacles import reason
from .order import Real, describe_routes, only_real

_POOR_PEAK = 0.25
#: With so many frames midway on an average path, most paths have one.
_FRAMES_PER_PATH = 2
_PARTS = {
    "profile": "free-energy profile",
    "free energy": "free energy of {folding}",
    "times": "{folding} time",
    "phi": "Φ-values",
    "path time": "transition path time",
}


def with_interval(row: pd.Series, unit: str, named: bool = False) -> str:
    """Write a value as ``12 ns (8.1 to 19)``, or as ``0.4 kT (95 % interval −0.2 to 1.0)``."""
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
    """Write out the known estimates. A Markov model's times and barrier may be lower bounds."""
    texts = {}
    for name, row in mechanism.estimates.iterrows():
        if name.startswith("barrier") and row["value"] == 0:
            texts[name] = "none"
        elif not np.isnan(row["value"]):
            texts[name] = with_interval(row, mechanism.unit_of(name))
        elif row["low"] > 0 and not mechanism.results.folding.ensemble.is_counted:
            unit, low = mechanism.unit_of(name), float(f"{row.low:.2g}")
            amount = format_time(low, unit) if name.endswith("time") else f"{row.low:.1f} {unit}"
            texts[name] = f"at least {amount}"
    return texts


def _energy(mechanism: FoldingMechanism, name: str) -> str:
    text = with_interval(mechanism.estimates.loc[name], "kT", name == "free_energy")
    if mechanism.temperature:
        text += f", or {with_interval(mechanism.estimates.loc[f'{name}_kj_mol'], 'kJ/mol')}"
    return text


def _describe_energies(mechanism: FoldingMechanism, brief: bool) -> Iterator[str]:
    folding, values = mechanism.results.folding, mechanism.estimates["value"]
    words, name = folding.words, name_of(folding)
    if "free energy" not in mechanism.left_out and not np.isfinite(values["free_energy"]):
        yield (
            f"There is no free energy of {words.folding}, since one of the states is never visited."
        )
        return
    if "free energy" not in mechanism.left_out:
        yield f"The free energy of {words.folding} is {_energy(mechanism, 'free_energy')}."
    if brief:
        return
    if values["barrier"] > 0:
        yield f"The barrier along {name} is {_energy(mechanism, 'barrier')}."
    elif values["barrier"] == 0:
        yield f"The free energy along {name} shows no barrier."
    elif bound := estimates_in_words(mechanism).get("barrier"):
        yield f"The barrier along {name} is {bound}."
    elif "barrier" not in folding.ensemble.obstacles and folding.ensemble.is_counted:
        yield f"Along {name}, no frame lies on top of the barrier."


def _name_step(mechanism: FoldingMechanism, step: pd.Series) -> str:
    assert mechanism.states is not None
    words, roles = mechanism.results.folding.words, mechanism.states.table["role"]
    ends = {UNFOLDED: f"the {words.unfolded} state", NATIVE: f"the {words.native} state"}
    start, end = (
        ends.get(roles[number], f"the {roles[number]} (macrostate {number})")
        for number in step[["from", "to"]].astype(int)
    )
    return f"from {start} to {end}"


def _describe_steps(mechanism: FoldingMechanism) -> Iterator[str]:
    """Which step limits the rate, where folding takes more than one."""
    table = mechanism.barriers
    if (table["flux"] >= LEAST_FLUX).sum() < 2 or mechanism.is_driven:
        return
    first, second = table.iloc[0], table.iloc[1]
    if first["low"] > 0.5:
        yield (
            f"The step {_name_step(mechanism, first)} limits the rate: it has "
            f"{percent(first['control'])} of the control over it "
            f"({100 * first['low']:.0f}–{percent(first['high'])})."
        )
    else:
        yield (
            "No one step controls significantly more than half of the rate: that "
            f"{_name_step(mechanism, first)} has {percent(first['control'])} of the control over "
            f"it, and that {_name_step(mechanism, second)} {percent(second['control'])}."
        )


def _describe_times(mechanism: FoldingMechanism, brief: bool) -> Iterator[str]:
    words = mechanism.results.folding.words
    texts = estimates_in_words(mechanism)
    if known := [
        f"{getattr(words, way)} time is {texts[f'{way}_time']}"
        for way in ("folding", "unfolding")
        if f"{way}_time" in texts
    ]:
        is_one_way = mechanism.results.folding.go_one_way
        conditions = ", under the conditions of these runs" if is_one_way else ""
        yield f"The mean {' and the '.join(known)}{conditions}."
    if (path := texts.get("path_time")) and not brief:
        lag = "" if mechanism.results.folding.ensemble.is_counted else " and the lag"
        yield (
            f"A transition path takes {path} on average, which depends on the state "
            f"boundaries{lag}."
        )


def _describe_transition_state(mechanism: FoldingMechanism) -> Iterator[str]:
    if not len(mechanism.transition_rows):
        return
    folding, (_, share, _) = mechanism.results.folding, mechanism.peak
    name, values = name_of(folding), folding.order_parameter[mechanism.transition_rows]
    where = ""
    if mechanism.transition_step is not None:
        where = f", on the step {_name_step(mechanism, mechanism.transition_step)},"
    yield (
        f"The transition state{where} holds {counted(len(values), 'frame')} with {name} from "
        f"{values.min():.2f} to {values.max():.2f}."
    )
    if share < _POOR_PEAK and not where:
        yield (
            f"At any {name} between the state boundaries, at most {percent(share)} of the frames "
            "lie on a transition path. For a good reaction coordinate that would be 50 %, so these "
            "frames need not be halfway."
        )


def _phi_of(table: pd.DataFrame) -> str:
    """Write a cluster's Φ, as in "cluster 2, at 0.76 (0.62 to 0.90)"."""
    if len(table) == 1:
        return f"cluster {table.index[0]}, at {with_interval(table.iloc[0], '')}"
    low, high = (
        f"{phi:z.2f}".replace("-", "−") for phi in (table["phi"].min(), table["phi"].max())
    )
    return f"clusters {listing(table.index)} ({low} to {high}), which cannot be told apart"


def _describe_phi(mechanism: FoldingMechanism, real: Real) -> Iterator[str]:
    table = only_real(mechanism.cluster_phi.dropna(), real)
    if len(table) > 1:
        high, low = table.iloc[among_highest(table)], table.iloc[among_lowest(table)]
        if len(high) == len(table):
            yield f"The Φ-values are alike in {_phi_of(high)}."
        else:
            yield f"The Φ-value is highest in {_phi_of(high)}."
        if high.index.intersection(low.index).empty:
            yield f"It is lowest in {_phi_of(low)}."
    if "phi" not in mechanism.left_out and mechanism.results.timeseries is None:
        yield (
            "Φ and the transition state assume that there is no intermediate or trap, which "
            f"cannot be checked with {option('store', False)}."
        )


def _describe_remedies(mechanism: FoldingMechanism) -> Iterator[str]:
    causes, paths = mechanism.left_out.values(), mechanism.results.folding.ensemble
    if mechanism.left_out.get("phi") in ("sparse", NO_FRAMES_BETWEEN):
        n_frames, n_paths = paths.frames_midway
        factor = max(_FRAMES_PER_PATH * n_paths, 2 * FEWEST_MIDWAY) / max(n_frames, 1)
        yield (
            f"Φ takes {FEWEST_MIDWAY} frames between the states, and one on most transition paths. "
            f"There {'is' if n_frames == 1 else 'are'} {n_frames:,}: save frames "
            f"{'about' if n_frames else 'at least'} {float(f'{max(factor, 2):.1g}'):,.0f} times as "
            "often."
        )
    if "starts" in causes:
        yield f"A Markov model corrects for the starts: give {option('lag')}."


def describe_gaps(left_out: dict[str, str], words: Words) -> Iterator[str]:
    parts = defaultdict(list)
    for part, cause in left_out.items():
        if cause != "samples":  # of which nobody expects kinetics
            parts[cause].append(_PARTS.get(part, part).format(folding=words.folding))
    for cause, names in parts.items():
        yield f"The {listing(names)} cannot be given, since {reason(cause, words)}."


def describe_mechanism(
    mechanism: FoldingMechanism, real: Real = None, brief: bool = False
) -> Iterator[str]:
    """Describe the mechanism, but not its routes. ``brief`` keeps only the key numbers."""
    if mechanism.is_driven:
        yield DRIVEN.format(
            name="Q" if mechanism.results.folding.on_q else "x", peak=mechanism.peak[1]
        )
    yield from _describe_energies(mechanism, brief)
    yield from _describe_times(mechanism, brief)
    if mechanism.results.folding.is_binding and estimates_in_words(mechanism):
        yield (
            "The free energy and the time of binding hold for the concentration in the box, not "
            "for a standard state."
        )
    yield from _describe_steps(mechanism)
    if not brief:
        yield from _describe_transition_state(mechanism)
    yield from _describe_phi(mechanism, real)
    yield from describe_gaps(mechanism.left_out, mechanism.results.folding.words)
    if not brief:
        yield from _describe_remedies(mechanism)


def sentences(mechanism: FoldingMechanism) -> list[str]:
    diagnosis = Diagnosis(mechanism.results)
    routes = describe_routes(mechanism.found_routes, diagnosis.main, diagnosis.real_numbers)
    return [*describe_mechanism(mechanism, diagnosis.real_numbers), *routes]


def as_text(mechanism: FoldingMechanism) -> str:
    return printable(" ".join(sentences(mechanism)))


def as_html(mechanism: FoldingMechanism) -> str:
    estimates, phi = mechanism.estimates.dropna(how="all"), mechanism.cluster_phi.dropna(how="all")
    estimates = estimates.assign(unit=[mechanism.unit_of(name) for name in estimates.index])
    tables = (
        table.to_html(float_format="{:,.2f}".format, na_rep="")
        for table in (estimates, phi)
        if len(table)
    )
    return f"<p>{escape(' '.join(sentences(mechanism)))}</p>{''.join(tables)}"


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
