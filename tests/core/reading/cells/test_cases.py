"""The inputs of tests/cases that turn on the file's format."""

from pathlib import Path

import pytest

from tests.core.reading.samples import e0, only, read

FILES = Path(__file__).parents[3] / "cases" / "files"


@pytest.mark.parametrize(
    ("name", "sex", "age", "expected"),
    [
        ("counts.parquet", None, 0, 78.69),
        ("counts.px", None, 0, 78.69),
        ("counts_jsonstat.json", None, 0, 78.69),
        ("xtbml_rates.xml", "female", 60, 22.51),
    ],
)
def test_life_expectancy(name, sex, age, expected):
    table = only(read((FILES / name).read_bytes()))
    assert (table.sex, table.edges[0]) == (sex, age)
    assert e0(table) == pytest.approx(expected, abs=0.05)
