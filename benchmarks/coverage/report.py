"""The study's summary and its plot."""

import csv
from collections import defaultdict
from statistics import mean

from matplotlib.figure import Figure

from benchmarks.coverage.design import GROUPINGS, PEOPLE, UNUSUAL
from benchmarks.service_stack import verdict

_TEXT = ("study", "ages", "scheme", "indicator", "truth")
_WIDEST = {
    ("to 90+", 1000, "e0"): 15.3,
    ("to 90+", 1000, "e65"): 8.1,
    ("to 90+", 1000, "mode"): 12.3,
    ("single", 12_500, "mode"): 5.5,
    ("to 85+", 250_000, "mode"): 2.75,
    ("single", 25_000_000, "mode"): 0.79,
}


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
    return f"{min(shares):.1f}–{max(shares):.1f}%"


def worst(rows, count=5):
    """The truths that the posterior covered least, over all their sizes and groupings."""
    cells = [row for row in _where(rows, scheme="posterior") if len(row["by_truth"]) > 1]
    for (study, indicator), group in _grouped(cells, "study", "indicator").items():
        shares = [(mean(row["by_truth"][t] for row in group), t) for t in group[0]["by_truth"]]
        sets = sum(row["data_sets"] for row in group) // len(shares)
        for share, truth in sorted(shares)[:count]:
            names = {"study": study, "indicator": indicator, "truth": truth}
            yield {**names, "data_sets": sets, "coverage": round(share, 3)}


def print_summary(rows, worst_truths):
    for (study,), chosen in _grouped(rows, "study").items():
        print(f"\n{study}: coverage in % and median width, by size")
        for key, cells in sorted(_grouped(chosen, "scheme", "indicator", "ages").items()):
            sizes = (f"{100 * row['coverage']:5.1f} {row['width']:6.2f}" for row in cells)
            print(f"  {', '.join(key):<36}{'   '.join(sizes)}")
        for (indicator,), truths in _grouped(
            _where(worst_truths, study=study), "indicator"
        ).items():
            listed = ", ".join(f"{row['truth']} {row['coverage']:.0%}" for row in truths[:3])
            print(f"  worst for {indicator}, of {truths[0]['data_sets']:.0f} each: {listed}")
    print("\nTargets, for scheme posterior:")
    for text, met in _targets(_where(rows, scheme="posterior")):
        print(f"  {text}: {verdict(met)}")


def _targets(rows):
    def within(name, cells, low, high=1):
        inside = sum(low <= row["coverage"] <= high for row in cells)
        text = f"{name} covers {_range(cells)}; {low:.0%} to {high:.0%} in {inside} of {len(cells)}"
        return text, inside == len(cells)

    gompertz = [row for row in rows if row["study"].startswith("Gompertz")]
    yield within("Gompertz, mode", gompertz, 0.93)
    for row in _where(gompertz, size=10**4):
        best = 0.52 if row["study"] == "Gompertz 1" else 2.6
        yield f"{row['study']}: width {row['width']}, below {best}", row["width"] < best
    if not (countries := _where(rows, study="countries")):
        return
    for (name,), cells in _grouped(countries, "indicator").items():
        yield within(f"countries, {name}", cells, 0.93, 1 if name == "mode" else 0.98)
    for field in ("no_interval", "cautioned"):
        share = mean(row[field] for row in countries)
        yield f"countries, {field}: {share:.2%}", share < (0.01 if field == "cautioned" else 1e-9)
    for (ages, size, name), widest in _WIDEST.items():
        [row] = _where(countries, ages=ages, size=size, indicator=name)
        text = f"{size:,} people, {ages}, {name}: width {row['width']}, at most {widest}"
        yield text, row["width"] <= widest
    for study in ("from 65", *UNUSUAL):
        for (name,), cells in _grouped(_where(rows, study=study), "indicator").items():
            yield within(f"{study}, {name}", cells, 0.9)
    silent = max(row["missed_in_silence"] for row in _where(rows, study="heaped"))
    yield f"heaped ages: at most {silent:.0%} miss with no caution", silent <= 0.1


def _draw(axes, rows, indicator):
    for scheme, colour, name in (
        ("posterior", "#0072B2", "mode"),
        ("period", "#D55E00", "mode_kannisto"),
    ):
        chosen = _where(rows, scheme=scheme, indicator=name if indicator == "mode" else indicator)
        for ages, style in zip(GROUPINGS, ("-", "--", ":"), strict=True):
            shares = [100 * row["coverage"] for row in _where(chosen, ages=ages)]
            label = f"{scheme}, {'single years' if ages == 'single' else f'groups {ages}'}"
            axes.plot(PEOPLE, shares, style, color=colour, marker="o", markersize=3, label=label)
    axes.axhspan(93, 98, color="0.92", zorder=0)
    axes.set(xscale="log", xlabel="People of one sex", ylim=(0, 102))
    axes.set_xticks(PEOPLE, ["1,000", "12,500", "250,000", "2.5 m", "25 m"], fontsize=8)
    axes.minorticks_off()
    title = "mode (under period, mode_kannisto)" if indicator == "mode" else indicator
    axes.set_title(title, loc="left", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def plot(rows):
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    title = "How often 95% intervals hold the truth, in countries that the prior has not seen"
    figure.suptitle(title, x=0.01, ha="left")
    grid = figure.subplots(1, 3, sharey=True)
    for axes, indicator in zip(grid, ("e0", "e65", "mode"), strict=True):
        _draw(axes, _where(rows, study="countries"), indicator)
    grid[0].set_ylabel("Coverage, % (93 to 98 is shaded)")
    grid[0].legend(fontsize=8, frameon=False, loc="lower left")
    return figure
