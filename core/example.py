"""The bundled example.

Deaths and person-years in Denmark, 1974–2012, from Statistics Denmark, as tabulated in the `M.dk`
data set of the R package Epi.
"""

import csv
from importlib.resources import files

from lifemode.core.errors import InputError
from lifemode.core.table import Sex, Table


def example_csv() -> bytes:
    return (files("lifemode.core") / "data" / "denmark.csv").read_bytes()


def example_table(year: int = 2012, sex: Sex = "female") -> Table:
    """One year and sex of the bundled Danish data."""
    lines = example_csv().decode().splitlines()
    rows = [r for r in csv.DictReader(lines) if r["year"] == str(year) and r["sex"] == sex]
    if not rows:
        raise InputError("the example holds women and men for the years 1974 to 2012")
    return Table(
        population="Denmark",
        sex=sex,
        year=year,
        ages=[int(r["age"]) if r["age"].isdigit() else r["age"] for r in rows],
        deaths=[float(r["deaths"]) for r in rows],
        exposure=[float(r["exposure"]) for r in rows],
    )
