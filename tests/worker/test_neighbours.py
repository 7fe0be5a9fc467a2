"""One owner's long tasks do not hold up another's short job."""

from contextlib import ExitStack
from unittest.mock import Mock

import pytest
from celery import Celery

from lifemode.runtime.settings import Settings
from lifemode.store.tasks import TaskRef
from lifemode.worker.broker import Broker
from tests.harness import jobs
from tests.harness.jobs import assert_undisturbed, in_parts, pausing, quick
from tests.harness.service import Service, deployment, ended, run_job, submit

KEYS = "heavy:first,light:second"


@pytest.fixture(params=["local", "celery"])
def service(request, faulty):
    """With one worker process."""
    with ExitStack() as stack:
        if request.param == "local":
            yield stack.enter_context(Service(**faulty, api_keys=KEYS, concurrency=1))
            return
        urls = {
            "database_url": request.getfixturevalue("own_postgres").url,
            "broker_url": request.getfixturevalue("own_redis").url,
        }
        yield stack.enter_context(deployment(**urls, **faulty, api_keys=KEYS)).service


def test_a_task_that_goes_on_gives_way_to_other_owners(service, switches):
    heavy, light, long = service.client("first"), service.client("second"), in_parts(jobs.PAUSES)
    with pausing(switches) as reached:
        under_way = submit(heavy, **long)
        reached()
        own = submit(heavy, **quick())
        assert ended(light, submit(light, **quick(jobs.CRASHES)))["status"] == "failed"
        assert_undisturbed(light, run_job(light, **quick()), quick())
        assert heavy.get(f"/v1/jobs/{own}").json()["status"] == "queued"
    assert_undisturbed(heavy, ended(heavy, under_way), long)


def test_an_urgent_message_overtakes_those_not_yet_sent(monkeypatch):
    sent = []
    monkeypatch.setattr(Celery, "connection_for_write", lambda app: Mock())
    monkeypatch.setattr(Celery, "send_task", lambda app, name, task, **_: sent.append(task[0]))
    broker = Broker(Settings(database_url="sqlite:///unused", broker_url="redis://unused.invalid"))
    broker.send(
        TaskRef(job, 0, priority) for job, priority in zip("badc", (3, 3, 0, 1), strict=True)
    )
    broker.start()
    broker.stop()
    assert sent == [*"dcba"]
