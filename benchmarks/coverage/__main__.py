"""Runs the study, and writes every figure as CSV with a plot."""

import argparse
import csv
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.coverage import design, report, study
from tests import reference


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the data sets in a cell")
    parser.add_argument("--out", type=Path, default=Path("build"), help="default: %(default)s")
    parser.add_argument("--report-only", action="store_true", help="read the CSV in --out again")
    args = parser.parse_args()
    path = args.out / "coverage.csv"
    if not args.report_only:
        if not (with_real := reference.ROOT.exists()):
            print("No reference data: the real schedules are left out.")
        with ProcessPoolExecutor() as workers:
            cells = workers.map(study.run, design.cells(args.scale, with_real=with_real))
            rows = [row for cell in cells for row in cell]
        args.out.mkdir(exist_ok=True)
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    rows = report.read(path)
    report.print_summary(rows)
    report.plot(rows).savefig(args.out / "coverage.png", dpi=130)
    print(f"\nEvery figure is in {path}, and the plot beside it.")


if __name__ == "__main__":
    main()
