"""Real files, read with no options, against the values that their publishers give."""

import pytest

from tests.core.reading.samples import codes, e0, only, read
from tests.reference import counts, reference_path, years_of


def read_real(*names, **options):
    return read(*(reference_path(f"data/{name}").read_bytes() for name in names), **options)


def read_pair(country):
    return read_real(f"hmd/{country}.Deaths_1x1.txt", f"hmd/{country}.Exposures_1x1.txt")


@pytest.mark.parametrize(
    "source", ["CZE", "FRATNP", "ISL", "NOR", "denmark", "japan", "switzerland"]
)
def test_counts_equal_those_read_by_hand(source):
    reading = read_pair(source) if source.isupper() else read_real(f"counts/{source}.csv")
    assert sorted({table.year for table in reading.tables}) == years_of(source)
    for table in reading.tables:
        if table.year % 10 == 5:
            expected = counts(source, table.year, table.sex)
            assert (table.deaths, table.exposure) == (expected.deaths, expected.exposure)
            assert table.edges.tolist() == expected.edges.tolist()
    assert reading.warnings == []


@pytest.mark.parametrize(
    ("name", "year", "expected"),
    [
        ("hmd/NOR.fltper_1x1.txt", 2005, {"female": 82.51}),
        ("hmd/NOR.mltper_1x1.txt", 2005, {"male": 77.72}),
        ("hmd/NOR.fltcoh_1x1.txt", 1900, {"female": 62.50}),
        ("hmd/USA.fltper_1x1.txt", 2005, {"female": 80.14}),
        ("hmd/USA.fltper_5x1.txt", 2005, {"female": 80.14}),
        ("offices/ons_nationallifetables3yearuk.xlsx", 2017, {"male": 79.37, "female": 83.06}),
        ("offices/ssa_PerLifeTables_M_Hist_TR2020.csv", 2017, {"male": 75.97}),
        ("offices/destatis_12621-0001_2022-2024.csv", 2022, {"male": 78.47, "female": 83.19}),
        ("offices/insee_fm_t68.xlsx", 2016, {"male": 79.452, "female": 85.399}),
        ("offices/who_gho_xmart.csv", 2019, {"total": 63.21}),
        ("offices/eurostat_demo_mlifetable_ES_derived.csv", 2014, {"male": 80.4}),
        ("phe/le_main.csv", None, {None: 80.1696}),
    ],
)
def test_published_life_expectancy(name, year, expected):
    reading = read_real(name)
    for sex, value in expected.items():
        tolerance = 0.05 if "eurostat" in name else 0.02
        assert e0(only(reading, year=year, sex=sex)) == pytest.approx(value, abs=tolerance)
    assert "life_expectancy_differs" not in codes(reading)


def test_belgiums_war_years_are_skipped_by_name():
    reading = read_pair("BEL")
    years = range(1914, 1919)
    assert {skip.what for skip in reading.skipped} == {
        f"Belgium, {sex}, {year}" for year in years for sex in ("female", "male", "total")
    }
    assert all(str(year) in reading.warnings[0].message for year in years)


def test_french_cohorts():
    reading = read_real("hmd/FRATNP.cMx_1x1.txt")
    ends = {t.year: (t.ages[0], t.ages[-1]) for t in reading.tables if t.sex == "female"}
    assert (ends[1800], ends[1886], ends[1925]) == ((16, "109+"), (0, "110+"), (0, 95))


def test_wonder_offers_to_close_where_its_population_ends():
    name = "offices/wonder_single_age_2011-2020.txt"
    reading = read_real(name)
    girls = only(reading, year=2019, sex="female")
    assert (girls.deaths[0], girls.exposure[0]) == (9247, 1_847_935)
    assert "open_age=85" in reading.warnings[0].message
    closed = only(read_real(name, open_age=85), year=2019, sex="female")
    cells = (line.split("\t") for line in reference_path(f"data/{name}").read_text().splitlines())
    total = sum(int(row[7]) for row in cells if row[4:6] == ['"F"', '"2019"'])
    assert (closed.ages[-1], sum(closed.deaths)) == ("85+", total)
