"""`lifemode serve --demo`: the bundled example, through the running service's own API."""

from textwrap import fill
from typing import Any

import httpx

from lifemode.core.example import example_csv
from lifemode.runtime.settings import Settings

_FILE = "lifemode-example-denmark.csv"


def run_demo(url: str, settings: Settings) -> str:
    """The text to show."""
    secret = settings.api_keys and settings.api_keys[0].get_secret_value().partition(":")[2]
    headers = {"Authorization": f"Bearer {secret}"} if secret else {}
    try:
        with httpx.Client(base_url=url, headers=headers, timeout=90, trust_env=False) as client:
            job = _estimate(client)
    except httpx.HTTPStatusError as error:
        return f"The demo was refused: {error.response.json()['detail']}"
    except httpx.TransportError:
        return "The demo was interrupted."
    if job["status"] != "succeeded":
        return f"The demo's job has the status {job['status']}: see {url}/v1/jobs/{job['id']}"
    request = job["request"]
    lines = [
        f"{job['title']}: the recommended methods, seed {request['seed']}",
        "",
        f"{'indicator':<16}{'estimate':>9}   95% interval",
    ]
    for name, found in job["result"]["indicators"].items():
        lines.append(
            f"{name:<16}{found['estimate']:>9.2f}   {found['lower']:.2f} to {found['upper']:.2f}"
        )
    lines += [f"\n{fill('Note: ' + w['message'], 80)}" for w in job["result"]["warnings"]]
    return "\n".join([*lines, "", f"Report: {url}/v1/jobs/{job['id']}/report"])


def _estimate(client: httpx.Client) -> Any:
    request = {"table": _table_id(client), "preset": "recommended", "seed": 1}
    response = client.post("/v1/jobs", json=request, headers={"Prefer": "wait=60"})
    return response.raise_for_status().json()


def _table_id(client: httpx.Client) -> Any:
    """An earlier demo's import is used again if it is still there."""

    def items(path: str, **query: Any) -> Any:
        return client.get(path, params=query).raise_for_status().json()["items"]

    wanted = {"population": "Denmark", "sex": "female", "year": 2012}
    for earlier in items("/v1/imports", limit=1000):
        if earlier["files"] == [_FILE] and (
            found := items("/v1/tables", import_id=earlier["id"], **wanted)
        ):
            return found[0]["id"]
    response = client.post(
        "/v1/imports", params={"population": "Denmark"}, files={"file": (_FILE, example_csv())}
    )
    [table] = items("/v1/tables", import_id=response.raise_for_status().json()["id"], **wanted)
    return table["id"]
