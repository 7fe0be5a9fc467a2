"""The broker and the workers on machines unlike ours."""

import shutil
import subprocess

import psutil
import pytest

from lifemode.runtime.settings import Settings
from lifemode.worker.broker import Broker, BrokerDown
from tests.harness import backends
from tests.harness.jobs import assert_undisturbed, quick
from tests.harness.processes import free_port
from tests.harness.service import deployment, run_job


def backlog(url):
    return Broker(Settings(broker_url=url, database_url="sqlite:///unused.db")).backlog()


@pytest.fixture
def tls(tmp_path):
    """A Redis whose certificate is its own authority, and is for `localhost`."""
    if not (shutil.which("openssl") and shutil.which("redis-server")):
        pytest.skip("needs openssl and redis-server")
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "req -x509 -nodes -newkey rsa:2048 -subj /CN=localhost"
    command = ["openssl", *request.split(), "-addext", "subjectAltName=DNS:localhost"]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    server = backends.Redis()
    server.command += ["--tls-port", str(port), "--tls-auth-clients", "no"]
    server.command += ["--tls-key-file", str(key), "--tls-cert-file", str(certificate)]
    with server:
        yield port, certificate


def test_the_brokers_certificate_and_name_are_verified_unless_the_url_says_not(tls):
    port, certificate = tls
    trusting = f"{port}/0?ssl_ca_certs={certificate}"
    assert backlog(f"rediss://localhost:{trusting}") == 0
    assert backlog(f"rediss://localhost:{port}/0?ssl_cert_reqs=none") == 0
    misnamed = f"rediss://127.0.0.1:{trusting}"
    for url in (f"rediss://localhost:{port}/0", misnamed, f"{misnamed}&ssl_cert_reqs=required"):
        with pytest.raises(BrokerDown, match="certificate verify failed"):
            backlog(url)


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_WRITE_URL"])
def test_another_programs_celery_settings_are_ignored(own_redis, monkeypatch, tmp_path, name):
    monkeypatch.setenv(name, f"redis+socket://{tmp_path}/nobody.sock")
    assert backlog(own_redis.url) == 0


def test_a_worker_whose_children_are_spawned_runs_jobs(postgres_url, queue):
    with deployment(postgres_url, module="tests.harness.spawning", **queue) as stack:
        client = stack.service.client()
        assert_undisturbed(client, run_job(client, **quick()), quick())
        children = psutil.Process(stack.workers[0].popen.pid).children()
        assert any("spawn_main" in " ".join(child.cmdline()) for child in children)
        assert stack.workers[0].logs("job ended")
