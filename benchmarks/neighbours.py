"""One owner's default job, while another sends the heaviest requests that are legal.

`python -m benchmarks.neighbours bodies imports` runs those loads alone.
"""

import json
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from statistics import median

import httpx

from benchmarks.large_series import areas, import_tables
from benchmarks.service_stack import deployed, megabytes_of, succeeded, timed, verdict
from lifemode.core.analyses.planning import PART_SECONDS
from tests.harness.jobs import danish, quick
from tests.harness.service import run_job, store_table, submit

SECONDS, MEBIBYTE = 20, 2**20


def _filled(head, item, tail, mebibytes):
    return head + b",".join([item] * (mebibytes * MEBIBYTE // (len(item) + 1))) + tail


def _loads(client):
    """By name: how many send at once, and what each sends over and over."""
    table, years = store_table(client, danish()), [danish(year) for year in range(1974, 2013)]
    many = import_tables(client, areas(20_000))
    large = succeeded(client, submit(client, table=table, replicates=10**6))["id"]
    one = json.dumps(danish(), separators=(",", ":")).encode()
    series = _filled(b'{"kind":"series","indicators":["e0"],"tables":[', one, b"]}", 61)
    empty = _filled(b'{"tables":[', b"[]", b"]}", 60)
    ages = list(zip(*(danish()[name] for name in ("ages", "deaths", "exposure")), strict=True))
    rows = (f"Area {n},{a},{d:g},{e:.2f}\n" for n in range(25_000) for a, d, e in ages)
    file = ("area,age,deaths,exposure\n" + "".join(rows)).encode()

    def post(**sent):
        return client.post("/v1/jobs?omit=request,result", timeout=None, **sent)

    def job(**request):
        return lambda: post(json=request, headers={"Prefer": "wait=5"})

    return {
        "replicates": (2, job(kind="series", tables=years[:2], replicates=10**7)),
        "laws": (2, job(kind="model_fit", table=table, replicates=10**5)),
        "forecasts": (2, job(kind="forecast", tables=years, to_year=2100, replicates=10**5)),
        "areas": (2, job(kind="areas", import_id=many)),
        "selections": (20, job(kind="series", import_id=many)),
        "flood": (8, lambda: post(json=quick(replicates=10_000))),
        "bodies": (2, lambda: post(content=series)),
        "brackets": (2, lambda: post(content=empty)),
        "imports": (2, lambda: client.post("/v1/imports?dry_run=true", content=file, timeout=None)),
        "workbooks": (4, lambda: client.get(f"/v1/jobs/{large}/replicates?format=xlsx", timeout=3)),
        "listings": (8, lambda: client.get("/v1/tables?limit=1000")),
        "downloads": (4, lambda: client.get(f"/v1/jobs/{large}/replicates.csv?limit=300000")),
    }


def _default_jobs(client, table_id, seconds):
    """Their times, and the answers of /readyz between them."""
    times, readiness, deadline = [], Counter(), time.monotonic() + seconds
    while time.monotonic() < deadline:
        times.append(timed(lambda: run_job(client, table=table_id)))
        readiness[client.get("/readyz").status_code] += 1
        time.sleep(0.1)
    return times, readiness


def _under(senders, measure):
    """What `measure` gives while they send, and the answers that they got."""
    over, answers = threading.Event(), Counter()

    def keep_sending(send):
        while not over.is_set():
            status = "abandoned"
            with suppress(httpx.TransportError):
                status = send().status_code
            answers[status] += 1
            over.wait(status == 429)

    with ThreadPoolExecutor(len(senders)) as pool:
        sending = [pool.submit(keep_sending, send) for send in senders]
        try:
            found = measure()
        finally:
            over.set()
        for sender in sending:
            sender.result()
    return *found, answers


def _delete_unfinished(client):
    for status in ("running", "queued", "running"):
        while jobs := client.get(f"/v1/jobs?status={status}&limit=1000").json()["items"]:
            for job in jobs:
                client.delete(f"/v1/jobs/{job['id']}")


def main(*names):
    with deployed(2, api_keys="heavy:heavy,modest:modest") as stack:
        heavy, modest = stack.service.client("heavy"), stack.service.client("modest")
        loads, table_id = _loads(heavy), store_table(modest, danish())
        senders = {name: [send] * count for name, (count, send) in loads.items()}
        senders["all"] = [send for _, send in loads.values()]
        calm = median(_default_jobs(modest, table_id, 5)[0])
        bound = 3 * calm + PART_SECONDS
        print(f"A default job takes {1000 * calm:.0f} ms in the calm. On two workers, its time as")
        print(f"a share of three times that and one part, {bound:.2f} s; target at most 1:")
        print(f"  {'load':12}{'jobs':>5}{'median':>8}{'slowest':>9}")
        for name in names or senders:
            times, readiness, answers = _under(
                senders[name], lambda: _default_jobs(modest, table_id, SECONDS)
            )
            met = verdict(max(times) <= bound and set(readiness) == {200})
            print(
                f"  {name:12}{len(times):5}{median(times) / bound:8.2f}{max(times) / bound:9.2f}"
                f"  {met:7} /readyz {dict(readiness)}, the load {dict(answers)}",
                flush=True,
            )
            _delete_unfinished(heavy)
        print(f"  the gateway's own peak memory: {megabytes_of(stack.service.popen.pid):.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
