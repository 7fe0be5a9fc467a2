"""The Swiss series on one Celery worker and on two."""

from functools import cache, partial
from multiprocessing import Pool
from statistics import median

from benchmarks.service_stack import deployed, timed, verdict
from lifemode.core import example_table, series
from tests import reference
from tests.harness.service import run_job, store_table

ROUNDS = 25
SEXES = ("female", "male")
MODES = ["mode_empirical", "mode_normal", "mode_kernel"]


@cache
def _series():
    if reference.ROOT.exists():
        tables = [
            reference.counts("switzerland", y, sex) for sex in SEXES for y in range(1876, 2001)
        ]
        return "Swiss series, 25 five-year tables for each sex", tables, 5
    tables = [example_table(year, sex) for sex in SEXES for year in range(1988, 2013)]
    return "Danish series (no Swiss reference data), 25 years for each sex", tables, 1


def _runner(stack, tables, pool_years, results):
    client = stack.service.client()
    ids = [store_table(client, table) for table in tables]
    request = {"tables": ids, "pool_years": pool_years, "indicators": MODES, "seed": 1}
    return lambda: results.append(run_job(client, kind="series", **request)["result"]["trends"])


def _compute(sex):
    _, tables, pool_years = _series()
    chosen = [table for table in tables if table.sex == sex]
    series(chosen, pool_years=pool_years, indicators=MODES, seed=1, workers=1)


def main():
    title, tables, pool_years = _series()
    results = []
    with Pool(1) as single, Pool(2) as double, deployed(1) as alone, deployed(2) as pair:
        runs = [_runner(stack, tables, pool_years, results) for stack in (alone, pair)]
        runs += [partial(pool.map, _compute, SEXES, 1) for pool in (single, double)]
        rounds = [[timed(run) for run in runs] for _ in range(ROUNDS + 1)][1:]
    assert all(result == results[0] for result in results)
    one, two, bare_one, bare_two = map(median, zip(*rounds, strict=True))
    print(f"{title}, POST to result, median of {ROUNDS}:")
    print(f"  one worker {one:.2f} s, two workers {two:.2f} s, with equal results")
    print(f"  speed-up {one / two:.2f}, target at least 1.7: {verdict(one / two >= 1.7)}")
    print(f"  the bare computation on two processes gains {bare_one / bare_two:.2f}")


if __name__ == "__main__":
    main()
