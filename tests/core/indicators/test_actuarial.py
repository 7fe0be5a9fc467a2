import csv

import numpy as np
import pytest
from pydantic import ValidationError

from lifemode.core import Table, bootstrap, compare, example_table, life_table, series
from tests import reference
from tests.core.helpers import abridged_example

BOTH = ["annuity65", "assurance65"]


def values(table, names, interest):
    found = bootstrap(table, indicators=names, interest=interest, scheme="none").indicators
    return [found[name].estimate for name in names]


def test_the_standard_ultimate_life_table():
    with reference.reference_path("data/forecast/sult_5pct.csv").open() as file:
        rows = {int(row["age"]): row for row in csv.DictReader(file)}
    ages, c = np.arange(20, 131), 1.124
    qx = -np.expm1(-0.00022 - 2.7e-6 * c**ages * (c - 1) / np.log(c))
    whole = Table(ages=ages, qx=[*qx[:-1], 1])
    for name, column in (("annuity", "annuity_due"), ("assurance", "assurance")):
        found = values(whole, [f"{name}{age}" for age in rows], 0.05)
        assert found == pytest.approx([float(row[column]) for row in rows.values()], rel=1e-7)
    # Printed, it stops at 100. What is paid from then on rests on an extrapolated tail.
    printed = Table(ages=list(rows), qx=[float(row["qx"]) for row in rows.values()])
    at_65, at_100 = values(printed, ["annuity65", "annuity100"], 0.05)
    reached = float(rows[100]["lx"]) / float(rows[65]["lx"]) / 1.05**35
    assert at_65 - reached * (at_100 - float(rows[100]["annuity_due"])) == pytest.approx(
        13.5498, abs=5e-5
    )
    assert at_100 == pytest.approx(float(rows[100]["annuity_due"]), rel=0.1)


def test_without_interest_an_annuity_counts_birthdays():
    table = example_table()
    expected = [life_table(table).rows[65].ex + 0.5, 1]
    assert values(table, BOTH, 0) == pytest.approx(expected, abs=0.003)
    grouped = abridged_example(85)
    expected = life_table(grouped).rows[-1].ex + 0.5
    assert values(grouped, ["annuity85"], 0) == pytest.approx([expected], abs=0.02)


def test_age_groups_give_nearly_the_values_of_single_years():
    names = ["annuity0", "annuity65", "annuity67"]
    expected = values(example_table(), names, 0.04)
    assert values(abridged_example(85), names, 0.04) == pytest.approx(expected, abs=0.08)


@pytest.mark.parametrize("scheme", ["period", "stationary", "posterior"])
def test_their_intervals_mirror_each_other(scheme):
    found = bootstrap(example_table(), indicators=BOTH, interest=0.05, scheme=scheme, seed=1)
    annuity, assurance = found.indicators.values()
    assert annuity.lower < annuity.estimate < annuity.upper
    assert assurance.lower == pytest.approx(1 - annuity.upper / 21)


def test_jobs_of_several_tables_take_them():
    tables = [example_table(2012, sex) for sex in ("female", "male")]
    options = {"indicators": ["annuity65"], "interest": 0.03, "replicates": 200, "seed": 1}
    women, men = series(tables, **options).estimates
    [gap] = compare(tables, **options).comparisons
    assert 0 < gap.lower < gap.difference == pytest.approx(women.estimate - men.estimate)


@pytest.mark.parametrize(
    ("name", "interest", "words"),
    [("annuity65", None, "needs `interest`"), ("assurance90", 0.03, "inside the open interval")],
)
def test_what_is_missing_is_said(name, interest, words):
    found = bootstrap(abridged_example(85), indicators=[name], interest=interest, scheme="none")
    assert words in found.indicators[name].reason


def test_a_percentage_is_refused_with_the_share():
    with pytest.raises(ValidationError, match=r"for 5%, give 0\.05"):
        bootstrap(example_table(), interest=5)
