"""Which parts of the mechanism a run cannot give, and why."""

from functools import singledispatch

from ..folding.events import FoldingEvents
from ..mechanism.ratios import FEWEST_UNITS

PARTS = ("profile", "free energy", "times", "transition state", "path time", "phi", "routes")
OF_PATHS = PARTS[3:]
#: Three on either side of a cut.
FEWEST_FOR_ROUTES = 6


def first_causes(causes: dict[str, tuple[str, ...]]) -> dict[str, str]:
    """From the parts that each cause rules out, to the first cause of each part."""
    found = {part: cause for cause in reversed(causes) for part in causes[cause]}
    return {part: found[part] for part in PARTS if part in found}


@singledispatch
def obstacles(folding: FoldingEvents) -> dict[str, str]:
    """For each part that must be left out, the first cause that holds."""
    fewer, more = sorted(map(len, (folding.events, folding.unfolding_events)))
    paths, is_biased = folding.paths, folding.states.weights is not None
    has_two = folding.cores is not None and folding.course.two_states is not None
    is_one_state = folding.only_fluctuates or not (has_two or more)
    timeline = folding.states.timeline
    # Such populations do not come about by the run's own events.
    is_sampled = is_biased or not timeline.is_ordered or len(timeline.swaps)
    of_equilibrium = PARTS[:2] * (not is_sampled)
    causes = {
        "samples": PARTS[2:] * (not timeline.is_ordered),
        "swaps": PARTS[2:] * bool(len(timeline.swaps)),
        "bias": PARTS[2:] * is_biased,
        "short runs": (*of_equilibrium, *PARTS[2:]) * folding.runs_are_short,
        "domains": PARTS[1:] * bool(folding.domains),
        "one state": PARTS[1:] * (is_one_state and not (is_biased and folding.cores)),
        "no events": (*of_equilibrium, *PARTS[2:]) * (not more and not is_one_state),
        "one way": (*of_equilibrium, "transition state") * (more > 2 * fewer + (fewer > 0)),
        "sparse": OF_PATHS * (not folding.paths_are_resolved),
        "few events": (*of_equilibrium[1:], *OF_PATHS) * (0 < len(paths) < FEWEST_UNITS)
        + ("routes",) * (len(paths) < FEWEST_FOR_ROUTES),
    }
    return first_causes(causes)
