"""Scales, sources, open groups and missing values."""

import pytest

from lifemode.core.lifetable import life_table
from tests.core.reading.samples import (
    AGES,
    GROUPS,
    STARTS,
    assert_counts,
    assert_life_table,
    codes,
    counts,
    deaths,
    e0,
    exposure,
    follow,
    grouped,
    life,
    life_rows,
    long_rows,
    only,
    read,
    refusal,
    rows_of,
    text,
)

HEADER = ["age", "deaths", "exposure"]


def scaled_rates(header, scale):
    return [["Age", header], *rows_of(AGES, [round(m * scale, 6) for m in life()["mx"]])]


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("mx", 1),
        ("Death rate per 1,000", 1e3),
        ("Deaths per 100,000 population", 1e5),
        ("Taux de mortalité (‰)", 1e3),
        ("Sterbeziffer je 100 000 Einwohner", 1e5),
        ("Tasa de mortalidad por mil", 1e3),
        ("rate_per_100k", 1e5),
        ("1000mx", 1e3),
        ("mx (%)", 100),
    ],
)
def test_a_scale_in_the_header(header, scale):
    reading = read(scaled_rates(header, scale))
    assert only(reading).mx == pytest.approx(life()["mx"])
    assert reading.warnings == []


def test_a_scale_in_the_title_holds_only_for_rates_that_need_it():
    title = ["Rates and survivors per 1,000"]
    for scale in (1, 1000):
        reading = read([title, *scaled_rates("mx", scale)])
        assert only(reading).mx == pytest.approx(life()["mx"])
        assert codes(reading) == ({"scale_inferred"} if scale > 1 else set())


def test_a_scale_that_nothing_states_is_asked_for():
    message = refusal(scaled_rates("mx", 1000))
    assert "per 1,000" in message
    assert "rate_scale" in message
    assert only(read(scaled_rates("mx", 1000), rate_scale=1000)).mx == pytest.approx(life()["mx"])


def test_population_in_thousands():
    rows = rows_of(AGES, deaths(), [round(e / 1000, 4) for e in exposure()])
    assert_counts(only(read([["age", "deaths", "Population (thousands)"], *rows])))
    assert "exposure_scale" in refusal([HEADER, *rows])
    assert_counts(only(read([HEADER, *rows], exposure_scale=1000)))


def test_a_coarse_rate_gives_way_to_survivors():
    rows = [[age, round(m, 3), *rest] for age, m, *rest in life_rows("mx lx ex")]
    reading = read([["age", "mx", "lx", "ex"], *rows])
    assert only(reading).mx is None
    assert_life_table(only(reading))
    assert "coarsely rounded" in reading.skipped[0].reason


@pytest.mark.parametrize(
    "header",
    [
        "x qx lx dx Lx Tx ex",
        "x q(x) l(x) d(x) L(x) T(x) e(x)",
        "X QX LX DX LX TX EX",
        "X Qx Lx Dx Lx Tx Ex",
    ],
)
def test_symbols_in_any_case(header):
    table = only(read([header.split(), *life_rows("qx lx dx Lx Tx ex")]))
    assert_life_table(table)
    assert all(getattr(table, name) == life()[name] for name in ("lx", "dx", "Lx", "ex"))


def test_commutation_columns_are_not_counts():
    discounted = [round(alive / 1.03**x) for x, alive in enumerate(life()["lx"])]
    sums = [sum(discounted[x:]) for x in range(100)]
    annuities = [round(n / d, 3) for n, d in zip(sums, discounted, strict=True)]
    rows = rows_of(AGES, life()["lx"], life()["ex"], discounted, sums, annuities)
    table = only(read([["x", "lx", "ex", "Dx", "Nx", "ax"], *rows]))
    assert_life_table(table)
    assert table.ax is None


def test_ax_as_a_fraction_of_the_group():
    rows = rows_of(GROUPS, grouped(deaths()), grouped(exposure()), [0.1, *[0.5] * 19])
    assert only(read([[*HEADER, "ax"], *rows])).ax[:3] == [0.1, 2, 2.5]


def test_a_differing_life_expectancy_is_reported():
    rows = life_rows("mx ex")
    assert read([["age", "mx", "ex"], *rows]).warnings == []
    rows[0][2] = 80.5
    (notice,) = read([["age", "mx", "ex"], *rows]).warnings
    assert notice.code == "life_expectancy_differs"
    assert f"{life()['ex'][0]:.1f}" in notice.message
    assert "80.5" in notice.message


def test_a_table_that_stops_short_is_not_open():
    for names in ("mx qx ex", "mx ex", "lx dx ex"):
        table = only(read([["age", *names.split()], *life_rows(names)[:91]]))
        assert not table.open_ended
        assert_life_table(table)


def test_a_bare_last_age_of_counts_is_open_unless_told_otherwise():
    rows = [HEADER, *rows_of(range(91), *(grouped(c(), range(91)) for c in (deaths, exposure)))]
    assert only(read(rows)).open_ended
    assert codes(read(rows)) == {"open_age_assumed"}
    assert not only(read(rows, open_ended=False)).open_ended
    assert not only(read([HEADER, *counts()], open_ended=False)).open_ended


def test_a_closed_last_group_can_be_opened():
    rows = [HEADER, *rows_of([*GROUPS[:-1], "90-99"], grouped(deaths()), grouped(exposure()))]
    assert only(read(rows)).edges[-1] == 100
    assert_counts(only(read(rows, open_ended=True)), starts=STARTS)


def test_open_age_adds_up_counts():
    assert_counts(only(read([HEADER, *counts()], open_age=85)), starts=range(86))


@pytest.mark.parametrize("names", ["mx", "qx lx dx Lx Tx ex", "lx ex"])
def test_open_age_keeps_the_life_expectancy_of_rates(names):
    table = only(read([["age", *names.split()], *life_rows(names)], open_age=85))
    assert table.ages[-1] == "85+"
    assert_life_table(table)


def test_no_population_at_the_oldest_ages():
    """In a stationary population, the ages at death give the missing exposure."""
    dx, lived = life()["dx"], life()["Lx"]
    rows = [HEADER, *rows_of(AGES, dx, lived[:85] + ["Not Applicable"] * 15)]
    reading = read(rows)
    assert (only(reading).ages[-1], only(reading).open_ended) == (84, False)
    assert "no population (exposure) from age 85" in reading.warnings[0].message
    assert "open_age=85" in reading.warnings[0].message
    closed = read(rows, open_age=85)
    assert only(closed).deaths == grouped(dx, range(86))
    assert only(closed).exposure[-1] == pytest.approx(sum(lived[85:]), rel=0.005)
    assert codes(closed) == {"exposure_estimated"}


def test_deaths_and_population_in_different_groups():
    reading = read(
        [["age", "deaths"], *rows_of(AGES, deaths())],
        [["age", "population"], *rows_of(GROUPS, grouped(exposure()))],
    )
    assert_counts(only(reading), starts=STARTS)
    assert codes(reading) == {"ages_regrouped"}


def test_deaths_alone_are_a_table_with_a_warning():
    reading = read([["age", "count"], *rows_of(AGES, deaths())], measure="deaths")
    assert (only(reading).deaths, codes(reading)) == (deaths(), {"no_exposure"})


@pytest.mark.parametrize("mark", ["Suppressed", "x", "..", ":", "NA", "[c]"])
def test_a_table_with_a_suppressed_cell_is_skipped_by_name(mark):
    rows = long_rows()
    rows[8][3] = mark
    reading = read(rows)
    assert len(reading.tables) == 3
    (skip,) = reading.skipped
    assert (skip.kind, skip.what) == ("table", "female, 2011")
    assert f"age 7 is {mark!r} (the file, line 9, column 4)" in skip.reason
    assert "female, 2011" in reading.warnings[0].message
    assert only(follow(reading.warnings[0], rows), year=2011, sex="female").deaths[7] == 0


def test_a_dash_is_no_deaths():
    rows = counts()
    rows[7][1] = "-"
    reading = read([HEADER, *rows])
    assert only(reading).deaths == [*deaths()[:7], 0, *deaths()[8:]]
    assert codes(reading) == {"dash_as_zero"}


def test_a_doubtful_mark_is_asked_about():
    rows = rows_of(GROUPS[-5:], ["1.234"] * 5, ["45.678"] * 5)
    content = text([HEADER, *rows], ";")
    assert "line 2, column 2: the mark in '1.234'" in refusal(content)
    assert only(read(content, decimal="comma")).deaths[0] == 1234
    assert only(read(content, decimal=".")).deaths[0] == 1.234


def test_sizes_and_perspective_come_from_the_options():
    reading = read([["age", "lx"], *life_rows("lx")], cohort_size=5000, perspective="cohort")
    assert (only(reading).cohort_size, only(reading).perspective) == (5000, "cohort")


def test_labels_in_the_file_outrank_the_options_which_outrank_its_name():
    file = ("men_1999.csv", [["Women"], HEADER, *counts()])
    reading = read(file, sex="total", year=2012)
    assert (only(reading, sex="female").year, codes(reading)) == (2012, {"option_unused"})
    reading = read(file)
    assert only(reading).year == 1999
    assert reading.detected.sources[0].inferred["year"] == "the file's name"


def test_an_exported_life_table_comes_back_the_same():
    table = only(read([HEADER, *counts()]))
    rows = [row.model_dump() for row in life_table(table).rows]
    again = only(read([list(rows[0]), *(row.values() for row in rows)]))
    assert again.open_ended
    assert e0(again) == pytest.approx(e0(table), abs=1e-9)


def test_percent_signs_in_the_cells():
    rows = [[age, f"{q * 100:.4f}%"] for age, q in life_rows("qx")]
    assert only(read([["age", "qx"], *rows])).qx == pytest.approx(life()["qx"])


def test_a_scale_that_the_values_do_not_have_is_refused():
    """A spreadsheet shows 0.003 as 0.3%, under a header that says so."""
    rows = scaled_rates("mx (%)", 1)
    assert "set rate_scale" in refusal(rows)
    assert only(read(rows, rate_scale=1)).mx == life()["mx"]


def test_a_mortality_rate_may_be_a_probability():
    rows = [["Age", "Mortality rate"], *life_rows("qx")]
    assert only(read(rows)).qx == life()["qx"]
    notice = read(rows[:-1]).warnings[0]
    assert notice.code == "rate_assumed"
    assert only(follow(notice, rows[:-1])).qx == life()["qx"][:-1]


def test_probabilities_of_surviving():
    assert only(read([["age", "px"], *life_rows("px")])).qx == pytest.approx(life()["qx"])


def test_rates_end_at_the_first_old_age_that_nobody_had():
    rows = life_rows("mx")
    rows[92][1] = "."
    reading = read([["age", "mx"], *rows])
    assert (only(reading).mx, only(reading).open_ended) == (life()["mx"][:92], False)
    assert codes(reading) == {"ages_missing"}


def test_a_year_and_a_year_of_birth():
    rows = [["year", "cohort", *HEADER], *([1900 + x, 1900, *r] for x, r in enumerate(counts()))]
    assert_counts(only(read(rows, perspective="cohort"), year=1900, perspective="cohort"))
