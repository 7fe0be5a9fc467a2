"""The papers' results as a client gets them: files in, jobs, numbers out."""

import pytest

from lifemode.core.fitting.laws import LAW_NAMES
from lifemode.core.indicators.registry import law_mode_name
from tests.harness.service import run_job
from tests.reference import hmd_rows, reference_path

MODES = ["mode_empirical", "mode_normal", "mode_kernel"]


@pytest.fixture(scope="module")
def client(new_client):
    return new_client()


def upload(client, *names):
    files = [("file", (name, reference_path(f"data/{name}").read_bytes())) for name in names]
    return client.post("/v1/imports", files=files).raise_for_status().json()["id"]


def table_id(client, import_id, year, sex):
    query = {"import_id": import_id, "year": year, "sex": sex}
    [table] = client.get("/v1/tables", params=query).json()["items"]
    return table["id"]


@pytest.fixture(scope="module")
def swiss(client):
    return upload(client, "counts/switzerland.csv")


def five_years(client, swiss, first, sex):
    years = [table_id(client, swiss, year, sex) for year in range(first, first + 5)]
    pooled = client.post("/v1/pooled-tables", json={"tables": years, "pooling": "mean"})
    return pooled.raise_for_status().json()["id"]


def test_the_swiss_main_example(client, swiss):
    table = five_years(client, swiss, 1991, "female")
    options = {"age_scale": "completed", "replicates": 10_000, "seed": 1}
    found = run_job(client, kind="bootstrap", table=table, **options)["result"]["indicators"]
    limits = {name: (value["lower"], value["upper"]) for name, value in found.items()}
    assert limits["e0"] == pytest.approx((81.32, 81.61), abs=0.05)
    assert (found["mode_empirical"]["estimate"], limits["mode_empirical"]) == (87, (86, 89))
    assert limits["mode_kernel"] == pytest.approx((86.77, 88.19), abs=0.2)
    assert limits["mode_normal"] == pytest.approx((86.80, 87.55), abs=0.05)
    wide = run_job(client, kind="bootstrap", table=table, normal_window=10, **options)
    normal = wide["result"]["indicators"]["mode_normal"]
    assert (normal["lower"], normal["upper"]) == pytest.approx((86.28, 86.79), abs=0.05)


def test_the_swiss_test_of_the_sexes(client, swiss):
    tables = [five_years(client, swiss, 1906, sex) for sex in ("female", "male")]
    options = {"indicators": ["mode_kernel"], "age_scale": "completed", "replicates": 10_000}
    result = run_job(client, kind="comparison", tables=tables, seed=1, **options)["result"]
    women, men = (table["indicators"]["mode_kernel"] for table in result["tables"])
    assert (women["estimate"], men["estimate"]) == pytest.approx((72.70, 68.72), abs=0.1)
    assert (men["lower"], men["upper"]) == pytest.approx((67.30, 72.56), abs=0.2)
    assert result["comparisons"][0]["p_one_sided"] == pytest.approx(0.025, abs=0.015)


def estimates(client, job):
    return client.get(f"/v1/jobs/{job['id']}/estimates").raise_for_status().json()["items"]


def test_one_request_gives_the_swiss_series(client, swiss):
    options = {"year_to": 2000, "pool_years": 5, "indicators": MODES}
    rows = estimates(client, run_job(client, kind="series", import_id=swiss, **options))
    for sex in ("female", "male"):
        for mode in MODES:
            chosen = [row for row in rows if (row["sex"], row["indicator"]) == (sex, mode)]
            assert sorted(row["year"] for row in chosen) == list(range(1876, 2000, 5))
            assert all(60 < row["lower"] <= row["upper"] < 92 for row in chosen)


def test_one_request_gives_every_law_for_czechia(client):
    czechia = upload(client, "hmd/CZE.Deaths_1x1.txt", "hmd/CZE.Exposures_1x1.txt")
    names = [law_mode_name(law) for law in LAW_NAMES]
    options = {"preset": "czech", "scheme": "none"}
    job = run_job(client, kind="series", import_id=czechia, **options)
    trends = {(t["sex"], t["indicator"], t["start"]): t for t in job["result"]["trends"]}
    for sex in ("female", "male"):
        assert all((sex, name, start) in trends for name in names for start in (1950, 1990))
        # Stagnation, then the recovery after 1990.
        assert (
            trends[sex, "mode_makeham", 1950]["upper"] < trends[sex, "mode_makeham", 1990]["lower"]
        )
    assert not job["result"]["skipped"]
    assert all(row["estimate"] is not None for row in estimates(client, job))


def test_norway_in_one_request(client):
    norway = upload(client, "hmd/NOR.Deaths_1x1.txt", "hmd/NOR.Exposures_1x1.txt")
    options = {"indicators": ["e0"], "life_table": {"closure": "kannisto"}, "scheme": "none"}
    job = run_job(client, kind="series", import_id=norway, sex="male", year_from=1950, **options)
    published = {y: float(hmd_rows("NOR.mltper_1x1")[y][0]["ex"]) for y in range(1950, 2021)}
    found = {row["year"]: row["estimate"] for row in estimates(client, job)}
    assert found == pytest.approx(published, abs=0.02)
