import pytest

from tests.harness import jobs
from tests.harness.jobs import in_parts, pausing, quick
from tests.harness.service import Service, deployment, ended, run_job, submit


@pytest.fixture(params=["self-contained", "deployed"])
def client(request, faulty):
    settings = {**faulty, "max_job_seconds": 1, "max_attempts": 1, "concurrency": 2}
    if request.param == "self-contained":
        with Service(**settings) as service:
            yield service.client()
    else:
        url, queue = map(request.getfixturevalue, ("postgres_url", "queue"))
        with deployment(url, **queue, **settings) as stack:
            yield stack.service.client()


def test_a_job_that_runs_too_long_fails_and_frees_its_worker(client, switches):
    hung = submit(client, **quick(jobs.HANGS))
    with pausing(switches):
        endless = ended(client, submit(client, **in_parts(jobs.PAUSES)))
    many_short_parts = ended(client, submit(client, **in_parts(jobs.SLOW)))
    for job in (endless, many_short_parts):
        assert (job["status"], job["error"]["code"]) == ("failed", "time_limit")
        assert "LIFEMODE_MAX_JOB_SECONDS" in job["error"]["message"]
    assert ended(client, hung)["status"] == "failed"
    assert run_job(client, **quick())["result"]["indicators"]["e65"]["estimate"] > 0
