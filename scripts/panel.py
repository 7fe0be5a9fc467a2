"""The Human Mortality Database's counts for 15 countries, which are not part of the project."""

import csv
import gzip
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from lifemode.core.arrays import Floats

AGES = 111
"""Single years from 0, and 110+."""


def countries(folder: Path) -> list[str]:
    return sorted(path.name.partition(".")[0] for path in folder.glob("*.csv.gz"))


@cache
def read(folder: Path, country: str) -> dict[tuple[int, str], Floats]:
    """Deaths and exposure, as two rows, by year and sex. Years with gaps are left out."""
    counts: dict[tuple[int, str], Floats] = {}
    with gzip.open(folder / f"{country}.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            key = int(row["year"]), row["sex"]
            if key not in counts:
                counts[key] = np.full((2, AGES), np.nan)
            counts[key][:, int(row["age"])] = float(row["deaths"]), float(row["exposure"])
    return {key: values for key, values in counts.items() if np.isfinite(values).all()}


def pooled(folder: Path, country: str, years: Iterable[int], sex: str) -> Floats | None:
    """Deaths and exposure summed over the years; None unless the country has them all."""
    counts = read(folder, country)
    keys = [(y, s) for y in years for s in (("female", "male") if sex == "total" else (sex,))]
    return np.sum([counts[key] for key in keys], axis=0) if counts.keys() >= set(keys) else None
