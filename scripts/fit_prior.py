"""Fits the constants of the posterior's prior, core/data/prior.csv, to a panel of countries."""

import argparse
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from lifemode.core.arrays import Floats
from lifemode.core.smoothing import prior
from lifemode.core.smoothing.fit import fit_curves
from scripts import panel

SEXES = ("female", "male", "total")
RECENT = range(1950, 2020, 5)
EARLY = range(1900, 1960)
HARSH = 53
"""Early years whose life expectancy was below about this make a set of their own."""
TERMS = 10
_CREDIT = """\
# Mean log death rates by age, and their principal components, written by scripts/fit_prior.py.
# Fitted to the Human Mortality Database (www.mortality.org, CC BY 4.0), of the Max Planck Institute
# for Demographic Research, the University of California, Berkeley, and the French Institute for
# Demographic Studies: {countries}.
"""


@cache
def _smoothness() -> prior.Prior:
    """Owes nothing to the constants. The oldest ages, where deaths run out, lean to a plateau."""
    ages = np.arange(float(panel.AGES))
    curves = prior.gompertz(ages)
    curves[0] -= np.logaddexp(0, curves[0] + 0.5)
    covariance = curves[1:].T @ curves[1:] + prior.smooth(ages, 0.7, 40)
    covariance += prior.smooth(ages, 0.05, 9)
    values, vectors = np.linalg.eigh(covariance)
    return prior.Prior(np.ones(1), curves[:1], (vectors * np.sqrt(values))[None, :, -50:])


def _smoothed(counts: Sequence[Floats]) -> Floats:
    if not counts:
        return np.empty((0, len(prior.KNOTS)))
    deaths, exposure = np.array(counts).transpose(1, 0, 2)
    # One more observation, worth 40 deaths, holds the curve at 110+ near a rate of 0.75.
    deaths[:, -1] += 40
    exposure[:, -1] += 40 / 0.75
    deaths[exposure == 0] = 0
    fit = fit_curves(np.arange(float(panel.AGES)), deaths, exposure, prior=_smoothness())
    return np.array([posterior.means[0, prior.KNOTS] for posterior in fit])


@cache
def _schedules(folder: Path, country: str) -> dict[str, Floats]:
    """Five-year periods from 1950; and single years before 1960, which keep wars and epidemics."""

    def periods(starts: range, sex: str) -> Iterator[Floats]:
        for year in starts:
            counts = panel.pooled(folder, country, range(year, year + starts.step), sex)
            if counts is not None:
                yield counts

    sets = {sex: _smoothed(list(periods(RECENT, sex))) for sex in SEXES}
    sets["recent"] = np.vstack(list(sets.values()))
    sets["early"] = _smoothed([counts for sex in SEXES[:2] for counts in periods(EARLY, sex)])
    survivors = np.exp(
        -np.exp(prior.at_ages(sets["early"], np.arange(float(panel.AGES)))).cumsum(axis=1)
    )
    sets["harsh"] = sets["early"][survivors.sum(axis=1) < HARSH]
    return sets


def learn(folder: Path, countries: Sequence[str]) -> prior.Shapes:
    sets = {}
    for name in (*SEXES, "recent", "early", "harsh"):
        curves = np.vstack([_schedules(folder, country)[name] for country in countries])
        mean = curves.mean(axis=0)
        _, values, vectors = np.linalg.svd(curves - mean, full_matrices=False)
        terms = (vectors * values[:, None])[:TERMS] / np.sqrt(len(curves) - 1)
        sets[name] = np.vstack([mean, terms * np.sign(terms[:, :1])]).round(3) + 0
    return prior.Shapes(sets)


def as_csv(shapes: prior.Shapes, countries: Sequence[str]) -> str:
    rows = [["set", "term", *map(str, prior.KNOTS)]]
    for name, curves in shapes.sets.items():
        rows += [[name, str(i), *(f"{v:g}" for v in curve)] for i, curve in enumerate(curves)]
    return _CREDIT.format(countries=" ".join(countries)) + "".join(f"{','.join(r)}\n" for r in rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.fit_prior", description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="a COUNTRY.csv.gz each, of year, sex, age, deaths and exposure"
    )
    parser.add_argument("--out", type=Path, default=Path("core/data/prior.csv"))
    args = parser.parse_args()
    if not (countries := panel.countries(args.folder)):
        parser.error(f"{args.folder} holds no .csv.gz file")
    args.out.write_text(as_csv(learn(args.folder, countries), countries), encoding="utf-8")


if __name__ == "__main__":
    main()
