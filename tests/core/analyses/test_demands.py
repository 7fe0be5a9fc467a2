"""What a job is said to need, beside what it takes."""

import numpy as np
import pytest

from lifemode.core import Table, analyses
from lifemode.core.analyses.demands import Work
from lifemode.core.analyses.notices import MOST_BYTES, Notices
from lifemode.core.analyses.parts import TableOutline, outline
from lifemode.core.analyses.registry import KINDS
from lifemode.core.errors import Notice
from tests.harness import areas
from tests.harness.cases import abridged, danish, published

SEXES = ("female", "male")
LABELS = {f"label {i}": "é" * 100 for i in range(8)}
MANY = ["e0", "e30", "e65", "q0", "gini", "mode_hazard", "mode_empirical", "median_age"]
KANNISTO = {"life_table": {"closure": "kannisto"}}


def years(span, sexes=SEXES, **changes):
    return [abridged(danish(year, sex, **changes)) for year in span for sex in sexes]


def regions(**identity):
    tables = areas.world(np.full(10, 2000)).tables
    return tables(np.random.default_rng(1), labels=lambda i: LABELS | {"rank": str(i)}, **identity)


CASES = [
    ("bootstrap", lambda: [danish()], {}),
    ("bootstrap", lambda: [danish(labels=LABELS)], {"indicators": MANY, "scheme": "posterior"}),
    ("bootstrap", lambda: [abridged(danish())], {"indicators": MANY, **KANNISTO}),
    ("mode_distribution", lambda: [danish()], {}),
    ("comparison", lambda: [danish(year) for year in range(2007, 2013)], {"indicators": MANY}),
    ("comparison", lambda: years(range(2010, 2013)), {"scheme": "posterior", "indicators": MANY}),
    ("comparison", lambda: years(range(2010, 2013), labels=LABELS), KANNISTO),
    ("model_fit", lambda: [danish()], {"replicates": 4}),
    ("model_fit", lambda: [danish()], {"laws": ["gompertz", "kannisto"], "fit_ages": [30, 99]}),
    ("scenario", lambda: [danish()], {"decline": 0.2}),
    ("series", lambda: years(range(1983, 2013)), {"project_to": 2042, "breaks": [1990]}),
    ("series", lambda: years(range(2009, 2013), labels=LABELS), {"project_to": 2200}),
    ("series", lambda: years(range(1989, 2013)), {"pool_years": 3, "project_to": 2100}),
    ("series", lambda: regions(sex="female", year=2000) + regions(sex="male", year=2000), {}),
    ("areas", lambda: regions(year=2000) + regions(year=2001), {"order_by": "rank"}),
    ("forecast", lambda: [danish(y, s) for y in range(1990, 2013) for s in SEXES], {}),
    (
        "forecast",
        lambda: [danish(year) for year in range(1990, 2013)],
        {"model": "lee_carter", "cohorts": [1990, 2000], "to_year": 2020, "indicators": MANY},
    ),
]


def sized(kind, tables, **chosen):
    options = KINDS[kind].options(**{"seed": 1, "replicates": 101} | chosen)
    options = options.settle(lambda positions: [tables[p] for p in positions], len(tables))
    result = analyses.run(options, tables).result
    return analyses.work(options, list(map(outline, tables))), result


def test_every_kind_has_a_case():
    assert {kind for kind, _, _ in CASES} == set(KINDS)


@pytest.mark.parametrize(("kind", "tables", "chosen"), CASES)
def test_a_result_is_no_larger_than_was_said_and_not_much_smaller(kind, tables, chosen):
    work, result = sized(kind, tables(), **chosen)
    real = len(result.model_dump_json().encode())
    assert real <= work.result_bytes
    # These sound tables use little of the room that is kept for faults.
    sure = [d for d in work.demands if "warnings" not in d.what and "skipped" not in d.what]
    assert Work(sure).result_bytes < 3 * real


def test_there_is_room_for_every_table_to_be_skipped():
    tables = [published(t).model_copy(update={"labels": LABELS}) for t in years(range(1983, 2013))]
    work, result = sized("series", tables, indicators=["e0"])
    assert len(result.skipped) == len(tables)
    assert work.result_bytes / 5 < len(result.model_dump_json().encode()) <= work.result_bytes


def test_warnings_that_tables_bring_are_cut_short():
    notices = Notices()
    for i in range(2000):
        table = Table(ages=[0, 1], mx=[0.1, 0.2], population=str(i), labels=LABELS)
        notices.add(table, [Notice(code=f"own_{i // 4}", message="x" * 2000)])
    *said, last = notices.merged()
    assert sum(len(notice.model_dump_json().encode()) for notice in said) < 2 * MOST_BYTES
    assert last.message.startswith(f"{2000 - 4 * len(said):,} more warnings")


def work_for(kind, populations, sexes, span, age_groups=100, **chosen):
    tables = [
        TableOutline(population=f"Place {i}", sex=sex, year=year, age_groups=age_groups)
        for i in range(populations)
        for sex in sexes
        for year in range(2020 - span, 2020)
    ]
    return analyses.work(KINDS[kind].options(**chosen), tables)


EXPECTANCIES = [f"e{age}" for age in range(20)]


@pytest.mark.parametrize(
    ("shape", "chosen"),
    [
        (("areas", 7000, SEXES, 1), {}),
        (("series", 7000, SEXES, 1), {}),
        (("series", 50_000, [None], 1), {}),
        (("series", 500, SEXES, 50), {}),
        (("series", 40, SEXES, 60), {"project_to": 2050}),
        (("forecast", 40, SEXES, 60), {}),
        (("comparison", 15, SEXES, 1), {}),
        (("bootstrap", 1, [None], 1), {"replicates": 10_000_000}),
    ],
)
def test_ordinary_large_work_is_within_the_usual_limits(shape, chosen):
    work = work_for(*shape, **chosen)
    assert work.result_bytes <= 32 * 2**20
    assert work.values <= 100_000_000
    assert work.seconds <= 4 * 3600


@pytest.mark.parametrize(
    ("shape", "chosen", "measure", "pointer"),
    [
        (("series", 300, [None], 3), {"project_to": 2200}, "result_bytes", "/project_to"),
        (("series", 9000, SEXES, 2), {"indicators": EXPECTANCIES}, "result_bytes", "/indicators"),
        (("series", 2, [None], 1), {"replicates": 10**8}, "values", "/replicates"),
        (("series", 9000, [None], 1), {}, "seconds", "/tables"),
        (
            ("comparison", 20, [None], 1),
            {"indicators": EXPECTANCIES},
            "result_bytes",
            "/indicators",
        ),
        (("forecast", 40, SEXES, 30), {"to_year": 2119}, "result_bytes", "/to_year"),
        (("areas", 9000, [None], 1), {"indicators": EXPECTANCIES}, "values", "/indicators"),
    ],
)
def test_the_advice_names_the_option_to_lower(shape, chosen, measure, pointer):
    largest = work_for(*shape, **chosen).largest(measure)
    assert largest.pointer == pointer
    assert pointer[1:] in largest.advice
