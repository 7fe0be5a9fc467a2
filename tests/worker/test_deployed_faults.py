"""No accepted job is lost, whatever happens to the gateway, a worker, Redis or Postgres."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from lifemode.runtime.settings import Settings
from lifemode.store.tasks import TaskRef
from lifemode.worker.broker import Broker
from tests.harness import backends, jobs
from tests.harness.jobs import assert_undisturbed, in_parts, pausing, quick
from tests.harness.processes import eventually
from tests.harness.service import (
    Worker,
    deployment,
    ended,
    environment,
    metric,
    migrated,
    run_job,
    store_table,
    submit,
)

PAUSED = in_parts(jobs.PAUSES)


@pytest.fixture(scope="module")
def settings(own_postgres, own_redis, faulty):
    return {
        "database_url": own_postgres.url,
        "broker_url": own_redis.url,
        "max_attempts": 3,
        **faulty,
    }


@pytest.fixture(scope="module")
def shared_stack(settings):
    with deployment(**settings) as stack:
        yield stack


@pytest.fixture
def stack(shared_stack, own_postgres, own_redis):
    """Whatever an earlier test left stopped is running again."""
    for process in (own_postgres, own_redis, shared_stack.service, *shared_stack.workers):
        process.thaw()
        if process.popen.poll() is not None:
            process.start()
    with closing(shared_stack.service.client()) as client:
        eventually(lambda: client.get("/readyz").json()["status"] == "ready", "readiness")
    return shared_stack


@pytest.fixture
def client(stack):
    return stack.service.client()


def assert_ends_once(stack, client, job_id, request):
    assert_undisturbed(client, ended(client, job_id), request)
    assert len(eventually(lambda: stack.logs("job ended", job_id=job_id))) == 1


def test_every_kind_gives_the_librarys_result(client):
    for request in jobs.one_of_each_kind(*map(jobs.danish, (2010, 2011, 2012))):
        assert_undisturbed(client, run_job(client, **request), request)


def test_kill_of_a_workers_child(stack, client, switches):
    retries = metric(client, "lifemode_job_retries_total")
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED)
        reached()
        os.kill(stack.logs("task started", job_id=job_id)[-1]["process"], signal.SIGKILL)
    assert_ends_once(stack, client, job_id, PAUSED)
    assert stack.logs("task started", job_id=job_id, attempt=2)
    assert metric(client, "lifemode_job_retries_total") > retries


def test_kill_of_a_whole_worker_keeps_the_parts_that_were_saved(stack, client, switches):
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED)
        reached()
        stack.workers[0].kill()
    eventually(lambda: client.get("/readyz").json()["checks"]["workers"] == "none")
    stack.workers[0].start()
    assert_ends_once(stack, client, job_id, PAUSED)
    assert len(stack.logs("part saved", job_id=job_id, task=0)) == 1


def test_a_frozen_worker_that_wakes_late_changes_nothing(stack, client, switches, settings):
    frozen = stack.workers[0]
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED)
        reached()
        frozen.freeze()
    with Worker(**settings) as other:
        before = ended(client, job_id)
        assert eventually(lambda: other.logs("job ended", job_id=job_id))
    frozen.thaw()
    eventually(lambda: frozen.logs("task given up", job_id=job_id))
    assert ended(client, job_id) == before
    assert_undisturbed(client, before, PAUSED)
    assert not frozen.logs("job ended", job_id=job_id)


@pytest.mark.parametrize(("fault", "repair"), [("kill", "start"), ("freeze", "thaw")])
def test_jobs_are_accepted_while_redis_is_out_and_run_later(
    stack, client, switches, own_redis, fault, repair
):
    with pausing(switches) as reached:
        under_way = submit(client, **PAUSED)
        reached()
        getattr(own_redis, fault)()
    accepted = {submit(client, **quick(seed)): quick(seed) for seed in range(3)}
    readiness = client.get("/readyz")
    assert (readiness.status_code, readiness.json()["status"]) == (200, "degraded")
    assert readiness.json()["checks"]["broker"] == "down"
    assert metric(client, 'lifemode_up{service="broker"}') == 0
    assert metric(client, "lifemode_queue_depth") == 3
    assert metric(client, "lifemode_queue_age_seconds") > 0
    getattr(own_redis, repair)()
    for job_id, request in {under_way: PAUSED, **accepted}.items():
        assert_ends_once(stack, client, job_id, request)


def test_flush_of_redis(stack, client, switches, own_redis):
    with pausing(switches) as reached, own_redis.client() as redis:
        under_way = submit(client, **PAUSED)
        reached()
        waiting = submit(client, **quick())
        eventually(lambda: redis.llen("lifemode"), "the short job's message")
        redis.flushall()
    assert_ends_once(stack, client, under_way, PAUSED)
    assert_ends_once(stack, client, waiting, quick())


def test_crash_of_postgres(stack, client, switches, own_postgres):
    with ThreadPoolExecutor() as pool:
        with pausing(switches) as reached:
            job_id = submit(client, **PAUSED)
            reached()
            waiter = pool.submit(
                client.post, "/v1/jobs", json=quick(), headers={"Prefer": "wait=2"}
            )
            eventually(lambda: metric(client, "lifemode_waiting_requests") or waiter.done())
            own_postgres.crash()
        assert waiter.result().status_code == 202
    for response in (client.get("/v1/jobs"), client.post("/v1/jobs", json=quick())):
        assert (response.status_code, response.json()["code"]) == (503, "unavailable")
        assert int(response.headers["Retry-After"]) > 0
    assert client.get("/readyz").status_code == 503
    assert client.get("/healthz").status_code == 200
    assert metric(client, 'lifemode_up{service="database"}') == 0
    own_postgres.start()
    assert_ends_once(stack, client, job_id, PAUSED)
    assert_ends_once(stack, client, waiter.result().json()["id"], quick())


def test_the_first_request_after_a_restart_of_postgres_succeeds(client, own_postgres):
    table_id = store_table(client, jobs.SMALL)
    own_postgres.stop(signal.SIGINT)
    own_postgres.start()
    assert client.get(f"/v1/tables/{table_id}").status_code == 200


def test_a_frozen_postgres_gives_503_instead_of_silence(client, own_postgres):
    own_postgres.freeze()
    eventually(lambda: client.get("/readyz").json()["checks"]["database"] == "down")
    assert client.get("/readyz").status_code == 503
    assert client.get("/v1/jobs").status_code == 503


def test_gateway_killed_between_commit_and_publish(stack, client, switches):
    (switches / f"die-before-publishing-{stack.service.popen.pid}").touch()
    headers = {"Idempotency-Key": "lost answer"}
    done_before = len(stack.logs("job ended"))
    with pytest.raises(httpx.TransportError):
        client.post("/v1/jobs", json=quick(), headers=headers)
    stack.service.popen.wait()
    eventually(lambda: len(stack.logs("job ended")) > done_before, "the worker to find the job")
    client = stack.service.start().client()
    retried = client.post("/v1/jobs", json=quick(), headers=headers).json()
    assert retried["status"] == "succeeded"
    assert_ends_once(stack, client, retried["id"], quick())


def test_messages_delivered_twice(stack, client, switches, own_postgres, own_redis):
    broker = Broker(Settings(database_url=own_postgres.url, broker_url=own_redis.url))
    broker.start()
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED)
        reached()
        broker.send([TaskRef(job_id, number, 0) for number in range(20)] * 2)
        broker.stop()
    assert_ends_once(stack, client, job_id, PAUSED)
    saved = [entry["task"] for entry in stack.logs("part saved", job_id=job_id)]
    assert sorted(saved) == list(range(len(saved)))
    assert stack.logs("task not claimed", job_id=job_id)


def test_a_job_that_kills_every_worker_fails_with_a_reason(stack, client):
    job = ended(client, submit(client, **quick(jobs.KILLS)))
    assert (job["status"], job["error"]["code"]) == ("failed", "worker_lost")
    assert "3 attempts" in job["error"]["message"]
    assert len(stack.logs("task started", job_id=job["id"])) == 3
    assert_undisturbed(client, run_job(client, **quick()), quick())


def test_a_crash_is_logged_and_not_shown(stack, client):
    job = ended(client, submit(client, **quick(jobs.CRASHES)))
    assert (job["status"], job["error"]["code"]) == ("failed", "internal_error")
    assert "a detail" not in job["error"]["message"]
    assert "a detail" in stack.logs("task crashed", job_id=job["id"])[0]["exception"]


def test_sigterm_lets_the_part_in_hand_finish(stack, client, switches):
    worker = stack.workers[0]
    with pausing(switches) as reached:
        job_id = submit(client, **PAUSED)
        reached()
        worker.popen.terminate()
        reached()
    assert worker.popen.wait(60) == 0
    assert worker.logs("part saved", job_id=job_id, task=1)
    worker.start()
    assert_ends_once(stack, client, job_id, PAUSED)


def test_a_short_job_overtakes_a_long_one(stack, client, switches, own_redis):
    with pausing(switches) as reached:
        long = submit(client, **PAUSED)
        reached()
        short = submit(client, **quick())
        with own_redis.client() as redis:
            eventually(lambda: redis.llen("lifemode"), "the short job's message")
    ended(client, long)
    order = [(e["job_id"], e["task"]) for e in stack.workers[0].logs("task started")]
    assert order.index((short, 0)) < order.index((long, 3))


def test_everything_survives_a_restart_of_everything(stack, client, own_postgres, own_redis):
    table_id = store_table(client, jobs.danish())
    job_id = run_job(client, table=table_id, replicates=50)["id"]
    paths = [f"/v1/tables/{table_id}", f"/v1/jobs/{job_id}", f"/v1/jobs/{job_id}/replicates"]
    before = [client.get(path).json() for path in paths]
    everything = (own_postgres, own_redis, stack.service, *stack.workers)
    assert [process.stop() for process in reversed(everything)] == [0, 0, 0, 0]
    for process in everything:
        process.start()
    assert [stack.service.client().get(path).json() for path in paths] == before


def test_the_workers_health_check(stack, own_postgres, own_redis):
    def check(database_url):
        env = environment(database_url=database_url, broker_url=own_redis.url)
        command = [sys.executable, "-m", "lifemode.service", "worker", "--check"]
        return subprocess.run(command, env=env, capture_output=True, check=False).returncode

    assert check(own_postgres.url) == 0
    with backends.scratch_database(own_postgres.url) as url:
        assert check(migrated(url)) == 1
