"""The scheme `posterior`, as a user meets it."""

import numpy as np
import pytest

from benchmarks.coverage.countries import smoothed
from benchmarks.coverage.truths import ABRIDGED, SINGLE, Truth, gompertz, heaped, modern
from lifemode.core import Table, bootstrap, compare, example_table, life_table, scenario
from lifemode.core.indicators import indicator_catalogue
from tests.core.helpers import abridge, abridged_example, changed, codes, column
from tests.reference import counts

TRUTH = modern()
PEOPLE = 2e7


def analyse(table, *names, **options):
    chosen = {"indicators": list(names)} if names else {}
    return bootstrap(table, **{"preset": "recommended", "seed": 1, **chosen, **options})


def cautions(result):
    return {warning.code for warning in result.warnings if warning.severity == "caution"}


def published(starts, *names, **fields):
    """Exact columns of the truth's life table."""
    deaths, lived = TRUTH.expected(starts, births=1e5)
    alive = np.cumsum(deaths[::-1])[::-1]
    columns = {"mx": deaths / lived, "qx": deaths / alive, "lx": alive, "Lx": lived}
    chosen = {name: columns[name] for name in names}
    return Table(ages=list(starts), **chosen, **({"cohort_size": 3e5} | fields))


def stopped(table, rows, **fields):
    kept = {name: getattr(table, name)[:rows] for name in ("ages", "deaths", "exposure")}
    return changed(table, **kept, open_ended=False, **fields)


FORMS = {
    "single years": TRUTH.table(SINGLE, population=PEOPLE),
    "to 85+": TRUTH.table(ABRIDGED[:-1], population=PEOPLE),
    "to 65+": TRUTH.table(ABRIDGED[:15], population=PEOPLE),
    "irregular groups": TRUTH.table((0, 15, 16, 45, 65, 75, 77, 90), population=PEOPLE),
    "from 65": TRUTH.table(range(65, 95, 5), population=PEOPLE),
    "from 1": TRUTH.table(ABRIDGED[1:], population=PEOPLE),
    "to 120+": TRUTH.table(range(121), population=PEOPLE),
    "stops at 80": stopped(TRUTH.table(SINGLE, population=PEOPLE), 80),
    "cohort": changed(TRUTH.table(SINGLE, births=3e5), perspective="cohort", year=1900),
    "m": published(ABRIDGED, "mx"),
    "m and people": published(ABRIDGED, "mx", cohort_size=None, total_population=PEOPLE),
    "q": published(ABRIDGED, "qx"),
    "q by ten years": published((0, 5, 15, 25, 35, 45, 55, 65, 75, 85, 95), "qx"),
    "l and L": published(ABRIDGED, "lx", "Lx"),
    **{s: changed(TRUTH.table(ABRIDGED, population=PEOPLE), sex=s) for s in ("female", "total")},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_table_gives_the_truth_with_no_undue_caution(form):
    result = analyse(FORMS[form])
    loose = form in ("to 65+", "stops at 80")
    for name, found in result.indicators.items():
        assert found.lower < TRUTH.value(name) < found.upper, name
        if not loose:
            near = 0.4 if name == "mode" else 0.04
            assert found.estimate == pytest.approx(TRUTH.value(name), abs=near), name
    due = {"stops at 80": {"peak_extrapolated"}, "m and people": {"assumed_age_structure"}}
    assert cautions(result) == due.get(form, set())


@pytest.mark.parametrize("form", FORMS)
def test_bands_and_indicators_are_read_from_one_table(form):
    result = analyse(FORMS[form], "e65", "q65", "mean_age65")
    row = result.bands["ex"].age.index(65)
    for name in ("e65", "q65"):
        for field in ("estimate", "lower", "upper"):
            band = getattr(result.bands[f"{name[0]}x"], field)[row]
            assert band == pytest.approx(getattr(result.indicators[name], field), rel=1e-5)
    e65, _, age = (found.estimate for found in result.indicators.values())
    assert age == pytest.approx(65 + e65, abs=0.01 if form == "l and L" else 1e-6)
    lx, dx, lived, mx = (np.array(result.bands[c].estimate) for c in ("lx", "dx", "Lx", "mx"))
    assert dx[:-1] == pytest.approx(-np.diff(lx))
    assert mx == pytest.approx(dx / lived)
    if form != "stops at 80":
        assert result.bands["ex"].age == FORMS[form].edges[:-1].tolist()


def test_parts_of_the_first_year_share_its_deaths():
    starts = (0, 0.02, 0.08, *ABRIDGED[1:])
    whole = TRUTH.table(ABRIDGED, population=PEOPLE)
    deaths = [*np.multiply(whole.deaths[0], [0.5, 0.2, 0.3]), *whole.deaths[1:]]
    exposure = [*np.multiply(whole.exposure[0], [0.02, 0.06, 0.92]), *whole.exposure[1:]]
    table = Table(ages=list(starts), deaths=deaths, exposure=exposure)
    result, raw = analyse(table), column(life_table(table), "mx")
    assert result.bands["mx"].estimate[:3] == pytest.approx(raw[:3], rel=0.02)
    errors = raw[:3] / np.sqrt(deaths[:3])
    assert result.bands["mx"].standard_error[:3] == pytest.approx(errors, rel=0.1)
    assert result.indicators["e0"].estimate == pytest.approx(TRUTH.value("e0"), abs=0.03)


def test_a_supplied_ax_wins():
    table = abridged_example(90)
    ax = [0.1, 2, *[2.4] * (len(table.ages) - 3), None]
    result = analyse(changed(table, ax=ax), "e0")
    assert result.bands["ax"].estimate[:-1] == pytest.approx(ax[:-1])
    assert result.bands["ax"].upper[:-1] == pytest.approx(ax[:-1])
    e0 = result.indicators["e0"]
    assert e0.estimate == pytest.approx(e0.observed, abs=0.05)


def test_a_village_is_not_pooled_and_is_told_what_its_estimates_lean_on():
    table = TRUTH.table(range(111), np.random.default_rng(3), population=600)
    result = analyse(table, "e0", "e65", "mode", "m100", "q0")
    assert life_table(table).method.open_age < 85
    assert result.method.open_age == 110
    assert all(0 < s.lower < s.estimate < s.upper for s in result.indicators.values())
    assert result.indicators["m100"].observed is None
    assert [(w.code, w.severity) for w in result.warnings] == [("few_deaths", "note")]


def test_a_pooled_open_group_is_not_passed_off_as_the_observed_rate_of_its_first_age():
    table = TRUTH.table(range(111), np.random.default_rng(3), population=20_000)
    age = round(life_table(table).method.open_age)
    before, at, left = analyse(table, f"m{age - 1}", f"m{age}", f"e{age}").indicators.values()
    assert before.observed == pytest.approx(table.deaths[age - 1] / table.exposure[age - 1])
    assert at.observed is None
    assert left.observed == life_table(table).rows[-1].ex


def test_an_open_age_that_is_asked_for_changes_the_report_and_not_the_fit():
    whole, cut = (analyse(example_table(), life_table=o) for o in ({}, {"open_age": 80}))
    assert cut.bands["ex"].age[-1] == cut.method.open_age == 80
    assert cut.bands["ex"].estimate == pytest.approx(whole.bands["ex"].estimate[:81])


def test_a_table_in_which_all_have_died_by_some_age_is_not_outlived():
    table = Table(ages=[60, 65, 70, 75, 80, 85], lx=[400, 370, 330, 270, 200, 0], cohort_size=400)
    e60, e80, age = analyse(table, "e60", "e80", "mean_age").indicators.values()
    assert e60.estimate == pytest.approx(e60.observed, abs=0.2)
    assert e80.upper == pytest.approx(2.5)
    assert age.estimate == pytest.approx(60 + e60.estimate)


def test_a_wide_open_group_keeps_its_rate_in_a_ragged_table():
    table = example_table(2010, "male")
    ragged = abridge(changed(table, deaths=heaped(table.column("deaths"), 0.3)), range(66))
    found, wanted = (analyse(t, "e65").indicators["e65"] for t in (ragged, table))
    assert found.lower < wanted.estimate < found.upper


def test_an_unfinished_cohort_has_no_life_expectancy():
    table = stopped(TRUTH.table(SINGLE, births=1e5), 92, perspective="cohort", year=1920)
    result = analyse(table, "e0", "l80", "mode", "sd")
    e0, l80, mode, sd = result.indicators.values()
    assert e0.estimate is sd.estimate is None
    assert l80.estimate == pytest.approx(l80.observed, rel=0.003)
    assert mode.lower < TRUTH.value("mode") < mode.upper
    assert result.bands["lx"].age[-1] == 91
    assert not cautions(result)


def test_contributions_lie_within_their_intervals_and_add_up_to_the_difference():
    tables = [example_table(2012, sex) for sex in ("female", "male")]
    result = compare(tables, scheme="posterior", indicators=["e0"], seed=1)
    [split] = result.decompositions
    assert all(row.lower < row.contribution < row.upper for row in split.ages)
    total = sum(row.contribution for row in split.ages)
    assert total == pytest.approx(result.comparisons[0].difference)


@pytest.mark.parametrize(
    "source",
    [("japan", 2005, "female"), ("FRATNP", 1915, "male"), ("FRATNP", 1820, "female")],
    ids=str,
)
def test_a_nation_keeps_its_own_life_expectancy_and_standard_error(source):
    table = counts(*source)
    smoothed = analyse(table, "e0", "e65").indicators
    for name, raw in analyse(table, "e0", "e65", scheme="poisson").indicators.items():
        assert smoothed[name].observed == raw.estimate
        assert abs(smoothed[name].estimate - raw.estimate) < raw.standard_error / 2
        assert smoothed[name].standard_error == pytest.approx(raw.standard_error, rel=0.12)


def test_what_needs_old_ages_is_found_from_a_table_that_ends_at_85():
    names = ("e0", "mode", "mode_kannisto", "sd_above_mode", "max_age", "sd", "iqr")
    table = counts("japan", 2005, "female")
    full, short = (analyse(t, *names).indicators for t in (table, abridge(table, ABRIDGED[:-1])))
    for name in names:
        assert short[name].lower < full[name].estimate < short[name].upper, name
    assert short["e0"].observed > short["e0"].upper


def test_every_indicator_has_an_interval_on_a_table_whose_peak_lies_in_its_open_group():
    table = abridged_example(85)
    names = [entry.example for entry in indicator_catalogue() if entry.name != "smr"]
    surveyed = changed(table, prevalence=[0.1] * len(table.ages))
    result = analyse(surveyed, *names, replicates=20, interest=0.03)
    assert [name for name, found in result.indicators.items() if found.lower is None] == []
    assert scenario(table, decline=0.1, scheme="posterior").after.mode.lower > 85


def test_heaped_ages_widen_the_mode_and_raise_a_caution():
    table = example_table(2010, "male")
    plain, result = map(
        analyse, (table, changed(table, deaths=heaped(table.column("deaths"), 0.1)))
    )
    widths = [r.indicators["mode"].upper - r.indicators["mode"].lower for r in (plain, result)]
    assert widths[1] > 1.3 * widths[0]
    assert (codes(plain), cautions(result)) == (set(), {"irregular_ages"})
    assert result.indicators["e0"].estimate == pytest.approx(
        plain.indicators["e0"].estimate, abs=0.1
    )


def test_a_shape_that_no_population_has_is_followed_with_a_caution():
    table = example_table(2010, "male")
    deaths = np.array(table.deaths) * np.where(np.arange(100) < 85, 1, 0.5)
    result = analyse(changed(table, deaths=deaths))
    e0 = result.indicators["e0"]
    assert e0.lower < e0.observed < e0.upper
    assert "unusual_shape" in cautions(result)


def test_chiangs_interval_gives_way_to_percentiles_at_the_ages_that_it_pools():
    table = TRUTH.table(range(111), np.random.default_rng(3), population=20_000)
    result = analyse(table, "e0", "e105", interval="chiang")
    assert [found.interval for found in result.indicators.values()] == ["chiang", "percentile"]
    assert None not in result.bands["ex"].lower


@pytest.mark.parametrize("seed", range(40))
def test_any_population_in_any_groups_has_every_estimate(seed):
    rng = np.random.default_rng(seed)
    shape = TRUTH if seed % 2 else gompertz(rng.uniform(65, 100), rng.uniform(0.07, 0.13))
    truth = Truth("", np.minimum(shape.hazard * rng.lognormal(0, 0.5), 3))
    first = rng.choice([0, 0, 1, 20, 65])
    later = rng.choice(np.arange(first + 1, 100), rng.integers(1, 30), replace=False)
    deaths, exposure = truth.expected([first, *np.sort(later)], population=10 ** rng.uniform(3, 10))
    deaths = rng.poisson(deaths * rng.lognormal(0, rng.choice([0, 0.3]), len(deaths))) + 0.0
    deaths[-1] += 0.5
    table = Table(ages=[first, *np.sort(later)], deaths=deaths, exposure=exposure + 0.5)
    result = analyse(table, f"e{first}", "mode", "sd", replicates=200)
    for name, found in result.indicators.items():
        assert found.valid_replicates == 200, name
        assert 0 < found.lower < found.upper < 200, name


@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED[:-1]], ids=["1", "85"])
@pytest.mark.parametrize("row", [0, 5, -1])
def test_a_village_with_one_death_does_not_live_for_centuries(ages, row):
    expected, exposure = TRUTH.expected(ages, population=1000)
    deaths = np.zeros_like(expected)
    deaths[row] = 1
    found = analyse(Table(ages=list(ages), deaths=deaths, exposure=exposure)).indicators
    assert TRUTH.value("e0") < found["e0"].estimate < found["e0"].upper < 110
    assert found["e0"].standard_error < (found["e0"].upper - found["e0"].lower) / 2


@pytest.mark.parametrize("sex", ["female", "male"])
def test_a_collapse_of_births_within_ages_1_to_4_is_allowed_for(sex):
    single = counts("FRATNP", 1918, sex)
    e0 = analyse(abridge(single, ABRIDGED[:-1]), "e0").indicators["e0"]
    assert e0.lower < life_table(single).rows[0].ex < e0.upper


def test_groups_leave_the_age_of_a_soldiers_peak_in_doubt():
    war = counts("FRATNP", 1914, "male")
    truth = smoothed("", "male", np.array(war.deaths), np.array(war.exposure), spacing=2.5)
    mode = analyse(truth.table(ABRIDGED[:-1], population=PEOPLE), "mode").indicators["mode"]
    assert mode.lower < truth.value("mode") < mode.upper < 25


def test_life_expectancy_from_the_young_alone_is_cautioned():
    assert cautions(analyse(stopped(example_table(), 50), "e0")) == {"extended"}
    assert not cautions(analyse(stopped(example_table(), 80), "e0"))


def test_the_preset_asks_for_no_adult_mode_of_children():
    assert "mode" not in analyse(stopped(example_table(), 15)).indicators


def test_the_preset_leaves_out_what_the_open_age_hides():
    assert list(analyse(example_table(), life_table={"open_age": 60}).indicators) == ["e0", "mode"]
