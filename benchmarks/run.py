"""Print the table of ratios: ``python benchmarks/run.py [NAME ...]``."""

import sys
import warnings

import arrays
import commands
import large_proteins
import markov
import trajectories

HEADER = ["work", "against", "ours", "theirs", "ratio", "target", "met"]


def main(names):
    warnings.simplefilter("ignore")
    modules = trajectories, commands, large_proteins, arrays, markov
    known = {bench.__name__: bench for module in modules for bench in module.BENCHMARKS}
    if set(names) - known.keys():
        sys.exit(f"Choose from: {', '.join(known)}")
    print("|", " | ".join(HEADER), "|\n" + "|---" * len(HEADER) + "|")
    for name in names or known:
        try:
            for row in known[name]():
                print("|", " | ".join(row.cells()), "|", flush=True)
        except FileNotFoundError as error:
            print(f"Skipped {name}: {error}", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
