import pytest

from tests.harness.jobs import FAULTY


@pytest.fixture(scope="module")
def switches(tmp_path_factory):
    return tmp_path_factory.mktemp("switches")


@pytest.fixture(scope="module")
def faulty(switches):
    """Arguments for processes that have faults built in, and that notice faults soon."""
    return {"module": FAULTY, "test_switches": switches, "lease_seconds": 1.5, "sweep_seconds": 0.2}
