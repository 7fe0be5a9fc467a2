import re
import socket

import pytest

from lifemode.runtime import logs
from lifemode.runtime.settings import Settings
from lifemode.service import cli
from lifemode.service.http import server
from tests.harness.processes import free_port
from tests.harness.service import ROOT, Service, metric, migrated


@pytest.fixture
def refusal(monkeypatch, tmp_path):
    """What the command says as it exits, given these settings."""
    monkeypatch.setattr(logs, "configure", lambda level: None)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")

    def run(*arguments, **settings):
        for name, value in {"data_dir": str(tmp_path), **settings}.items():
            monkeypatch.setenv(f"LIFEMODE_{name.upper()}", value)
        with pytest.raises(SystemExit) as stopped:
            cli.main(arguments)
        return stopped.value.code

    return run


def test_the_demo_prints_intervals_and_imports_its_file_once():
    with Service("--demo", concurrency=1, allowed_hosts="api,Life.example") as service:
        estimate, lower, upper = map(
            float, re.search(r"\ne0 +(\S+) +(\S+) to (\S+)", service.output).groups()
        )
        assert 81 < lower < estimate < upper < 83
        assert re.search(r"\nmode +88\.", service.output)
        assert service.stop() == 0
        client = service.start().client()
        assert len(client.get("/v1/imports").json()["items"]) == 1
        assert (
            client.get("/readyz", headers={"Host": "life.example:80"}).json()["status"] == "ready"
        )
        assert metric(client, 'lifemode_job_duration_seconds_count{kind="bootstrap"}') == 1
        assert (
            metric(client, 'lifemode_jobs_finished_total{kind="bootstrap",status="succeeded"}') == 1
        )
        route = 'method="POST",route="/v1/jobs",status="200"'
        assert metric(client, f"lifemode_http_request_duration_seconds_count{{{route}}}") == 1


def test_a_deployed_gateway_is_not_ready_before_the_migration(postgres_url, queue):
    with Service(database_url=postgres_url, **queue) as service:
        client = service.client()
        assert client.get("/readyz").status_code == client.get("/v1/jobs").status_code == 503
        migrated(postgres_url)
        checks = {"database": "ok", "workers": "none", "broker": "ok"}
        assert client.get("/readyz").json() == {"status": "degraded", "checks": checks}


def test_listening_beyond_loopback_needs_keys_or_a_setting(refusal, monkeypatch):
    assert "LIFEMODE_ALLOW_NO_KEYS" in refusal("serve", "--host", "0.0.0.0")
    asked, create = [], socket.create_server
    monkeypatch.setattr(
        socket,
        "create_server",
        lambda address, **_: asked.append(address) or create(("127.0.0.1", 0)),
    )
    for settings in (Settings(allow_no_keys=True), Settings(api_keys="a:b")):
        server.listen(settings, "0.0.0.0", 0).close()
    assert asked == [("0.0.0.0", 0)] * 2


def test_a_port_in_use(refusal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in refusal("serve", "--port", str(taken.getsockname()[1]))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"api_keys": "hunter2"}, "LIFEMODE_API_KEYS: entry 1"),
        ({"api_keys": "a:hunter2,b:hunter2"}, "entry 2 repeats"),
        ({"api_keys": ","}, "entry 1"),
        ({"database_url": "mysql://a:hunter2@b/c"}, "LIFEMODE_DATABASE_URL"),
        ({"database_url": "sqlite://"}, "must be a file"),
        ({"broker_url": "redis://:hunter2@b"}, "needs LIFEMODE_DATABASE_URL"),
        ({"max_tables": "many"}, "LIFEMODE_MAX_TABLES"),
    ],
)
def test_bad_settings_are_named_and_secrets_are_not(refusal, settings, cause):
    message = refusal("migrate", **settings)
    assert cause in message
    assert "hunter2" not in message


def test_migrate_without_its_database(refusal):
    message = refusal("migrate", database_url=f"postgresql://a:hunter2@127.0.0.1:{free_port()}/c")
    assert "cannot open the database" in message
    assert "hunter2" not in message


def test_a_worker_needs_a_broker(refusal):
    assert "LIFEMODE_BROKER_URL" in refusal("worker")


def test_the_manual_lists_every_setting():
    listed = set(re.findall(r"`LIFEMODE_(\w+)`", (ROOT / "docs" / "operations.md").read_text()))
    assert {name.upper() for name in Settings.model_fields} <= listed
