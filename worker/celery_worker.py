"""`lifemode worker`: a Celery worker whose child processes each run one task at a time."""

import gc
from typing import Any

from celery import signals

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
    """What a child process opens after the fork. The parent has no threads and no database."""

    def __init__(self, settings: Settings) -> None:
        self.executor = Executor(settings)
        self.broker = Broker(settings)
        self.broker.start()
        Sweeper(self.executor.database, settings, self.broker, in_worker=True).start()


def run_worker(settings: Settings) -> int:
    app = celery_app(settings, _TRANSPORT)
    app.conf.update(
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
    child: list[_Child] = []

    @app.task(name=TASK_NAME)
    def run(job_id: str, number: int) -> None:
        child[0].broker.send(child[0].executor.run(job_id, number).released)

    def open_child(**details: Any) -> None:
        child.append(_Child(settings))

    def close_child(**details: Any) -> None:
        child[0].broker.stop()

    signals.setup_logging.connect(lambda **_: logs.configure(settings.log_level), weak=False)
    signals.worker_ready.connect(lambda **_: logs.info("worker ready"), weak=False)
    signals.worker_process_init.connect(open_child, weak=False)
    signals.worker_process_shutdown.connect(close_child, weak=False)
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
