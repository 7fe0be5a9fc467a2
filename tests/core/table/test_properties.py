"""Whatever is sent, the door gives a refusal, or a table that it takes again unchanged."""

import os

import numpy as np
from pydantic import ValidationError

from lifemode.core import InputError, Table, life_table

CHOICES = {
    "exposure_scale": [1, 1000, 1e-6],
    "exposure_years": [1, 3],
    "rate_scale": [1, 1000],
    "deaths_unknown_age": [0, 7],
    "unknown_age": ["spread"],
    "suppressed": ["lowest", 3],
    "open_ended": [True, False],
    "perspective": ["cohort"],
    "year": ["2017-19"],
    "cohort_size": [30],
}
SOURCES = [
    *("deaths exposure", "deaths initial_exposure", "deaths population_start population_end"),
    *("deaths", "mx", "qx", "lx", "dx", "mx exposure", "qx initial_exposure", "mx qx lx"),
]


def fields(rng):
    step, first = rng.choice([1, 5, 20]), rng.choice([0, 0, 40, 85, 125])
    ages = np.arange(first, min(first + step * rng.choice([2, 3, 8, 110]), 149), step)
    mx = np.minimum(3e-5 * np.exp(0.095 * (ages + step / 2)), 1) * rng.lognormal(0, 0.3, len(ages))
    lx = np.exp(-np.cumsum(np.append(0, mx * step))) * rng.choice([30, 1e5])
    people = np.round(lx[:-1] * step)
    known = {
        "deaths": rng.poisson(mx * people),
        "mx": mx,
        "qx": np.round(-np.expm1(-mx * step), rng.choice([1, 6])),
        "lx": lx[:-1].round(),
        "dx": -np.diff(lx.round()),
        "ax": np.full(len(ages), rng.choice([0.5, step / 2])),
        "ex": 1 / mx,
        "prevalence": rng.random(len(ages)),
    }
    found = {"ages": [*ages[:-1].tolist(), rng.choice([f"{ages[-1]}", f"{ages[-1]}+"]).item()]}
    for name in [*rng.choice(SOURCES).split(), *rng.choice([*known], rng.integers(3))]:
        values = known.get(name, people).tolist()
        if rng.random() < 0.3:
            start, stop = sorted(rng.choice([0, 1, len(ages) - 2, len(ages), len(ages) // 2], 2))
            odd = [None, None, 0, "<5" if name == "deaths" else 1][rng.integers(4)]
            values[start:stop] = [odd] * (stop - start)
        found[str(name)] = values
    for name in rng.choice([*CHOICES], rng.integers(3)):
        found[str(name)] = CHOICES[name][rng.integers(len(CHOICES[name]))]
    return found


def made(given):
    try:
        return Table(**given)
    except ValidationError:
        return None


def check(given, options):
    """Whether the fields gave a life table."""
    if (table := made(given)) is None:
        return False
    assert Table(**table.model_dump()) == table
    try:
        rows = life_table(table, **options).rows
    except InputError:
        return False
    assert all(0 <= row.qx <= 1 and 0 <= (row.Sx or 0) <= 1 + 1e-9 for row in rows)
    assert all(row.ax <= row.width + 1e-9 for row in rows if row.width)
    return True


def case(seed):
    rng = np.random.default_rng(seed)
    options = {
        "closure": rng.choice(["pool", "pool", "kannisto", "none"]),
        "age_groups": rng.choice(["given", "abridged", "single"]),
        "open_age": rng.choice([None, None, None, 1, 60, 90, 130]),
    }
    return fields(rng), options


def test_any_fields_give_a_settled_table_or_a_refusal():
    count = 500 * int(os.environ.get("LIFEMODE_TEST_EFFORT", 1))
    assert sum(check(*case(seed)) for seed in range(count)) > count / 5
