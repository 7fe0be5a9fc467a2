"""The sending side of Celery. A message names a task and carries nothing else."""

import itertools
import math
import os
import queue
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

from celery import Celery

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.store.tasks import TaskRef
from lifemode.worker.planning import PRIORITIES

TASK_NAME = "lifemode.run"
_IMPATIENT = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}


class BrokerDown(Exception):
    """Redis does not answer."""


def _verifying(url: str) -> str:
    """Kombu accepts any certificate unless the URL says otherwise."""
    parts = urlsplit(url)
    given = parse_qs(parts.query)
    if parts.scheme != "rediss" or given.get("ssl_cert_reqs") in (["none"], ["CERT_NONE"]):
        return url
    checks = {"ssl_cert_reqs": ["required"], "ssl_check_hostname": ["true"]}
    return parts._replace(query=urlencode(checks | given, doseq=True)).geturl()


def celery_app(settings: Settings, transport_options: dict[str, Any]) -> Celery:
    assert settings.broker_url
    # Celery puts these above its configuration, and they are some other program's.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("lifemode", set_as_current=False)
    app.conf.update(
        broker_url=_verifying(settings.broker_url.get_secret_value()),
        broker_transport_options={
            "priority_steps": list(PRIORITIES),
            "sep": ":",
            **transport_options,
        },
        task_default_queue=settings.queue,
        task_ignore_result=True,
        task_publish_retry=False,
        accept_content=["json"],
    )
    return app


class Broker:
    """Publishes from a thread of its own, so that nobody waits for Redis.

    A message that cannot be sent is dropped: the database still has its task.
    """

    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings, _IMPATIENT)
        self._queue_name = settings.queue
        self._outbox: queue.PriorityQueue[tuple[float, int, TaskRef | None]] = queue.PriorityQueue()
        """The most urgent first, since a busy gateway can accept jobs faster than it sends."""
        self._serial = itertools.count()
        self._thread = threading.Thread(target=self._publish_all, name="publisher", daemon=True)
        self._probe: Any = None
        self._probing = threading.Lock()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._outbox.put((math.inf, next(self._serial), None))
        self._thread.join(2)

    def send(self, ready: Iterable[TaskRef]) -> None:
        for task in ready:
            self._outbox.put((task.priority, next(self._serial), task))

    def backlog(self) -> int:
        """The messages that wait, in Redis or on their way there."""
        if not self._probing.acquire(timeout=1):
            raise BrokerDown("no answer")
        try:
            self._probe = self._probe or self._app.connection_for_write()
            declared = self._probe.default_channel.queue_declare(self._queue_name)
            return int(declared.message_count) + self._outbox.qsize()
        except Exception as error:
            _discard(self._probe)
            self._probe = None
            raise BrokerDown(str(error)) from error
        finally:
            self._probing.release()

    def _publish_all(self) -> None:
        producer: Any = None
        while task := self._outbox.get()[-1]:
            try:
                producer = producer or self._app.connection_for_write().Producer()
                self._app.send_task(
                    TASK_NAME,
                    (task.job_id, task.number),
                    priority=task.priority,
                    producer=producer,
                    ignore_result=True,
                    argsrepr="",
                    kwargsrepr="",
                )
            except Exception as error:
                logs.warning("message not sent", job_id=task.job_id, cause=str(error))
                _discard(producer and producer.__connection__)
                producer = None
                if not self._empty_outbox():
                    return

    def _empty_outbox(self) -> bool:
        """False if the request to stop was among what it dropped."""
        with suppress(queue.Empty):
            while self._outbox.get_nowait()[-1]:
                pass
            return False
        return True


def _discard(connection: Any) -> None:
    if connection is not None:
        with suppress(Exception):
            connection.collect()
