"""The peak resident memory of a gateway and its children under the largest requests.

Every process has 2 GB of address space, except for `zipped_text`. Linux only.
"""

import io
import json
import re
import resource
import sys
import threading
import time
import zipfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import xlsxwriter

from tests.harness import backends
from tests.harness.service import Service

MIB = 2**20
TABLES = 50_000
AGES = range(40, 95)


def _deaths(table, age):
    return round((90 + table % 97) * 1.09 ** (age - 40) / 10) + (table * age) % 7


def _series():
    def table(i):
        ages = range(100)
        deaths = [1 + _deaths(i, age) // 30 for age in ages]
        exposure = [900 + (i + age) % 50 for age in ages]
        return {"population": f"地区 {i}", "ages": [*ages], "deaths": deaths, "exposure": exposure}

    texts = (json.dumps(table(i), separators=(", ", ":")) for i in range(TABLES))
    return f'{{"kind":"series","scheme":"none","indicators":["e0"],"tables":[{",".join(texts)}]}}'


def empty_lists(client):
    content = b'{"tables":[' + b"[]," * (20 * MIB) + b"[]]}"
    with ThreadPoolExecutor(20) as threads:
        answers = list(threads.map(lambda _: client.post("/v1/jobs", content=content), range(20)))
    return min(answers, key=lambda answer: answer.status_code)


def inline_series(client):
    made = client.post("/v1/jobs", content=_series(), headers={"Idempotency-Key": "k"})
    return client.post(f"{made.headers['Location']}/cancel") if made.is_success else made


def _rows(tables, ages=AGES):
    return ((f"area {i:05}", a, _deaths(i, a), 9000 + i % 991) for i in range(tables) for a in ages)


def _csv(rows):
    return "population,age,deaths,exposure\n" + "".join("{},{},{},{}\n".format(*r) for r in rows)


def text_file(client):
    return client.post("/v1/imports", content=_csv(_rows(TABLES)))


def zipped_text(client):
    """Nearly the 30 million cells that the reader takes."""
    rows = ((name, age, 1 + n % 900, e) for name, age, n, e in _rows(TABLES, range(149)))
    with zipfile.ZipFile(content := io.BytesIO(), "w", 8, compresslevel=1) as archive:
        archive.writestr("all.csv", _csv(rows))
    return client.post("/v1/imports", content=content.getvalue())


def pooling(client):
    listed = client.get("/v1/tables?format=csv").text.splitlines()[1:]
    return client.post(
        "/v1/pooled-tables", json={"tables": [line.split(",")[0] for line in listed]}
    )


def workbook_file(client):
    """Three sheets of a million rows."""
    with xlsxwriter.Workbook(blank := io.BytesIO()) as book:
        for _ in range(3):
            book.add_worksheet()
    text = '<c t="inlineStr"><is><t>{}</t></is></c>'
    row = "<row>" + text + '<c t="n" s="0"><v>{}</v></c>' * 3 + "</row>" + " " * 36
    header = "".join(map(text.format, ("population", "age", "deaths", "exposure")))
    content, rows = io.BytesIO(), _rows(TABLES)
    with zipfile.ZipFile(blank) as old, zipfile.ZipFile(content, "w", 8, compresslevel=1) as new:
        for name in old.namelist():
            part = old.read(name).decode()
            if "<sheetData/>" in part:
                some = zip(range(16_666 * len(AGES)), rows, strict=False)
                cells = "".join(row.format(*values) for _, values in some)
                part = part.replace(
                    "<sheetData/>", f"<sheetData><row>{header}</row>{cells}</sheetData>"
                )
            new.writestr(name, part)
    return client.post("/v1/imports", content=content.getvalue())


def workbook_download(client):
    """Of the longest projection that the limit on results allows."""
    ages = [*AGES]
    tables = [
        {"population": f"area {i // 3}", "year": 2018 + i % 3, "ages": ages}
        | {"deaths": [_deaths(i, age) for age in ages], "exposure": [9000] * len(ages)}
        for i in range(300)
    ]
    request = {"kind": "series", "tables": tables, "indicators": [f"e{a}" for a in ages[:20]]}
    for year in range(2200, 2020, -5):
        body = request | {"replicates": 20, "project_to": year}
        made = client.post("/v1/jobs", json=body, headers={"Prefer": "wait=300"})
        if made.is_success:
            break
    return client.get(f"{made.headers['Location']}/workbook")


def report(client):
    """Of 800,000 estimates."""
    made = client.post("/v1/imports", content=_csv(_rows(16_000))).json()
    body = {"kind": "series", "import_id": made["id"], "interval": "chiang"}
    body["indicators"] = [f"e{age}" for age in AGES[:50]]
    made = client.post("/v1/jobs?omit=result", json=body, headers={"Prefer": "wait=300"})
    return client.get(f"{made.headers['Location']}/report")


CASES = [
    [empty_lists],
    [inline_series],
    [text_file, pooling],
    [workbook_file],
    [workbook_download],
    [report],
    [zipped_text],
]


def _watch(service, peaks, parents, done):
    while not done.wait(0.2):
        for process in service.family():
            with suppress(OSError, TypeError):
                status = Path(f"/proc/{process.pid}/status").read_text()
                peaks[process.pid] = int(re.search(r"VmHWM:\s+(\d+)", status)[1]) // 1000
                parents[process.pid] = int(re.search(r"PPid:\s+(\d+)", status)[1])


def _measure(cases):
    peaks, parents, done = defaultdict(int), {}, threading.Event()
    with (
        backends.any_postgres() as server,
        backends.scratch_database(server) as url,
        Service(database_url=url, concurrency=1) as service,
        ThreadPoolExecutor() as threads,
        ExitStack() as ending,
    ):
        for process in service.family() if zipped_text not in cases else ():
            process.rlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        ending.callback(done.set)
        threads.submit(_watch, service, peaks, parents, done)
        client = service.client()
        client.timeout = 3600
        for case in cases:
            client.headers["X-Request-ID"] = case.__name__
            answer = case(client)
            time.sleep(0.3)
            started = service.logs("heavy work started", request_id=case.__name__)
            children = {entry["process"] for entry in started}
            parser = max((peaks[p] for p in [*parents] if parents[p] in children), default=0)
            print(
                f"{case.__name__}: status {answer.status_code}, "
                f"child {max(peaks[child] for child in children)} MB, its parser {parser} MB, "
                f"gateway {peaks[service.popen.pid]} MB",
                "" if answer.is_success else answer.json()["detail"][:200],
                flush=True,
            )


if __name__ == "__main__":
    for cases in CASES:
        if not sys.argv[1:] or cases[0].__name__ in sys.argv:
            _measure(cases)
