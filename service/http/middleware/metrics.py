"""Prometheus metrics. Those of jobs are read from the database, so workers need no scraping."""

import threading
import time
from typing import Any

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from sqlalchemy import Connection

from lifemode.service.http.gateway import Gateway
from lifemode.store import callbacks, statistics
from lifemode.store.database import DatabaseDown
from lifemode.store.sql import Record
from lifemode.worker.broker import BrokerDown

_BUCKETS = (0.005, 0.02, 0.05, 0.2, 0.5, 2, 5, 20, 60, 300, 1800, 7200)
_METHODS = ("GET", "POST", "DELETE", "HEAD")
_COMMIT_LAG = 60
"""A job's end may be committed this many seconds after the time that it bears."""


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        common: dict[str, Any] = {"namespace": "lifemode", "registry": self._registry}
        timed = {**common, "buckets": _BUCKETS}
        self._requests = Histogram(
            "http_request_duration_seconds", "Requests.", ["method", "route", "status"], **timed
        )
        self._waiting = Gauge("waiting_requests", "Requests held by Prefer: wait.", **common)
        self._up = Gauge("up", "Whether the database and broker answer.", ["service"], **common)
        self._workers = Gauge("workers", "Worker processes that are present.", **common)
        self._depth = Gauge("queue_depth", "Jobs that have not started.", **common)
        self._age = Gauge("queue_age_seconds", "The oldest queued job's age.", **common)
        self._running = Gauge("jobs_running", "Jobs that have started and not ended.", **common)
        self._pending = Gauge("callbacks_pending", "Callbacks that are still tried.", **common)
        self._ended = Counter("jobs_finished", "Jobs that ended.", ["kind", "status"], **common)
        self._retries = Counter("job_retries", "Retried tasks of jobs that ended.", **common)
        self._duration = Histogram("job_duration_seconds", "From start to end.", ["kind"], **timed)
        self._wait = Histogram("job_wait_seconds", "From submission to start.", ["kind"], **timed)
        self._since = time.time()
        self._counted: set[str] = set()
        self._scraping = threading.Lock()

    def observe_request(self, method: str, route: str | None, status: int, seconds: float) -> None:
        known = method if method in _METHODS else "other"
        self._requests.labels(known, route or "other", status).observe(seconds)

    def render(self, gateway: Gateway) -> bytes:
        self._waiting.set(gateway.waiters.count())
        try:
            gateway.check_database()
            self._workers.set(gateway.count_workers())
            with self._scraping, gateway.database.read() as connection:
                self._read_queue(connection)
                self._read_ended(connection)
            self._up.labels("database").set(1)
        except DatabaseDown:
            self._up.labels("database").set(0)
        if gateway.broker:
            try:
                gateway.broker.backlog()
                self._up.labels("broker").set(1)
            except BrokerDown:
                self._up.labels("broker").set(0)
        return generate_latest(self._registry)

    def _read_queue(self, connection: Connection) -> None:
        found = statistics.unfinished(connection)
        self._depth.set(found["queued"][0])
        self._age.set(found["queued"][1])
        self._running.set(found["running"][0])
        self._pending.set(callbacks.count_pending(connection))

    def _read_ended(self, connection: Connection) -> None:
        rows = statistics.ended_since(connection, self._since, len(self._counted) + 100_000)
        for job in rows:
            if job.id not in self._counted:
                self._count(job)
        if rows:
            self._since = max(self._since, rows[-1].finished_at - _COMMIT_LAG)
        self._counted = {job.id for job in rows if job.finished_at >= self._since}

    def _count(self, job: Record) -> None:
        self._ended.labels(job.kind, job.status).inc()
        self._retries.inc(job.retries)
        if job.started_at is not None:
            self._wait.labels(job.kind).observe(job.started_at - job.created_at)
            self._duration.labels(job.kind).observe(job.finished_at - job.started_at)
