"""Small jobs to submit, and what they must give."""

import json
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from lifemode.core import Table, analyses, example_table
from lifemode.core.analyses.registry import reader_of
from tests.harness.processes import eventually

FAULTY = "tests.harness.faulty"
# Seeds that misbehave under FAULTY. PAUSES stops after its first part while `pausing` lasts.
PAUSES, KILLS, CRASHES, HANGS, SLOW = range(9001, 9006)

SMALL = Table.model_json_schema()["examples"][0]


def danish(year=2012, sex="female"):
    return example_table(year, sex).model_dump(exclude_none=True)


def quick(seed=1, **changes):
    return {"table": SMALL, "replicates": 20, "indicators": ["e65"], "seed": seed, **changes}


def in_parts(seed, years=12):
    """A series of several parts."""
    tables = [danish(year) for year in range(2013 - years, 2013)]
    return {
        "kind": "series",
        "tables": tables,
        "indicators": ["e0"],
        "replicates": 4000,
        "seed": seed,
    }


def one_of_each_kind(first, second, third):
    few = {"replicates": 20, "seed": 5}
    return [
        {"kind": "bootstrap", "table": first, "indicators": ["e65", "mode_kernel"], **few},
        {"kind": "mode_distribution", "table": first, "seed": 5},
        {"kind": "comparison", "tables": [first, second], "indicators": ["e65"], **few},
        {"kind": "model_fit", "table": first, "laws": ["gompertz"], **few},
        {"kind": "scenario", "table": first, "decline": 0.1, **few},
        {
            "kind": "series",
            "tables": [first, second, third],
            "indicators": ["e65"],
            "mode_distribution": True,
            **few,
        },
    ]


def in_process(request):
    """The outcome of a request with inline tables, with no service involved."""
    options = {"kind": "bootstrap", **request}
    tables = [Table(**t) for t in options.pop("tables", None) or [options.pop("table")]]
    with threadpool_limits(1):
        return analyses.run(reader_of("options").validate_python(options), tables)


def assert_undisturbed(client, job, request):
    """The job succeeded, with the result and the rows that the library gives."""
    assert job["status"] == "succeeded", job["error"]
    outcome = in_process(request)
    assert job["result"] == json.loads(outcome.result.model_dump_json())
    rows = client.get(f"/v1/jobs/{job['id']}/estimates").json()["items"]
    assert rows == [row.model_dump() for row in outcome.estimates]


@contextmanager
def pausing(switches):
    """Gives a function that waits until a worker is in the middle of a PAUSES job."""
    (switches / "pause").touch()

    def reached():
        (switches / "paused").unlink(missing_ok=True)
        eventually((switches / "paused").exists, "a worker to reach the pause")

    try:
        yield reached
    finally:
        (switches / "pause").unlink()
