"""Runs the sweep. It fails if any combination misses the truth too often with no caution."""

import argparse
import sys

from benchmarks.sweep import report, study


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweep", description=__doc__)
    parser.add_argument("--data-sets", type=int, default=12, help="for each combination")
    parser.add_argument("--indicators", nargs="+", default=study.INDICATORS)
    chosen = parser.parse_args()
    names, cells = tuple(chosen.indicators), study.cells()
    outcomes = {cell: study.run(cell, chosen.data_sets, names) for cell in cells}
    print(f"{len(cells) * len(study.INTERVALS) * len(names):,} combinations")
    print(*report.by_scheme(outcomes), sep="\n")
    failures = list(report.failures(outcomes, names))
    print(*failures, sep="\n")
    sys.exit(f"{len(failures)} slices miss in silence" if failures else 0)


if __name__ == "__main__":
    main()
