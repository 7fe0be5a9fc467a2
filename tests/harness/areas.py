"""Areas whose true mortality is known, and the Danish municipalities."""

import csv
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lifemode.core import Table, analyses
from lifemode.core.analyses.areas.models import AreasOptions
from tests import reference

ABRIDGED = [0, 1, *range(5, 95, 5)]
_AGES = np.arange(111) + 0.5
_STEP = 0.05
_FINE = np.arange(0, 125, _STEP) + _STEP / 2


def _hazard(x, level=0.0, fade=0.0, tilt=0.0):
    """Infancy, a hump and a logistic old age, times each area's departure: ages × areas."""
    x = x[:, None]
    old = 1 / (1 + np.exp(-0.108 * (x - 103.5)))
    usual = 0.012 * np.exp(-3 * x) + 1.2e-4 + 4e-4 * np.exp(-(((x - 24) / 9) ** 2)) + old
    return usual * np.exp(level + fade * np.clip((100 - x) / 22, 0, 2.5) + tilt * (x - 60) / 40)


def _survival(mu):
    return np.exp((mu / 2 - mu.cumsum(axis=0)) * _STEP)


def _by_year(values):
    return np.add.reduceat(values, np.arange(len(_AGES)) * round(1 / _STEP))


class World(NamedTuple):
    """Each is areas × single ages."""

    rates: np.ndarray
    people: np.ndarray
    truth: dict

    def tables(self, rng, starts=ABRIDGED, labels=None, **identity):
        deaths = np.add.reduceat(rng.poisson(self.rates * self.people), starts, axis=1)
        exposure = np.add.reduceat(self.people, starts, axis=1)
        return [
            Table(
                population=f"Area {i}",
                labels=labels(i) if labels else {},
                ages=[*starts[:-1], f"{starts[-1]}+"],
                deaths=d,
                exposure=e,
                **identity,
            )
            for i, (d, e) in enumerate(zip(deaths, exposure, strict=True))
        ]


def world(deaths, **departures):
    """Areas that expect so many `deaths` at the usual rates, and whose `level`, `fade` (a gap
    that closes with age) and `tilt` move ln m."""
    mu = _hazard(_FINE, **{"level": np.zeros(len(deaths)), **departures})
    alive, usual = _survival(mu), _hazard(_FINE)
    lived = _by_year(_survival(usual))[:, 0]
    people = lived * np.exp(-0.004 * _AGES)
    people /= people @ (_by_year(usual * _survival(usual))[:, 0] / lived)
    old = round(65 / _STEP)
    truth = {
        "e0": alive.sum(axis=0) * _STEP,
        "e65": alive[old:].sum(axis=0) * _STEP / np.sqrt(alive[old] * alive[old - 1]),
        "mode": _FINE[200 + (mu * alive)[200:].argmax(axis=0)],
    }
    return World((_by_year(mu * alive) / _by_year(alive)).T, np.outer(deaths, people), truth)


def sizes(rng, count, median):
    return median * np.exp(rng.normal(0, 0.6, count))


def run(tables, **options):
    return analyses.run(AreasOptions(**{"seed": 1, **options}), tables)


def column(outcome, field, indicator="e0"):
    values = [getattr(row, field) for row in outcome.estimates if row.indicator == indicator]
    return np.array(values, dtype=object if field in ("verdict", "population") else float)


def municipalities(period):
    """By sex: the codes, and deaths and exposures as areas × single ages."""
    found = defaultdict(lambda: defaultdict(lambda: np.zeros((2, 100))))
    with reference.reference_path("data/areas/dk_municipalities.csv").open() as file:
        for row in csv.DictReader(file):
            if row["period"] == period:
                found[row["sex"]][row["area"]][:, int(row["age"])] = row["deaths"], row["exposure"]
    return {
        sex: (list(areas), *np.array(list(areas.values())).swapaxes(0, 1))
        for sex, areas in found.items()
    }
