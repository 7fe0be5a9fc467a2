"""Any bytes give tables or a clear refusal."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifemode.core.reading import ReadError
from lifemode.core.table import Table
from tests.core.reading.samples import (
    GROUPS,
    assert_all_counts,
    deaths,
    exposure,
    grouped,
    long_rows,
    ods,
    read,
    rows_of,
    text,
    xls,
    xlsx,
    zipped,
)

seeded = settings(max_examples=200, deadline=None, derandomize=True, database=None)

WORDS = [
    *("age", "x", "year", "sex", "deaths", "population", "mx", "qx", "px", "lx", "Lx", "dx", "Dx"),
    *(
        "Nx",
        "ex",
        "ax",
        "Total",
        "Males",
        "F",
        "M",
        "cohort",
        "indicator",
        "value",
        "notes",
        "area",
    ),
    *(
        "prevalence",
        "per 1,000",
        "2012",
        "2010-2012",
        "<1",
        "1-4",
        "0-1",
        "85+",
        "Y_OPEN",
        "Oct-14",
    ),
    *("", ".", "-", "unknown", "1,234", "1.234", "0.5", "1e400", "-1", "0", "1", "5", "130", '"'),
]
SMALL = [["age", "deaths", "exposure"], *rows_of(GROUPS, grouped(deaths()), grouped(exposure()))]

cells = st.sampled_from(WORDS) | st.integers(0, 200).map(str) | st.text(max_size=4)
options = st.fixed_dictionaries(
    {},
    optional={
        "open_age": st.sampled_from([1, 5, 85]),
        "open_ended": st.booleans(),
        "perspective": st.just("cohort"),
        "measure": st.sampled_from(["deaths", "qx"]),
        "skip_invalid": st.booleans(),
        "columns": st.lists(
            st.sampled_from(["age=1", "lx=2", "sex=C", "label=2", "indicator=3", "year=3"]),
            max_size=2,
        ),
    },
)


def assert_tables_or_refusal(content, **chosen):
    try:
        reading = read(content, **chosen)
    except ReadError as error:
        message = error.message
    else:
        assert reading.tables
        for table in reading.tables:
            assert Table.model_validate_json(table.model_dump_json()) == table
        return
    assert "the file" in message or "columns" in message or "a.csv" in message
    assert len(message.encode()) < 2000


@seeded
@given(st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"\xff\xfe", b"age,mx\n"]), st.binary())
def test_any_bytes(start, rest):
    assert_tables_or_refusal(start + rest)


@seeded
@given(st.lists(st.lists(cells, max_size=5), max_size=8), st.sampled_from(",; \t"), options)
def test_any_grid(rows, separator, chosen):
    content = "\n".join(separator.join(row) for row in rows)
    assert_tables_or_refusal(content.encode(), **chosen)


@seeded
@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 2), cells), max_size=5), options)
def test_a_table_with_any_cells_changed(changes, chosen):
    rows = [list(row) for row in SMALL]
    for row, column, cell in changes:
        rows[row][column] = cell
    assert_tables_or_refusal(text(rows, escapechar="\\"), **chosen)


@pytest.mark.parametrize("save", [xlsx, xls, ods, lambda s: zipped({"a.csv": text(s["DK"])})])
def test_damaged_containers(save):
    whole, rng = save({"DK": SMALL}), random.Random(1)
    for _ in range(12):
        content = bytearray(whole)
        for _ in range(rng.choice([1, 3, 20])):
            content[rng.randrange(len(content))] = rng.randrange(256)
        assert_tables_or_refusal(bytes(content))


@settings(seeded, max_examples=20)
@given(st.permutations(range(5)), st.integers(0, 1000))
def test_the_order_of_rows_and_columns_does_not_matter(order, seed):
    header, *body = long_rows()
    random.Random(seed).shuffle(body)
    assert_all_counts(read([[row[j] for j in order] for row in [header, *body]]))
