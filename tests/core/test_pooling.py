import numpy as np
import pytest

from lifemode.core import InputError, Table, example_table, life_table, pool, read_tables
from tests.core.helpers import abridged_example, changed, codes, example_column
from tests.reference import reference_path


def test_pooling_adds_or_averages_counts():
    years = [example_table(year) for year in (2010, 2011, 2012)]
    total, mean = pool(years), pool(years, "mean")
    assert total.deaths[80] == sum(table.deaths[80] for table in years)
    assert np.allclose(mean.column("exposure") * 3, total.exposure)
    assert (total.year, total.year_end, total.sex) == (2010, 2012, "female")
    assert pool([example_table(), example_table(sex="male")]).sex == "total"


def test_pooling_uses_the_age_groups_that_tables_share():
    abridged = abridged_example(85)
    both = pool([example_table(), abridged], "mean")
    assert life_table(both).rows[0].ex == pytest.approx(life_table(abridged).rows[0].ex)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"perspective": "cohort"}, "perspective"),
        ({"exposure": None}, "exposure"),
        ({"deaths": None, "qx": example_column("qx")}, "no counts"),
    ],
)
def test_unlike_tables_are_not_pooled(fields, words):
    with pytest.raises(InputError, match=words) as caught:
        pool([example_table(), changed(example_table(), **fields)])
    assert caught.value.pointer == "/tables/1"


def areas(count):
    """Unnamed, so that only their numbers can show a total."""
    rng, whole = np.random.default_rng(1), abridged_example()
    for share in rng.uniform(0.02, 0.2, count):
        exposure = rng.poisson(whole.column("exposure") * share)
        deaths = rng.poisson(whole.column("deaths") * share)
        yield Table(ages=whole.ages, deaths=deaths, exposure=exposure, year=2012)


def added(tables, **labels):
    return changed(pool(tables), **({"labels": {}, "population": None} | labels))


def overlaps():
    women, men = example_table(), example_table(sex="male")
    years = [example_table(year) for year in (2010, 2011, 2012)]
    parts = list(areas(6))
    named = [changed(part, population=name) for part, name in zip(parts, "ABCDEF", strict=True)]
    fifths = [changed(part, labels={"fifth": i}) for i, part in enumerate(parts[:2])]
    rounded = np.round(pool(parts).column("exposure"), -1)
    return {
        "sexes": ([women, pool([women, men]), men], 1),
        "one sex": ([men, pool([women, men])], 1),
        "a sex within years": ([pool([*years, men]), years[0]], 0),
        "unlabelled sexes": ([women, men, added([women, men], sex=None)], 2),
        "years": ([years[1], pool(years)], 1),
        "moving years": ([pool(years[:2]), pool(years[1:])], 1),
        "areas": ([*parts[:3], added(parts, exposure=rounded), *parts[3:]], 3),
        "a region before its districts": ([parts[0], added(parts[1:4]), *parts[1:]], 1),
        "a region after its districts": ([*parts[:4], added(parts[1:4]), *parts[4:]], 4),
        "a pooled name": ([named[0], pool(named[:3])], 1),
        "a name for all": ([named[0], added(named, population="All areas")], 1),
        "a label for all": ([*fifths, added(parts, labels={"fifth": "Total"})], 2),
    }


@pytest.mark.parametrize("case", overlaps())
def test_a_total_is_not_pooled_with_its_parts(case):
    tables, total = overlaps()[case]
    with pytest.raises(InputError, match="leave out the total") as caught:
        pool(tables)
    assert caught.value.pointer == f"/tables/{total}"
    del tables[total]
    assert sum(pool(tables).deaths) == sum(sum(table.deaths) for table in tables)


def test_tables_that_only_look_like_a_total_are_pooled():
    saints, other = (
        changed(t, population=n) for t, n in zip(areas(2), ("All Saints", "B"), strict=True)
    )
    later = [example_table(2011), pool([example_table(), example_table(sex="male")])]
    for tables in ([saints, other], later, [other] * 3, list(areas(300))):
        assert sum(pool(tables).deaths) == sum(sum(table.deaths) for table in tables)


def test_real_municipalities_are_pooled_until_the_country_joins_them():
    path = reference_path("data/areas/dk_municipalities.csv")
    tables = read_tables([(path.name, path.read_bytes())]).tables
    women = [table for table in tables if (table.sex, table.year) == ("female", 2015)]
    assert sum(pool(tables).deaths) == sum(sum(table.deaths) for table in tables)
    with pytest.raises(InputError, match="sum of 98"):
        pool([*women[:40], added(women, population="Denmark"), *women[40:]])


def test_a_pooled_table_keeps_its_parts_doubts_and_blanks():
    first, second = areas(2)
    more = {"deaths_unknown_age": 40, "prevalence": [None] * 4 + [0.2] * 17, "survey_size": 900}
    both = pool([changed(first, deaths=["<5", *first.deaths[1:]], **more), changed(second, **more)])
    assert codes(both) == {"suppressed", "unknown_age"}
    assert both.deaths_unknown_age == 80
    assert both.prevalence[3:5] == [None, pytest.approx(0.2)]
    assert (both.survey_size[3], sum(both.survey_size)) == (0, pytest.approx(1800))
