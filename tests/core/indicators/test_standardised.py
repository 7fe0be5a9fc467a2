"""Standardised rates and ratios, against Public Health England's cases and by hand."""

import csv

import numpy as np
import pytest
from pydantic import ValidationError

from lifemode.core import Table, bootstrap, compare, example_table, standards
from tests.harness.areas import column, run, sizes, world
from tests.reference import reference_path

AGES = [*range(0, 90, 5), "90+"]


def phe(name):
    with reference_path(f"data/phe/{name}.csv").open() as file:
        return list(csv.DictReader(file))


def phe_table(area, deaths="count", people="pop"):
    rows = [row for row in phe("dsr_isr_input") if row["area"] == area]
    counts = {
        field: [float(row[name] or 0) for row in rows]
        for field, name in (("deaths", deaths), ("exposure", people))
    }
    return Table(population=area, ages=AGES, exposure_scale=1, **counts)


def published(row, level):
    suffix = f"{100 * level:.1f}cl".replace(".", "_")
    return [float(row[name] or "nan") for name in ("value", f"lower{suffix}", f"upper{suffix}")]


@pytest.mark.parametrize("level", [0.95, 0.998])
def test_public_health_englands_rates_and_ratios(level):
    rates, ratios = phe("dsr_expected"), phe("isr_expected")[3:]
    tables = [phe_table(row["area"]) for row in rates]
    reference = phe_table("testdata_big", "refcount", "refpop")
    found = run(tables, indicators=["dsr", "smr"], reference=reference, level=level)
    for name, rows, scale in (("dsr", rates, 1), ("smr", ratios, 100)):
        ours = np.array([column(found, f"direct{end}", name) for end in ("", "_lower", "_upper")])
        expected = np.array([published(row, level) for row in rows])
        assert scale * ours.T == pytest.approx(expected, rel=1e-9, nan_ok=True)
    assert column(found, "expected_deaths", "smr") == pytest.approx(835.883561231174)
    assert "fewer than 10 deaths" in found.estimates[4].reason
    alone = bootstrap(tables[1], indicators=["dsr"], level=level).indicators["dsr"]
    assert [alone.estimate, alone.lower, alone.upper] == pytest.approx(published(rates[1], level))


@pytest.mark.parametrize(("name", "people"), [("esp2013", 1e5), ("who", 100_035), ("us2000", 1e6)])
def test_each_standard_has_its_published_total(name, people):
    assert sum(standards._STANDARDS[name].weights) == people


@pytest.mark.parametrize("scheme", ["period", "posterior"])
def test_your_own_standard_in_either_form(scheme):
    table = example_table()
    deaths, people = (np.add.reduceat(c, [0, 40, 75]) for c in (table.deaths, table.exposure))
    under_75 = {"ages": [0, 40, 75], "weights": [3, 1, 0]}
    found = bootstrap(table, indicators=["dsr"], standard=under_75, scheme=scheme, seed=1)
    assert found.indicators["dsr"].estimate == pytest.approx(deaths / people @ [75e3, 25e3, 0])
    assert found.indicators["dsr"].interval == "dobson"
    crude = bootstrap(table, indicators=["dsr"], standard=table.exposure, scheme=scheme)
    assert crude.indicators["dsr"].estimate == pytest.approx(1e5 * deaths.sum() / people.sum())


def test_replicates_vary_as_the_formula_says():
    tables = [example_table(2012, "female"), example_table(2012, "male")]
    found = compare(tables, indicators=["dsr"], standard="who", scheme="poisson", seed=1)
    errors = [table.indicators["dsr"].standard_error for table in found.tables]
    assert found.comparisons[0].standard_error == pytest.approx(np.hypot(*errors), rel=0.08)


def test_a_standard_that_does_not_fit_says_why():
    found = bootstrap(example_table(), indicators=["dsr"], standard=[1, 2, 3])
    assert "3 weights and the table 100 age groups" in found.indicators["dsr"].reason
    with pytest.raises(ValidationError, match="rising order"):
        bootstrap(example_table(), standard={"ages": [5, 0], "weights": [1, 1]})


def test_borrowed_ratios_and_rates_cover_the_truth():
    rng = np.random.default_rng(1)
    areas = world(sizes(rng, 200, 60), level=rng.normal(0, 0.15, 200))
    found = run(areas.tables(rng), indicators=["smr", "dsr"])
    deaths = areas.rates * areas.people
    edges, weights = standards.groups_of("esp2013", np.append(np.arange(111), np.inf))
    died, people = (
        np.add.reduceat(c, edges[:-1].astype(int), axis=1) for c in (deaths, areas.people)
    )
    truths = {
        "dsr": died / people @ weights,
        "smr": deaths.sum(axis=1) / column(found, "expected_deaths", "smr"),
    }
    for name, truth in truths.items():
        inside = (column(found, "lower", name) < truth) & (truth < column(found, "upper", name))
        assert 0.91 < inside.mean() < 0.99
