"""Why a run cannot give some part of the answer, as clauses that follow "since"."""

from ..folding.words import Words

_CAUSES = {
    "samples": "the frames have no time order",
    "swaps": "the swaps of replica exchange interrupt the trajectories",
    "bias": "the run is biased, and weights do not restore its kinetics",
    "short runs": "the runs are shorter than a transition path",
    "domains": "two parts {fold} independently",
    "one state": "the run shows no separate {unfolded} and {folded} states",
    "two structures": "the run changes between two structures, and does not {unfold}",
    "no events": "no run passes from one state to the other",
    "one way": "the runs go mostly one way, and so are not at equilibrium",
    "sparse": "too few frames lie on the transition paths",
    "no frames between": "too few frames lie between the two states",
    "jumps": "too few frames lie between one macrostate and the next",
    "starts": "the runs are too short to forget where they were started",
    "untested": "the runs are too short to test the model at a longer lag",
    "unsteady": "the model's populations change with the lag",
    "few crossings": "too few runs cross the barrier",
    "falling": "the model's slowest implied timescale falls with the lag",
    "long lag": "the lag is too long to resolve the transition paths",
    "few events": "there are too few events",
    "coarse frames": "the frames are too far apart to resolve the transition paths",
    "one cluster": "there are fewer than two clusters",
    "none changes": "no cluster changes on the transition paths",
    "one changes": "only one cluster changes on the transition paths",
}


def reason(cause: str, words: Words) -> str:
    return _CAUSES[cause].format_map(dict(zip(Words.__annotations__, words)))
