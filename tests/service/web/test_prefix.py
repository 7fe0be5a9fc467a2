"""The page and the API's documentation behind a proxy, for a service without keys."""

import pytest

from tests.harness import cases
from tests.harness.proxy import Proxy
from tests.harness.service import Service
from tests.service.web.actions import run, take

PREFIX = "/tools/lifemode"


@pytest.fixture(scope="module")
def service():
    with Service(root_path=PREFIX, concurrency=1) as started:
        yield started


@pytest.mark.parametrize("strips", [True, False])
def test_a_job_is_run_and_a_route_is_tried(open_page, service, strips):
    with Proxy(service, PREFIX, strips=strips) as proxy:
        page = open_page(proxy.url, path=PREFIX)
        take(page, cases.danish())
        job_id = run(page, "Deaths")
        assert page.url == f"{proxy.url}{PREFIX}/#job={job_id}"
        polls = {line for line in proxy.asked if line.partition("?")[0].endswith(job_id)}
        assert polls == {f"GET {PREFIX}/v1/jobs/{job_id}?omit=request,result"}

        page.get_by_role("link", name="API", exact=True).click()
        page.get_by_text("/v1/kinds", exact=True).click()
        page.get_by_role("button", name="Try it out").click()
        with page.expect_response(f"{proxy.url}{PREFIX}/v1/kinds") as tried:
            page.get_by_role("button", name="Execute").click()
        assert tried.value.ok
        assert [line for line in proxy.asked if f" {PREFIX}" not in line] == []
