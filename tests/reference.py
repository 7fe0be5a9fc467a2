"""Other people's data, which is not part of the project. Tests that need it skip without it."""

import csv
import json
import os
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from lifemode.core.example import example_table
from lifemode.core.table import Table

ROOT = Path(os.environ.get("LIFEMODE_REFERENCE_DATA", Path(__file__).parents[2] / "shared"))


def reference_path(name):
    """A file under the reference folder, such as `data/hmd/NOR.Deaths_1x1.txt`."""
    path = ROOT / name
    if not path.exists():
        pytest.skip(f"no reference data at {path}; set LIFEMODE_REFERENCE_DATA")
    return path


def expected_cases():
    return json.loads(reference_path("expected.json").read_text())


@cache
def hmd_rows(name):
    """A Human Mortality Database file as {year: [{column: text}]}, read without the importer."""
    _, _, header, *lines = reference_path(f"data/hmd/{name}.txt").read_text().splitlines()
    years = defaultdict(list)
    for line in lines:
        if row := dict(zip(header.split(), line.split(), strict=False)):
            years[int(row["Year"])].append(row)
    return dict(years)


@cache
def _count_rows(source):
    rows = defaultdict(list)
    with reference_path(f"data/counts/{source}.csv").open() as file:
        for row in csv.DictReader(file):
            rows[int(row["year"]), row["sex"]].append(row)
    return dict(rows)


def years_of(source):
    if source.isupper():
        return sorted(hmd_rows(f"{source}.Deaths_1x1"))
    return sorted({year for year, _ in _count_rows(source)})


def counts(source, year, sex):
    """Deaths and exposures: `example`, a file in counts/ (`japan`) or a pair in hmd/ (`NOR`)."""
    if source == "example":
        return example_table(year, sex)
    if source.isupper():
        deaths, exposure = (
            [float(row[sex.title()]) for row in hmd_rows(f"{source}.{kind}_1x1")[year]]
            for kind in ("Deaths", "Exposures")
        )
    else:
        rows = _count_rows(source)[year, sex]
        deaths, exposure = ([float(row[kind]) for row in rows] for kind in ("deaths", "exposure"))
    ages = list(range(len(deaths)))
    return Table(population=source, sex=sex, year=year, ages=ages, deaths=deaths, exposure=exposure)
