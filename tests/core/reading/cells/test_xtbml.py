"""The actuaries' XTbML."""

from itertools import pairwise

import pytest

from lifemode.core.reading import TooLarge
from tests.core.reading.cells.documents import rate_table, xtbml
from tests.core.reading.samples import (
    STARTS,
    assert_life_table,
    codes,
    life,
    only,
    read,
    refusal,
)

QX = dict(enumerate(life()["qx"]))
ULTIMATE = rate_table({age: q for age, q in QX.items() if age >= 22})


def select_table(first):
    """Two years at a half and at three quarters of the ultimate rates."""
    rates = {x: {first: QX[x] / 2, first + 1: 0.75 * QX[x + 1]} for x in range(20, 71)}
    return rate_table(rates, ("Age", "Duration"))


def test_a_table_by_age():
    reading = read(("t1883.xml", xtbml(rate_table(QX), name="Danes &amp; others - Female")))
    table = only(reading)
    assert (table.population, table.sex, table.year) == ("Danes & others - Female", "female", None)
    assert table.qx == life()["qx"]
    assert reading.detected.sources[0].format == "xtbml"
    assert not reading.warnings


def test_a_blend_of_the_sexes_is_neither():
    table = only(read(xtbml(rate_table(QX), name="1980 Table B (80% Male Blend)")))
    assert (table.sex, table.year) == (None, 1980)


def test_the_declared_encoding_and_a_namespace():
    text = xtbml(rate_table(QX), name="Łódź").decode("utf-8-sig").replace("utf-8", "iso-8859-2")
    content = text.replace("<XTbML>", '<XTbML xmlns="urn:example">').encode("iso-8859-2")
    assert only(read(content)).population == "Łódź"


@pytest.mark.parametrize("factor", [3, -3, "3.0"])
def test_the_scaling_factor_is_a_power_of_ten(factor):
    content = xtbml(rate_table({age: 1000 * q for age, q in QX.items()}, scaling=factor))
    assert only(read(content)).qx == pytest.approx(life()["qx"])


@pytest.mark.parametrize(("factor", "per"), [(1, 1), (1000, 1000)])
def test_a_scaling_factor_that_does_not_fit(factor, per):
    content = xtbml(rate_table({age: per * q for age, q in QX.items()}, scaling=factor))
    assert "set rate_scale" in refusal(content)
    assert only(read(content, rate_scale=per)).qx == pytest.approx(life()["qx"])


@pytest.mark.parametrize("radix", [1, 100_000])
def test_survivors(radix):
    table = only(read(xtbml(rate_table({x: n * radix / 1e5 for x, n in enumerate(life()["lx"])}))))
    assert table.qx is None
    assert table.lx[65] == pytest.approx(life()["lx"][65] * radix / 1e5)


def test_the_ultimate_rates_are_read_unless_an_age_at_selection_is_chosen():
    reading = read(xtbml(select_table(1), ULTIMATE))
    assert only(reading).qx == life()["qx"][22:]
    assert codes(reading) == {"select_rates_left_out"}
    assert "'select 45'" in reading.warnings[0].message


@pytest.mark.parametrize("first", [0, 1])
def test_a_select_life_passes_to_the_ultimate_rates(first):
    table = only(read(xtbml(select_table(first), ULTIMATE), sheet="select 45"))
    assert table.ages[0] == 45
    assert table.qx == [QX[45] / 2, 0.75 * QX[46], *life()["qx"][47:]]
    assert table.population.endswith("selected at 45")


def test_a_select_period_of_one_year():
    select = rate_table({x: QX[x] / 2 for x in range(21, 70)}, description="Minimum Select Age: 21")
    assert only(read(xtbml(select, ULTIMATE), sheet="select 30")).qx[:2] == [QX[30] / 2, QX[31]]


def test_select_rates_alone():
    assert "only select rates; set sheet" in refusal(xtbml(select_table(1)))


def test_an_abridged_table_in_two_parts():
    lx = life()["lx"]
    qx = {a: 1 - lx[b] / lx[a] for a, b in pairwise(STARTS)} | {90: 1}
    parts = [rate_table({a: q for a, q in qx.items() if (a < 5) == young}) for young in (1, 0)]
    assert only(read(xtbml(*parts, name="Abridged Life Table"))).qx == list(qx.values())
    assert "set measure=qx" in refusal(xtbml(*parts))
    assert only(read(xtbml(*parts), measure="qx")).qx == list(qx.values())


def test_several_tables_go_by_their_descriptions():
    tables = [
        rate_table(dict(enumerate(life(2012, sex)["qx"])), description=f"Danes, {sex}. Basis: ANB")
        for sex in ("female", "male")
    ]
    reading = read(xtbml(*tables, name="Danes"))
    for sex in ("female", "male"):
        assert_life_table(only(reading, population=f"Danes, {sex}", sex=sex), sex=sex)


@pytest.mark.parametrize(("name", "perspective"), [("Rates", "period"), ("Cohorts", "cohort")])
def test_a_table_by_age_and_year(name, perspective):
    by_year = {year: dict(enumerate(life(year)["qx"])) for year in (2011, 2012)}
    reading = read(xtbml(rate_table(by_year, ("Year", "Age")), name=name))
    assert codes(reading) == {"perspective_assumed"}
    for year in by_year:
        assert_life_table(only(reading, year=year, perspective=perspective), year)


@pytest.mark.parametrize(
    ("about", "named"),
    [
        ({"content": (5, "Termination Voluntary")}, "Termination Voluntary"),
        ({"content": (22, "Projection Scale")}, "Projection Scale"),
        ({"name": "Adjustment Factors"}, "Adjustment Factors"),
    ],
)
def test_tables_that_are_not_mortality(about, named):
    content = xtbml(rate_table(QX), **about)
    assert f"holds '{named}', not rates of mortality" in refusal(content)
    assert_life_table(only(read(content, measure="qx")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xtbml(rate_table(QX))[:-30], "not a readable XTbML file"),
        (xtbml(), "no table with values"),
        (xtbml(rate_table(QX, ("Duration",))), "a table by 'duration'"),
        (xtbml(rate_table({1: QX}, ("Month", "Age"))), "a table by 'month and age'"),
        (xtbml(rate_table(QX | {"5": 0.1})), "two values for one place"),
        (xtbml(rate_table({"five": 0.1})), "'five' is not a place"),
        (xtbml(rate_table(QX | {5: "low"})), "'5': 'low' is not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    assert message in refusal(content)


def test_entities_are_not_expanded(tmp_path):
    (secret := tmp_path / "secret").write_text("private")
    for entity in ('"private"', f'SYSTEM "{secret.as_uri()}"'):
        doctype = f"<!DOCTYPE XTbML [<!ENTITY a {entity}>]>"
        message = refusal(xtbml(rate_table(QX), name="&a;", doctype=doctype))
        assert "entities are not expanded" in message
        assert "private" not in message


def test_elements_count_towards_the_limits():
    with pytest.raises(TooLarge, match="max_cells"):
        read(xtbml(rate_table(QX), "<a/>" * 2000), limits={"max_cells": 5000})
    assert read(xtbml(rate_table(QX)), limits={"max_cells": 5000}).tables
