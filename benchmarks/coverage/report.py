"""The study's summary and its plot."""

import csv
from collections import defaultdict
from statistics import mean

from matplotlib.figure import Figure

from benchmarks.coverage.design import DIRECT
from benchmarks.service_stack import verdict

_TEXT = ("study", "truth", "ages", "method", "indicator")


def read(path):
    with path.open() as file:
        rows = csv.DictReader(file)
        return [{k: v if k in _TEXT else float(v) for k, v in row.items()} for row in rows]


def _where(rows, **wanted):
    return [row for row in rows if wanted.items() <= row.items()]


def _grouped(rows, *keys):
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def _range(rows):
    shares = [100 * row["coverage"] for row in rows]
    return f"{min(shares):.1f}–{max(shares):.1f}"


def print_summary(rows):
    for (study,), chosen in _grouped(rows, "study").items():
        print(f"\n{study}: coverage in % (least–most over truths and age groups), mean width")
        for (indicator, method), cells in sorted(_grouped(chosen, "indicator", "method").items()):
            sizes = (
                f"{size:,.0f}: {_range(group):>11} {mean(row['width'] for row in group):5.2f}"
                for (size,), group in sorted(_grouped(cells, "size").items())
            )
            print(f"  {indicator:<28}{method:<11}{'   '.join(sizes)}")
    print("\nTargets, for scheme posterior:")
    modes = _where(rows, method="posterior", indicator="mode_kannisto")
    for (study,), cells in _grouped(modes, "study").items():
        met = min(row["coverage"] for row in cells) >= 0.93
        print(f"  {study}: mode_kannisto covers {_range(cells)}%, at least 93: {verdict(met)}")
    for row in _where(modes, study="mode", size=10**4):
        best = 0.52 if row["truth"] == "w = 1" else 2.6
        print(
            f"  {row['truth']}: width {row['width']}, below {best}: {verdict(row['width'] < best)}"
        )
    e0 = [row for row in _where(rows, method="posterior", indicator="e0") if row["size"] >= 5000]
    for (study,), cells in _grouped(e0, "study").items():
        inside = sum(0.93 <= row["coverage"] <= 0.97 for row in cells)
        print(
            f"  {study}: e0 covers {_range(cells)}%, within 93–97 in {inside} of {len(cells)} "
            f"cells: {verdict(inside == len(cells))}"
        )


def _draw(axes, rows, title, unit, lines):
    for label, wanted in lines.items():
        groups = sorted(_grouped(_where(rows, **wanted), "size").items())
        sizes = [size for (size,), _ in groups]
        shares = [[100 * row["coverage"] for row in group] for _, group in groups]
        [line] = axes.plot(sizes, [*map(mean, shares)], marker="o", markersize=4, label=label)
        low, high = [*map(min, shares)], [*map(max, shares)]
        axes.fill_between(sizes, low, high, color=line.get_color(), alpha=0.12, linewidth=0)
    axes.axhline(95, color="0.3", linestyle=":", linewidth=1)
    axes.set(xscale="log", xlabel=unit, ylabel="Coverage, %")
    axes.set_title(title, loc="left", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def plot(rows):
    figure = Figure(figsize=(9, 7), layout="constrained")
    figure.suptitle("Coverage of 95% intervals: the mean and range over truths", x=0.02, ha="left")
    modes = {"posterior, mode_kannisto": {"method": "posterior", "indicator": "mode_kannisto"}}
    modes |= {f"period, {name}": {"method": "period", "indicator": name} for name in DIRECT}
    e0 = {name: {"method": name, "indicator": "e0"} for name in ("posterior", "period", "chiang")}
    panels = [
        ("mode", "The mode: one and two Gompertz peaks", "Births", modes),
        ("mode, real", "The mode: smoothed real schedules", "Population", modes),
        ("e0", "Life expectancy: a model schedule", "Population", e0),
        ("e0, real", "Life expectancy: smoothed real schedules", "Population", e0),
    ]
    grid = figure.subplots(2, 2, sharey="row")
    for axes, (study, *panel) in zip(grid.flat, panels, strict=True):
        _draw(axes, _where(rows, study=study), *panel)
    for axes in grid[:, 0]:
        axes.legend(fontsize=8, frameon=False, loc="lower left" if axes is grid[0, 0] else "best")
    return figure
