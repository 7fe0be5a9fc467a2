"""Tables in pieces: over pages, sheets and files, folded, or side by side at different lengths."""

from itertools import pairwise, zip_longest

import pytest

from tests.core.reading.samples import (
    HEADER,
    SEXES,
    assert_counts,
    cautions,
    counts,
    life,
    life_rows,
    only,
    read,
    refusal,
    xlsx,
)


def beside(*tables, gap=1):
    width = max(len(row) for table in tables for row in table) + gap
    return [
        [cell for row in rows for cell in [*row, *[""] * (width - len(row))]]
        for rows in zip_longest(*tables, fillvalue=[])
    ]


@pytest.mark.parametrize("repeated", [0, 1])
@pytest.mark.parametrize(
    "between",
    [
        [[], HEADER],
        [["Source: a register"], ["(continued)"], ["Age", "Deaths", "Population"]],
        [["Page 2"], ["Women, 2012 (concluded)"], ["x", "Dx", "Ex"]],
    ],
)
def test_a_second_page(between, repeated):
    rows = [["Women, 2012"], HEADER, *counts()[:50], *between, *counts()[50 - repeated :]]
    assert_counts(only(read(rows), sex="female", year=2012))


def test_a_second_page_that_contradicts_the_first():
    rows = [HEADER, *counts()[:50], [], HEADER, [49, 1, 1000], *counts()[50:]]
    assert "age 49 appears again" in refusal(rows)


def test_untitled_second_pages_follow_their_own_first():
    rows = []
    for sex in SEXES:
        rows += [[sex], HEADER, *counts(sex=sex)[:50], ["(continued)"]]
        rows += [["Age", "Deaths", "Population"], *counts(sex=sex)[50:]]
    for sex in SEXES:
        assert_counts(only(read(rows), sex=sex), sex=sex)


def test_pieces_on_sheets_and_in_files_in_any_order():
    pieces = [[HEADER, *counts()[a:b]] for a, b in ((70, 100), (0, 30), (30, 70))]
    assert_counts(only(read(*pieces)))
    assert_counts(only(read(xlsx({f"Page {i}": piece for i, piece in enumerate(pieces)}))))


def test_tables_with_other_labels_are_not_joined():
    young, old = [["Men"], HEADER, *counts()[:60]], [["Women"], HEADER, *counts()[60:]]
    assert [table.sex for table in read(young, old).tables] == ["male", "female"]


@pytest.mark.parametrize("header", [HEADER, ["Pakeke", "deaths", "exposure"]])
@pytest.mark.parametrize("cuts", [(0, 50, 100), (0, 34, 68, 100), (0, 40, 100)])
def test_a_folded_table(header, cuts):
    panels = [[header, *counts()[a:b]] for a, b in pairwise(cuts)]
    reading = read([["Women, 2012"], *beside(*panels), ["Source: a register"]])
    assert_counts(only(reading, sex="female", year=2012))
    assert not cautions(reading)


@pytest.mark.parametrize(("header", "label"), [([], "{}"), ([["?", "qx"]], "{}歳")])
def test_a_folded_table_whose_ages_no_header_names(header, label):
    rows = life_rows("qx", ages=map(label.format, range(100)))
    assert (
        only(read(beside(header + rows[:50], header + rows[50:], gap=0), measure="qx")).qx
        == life()["qx"]
    )


def test_a_piece_may_lack_a_column_that_the_table_can_do_without():
    first, second = life_rows("qx")[:50], life_rows("qx ex")[50:]
    assert (
        only(read(beside([["age", "qx"], *first], [["age", "qx", "ex"], *second]))).qx
        == life()["qx"]
    )


def test_two_folded_tables_side_by_side():
    panels = [
        [[sex * (a == 0)], HEADER, *counts(sex=sex)[a : a + 50]] for sex in SEXES for a in (0, 50)
    ]
    for sex in SEXES:
        assert_counts(only(read(beside(*panels, gap=0)), sex=sex), sex=sex)


def test_a_folded_table_with_both_sexes_in_each_half():
    both = [[*a, b[1]] for a, b in zip(*(life_rows("qx", sex=s) for s in SEXES), strict=True)]
    header = [["", "qx", ""], ["Age", "Females", "Males"]]
    reading = read(beside([*header, *both[:50]], [*header, *both[50:]]))
    assert only(reading, sex="male").qx == life(sex="male")["qx"]


@pytest.mark.parametrize("names", [("Males", "Females"), ("Jutland", "Zealand")])
@pytest.mark.parametrize("lengths", [(96, 100), (100, 96)])
def test_tables_side_by_side_that_end_at_different_ages(names, lengths):
    panels = [
        [[name], ["age", "qx"], *life_rows("qx", sex=sex)[:length]]
        for name, sex, length in zip(names, ("male", "female"), lengths, strict=True)
    ]
    first, second = read([["Life tables, 2012"], *beside(*panels)]).tables
    assert (first.qx, second.qx) == (
        life(sex="male")["qx"][: lengths[0]],
        life()["qx"][: lengths[1]],
    )
    assert (second.year, second.population or second.sex) in ((2012, "Zealand"), (2012, "female"))


def test_tables_side_by_side_with_years_of_their_own():
    panels = [[["year", *HEADER], *([y, *row] for row in counts(y))] for y in (2011, 2012)]
    assert_counts(only(read(beside(*panels)), year=2011), 2011)


def test_ages_again_at_the_right_edge():
    rows = [[*row, x] for x, row in enumerate(counts())]
    assert_counts(only(read([[*HEADER, "age"], *rows])))
