import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.harness import cases
from tests.harness.service import Service, submit
from tests.service.web.actions import (
    ask,
    check_narrow,
    download,
    row,
    run,
    see_plot,
    take,
    unfold,
    upload,
)


def test_from_upload_to_plot_downloads_and_back(page, client):
    take(page, cases.danish(), cases.danish(sex="male"))
    unfold(page, "import-report")
    expect(page.locator("#import-report")).to_contain_text("exposure → exposure")
    unfold(page, "picker")
    page.get_by_label("Denmark, women, 2012").uncheck()
    job_id = run(page, "Deaths")
    e0 = client.get(f"/v1/jobs/{job_id}").json()["result"]["indicators"]["e0"]
    expect(row(page, "at birth")).to_contain_text(
        f"{e0['estimate']:.2f}{e0['lower']:.2f} to {e0['upper']:.2f}"
    )

    page.get_by_label("Figure", exact=True).select_option("survivors")
    see_plot(page, "Survivors")
    assert "Survivors by age" in cases.svg_text(download(page, "Save as SVG"))
    served = client.get(f"/v1/jobs/{job_id}/estimates?format=csv").content
    assert download(page, "Estimates (CSV)") == served

    page.goto("/")
    page.get_by_role("link", name="Denmark").click()
    expect(row(page, "at birth")).to_contain_text("78.0")
    page.get_by_role("button", name="Delete this job").click()
    expect(page.locator("#jobs li")).to_have_count(0)


def test_the_other_analyses_on_a_narrow_screen(page, client):
    page.set_viewport_size({"width": 360, "height": 700})
    take(page, *(cases.danish(y, sex) for y in (2010, 2011, 2012) for sex in ("female", "male")))
    unfold(page, "options")
    page.get_by_label("Replicates").fill("200")

    ask(page, "mode_distribution")
    run(page, "The probability of each age")
    expect(page.get_by_role("region", name="The mode")).to_contain_text("87, 88, 90")
    check_narrow(page)
    assert b"The distribution of the modal age" in download(page, "Download the report")

    ask(page, "model_fit")
    unfold(page, "options")
    for law in ("Gompertz", "Kannisto"):
        page.get_by_label("Add to laws").select_option(label=law)
        page.get_by_role("button", name="Add", exact=True).click()
    run(page, "Fitted death rates")
    expect(page.locator(".beside .cautions").first).to_contain_text("narrow: Gompertz, Kannisto")
    check_narrow(page)

    ask(page, "scenario")
    unfold(page, "picker")
    page.get_by_label("Pool several tables").check()
    page.get_by_label("Denmark, women, 2011").check()
    job = client.get(f"/v1/jobs/{run(page, 'Deaths')}").json()
    assert [job["result"]["table"][name] for name in ("year", "year_end")] == [2011, 2012]
    expect(row(page, "first order")).to_be_visible()

    ask(page, "comparison")
    unfold(page, "picker")
    page.get_by_role("button", name="Clear").click()
    page.get_by_label("Denmark, men, 2012").check()
    page.get_by_label("Denmark, women, 2012").check()
    run(page, "Side by side")
    expect(row(page, "at birth")).to_contain_text("-3.9")
    check_narrow(page)

    ask(page, "series")
    unfold(page, "picker")
    page.get_by_role("button", name="Select all 6").click()
    unfold(page, "options")
    page.get_by_label("Project to").fill("2020")
    run(page, "Estimates")
    expect(page.get_by_role("region", name="Projections")).to_contain_text("2020")
    check_narrow(page)


def test_by_keyboard_alone_with_no_key_needed(open_page, live_url):
    page = open_page(live_url)

    def tab_to(selector, key="Tab"):
        for _ in range(40):
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
            page.keyboard.press(key)
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#example")
    # Other tests' imports may be listed here too, so wait for this one.
    with page.expect_response(lambda response: response.status == 201) as created:
        page.keyboard.press("Enter")
    expect(page.locator("#source")).to_have_value(created.value.json()["id"])
    expect(page.locator("#import-status")).to_contain_text("78 tables")
    tab_to("#kind")
    for _ in range(3):
        page.keyboard.press("ArrowDown")
    tab_to("#table-list input")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Space")
    tab_to("#run", "Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#result-title")).to_be_focused()
    expect(row(page, "at birth")).to_contain_text("3.9")
    tab_to("#plot")
    page.keyboard.press("ArrowDown")
    see_plot(page, "Differences")


def test_a_key_is_asked_for_and_a_wrong_one_is_refused(open_page, keyed_service):
    page = open_page(keyed_service.url)
    expect(page.locator("#key-problem")).to_have_text("This service needs an API key.")
    expect(page.get_by_label("API key")).to_be_focused()
    page.keyboard.type("wrong\n")
    expect(page.locator("#key-problem")).to_have_text("The service does not know this key.")


def test_a_dropped_file_s_warning_offers_its_remedy(page, client):
    table = cases.danish()
    table.exposure[85:] = [None] * 15
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, cases.as_csv(table).decode())
    page.get_by_role("button", name="Read again with ages 85 and over as one group").click()
    table_id = client.get(f"/v1/jobs/{run(page)}").json()["request"]["table"]
    stored = client.get("/v1/tables").json()["items"]
    assert [(one["id"], one["age_groups"]) for one in stored] == [(table_id, 86)]


def test_a_published_table_takes_a_sample_size(page):
    take(page, cases.published(cases.danish()), columns=("sex", "ages", "mx"))
    run(page)
    expect(page.locator(".look-up")).to_contain_text("No intervals")
    page.get_by_role("textbox", name="Total population").fill("many")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#job-problem")).to_contain_text("Total population: ")
    page.get_by_role("textbox", name="Total population").fill("2,800,000")
    run(page)
    expect(row(page, "at birth")).to_contain_text(re.compile(r"82\.0\d81\.\d\d to 82\.\d\d"))


def test_a_running_job_shows_progress_and_can_be_cancelled(page, client):
    table = cases.danish().model_dump(exclude_none=True)
    job_id = submit(client, table=table, replicates=5_000_000, indicators=["mode_normal"])
    try:
        page.goto(f"/#job={job_id}")
        expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"0\.\d"))
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#result-status")).to_have_text("The job was cancelled.")
        assert client.get(f"/v1/jobs/{job_id}").json()["status"] == "cancelled"
    finally:
        client.delete(f"/v1/jobs/{job_id}")


def test_a_table_is_found_among_more_than_a_page_of_them(page):
    small = cases.cut(cases.danish(), 96)
    areas = [small.model_copy(update={"population": f"Area {i}"}) for i in range(1200)]
    upload(page, cases.as_csv(*areas))
    expect(page.locator("#table-list")).to_contain_text("1,000 more tables")
    unfold(page, "picker")
    page.get_by_label("Find", exact=True).fill("area 1199")
    expect(page.locator("#table-count")).to_have_text("Table: Area 1199, women, 2012")


def test_names_stay_text(page):
    names = [cases.SCRIPT, cases.FORMULA, "<img src=x onerror=alert(1)>"]
    upload(page, cases.as_csv(*(cases.danish(population=name) for name in names)), "<b>x.csv")
    expect(page.locator("#import-status")).to_have_text("3 tables read from <b>x.csv.")
    expect(page.locator("#preview")).to_contain_text(cases.SCRIPT)
    ask(page, "series")
    run(page)
    for name in names:
        expect(page.locator("#table-list")).to_contain_text(name)
        expect(row(page, name)).to_contain_text("82.0")
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 2)


def test_under_a_proxy_s_path_no_request_leaves_it(page, keyed_service):
    prefix, seen = f"{keyed_service.url}/tools/lifemode/", []

    def strip_prefix(route):
        seen.append(route.request.url)
        route.continue_(url=route.request.url.replace("/tools/lifemode/", "/"))

    page.wait_for_load_state("networkidle")
    page.route(f"{keyed_service.url}/**", strip_prefix)
    page.goto(prefix)
    take(page, cases.danish())
    run(page, "Deaths")
    assert f"{prefix}v1/jobs?omit=request,result" in seen
    assert [url for url in seen if not url.startswith(prefix)] == []


def test_the_api_s_documentation_loads_from_this_host_alone(open_page, live_url):
    page = open_page(live_url)
    page.get_by_role("link", name="API", exact=True).click()
    expect(page.get_by_text("/v1/imports", exact=True).first).to_be_visible()


def test_a_new_kind_is_offered_served_exported_and_reported(open_page):
    table = cases.danish()
    rate = f"{100 * sum(table.deaths) / sum(table.exposure):.3f}"
    with Service(module="tests.harness.toy", concurrency=1) as service:
        page = open_page(service.url)
        take(page, table)
        page.get_by_label("Question", exact=True).select_option(label="Crude death rate")
        unfold(page, "options")
        page.get_by_label("Per people").fill("100")
        run(page, "Bar")
        expect(page.get_by_role("region", name="The crude rate")).to_contain_text(rate)
        assert f"{float(download(page, 'The crude rate (CSV)').split()[1]):.3f}" == rate
        report = download(page, "Download the report").decode()
        assert all(t in report for t in (rate, "divided by exposure"))
        book = openpyxl.load_workbook(io.BytesIO(download(page, "Download the workbook")))
        assert f"{book['rates']['A2'].value:.3f}" == rate
        assert "CrudeRequest" in service.client().get("/openapi.json").text
