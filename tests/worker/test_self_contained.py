"""The promise holds with SQLite and local processes too."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness import jobs
from tests.harness.jobs import assert_undisturbed, in_parts, pausing, quick
from tests.harness.processes import eventually
from tests.harness.service import Service, ended, metric, run_job, store_table, submit

PAUSED = in_parts(jobs.PAUSES)


@pytest.fixture(scope="module")
def service(faulty):
    with Service(
        **faulty, concurrency=1, max_attempts=2, parallel_parts=3, max_queued_jobs=4
    ) as service:
        yield service


@pytest.fixture
def client(service):
    """With no job left over from an earlier test."""
    client = service.client()
    for job in client.get("/v1/jobs").json()["items"]:
        client.delete(f"/v1/jobs/{job['id']}")
    return client


def test_kill_of_a_child(service, client, switches):
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED)
        reached()
        os.kill(service.logs("task started", job_id=job_id)[-1]["process"], signal.SIGKILL)
    assert_undisturbed(client, ended(client, job_id), PAUSED)


def test_kill_of_everything(service, client, switches):
    with pausing(switches) as reached:
        under_way = submit(client, **PAUSED)
        reached()
        waiting = submit(client, **quick())
        service.kill()
    client = service.start().client()
    assert_undisturbed(client, ended(client, under_way), PAUSED)
    assert_undisturbed(client, ended(client, waiting), quick())


def test_kill_of_the_gateway_leaves_no_orphans(service, client, switches):
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED)
        reached()
        service.stop(signal.SIGKILL)
    eventually(lambda: not service.family(), "the children to exit")
    client = service.start().client()
    assert_undisturbed(client, ended(client, job_id), PAUSED)


def test_sigterm_answers_those_who_wait_and_loses_nothing(service, client, switches):
    with pausing(switches) as reached, ThreadPoolExecutor() as pool:
        waiter = pool.submit(client.post, "/v1/jobs", json=PAUSED, headers={"Prefer": "wait=300"})
        reached()
        service.popen.terminate()
        assert waiter.result().status_code == 202
    assert service.stop() == 0
    eventually(lambda: not service.family(), "the children to exit")
    client = service.start().client()
    assert_undisturbed(client, ended(client, waiter.result().json()["id"]), PAUSED)


def test_a_job_that_kills_every_worker_fails_with_a_reason(client):
    job = ended(client, submit(client, **quick(jobs.KILLS)))
    assert (job["status"], job["error"]["code"]) == ("failed", "worker_lost")
    assert_undisturbed(client, run_job(client, **quick()), quick())


def test_a_short_job_overtakes_a_long_one(service, client, switches):
    with pausing(switches) as reached:
        long = submit(client, **PAUSED)
        reached()
        short = submit(client, **quick())
    ended(client, long)
    order = [(entry["job_id"], entry["task"]) for entry in service.logs("task started")]
    assert order.index((short, 0)) < order.index((long, 2))


def test_a_running_job_shows_progress_and_no_result(client, switches):
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED | {"mode_distribution": True})
        reached()
        job = client.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=1"}).json()
        assert (job["status"], job["result"], job["finished_at"]) == ("running", None, None)
        assert 0 < job["progress"] < 0.5
        for part in ("estimates", "replicates", "bands"):
            assert client.get(f"/v1/jobs/{job_id}/{part}").json()["code"] == "no_result"
        assert client.get(f"/v1/mode-distributions?job_id={job_id}").json()["items"] == []
    assert ended(client, job_id)["progress"] == 1


@pytest.mark.parametrize("how", ["cancel", "delete"])
def test_stopping_a_job_frees_its_worker_and_wakes_those_who_wait(client, switches, how):
    with pausing(switches) as reached, ThreadPoolExecutor() as pool:
        path = f"/v1/jobs/{submit(client, **PAUSED)}"
        reached()
        waiter = pool.submit(client.get, path, headers={"Prefer": "wait=300"})
        eventually(lambda: metric(client, "lifemode_waiting_requests"))
        if how == "cancel":
            first, second = (client.post(f"{path}/cancel").json() for _ in range(2))
            assert first == second == waiter.result().json()
            assert (first["status"], first["result"]) == ("cancelled", None)
        else:
            assert client.delete(path).status_code == 204
            assert waiter.result().status_code == 404
        run_job(client, **quick())


def test_a_queued_job_outlives_its_table(client, switches):
    table_id = store_table(client, jobs.SMALL)
    with pausing(switches) as reached:
        submit(client, **PAUSED)
        reached()
        job_id = submit(client, **quick(table=table_id))
        assert client.delete(f"/v1/tables/{table_id}").status_code == 204
    expected = jobs.in_process(quick()).result.indicators["e65"].model_dump()
    assert ended(client, job_id)["result"]["indicators"]["e65"] == expected


def test_a_full_queue_is_refused_until_it_drains(client, switches):
    with pausing(switches) as reached:
        submit(client, **PAUSED)
        reached()
        queued = [submit(client, **quick()) for _ in range(4)]
        refused = client.post("/v1/jobs", json=quick(), headers={"Idempotency-Key": "again"})
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, "5")
        assert refused.json()["limit"] == {"name": "LIFEMODE_MAX_QUEUED_JOBS", "value": 4}
    ended(client, queued[-1])
    assert client.post("/v1/jobs", json=quick(), headers={"Idempotency-Key": "again"}).is_success


def test_reads_are_answered_while_more_clients_wait_than_there_are_threads(client, switches):
    with ThreadPoolExecutor(80) as pool:
        with pausing(switches) as reached:
            job_id = submit(client, **PAUSED)
            reached()
            waiters = [pool.submit(ended, client, job_id) for _ in range(80)]
            eventually(lambda: metric(client, "lifemode_waiting_requests") == 80)
            assert client.get("/v1/jobs?limit=1").json()["items"][0]["status"] == "running"
        assert {waiter.result()["status"] for waiter in waiters} == {"succeeded"}
