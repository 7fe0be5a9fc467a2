"""A series of small areas through one Celery worker: overhead, memory and scaling."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.service_stack import deployed, peak_megabytes, succeeded, timed, verdict
from lifemode.core import Table, analyses, example_table
from lifemode.core.analyses.series.models import SeriesOptions
from tests.harness.service import submit

STARTS = [0, 1, *range(5, 95, 5)]
AGES = [*STARTS[:-1], "90+"]


def areas(count):
    """Poisson deaths at Danish rates, in areas of about 10,000 people."""
    denmark, random = example_table(), np.random.default_rng(1)
    deaths, exposure = (
        np.add.reduceat(c, STARTS) / 280 for c in (denmark.deaths, denmark.exposure)
    )
    return [
        Table(
            population=f"Area {i}",
            ages=AGES,
            deaths=random.poisson(deaths),
            exposure=exposure.round(),
        )
        for i in range(count)
    ]


def import_tables(client, tables):
    rows = (
        f"{t.population},{age},{d:g},{e:g}\n"
        for t in tables
        for age, d, e in zip(t.ages, t.deaths, t.exposure, strict=True)
    )
    response = client.post("/v1/imports", content="area,age,deaths,exposure\n" + "".join(rows))
    return response.raise_for_status().json()["id"]


def _seconds(client, import_id, replicates):
    def run():
        succeeded(client, submit(client, kind="series", import_id=import_id, replicates=replicates))

    return timed(run)


def main():
    tables = areas(7000)
    with deployed() as stack, threadpool_limits(1):
        client = stack.service.client()
        few, many = import_tables(client, tables[:700]), import_tables(client, tables)
        small = _seconds(client, few, 1000)
        small_peak = peak_megabytes(stack.workers[0])
        large = _seconds(client, many, 1000)
        large_peak = peak_megabytes(stack.workers[0])
        deep = _seconds(client, few, 10_000)
        alone = timed(lambda: analyses.run(SeriesOptions(seed=1), tables))
    print("Series of 7,000 abridged tables, 1,000 replicates each:")
    print(f"  in process {alone:.1f} s, POST to result {large:.1f} s")
    print(f"  ratio {large / alone:.2f}, target at most 1.5: {verdict(large / alone <= 1.5)}")
    print(
        f"  worker's peak memory: {small_peak:.0f} MB at 700 tables, {large_peak:.0f} MB at 7,000"
    )
    print(f"  ten times the tables costs {large / small:.1f} times the time, target about 10")
    print(f"  ten times the replicates costs {deep / small:.1f} times the time, target about 10")


if __name__ == "__main__":
    main()
