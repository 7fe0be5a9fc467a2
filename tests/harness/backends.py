"""Postgres and Redis: a corner of a running server, or a server of one's own."""

import os
import secrets
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psycopg
import redis
from sqlalchemy import make_url

from tests.harness.processes import Process, free_port

RUNNING_POSTGRES = os.environ.get(
    "LIFEMODE_TEST_POSTGRES", "postgresql://postgres@127.0.0.1:5432/postgres"
)
RUNNING_REDIS = os.environ.get("LIFEMODE_TEST_REDIS", "redis://127.0.0.1:6379/0")


class NotInstalled(Exception):
    """The message says what is missing."""


def _postgres_answers(url):
    try:
        psycopg.connect(url, connect_timeout=2).close()
    except psycopg.OperationalError:
        return False
    return True


def _redis_answers(url):
    try:
        with redis.Redis.from_url(url, socket_connect_timeout=2) as client:
            return client.ping()
    except redis.RedisError:
        return False


def postgres_program(name):
    """Debian keeps the server's programs off the PATH."""
    installed = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if found := shutil.which(name) or (installed and installed[-1]):
        return found
    raise NotInstalled(f"Postgres's {name} is not installed")


class Postgres(Process):
    """A server that a test may stop."""

    def __init__(self):
        initdb, postgres = postgres_program("initdb"), postgres_program("postgres")
        # Postgres refuses to run as root.
        user = {"user": "nobody", "cwd": "/"} if os.geteuid() == 0 else {}
        super().__init__([], **user)
        if user:
            shutil.chown(self.folder, "nobody")
        data, port = str(self.folder / "data"), free_port()
        options = ["--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-locale"]
        subprocess.run(
            [initdb, data, "--no-sync", *options], check=True, capture_output=True, **user
        )
        self.command = [str(postgres), "-D", data, "-h", "127.0.0.1", "-p", str(port), "-k", data]
        self.url = f"postgresql://postgres@127.0.0.1:{port}/postgres"

    def is_ready(self):
        return _postgres_answers(self.url)

    def crash(self):
        """No checkpoint and no goodbye: the next start recovers from the log."""
        self.stop(signal.SIGQUIT)

    def close(self):
        if self.popen:
            self.thaw()
            self.crash()  # Unlike kill -9, this frees the shared memory.
        super().close()


class Redis(Process):
    """A server that a test may stop or flush. It keeps nothing on disk."""

    def __init__(self):
        if not shutil.which("redis-server"):
            raise NotInstalled("redis-server is not installed")
        port = free_port()
        super().__init__(["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""])
        self.command += ["--dir", str(self.folder)]
        self.url = f"redis://127.0.0.1:{port}/0"

    def is_ready(self):
        return _redis_answers(self.url)

    def client(self):
        return redis.Redis.from_url(self.url)


@contextmanager
def any_postgres():
    """The URL of a running server, or else of one started for the block."""
    if _postgres_answers(RUNNING_POSTGRES):
        yield RUNNING_POSTGRES
    else:
        with Postgres() as server:
            yield server.url


@contextmanager
def scratch_database(server_url):
    """The URL of a new, empty database."""
    name = f"lifemode_test_{secrets.token_hex(6)}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    try:
        yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def scratch_queue():
    """The settings `broker_url` and `queue`, for a queue that nobody else uses."""
    name = f"lifemode_test_{secrets.token_hex(6)}"
    if shutil.which("redis-server") or not _redis_answers(RUNNING_REDIS):
        with Redis() as server:
            yield {"broker_url": server.url, "queue": name}
        return
    try:
        yield {"broker_url": RUNNING_REDIS, "queue": name}
    finally:
        with redis.Redis.from_url(RUNNING_REDIS) as client:
            for key in client.scan_iter(f"*{name}*"):
                client.delete(key)
