"""Parquet, through its optional library."""

import datetime
import sys
from decimal import Decimal

import pyarrow as pa
import pytest

from lifemode.core.reading import TooLarge
from tests.core.reading.cells.documents import parquet
from tests.core.reading.samples import assert_all_counts, long_rows, read, refusal


def columns():
    header, *rows = long_rows()
    found = dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
    return found | {"age": list(map(str, found["age"]))}


def test_columns_of_many_types():
    plain = columns()
    days = [datetime.datetime(year, 7, 1, tzinfo=datetime.UTC) for year in plain["year"]]
    typed = plain | {
        "year": pa.array(days, pa.timestamp("ns", "UTC")),
        "sex": pa.array(plain["sex"]).dictionary_encode(),
        "age": pa.array([age.encode() for age in plain["age"]]),
        "exposure": [Decimal(str(value)) for value in plain["exposure"]],
        "notes": pa.nulls(400),
        "__index_level_0__": list(range(400)),
    }
    reading = read(("misnamed.csv", parquet(typed, row_group_size=150, compression="zstd")))
    assert_all_counts(reading)
    assert reading.detected.sources[0].format == "parquet"


def test_a_missing_value_is_named_by_its_row():
    faulty = columns()
    faulty["exposure"][2] = float("nan")
    assert "row 3, column 5" in refusal(parquet(faulty))


def test_a_file_that_is_cut_short():
    assert "not a readable Parquet file" in refusal(parquet(columns())[:-50])


@pytest.mark.parametrize("limit", ["max_cells", "max_unpacked_bytes"])
def test_declared_sizes_are_checked(limit):
    with pytest.raises(TooLarge, match=limit):
        read(parquet(columns()), limits={limit: 1000})


def test_without_the_library(monkeypatch):
    content = parquet(columns())
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install 'lifemode[parquet]'" in refusal(content)


@pytest.mark.skipif(sys.platform != "linux", reason="memory is bounded only on Linux")
def test_a_long_text_that_is_stored_once_for_many_rows():
    column = pa.DictionaryArray.from_arrays([0] * 20_000, ["x" * 500_000])
    with pytest.raises(TooLarge):
        read(parquet({"age": column}, store_schema=False))
