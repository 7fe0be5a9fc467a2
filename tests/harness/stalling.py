"""The `lifemode` command, whose heavy work misbehaves as its `X-Request-ID` says.

The gateway's children import this module again, so they have the faults too.
"""

import os
import time
from pathlib import Path

from lifemode.runtime import logs
from lifemode.service.cli import main
from lifemode.service.http.heavy import pool
from lifemode.service.http.jobs import job_outputs
from lifemode.store import tasks


def _with_faults(function):
    def faulty(*arguments):
        request_id = logs._context.get({}).get("request_id", "")
        if request_id.startswith("starve"):
            raise MemoryError
        if request_id.startswith("stall"):
            logs.info("stalled")
            while not Path(os.environ["LIFEMODE_TEST_SWITCHES"], request_id).exists():
                time.sleep(0.02)
        return function(*arguments)

    return faulty


job_outputs.answer, tasks.add = _with_faults(job_outputs.answer), _with_faults(tasks.add)
pool.START_METHOD = os.environ.get("LIFEMODE_TEST_START_METHOD", pool.START_METHOD)

if __name__ == "__main__":
    raise SystemExit(main())
