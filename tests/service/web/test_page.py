import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.harness import cases
from tests.harness.service import Service, submit


def upload(page, content, name="own.csv"):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def take(page, *tables, **how):
    upload(page, cases.as_csv(*tables, **how))
    expect(page.locator("#import-status")).to_contain_text(f"{len(tables)} table")


def see_plot(page, name=""):
    image = page.locator("figure img")
    expect(image).to_have_attribute("alt", re.compile(f"^{name}"))
    expect(image).to_have_js_property("complete", True)
    assert image.evaluate("image => image.naturalWidth") > 600


def run(page, plot=""):
    """The job's id, once its plot shows."""
    before = page.url
    page.get_by_role("button", name="Run the analysis").click()
    page.wait_for_url(lambda url: url != before)
    job_id = page.url.partition("#job=")[2]
    expect(page.locator(f"#{job_id}")).to_have_attribute("aria-current", "true")
    see_plot(page, plot)
    return job_id


def row(page, text):
    return page.locator("#result tr").filter(has_text=text).first


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label, exact=True).click()
    return started.value.path().read_bytes()


def test_from_upload_to_plot_downloads_and_back(page, client):
    take(page, cases.danish(), cases.danish(sex="male"))
    page.get_by_text("What was detected").click()
    expect(page.locator("#import-report")).to_contain_text("exposure → exposure")
    page.get_by_label("Denmark, men, 2012").check()
    job_id = run(page, "Deaths")
    e0 = client.get(f"/v1/jobs/{job_id}").json()["result"]["indicators"]["e0"]
    expect(row(page, "at birth")).to_contain_text(f"78.06{e0['lower']:.2f} to {e0['upper']:.2f}")

    page.get_by_label("Plot", exact=True).select_option("survivors")
    see_plot(page, "Survivors")
    assert "Survivors by age" in cases.svg_text(download(page, "Save as SVG"))
    served = client.get(f"/v1/jobs/{job_id}/estimates?format=csv").content
    assert download(page, "Estimates (CSV)") == served

    page.goto("/")
    page.get_by_role("link", name="Denmark").click()
    expect(row(page, "at birth")).to_contain_text("78.06")
    page.get_by_role("button", name="Delete this job").click()
    expect(page.locator("#jobs")).to_have_text("None yet.")


def test_the_other_analyses_on_a_narrow_screen(page, client):
    page.set_viewport_size({"width": 360, "height": 700})
    take(page, *(cases.danish(y, sex) for y in (2010, 2011, 2012) for sex in ("female", "male")))
    page.get_by_text("More options").click()
    page.get_by_label("Replicates").fill("200")
    kind = page.get_by_label("What to find out")

    kind.select_option("mode_distribution")
    run(page, "Mode probabilities")
    expect(page.get_by_role("region", name="The mode")).to_contain_text("87, 88, 90")
    assert b"The distribution of the modal age" in download(page, "Report")

    kind.select_option("model_fit")
    page.get_by_label("Laws", exact=True).fill("gompertz, kannisto")
    run(page, "Laws")
    expect(page.locator("#result .warnings")).to_contain_text("too narrow: gompertz, kannisto")

    kind.select_option("scenario")
    page.get_by_label("Pool several tables").check()
    page.get_by_label("Denmark, women, 2011").check()
    job = client.get(f"/v1/jobs/{run(page, 'Deaths')}").json()
    assert [job["result"]["table"][name] for name in ("year", "year_end")] == [2011, 2012]
    expect(row(page, "first order")).to_be_visible()

    kind.select_option("comparison")
    page.get_by_label("Indicators", exact=True).fill("e0")
    page.get_by_role("button", name="Clear").click()
    page.get_by_label("Denmark, men, 2012").check()
    page.get_by_label("Denmark, women, 2012").check()
    run(page, "Differences")
    expect(row(page, "at birth")).to_contain_text("-3.97")

    kind.select_option("series")
    page.get_by_role("button", name="Select all 6").click()
    page.get_by_label("Project to").fill("2020")
    run(page, "Series")
    expect(page.get_by_role("region", name="Projections")).to_contain_text("2020")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_by_keyboard_alone_with_no_key_needed(open_page, live_url):
    page = open_page(live_url)

    def tab_to(selector):
        for _ in range(40):
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#example")
    # Other tests' imports may be listed here too, so wait for this one.
    with page.expect_response(lambda response: response.status == 201) as created:
        page.keyboard.press("Enter")
    expect(page.locator("#source")).to_have_value(created.value.json()["id"])
    expect(page.locator("#import-status")).to_contain_text("78 tables")
    tab_to("#kind")
    for _ in range(2):
        page.keyboard.press("ArrowDown")
    tab_to("#table-list input")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Space")
    tab_to("#run")
    page.keyboard.press("Enter")
    expect(page.locator("#result-title")).to_be_focused()
    expect(row(page, "at birth")).to_contain_text("3.97")
    tab_to("#plot")
    page.keyboard.press("ArrowDown")
    see_plot(page, "Estimates")


def test_a_key_is_asked_for_and_a_wrong_one_is_refused(open_page, keyed_service):
    page = open_page(keyed_service.url)
    expect(page.locator("#key-problem")).to_have_text("This service needs an API key.")
    expect(page.get_by_label("API key")).to_be_focused()
    page.keyboard.type("wrong\n")
    expect(page.locator("#key-problem")).to_have_text("The service does not know this key.")


def test_a_refusal_is_settled_by_an_option_that_the_next_file_does_not_inherit(page):
    content = cases.as_csv(cases.danish()).replace(b"deaths,exposure", b"foo,bar")
    upload(page, content)
    expect(page.locator("#import-problem")).to_contain_text("own.csv")
    columns = page.get_by_label("columns", exact=True)
    expect(columns).to_have_attribute("aria-invalid", "true")
    columns.fill("deaths=foo\nexposure=bar")
    page.get_by_role("button", name="Read the files again").click()
    expect(page.locator("#import-status")).to_contain_text("1 table read")
    expect(page.locator("#import-problem")).to_be_empty()
    upload(page, content, "next.csv")
    expect(page.locator("#import-problem")).to_contain_text("next.csv")


def test_a_dropped_file_s_warning_offers_its_remedy(page, client):
    table = cases.danish()
    table.exposure[85:] = [None] * 15
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, cases.as_csv(table).decode())
    page.get_by_role("button", name="Read again with open_age=85").click()
    expect(page.locator("#source option")).to_have_count(3)
    assert client.get("/v1/tables").json()["items"][-1]["age_groups"] == 86


def test_a_published_table_takes_a_sample_size(page):
    take(page, cases.published(cases.danish()), columns=("sex", "ages", "mx"))
    run(page)
    expect(page.locator("#result-status")).to_contain_text("no intervals")
    page.get_by_label("Total population").fill("many")
    page.get_by_role("button", name="Run the analysis").click()
    expect(page.locator("#job-problem")).to_contain_text("total_population")
    page.get_by_label("Total population").fill("2,800,000")
    run(page)
    expect(row(page, "at birth")).to_contain_text(re.compile(r"82\.0381\.\d\d to 82\.\d\d"))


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
    page.get_by_label("Find", exact=True).fill("area 1199")
    expect(page.locator("#table-count")).to_have_text("1 table selected: Area 1199, women, 2012")


def test_names_stay_text(page):
    names = [cases.SCRIPT, cases.FORMULA, "<img src=x onerror=alert(1)>"]
    upload(page, cases.as_csv(*(cases.danish(population=name) for name in names)), "<b>x.csv")
    expect(page.locator("#import-status")).to_have_text("3 tables read from <b>x.csv.")
    page.get_by_label("What to find out").select_option("series")
    page.get_by_label("Indicators", exact=True).fill("e0")
    run(page)
    for name in names:
        expect(page.locator("#table-list")).to_contain_text(name)
        expect(row(page, name)).to_contain_text("82.03")
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 2)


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
        page.get_by_label("What to find out").select_option(label="Crude death rate")
        page.get_by_label("Per people").fill("100")
        run(page, "Bar")
        expect(page.get_by_role("region", name="The crude rate")).to_contain_text(rate)
        assert f"{float(download(page, 'The crude rate (CSV)').split()[1]):.3f}" == rate
        assert all(t in download(page, "Report").decode() for t in (rate, "divided by exposure"))
        book = openpyxl.load_workbook(io.BytesIO(download(page, "Workbook")))
        assert f"{book['rates']['A2'].value:.3f}" == rate
        assert "CrudeRequest" in service.client().get("/openapi.json").text
