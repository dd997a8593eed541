"""Print the table of error rates: ``python -m calibration [NAME ...]``."""

import sys

from mdacorr._support.process import usable_cores

from . import (
    clusters,
    ensembles,
    folding,
    headlines,
    macrostates,
    markov,
    mechanism,
    stages,
    time_order,
    whole_product,
)
from .harness import Trials

HEADER = ["outcome", "planted", "trials", "rate", "target", "met"]


def main(names):
    modules = (
        headlines,
        whole_product,
        stages,
        macrostates,
        mechanism,
        markov,
        folding,
        time_order,
        clusters,
        ensembles,
    )
    known = {check.__name__: check for module in modules for check in module.CHECKS}
    if set(names) - known.keys():
        sys.exit(f"Choose from: {', '.join(known)}")
    print("|", " | ".join(HEADER), "|\n" + "|---" * len(HEADER) + "|")
    for name in names or known:
        for rate in known[name](Trials(n_workers=usable_cores())):
            print("|", " | ".join(rate.cells()), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
