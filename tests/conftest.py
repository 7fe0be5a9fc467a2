"""Fixtures that give tests a running service, Postgres and Redis."""

import os
from contextlib import ExitStack, contextmanager

import pytest
from threadpoolctl import threadpool_limits

from tests.harness import backends
from tests.harness.service import Service

_OWNERS = 1500


@pytest.fixture(scope="session", autouse=True)
def _one_thread():
    """As in a worker. What one test leaves in a cache would otherwise round differently."""
    with threadpool_limits(1):
        yield


@contextmanager
def _needing_services():
    try:
        yield
    except backends.NotInstalled as missing:
        if os.environ.get("LIFEMODE_REQUIRE_SERVICES") == "1":
            pytest.fail(f"LIFEMODE_REQUIRE_SERVICES is set, but {missing}")
        pytest.skip(str(missing))


@contextmanager
def _started(make):
    with ExitStack() as stack:
        with _needing_services():
            server = stack.enter_context(make())
        yield server


@pytest.fixture(scope="session")
def keyed_service():
    """A self-contained service that the tests share, each as an owner of its own."""
    with Service(api_keys=",".join(f"o{n}:secret-{n}" for n in range(_OWNERS))) as service:
        service.unused_keys = (f"secret-{n}" for n in range(_OWNERS))
        yield service


@pytest.fixture(scope="session")
def new_client(keyed_service):
    """Makes an httpx client for an owner who has stored nothing yet."""
    return lambda: keyed_service.client(next(keyed_service.unused_keys))


@pytest.fixture
def client(new_client):
    made = new_client()
    yield made
    made.close()


@pytest.fixture(scope="session")
def live_url():
    """The address of a `lifemode serve` with no keys. Tests see each other's data there."""
    with Service() as service:
        yield service.url


@pytest.fixture(scope="session")
def postgres_server_url():
    with _started(backends.any_postgres) as url:
        yield url


@pytest.fixture
def postgres_url(postgres_server_url):
    """A new, empty database."""
    with backends.scratch_database(postgres_server_url) as url:
        yield url


@pytest.fixture
def queue():
    """The settings `broker_url` and `queue`."""
    with _started(backends.scratch_queue) as settings:
        yield settings


@pytest.fixture(scope="module")
def own_postgres():
    with _started(backends.Postgres) as server:
        yield server


@pytest.fixture(scope="module")
def own_redis():
    with _started(backends.Redis) as server:
        yield server
