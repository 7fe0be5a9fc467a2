"""Callbacks, to listeners on loopback."""

import threading
import time
from datetime import datetime
from email.utils import formatdate

import pytest
from pydantic import ValidationError

from lifemode.runtime.settings import Settings
from lifemode.service.http.callbacks import addresses
from lifemode.service.http.callbacks.attempts import Failure, pause_after
from tests.harness import jobs
from tests.harness.jobs import pausing, quick
from tests.harness.processes import eventually, free_port
from tests.harness.receiver import SECRET, SETTINGS, Receiver
from tests.harness.service import Service, deployment, metric, run_job, submit

OLD_SECRET = "whsec_" + "b2xk" * 8


@pytest.fixture(scope="module")
def switches(tmp_path_factory):
    return tmp_path_factory.mktemp("switches")


@pytest.fixture(scope="module")
def client(switches):
    settings = SETTINGS | {"callback_secret": f"{SECRET},{OLD_SECRET}", "callback_attempts": 3}
    settings["callback_seconds"] = 60
    with Service(module=jobs.FAULTY, test_switches=switches, **settings) as service:
        yield service.client()
        assert service.logs("callback crashed") == service.logs("callbacks not read") == []


def state(client, job_id):
    return client.get(f"/v1/jobs/{job_id}?omit=request,result").json()["callback"]


def settled(client, job_id):
    eventually(lambda: state(client, job_id)["status"] in ("delivered", "failed"))
    return state(client, job_id)


def test_each_end_is_announced_once_and_signed(client, switches):
    with Receiver() as receiver:
        url = f"{receiver.url}/hook?token=é"
        ids = {
            "succeeded": submit(client, **quick(), callback_url=url),
            "failed": submit(client, **quick(jobs.CRASHES), callback_url=url),
        }
        with pausing(switches) as reached:
            ids["cancelled"] = submit(client, **jobs.in_parts(jobs.PAUSES), callback_url=url)
            reached()
            assert state(client, ids["cancelled"])["status"] == "waiting"
            for _ in range(2):
                client.post(f"/v1/jobs/{ids['cancelled']}/cancel").raise_for_status()
        states = [settled(client, job_id) for job_id in ids.values()]
    assert {(s["status"], s["attempts"], s["url"]) for s in states} == {("delivered", 1, url)}
    assert len({call.headers["webhook-id"] for call in receiver.calls}) == len(receiver.calls) == 3
    listed = {job["id"]: job for job in client.get("/v1/jobs").json()["items"]}
    for call in receiver.calls:
        status = call.event["type"].removeprefix("job.")
        assert call.event["data"] == listed[ids[status]]
        assert call.event["timestamp"] == call.event["data"]["finished_at"]
        assert call.path == "/hook?token=%C3%A9"
        assert abs(int(call.headers["webhook-timestamp"]) - call.time) < 60
        assert call.is_signed_with(SECRET)
        assert call.is_signed_with(OLD_SECRET)
        assert not call.is_signed_with("whsec_" + "bm90" * 8)
    assert run_job(client, **quick())["callback"] is None


def test_a_refused_call_is_made_again_later_and_no_redirect_is_followed(client):
    answers = {
        "/recovers": [(500, {"Set-Cookie": "a=b"}), (200, {})],
        "/moved": [(307, {"Location": "/elsewhere"})] * 3,
        "/gone": [(410, {})],
        "/busy": [(429, {"Retry-After": "2"}), (204, {})],
    }
    with Receiver(lambda call: answers[call.path].pop(0)) as receiver:
        ids = [submit(client, **quick(), callback_url=receiver.url + path) for path in answers]
        states = [settled(client, job_id) for job_id in ids]
    assert [(s["status"], s["attempts"], s["last_error"]) for s in states] == [
        ("delivered", 2, None),
        ("failed", 3, "the receiver answered 307, and redirects are not followed"),
        ("failed", 1, "the receiver answered 410"),
        ("delivered", 2, None),
    ]
    assert {call.path for call in receiver.calls} == set(answers)
    assert not any("cookie" in call.headers for call in receiver.calls)
    for path, pause in (("/recovers", 1), ("/busy", 2)):
        first, second = (call for call in receiver.calls if call.path == path)
        assert (first.body, first.headers["webhook-id"]) == (
            second.body,
            second.headers["webhook-id"],
        )
        assert second.time - first.time >= pause


@pytest.mark.parametrize(("path", "at_once"), [("slow?n=", 8), ("slow/", 24)])
def test_a_slow_receiver_holds_up_no_job_and_no_other_receiver(client, path, at_once):
    released = threading.Event()

    def answer(call):
        if call.path.startswith("/slow"):
            released.wait(60)
        return 204, {}

    with Receiver(answer) as receiver, Receiver() as other:
        try:
            slow = [
                run_job(client, **quick(), callback_url=f"{receiver.url}/{path}{n}")["id"]
                for n in range(at_once + 4)
            ]
            fast = submit(
                client, **quick(), callback_url=f"{(receiver if '?' in path else other).url}/fast"
            )
            assert settled(client, fast)["status"] == "delivered"
            assert metric(client, "lifemode_callbacks_pending") == len(slow)
            assert sum(state(client, job_id)["attempts"] == 0 for job_id in slow) == 4
        finally:
            released.set()
        assert {settled(client, job_id)["status"] for job_id in slow} == {"delivered"}


def test_a_callback_outlives_its_gateway(postgres_url, queue):
    """One is killed in the middle of its attempt, and the other's receiver is not there yet."""
    released, port = threading.Event(), free_port()
    with (
        Receiver(lambda call: (204 if released.wait(60) else 500, {})) as hanging,
        deployment(postgres_url, **queue, **SETTINGS, callback_seconds=2) as deployed,
    ):
        client = deployed.service.client()
        early = submit(client, **quick(), callback_url=f"http://127.0.0.1:{port}")
        eventually(lambda: "could not connect" in (state(client, early)["last_error"] or ""))
        cut_off = submit(client, **quick(), callback_url=hanging.url)
        eventually(lambda: hanging.calls)
        deployed.service.kill()
        released.set()
        with Receiver(port=port) as late:
            client = deployed.service.start().client()
            assert [settled(client, job)["status"] for job in (early, cut_off)] == ["delivered"] * 2
        assert [call.event["data"]["id"] for call in late.calls] == [early]
        assert [call.event["data"]["id"] for call in hanging.calls] == [cut_off] * 2


def test_retry_after_may_be_a_date(client):
    asked = {"Retry-After": formatdate(time.time() + 900, usegmt=True)}
    with Receiver(lambda call: (503, asked)) as receiver:
        job_id = submit(client, **quick(), callback_url=receiver.url)
        eventually(lambda: state(client, job_id)["last_error"])
    due = datetime.fromisoformat(state(client, job_id)["next_attempt_at"])
    client.delete(f"/v1/jobs/{job_id}")
    assert 800 < due.timestamp() - time.time() < 1100


def test_certificates_that_cannot_be_read_stop_the_start(monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    with pytest.raises(RuntimeError, match="certificates in SSL_CERT_FILE"), Service(**SETTINGS):
        pass


def test_an_address_that_is_not_listed_is_refused_and_nothing_is_queued(new_client):
    client = new_client()
    with Receiver() as receiver:
        refused = client.post("/v1/jobs", json=quick(callback_url=receiver.url))
    assert refused.status_code == 422
    (fault,) = refused.json()["errors"]
    assert fault["pointer"] == "/callback_url"
    assert "LIFEMODE_CALLBACK_HOSTS" in fault["detail"]
    assert client.get("/v1/jobs").json()["items"] == []


def test_only_the_listed_hosts_and_ports_are_permitted():
    """Nothing is sent."""
    settings = Settings(
        callback_hosts="Hooks.Test, b.test:8443,[::1],c.test:443", callback_secret=SECRET
    )
    for url in (
        "https://HOOKS.test:9/a",
        "https://b.test:8443",
        "http://[::1]:9",
        "https://c.test",
    ):
        assert addresses.permitted(url, settings)
    for url in (
        *("https://b.test", "http://c.test", "https://x.hooks.test", "https://hooks.test.x.test"),
        *("https://hooks.test@x.test", "https://me:pw@hooks.test", "https://x.test#@hooks.test"),
        *("ftp://hooks.test", "hooks.test", "", "http://", "http://hooks.test:0", "http://[::1"),
        *("http://hooks.test:99999", "http://hooks.test/\n", "http://xn--/", "http://\ud800"),
    ):
        with pytest.raises(addresses.Refused):
            addresses.permitted(url, settings)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"callback_hosts": "hooks.test"}, "LIFEMODE_CALLBACK_SECRET"),
        (SETTINGS | {"callback_hosts": "https://hooks.test/"}, "host or host:port"),
        (SETTINGS | {"callback_secret": "open sesame"}, "openssl rand"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, advice):
    with pytest.raises(ValidationError, match=advice):
        Settings(**settings)


def test_the_attempts_span_about_three_days():
    *pauses, last = (pause_after(Failure(""), n, Settings()) for n in range(1, 31))
    assert last is None
    assert pauses[:14] == sorted(pauses[:14])
    assert 2.5 < sum(pauses) / 86_400 < 3.5
