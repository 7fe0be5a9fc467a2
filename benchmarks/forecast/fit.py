"""Fits the forecasts' constants to the panel. `--write` replaces those that ship."""

import argparse
import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import softmax

from benchmarks.forecast import panel
from lifemode.core.analyses.forecast.calibrated import constants as shipping
from lifemode.core.analyses.forecast.calibrated.constants import Constants
from lifemode.core.analyses.forecast.calibrated.curves import basis
from lifemode.core.analyses.forecast.calibrated.level import Motion
from lifemode.core.analyses.forecast.calibrated.model import fit_curves
from lifemode.core.analyses.series.trends import TURN
from lifemode.core.analyses.series.wandering import Points, Walk

CREDIT = (
    "Fitted to the Human Mortality Database (www.mortality.org, CC BY 4.0): Max Planck Institute "
    "for Demographic Research, University of California, Berkeley, and French Institute for "
    "Demographic Studies. Countries: {}."
)
PATTERN_YEARS = range(1975, 2020)
SLOWEST = -0.002
"""The pattern must lower every age's rate, or a level would not name one life expectancy."""
START = {"speed": 1.2, "fade": 0.92, "lead": 0.35, "walk": 0.8, "flutter": 0.7}
PROJECTIONS_HOLD = 0.96
"""A little over 95%, as the panel's countries are more alike than others will be."""


@cache
def line_by_age(country, sex):
    """The spline coefficients of log rates in 2000, and of their change in a year."""
    years = [year for year in PATTERN_YEARS if (sex, year) in panel.tables(country)]
    periods = panel.history(country, sex, years).periods
    deaths, exposure = np.hstack([(period.deaths, period.exposure) for period in periods])
    design = np.kron(np.vander(np.array(years) - 2000.0, 2, increasing=True), basis())
    # The oldest ages have few deaths, so their coefficients lean to a line.
    bends = np.diff(np.eye(basis().shape[1]), 2, axis=0)[-4:]
    penalty = np.kron(np.diag([3, 3000]), bends.T @ bends)
    logs = np.log((deaths + 0.5) / (exposure + 1))
    for _ in range(6):
        mean = exposure * np.exp(logs)
        pull = design.T @ (mean * logs + deaths - mean)
        coefficients = np.linalg.solve((design.T * mean) @ design + penalty, pull)
        logs = design @ coefficients
    return coefficients.reshape(2, -1)


def _cases(countries, constants):
    """Each window's levels, their variances and the later levels, as years × windows × sexes."""
    found = []
    for country in countries:
        for past, future in panel.windows(panel.tables(country), panel.ORIGINS[::2]):
            for sex in panel.SEXES:
                history = panel.history(country, sex, past)
                curves = fit_curves(history, history.times, 0, constants)
                later = np.full(panel.AHEAD, np.nan)
                later[: len(future)] = [panel.e0(country, sex, year) for year in future]
                found.append((curves.levels, curves.variances, curves.scale.level(later)))
    return [np.array(part).T.reshape(len(part[0]), -1, 2) for part in zip(*found, strict=True)]


def _forecasts(constants, levels, variances, later):
    """The guesses' weights; and under each, the errors of the later levels and their variances."""
    motion, times = Motion(constants), np.arange(float(len(levels)))
    belief, posterior = motion.filter(times, levels, variances, np.zeros((len(times), 1, 1), bool))
    weights = softmax(posterior, axis=-1)
    lead = (weights * belief.lead).sum(axis=-1, keepdims=True)
    shift = lead.mean(axis=1, keepdims=True) - lead
    errors, spreads = [], []
    for ahead, truth in enumerate(later, 1):
        belief = motion.advance(belief, 1)
        errors.append(truth[..., None] - belief.level - shift * motion.carried(ahead))
        passing = motion.flutter**2 + variances[-1, ..., None]
        spreads.append(belief.level_variance + passing + motion.doubt(ahead))
    return weights, np.array(errors), np.array(spreads)


def constants(countries):
    """Those of `calibrated`. The level's make the later life expectancies most probable."""
    lines = np.array([[line_by_age(c, sex) for sex in panel.SEXES] for c in countries])
    standard, pattern = lines[:, :, 0].mean(axis=0), lines[:, :, 1].mean(axis=(0, 1))
    found = Constants(
        credit=CREDIT.format(", ".join(countries)),
        standard=dict(zip(panel.SEXES, standard.round(3).tolist(), strict=True)),
        pattern=np.minimum(pattern, SLOWEST).round(5).tolist(),
        kinship=0,
        **START,
    )
    cases = _cases(countries, found)

    def trial(values):
        return found.model_copy(update=dict(zip(START, values.tolist(), strict=True)))

    def surprise(values):
        weights, errors, spreads = _forecasts(trial(values), *cases)
        density = (weights * np.exp(-(errors**2) / spreads / 2) / np.sqrt(spreads)).sum(axis=-1)
        return -np.nanmean(np.log(density + 1e-9))

    limits = [(0.5, 0.99) if name == "fade" else (0.05, 5) for name in START]
    found = trial(minimize(surprise, list(START.values()), bounds=limits, tol=1e-6).x.round(3))
    weights, errors, spreads = _forecasts(found, *cases)
    scores = ((weights * errors).sum(axis=-1) / (weights * spreads).sum(axis=-1) ** 0.5).reshape(
        -1, 2
    )
    found.kinship = round(float(np.corrcoef(scores[np.isfinite(scores[:, 0])].T)[0, 1]), 3)
    return found


@cache
def _walks(country):
    found = []
    for past, future in panel.windows(panel.tables(country)):
        for sex in panel.SEXES:
            seen, later = (
                np.array([panel.e0(country, sex, y) for y in ys]) for ys in (past, future)
            )
            points = Points(np.array(past, dtype=float), seen, np.zeros(len(seen)))
            found.append((Walk(points), np.array(future, dtype=float), later))
    return found


def turn(countries):
    """That of `project_to`: the one at which its 95% intervals for e0 hold often enough."""

    def excess(turn):
        held = []
        for walk, years, truth in (case for country in countries for case in _walks(country)):
            ahead = walk.ahead(years, turn)
            held += list(ahead.beyond(ahead.mean, np.abs(truth - ahead.mean)) > 0.05)
        return np.mean(held) - PROJECTIONS_HOLD

    return round(brentq(excess, 0.1, 1, xtol=0.005), 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    write, found = parser.parse_args().write, constants(panel.countries())
    print(found.model_dump(include={*START, "kinship"}))
    print(f"TURN in series/trends.py is {TURN}, and should be {turn(panel.countries())}")
    if write:
        lines = ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in found.model_dump().items())
        Path(shipping.__file__).with_suffix(".json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
