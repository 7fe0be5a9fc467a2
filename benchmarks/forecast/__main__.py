"""The backtest: fit 30 years that end in 1980, 1985 … 2010, and forecast up to 20, to 2019.

Each country is forecast with constants that were fitted without it.
"""

import argparse
from collections import defaultdict
from contextlib import contextmanager
from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.forecast import fit, panel
from benchmarks.service_stack import verdict
from lifemode.core import analyses, series
from lifemode.core.analyses.forecast.calibrated import model
from lifemode.core.analyses.forecast.models import ForecastOptions
from lifemode.core.analyses.series import trends
from lifemode.core.analyses.series.wandering import Points
from lifemode.core.indicators import resolve

INDICATORS = ("e0", "e65", "mode")
AGES = (0, 20, 40, 60, 80, 90)
SMALL = 25_000
"""People of each sex."""
SLOWDOWN = 2014
"""One more origin, after gains had slowed."""
GROUPS = [0, 1, *range(5, 90, 5)]


class Scores:
    def __init__(self):
        self.rows = defaultdict(list)

    def add(self, what, method, country, sex, ahead, truth, estimate, lower, upper):
        miss = max(lower - truth, truth - upper, 0)
        row = (abs(estimate - truth), miss == 0, upper - lower, upper - lower + 40 * miss)
        self.rows[what, method].append((country, sex, ahead, *row))

    def summary(self, what, method):
        country, sex, ahead, error, held, width, score = map(
            np.array, zip(*self.rows[what, method], strict=True)
        )
        worst = min(set(country), key=lambda name: held[country == name].mean())
        return {
            "error": error.mean(),
            "covers": held.mean(),
            "women": held[sex == "female"].mean(),
            "men": held[sex == "male"].mean(),
            "11-20": held[ahead > 10].mean() if ahead.max() > 10 else np.nan,
            "width": width.mean(),
            "score": score.mean(),
            "worst": f"{worst} {held[country == worst].mean():.0%}",
        }

    def show(self):
        print("| Of | Method | Error | Covers | Women | Men | 11–20 on | Width | Score | Worst |")
        for what, method in sorted(
            self.rows, key=lambda key: [k[0] for k in self.rows].index(key[0])
        ):
            error, *shares, width, score, worst = self.summary(what, method).values()
            cells = [f"{error:.3f}", *(f"{s:.1%}" for s in shares), f"{width:.2f}", f"{score:.2f}"]
            print(f"| {what} | {method} | {' | '.join(cells)} | {worst} |".replace("nan%", ""))


def observed(given):
    """Each year's own figures, with their sampling errors. The mode is the recommended one."""
    options = {"replicates": 100, "seed": 1, "workers": 1, "tables": list(given.values())}
    rows = series(indicators=["e0", "e65"], **options).estimates
    rows += series(indicators=["mode"], scheme="posterior", **options).estimates
    return {(r.sex, r.year, r.indicator): (r.estimate, r.standard_error) for r in rows}


def forecast(given, past, future, name, paths, **options):
    chosen = ForecastOptions(to_year=future[-1], model=name, replicates=paths, seed=1, **options)
    return analyses.run(chosen, [given[key] for key in given if key[1] in past])


def score_rows(add, outcome, past, truths):
    for row in outcome.estimates:
        truth = truths[row.sex, row.year, row.indicator][0]
        add(row.indicator, row.sex, row.year - past[-1], truth, row.estimate, row.lower, row.upper)


def score_rates(add, outcome, given, past):
    """Log rates. The limits are widened for the chance in that year's deaths, to be compared."""
    for found in outcome.result.forecasts:
        for rates in found.rates:
            table = given[found.sex, rates.year]
            for age in AGES:
                centre, *limits = np.log([rates.mx[age], rates.lower[age], rates.upper[age]])
                chance = 1.96 / np.sqrt(rates.mx[age] * table.exposure[age])
                reach = np.hypot(limits - centre, chance) * [-1, 1]
                truth = np.log(max(table.deaths[age], 0.5) / table.exposure[age])
                add(f"ln m{age}", found.sex, rates.year - past[-1], truth, centre, *centre + reach)


def score_lines(add, past, future, truths, turn):
    """`project_to`, and a random walk with drift."""
    ahead = np.array(future, dtype=float) - past[-1]
    for sex, name in ((sex, name) for sex in panel.SEXES for name in INDICATORS):
        values, errors = np.array([truths[sex, year, name] for year in past]).T
        points, family = Points(np.array(past, dtype=float), values, errors), resolve(name).family
        bounds = trends.Bounds(family.low, family.high)
        projected = trends.project(points, past[-1] + ahead, 0.95, bounds, turn)
        steps = np.diff(values)
        centres = values[-1] + steps.mean() * ahead
        reaches = 1.96 * steps.std(ddof=1) * np.sqrt(ahead + ahead**2 / len(steps))
        for year, p, centre, reach in zip(future, projected, centres, reaches, strict=True):
            case = sex, year - past[-1], truths[sex, year, name][0]
            add("project_to")(name, *case, p.estimate, p.lower, p.upper)
            add("random walk")(name, *case, centre, centre - reach, centre + reach)


def village(given, rng):
    """Poisson deaths in a small population with the country's rates, in age groups, with gaps."""
    found = {}
    for (sex, year), table in given.items():
        share = SMALL / sum(table.exposure)
        deaths, exposure = (
            np.add.reduceat(c, GROUPS) * share for c in (table.deaths, table.exposure)
        )
        if year % 7:
            found[sex, year] = panel.table(
                "village", sex, year, rng.poisson(deaths), exposure, GROUPS
            )
    return found


@contextmanager
def left_out(country):
    others = [other for other in panel.countries() if other != country]
    constants = fit.constants(others)
    with patch.object(model, "shipped", lambda: constants):
        yield fit.turn(others)


def study(countries, paths):
    scores, rng = Scores(), np.random.default_rng(1)
    for country in countries:
        given = panel.tables(country)
        if not (windows := list(panel.windows(given))):
            continue
        truths, small = observed(given), village(given, rng)

        def add(method, country=country):
            return lambda what, *case: scores.add(what, method, country, *case)

        with left_out(country) as turn:
            for past, future in windows:
                run = partial(forecast, past=past, future=future, paths=paths)
                for name in ("calibrated", "lee_carter"):
                    outcome = run(given, name=name)
                    score_rows(add(name), outcome, past, truths)
                    score_rates(add(name), outcome, given, past)
                score_lines(add, past, future, truths, turn)
                outcome = run(small, name="calibrated", chance=False)
                outcome.estimates = [row for row in outcome.estimates if row.year in future]
                score_rows(add("calibrated, small"), outcome, past, truths)
            for past, future in panel.windows(given, [SLOWDOWN]):
                outcome = forecast(given, past, future, "calibrated", paths, indicators=["e0"])
                score_rows(add(f"calibrated, from {SLOWDOWN}"), outcome, past, truths)
    return scores


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecast", description=__doc__)
    parser.add_argument("countries", nargs="*", help="all of the panel by default")
    parser.add_argument("--paths", type=int, default=1000)
    arguments = parser.parse_args()
    scores = study(arguments.countries or panel.countries(), arguments.paths)
    scores.show()
    for name in ("calibrated", "project_to"):
        found = scores.summary("e0", name)
        holds = 0.92 <= found["covers"] <= 0.98
        holds &= min(found["women"], found["men"], found["11-20"]) >= 0.9
        print(f"{name} covers 92–98%, and 90% by sex and at 11–20 years: {verdict(holds)}")
    ours, walk = (scores.summary("e0", name) for name in ("calibrated", "random walk"))
    better = ours["error"] <= 0.9 * walk["error"] and ours["score"] < walk["score"]
    print(f"calibrated errs a tenth less than the walk, and scores better: {verdict(better)}")


if __name__ == "__main__":
    main()
