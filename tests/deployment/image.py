"""The Dockerfile's image, running the Compose file's commands. Run by `make test-image`."""

import io
import json
from functools import partial

import pandas as pd
import pytest
from matplotlib.image import imread
from openpyxl import load_workbook

from lifemode.core import example_table
from tests.deployment.engines import built_image
from tests.deployment.stack import Stack, read_services, set_up_servers
from tests.harness.service import run_job, store_table

# In the image too, since the last bit depends on the BLAS kernel that is chosen there.
LIBRARY = "import lifemode as m; print(m.bootstrap(m.example_table(), seed=1).model_dump_json())"


@pytest.fixture(scope="module")
def stack(own_postgres, own_redis):
    services = read_services()
    set_up_servers(services, own_postgres, own_redis)
    with built_image() as launch, Stack(services, own_postgres, own_redis, launch) as made:
        yield made


def test_the_user_is_not_root_and_writes_only_temporary_files(stack):
    assert stack.finished("api", ["id", "-un"]) == (0, "lifemode\n")
    assert stack.finished("api", ["mktemp"])[0] == 0
    assert stack.finished("api", ["touch", "at-home"])[0] == 1


def test_a_job_runs_from_the_image(stack):
    assert not stack.healthy("api")
    assert not stack.healthy("worker")
    client = stack.up(workers=1)

    def get(path):
        return io.BytesIO(client.get(path).raise_for_status().content)

    job = run_job(client, kind="bootstrap", table=store_table(client, example_table()), seed=1)
    code, output = stack.finished("worker", ["python", "-c", LIBRARY])
    assert code == 0, output
    assert job["result"]["indicators"] == json.loads(output)["indicators"]
    assert job["result"]["indicators"]["e0"]["estimate"] == pytest.approx(82.03, abs=0.005)

    address = f"/v1/jobs/{job['id']}"
    assert imread(get(f"{address}/plots/deaths.png"))[..., :3].std() > 0.05
    assert load_workbook(get(f"{address}/workbook")).sheetnames
    for page in ("/", "/docs"):
        assert b"<html" in get(page).read()

    # Files of these formats are read in a child process.
    rows = pd.read_csv(get("/v1/example.csv")).query("year == 2012")
    for write in (partial(rows.to_excel, engine="openpyxl"), rows.to_parquet):
        write(file := io.BytesIO(), index=False)
        imported = client.post("/v1/imports", content=file.getvalue())
        assert imported.json().get("table_count") == 2, imported.text

    # Matplotlib, for one, only warns when it cannot write its cache.
    for process in stack.running:
        assert not process.logs(level="warning") + process.logs(level="error")
