"""Runs the study, and writes every figure as CSV with a plot."""

import argparse
import csv
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.coverage import countries, design, report, study


def write(path, rows):
    with path.open("w", newline="") as file:
        names = [name for name in rows[0] if name != "by_truth"]
        writer = csv.DictWriter(file, names, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the data sets in a cell")
    parser.add_argument("--workers", type=int, help="default: one for each core")
    parser.add_argument("--out", type=Path, default=Path("build"), help="default: %(default)s")
    parser.add_argument("--report-only", action="store_true", help="read the CSV in --out again")
    args = parser.parse_args()
    path, worst = args.out / "coverage.csv", args.out / "coverage-worst.csv"
    if not args.report_only:
        if not (with_real := countries.FOLDER.exists()):
            print("No reference data: the real schedules are left out.")
        with ProcessPoolExecutor(args.workers) as workers:
            cells = workers.map(study.run, design.cells(args.scale, with_real=with_real))
            rows = [row for cell in cells for row in cell]
        args.out.mkdir(exist_ok=True)
        write(path, rows)
        if with_real:
            write(worst, list(report.worst(rows)))
    rows = report.read(path)
    with_real = any(row["study"] == "countries" for row in rows)
    report.print_summary(rows, report.read(worst) if with_real else [])
    if with_real:
        report.plot(rows).savefig(args.out / "coverage.png", dpi=130)
    print(f"\nEvery figure is in {args.out}.")


if __name__ == "__main__":
    main()
