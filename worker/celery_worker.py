"""`lifemode worker`: a Celery worker whose child processes each run one task at a time."""

import gc
from functools import cache
from typing import Any

from celery import current_app, shared_task, signals

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.worker.broker import TASK_NAME, Broker, celery_app
from lifemode.worker.execution import Executor
from lifemode.worker.sweeper import Sweeper

# Redelivery is left to the sweeper. Kombu's own, by acknowledgements kept in Redis, must stay off,
# and so must `task_reject_on_worker_lost`: an acknowledgement or rejection that fails while Redis
# is away never frees its prefetch slot, and the worker takes nothing more.
_TRANSPORT = {
    "ack_emulation": False,
    "socket_timeout": 10,
    "socket_connect_timeout": 5,
    "socket_keepalive": True,
}


class _Child:
    """What a child process opens for itself. The parent has no threads and no database."""

    def __init__(self, settings: Settings) -> None:
        self.executor = Executor(settings)
        self.broker = Broker(settings)
        self.broker.start()
        Sweeper(self.executor.database, settings, self.broker, in_worker=True).start()


# A child that is spawned, as on macOS, has only the app's configuration and what it imports.
@cache
def _child() -> _Child:
    settings: Settings = current_app.conf["lifemode"]
    logs.configure(settings.log_level)
    return _Child(settings)


@shared_task(name=TASK_NAME)
def _run(job_id: str, number: int) -> None:
    _child().broker.send(_child().executor.run(job_id, number).released)


signals.setup_logging.connect(lambda **_: None, weak=False)  # Or Celery would replace ours.
signals.worker_ready.connect(lambda **_: logs.info("worker ready"), weak=False)
signals.worker_process_init.connect(lambda **_: _child(), weak=False)
signals.worker_process_shutdown.connect(lambda **_: _child().broker.stop(), weak=False)


def run_worker(settings: Settings) -> int:
    app = celery_app(settings, _TRANSPORT)
    app.conf.update(
        lifemode=settings,
        imports=[__name__],
        task_acks_late=True,  # With a prefetch of 1, a busy child then reserves nothing.
        task_time_limit=settings.hung_seconds,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
    )
    app.set_current()
    app.set_default()
    gc.freeze()
    worker: Any = app.Worker(
        concurrency=settings.concurrency,
        pool_cls="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
