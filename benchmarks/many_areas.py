"""7,000 small abridged areas: the cost of each, the worker's memory, and more workers."""

import argparse
import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.large_series import import_tables
from benchmarks.numerics import binomials
from benchmarks.service_stack import deployed, peak_megabytes, succeeded, timed, verdict
from lifemode.core import example_table, series
from tests.harness.areas import run, sizes, world
from tests.harness.service import submit

COUNT = 7000
CHIANG = {"interval": "chiang", "indicators": ["e0", "e65"], "seed": 1, "workers": 1}
CHIANG_IN_RELEASE = 0.37
"""Floors a table, in release 0.1.0 on these tables."""


def areas(**identity):
    rng = np.random.default_rng(1)
    return world(sizes(rng, COUNT, 100), level=rng.normal(0, 0.1, COUNT)).tables(rng, **identity)


def seconds(work, times=1):
    started = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - started) / times


def in_process(tables):
    floor = binomials(example_table())
    print(
        "Floors a table. A floor is NumPy's time to draw the default job's binomials for Denmark."
    )
    for title, work, count, target in (
        ("areas", lambda: run(tables), COUNT, 0.35),
        ("areas, with the mode", lambda: run(tables, preset="recommended"), COUNT, None),
        ("areas, chiang", lambda: run(tables, interval="chiang"), COUNT, None),
        ("series, chiang", lambda: series(tables, **CHIANG), COUNT, CHIANG_IN_RELEASE / 10),
        ("series, chiang, table by table", lambda: series(tables[:300], **CHIANG), 300, None),
    ):
        before, each, after = seconds(floor, 40), seconds(work) / count, seconds(floor, 40)
        ratio = 2 * each / (before + after)
        aim = f", target at most {target:.3g}: {verdict(ratio <= target)}" if target else ""
        print(f"  {title}: {ratio:.3f} ({each * 1e3:.2f} ms){aim}")


def through_workers(tables):
    found = {}
    for workers in (1, 2):
        with deployed(workers) as stack:
            client = stack.service.client()
            for count in (COUNT // 10, COUNT):
                job = {
                    "kind": "areas",
                    "import_id": import_tables(client, tables[:count]),
                    "seed": 1,
                }
                job_id = submit(client, **job)
                took = timed(lambda client=client, job_id=job_id: succeeded(client, job_id))
                peak = max(map(peak_megabytes, stack.workers))
                print(f"  {count:,} areas, workers {workers}: {took:.1f} s, peak {peak:.0f} MB")
            found[workers] = client.get(f"/v1/jobs/{job_id}/estimates?format=csv").text
    rows = [[line.partition(",")[2] for line in text.splitlines()] for text in found.values()]
    print(f"  the same {len(rows[0]) - 1:,} rows from both: {verdict(rows[0] == rows[1])}")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.many_areas", description=__doc__)
    parser.add_argument("--only", choices=("in_process", "through_workers"))
    only, tables = parser.parse_args().only, areas(sex="male", year=2020)
    with threadpool_limits(1):
        for study in (in_process, through_workers):
            if only in (None, study.__name__):
                study(tables)


if __name__ == "__main__":
    main()
