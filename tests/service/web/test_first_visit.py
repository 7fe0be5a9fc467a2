"""From data to an answer, with no manual."""

import io
import re

import openpyxl
from playwright.sync_api import expect

from tests.harness import cases
from tests.service.web.actions import (
    DISTRICTS,
    ask,
    check_access,
    check_narrow,
    districts,
    download,
    paste,
    row,
    run,
    see_plot,
    take,
    unfold,
    upload,
)


def with_headers(**columns):
    rows = zip(cases.danish().ages, *columns.values(), strict=True)
    return "\n".join(",".join(map(str, line)) for line in [("age", *columns), *rows]).encode()


def test_from_twelve_pasted_districts_to_verdicts_a_figure_and_a_workbook_in_three_actions(page):
    page.set_viewport_size({"width": 1366, "height": 768})
    button = page.get_by_role("button", name="Run", exact=True)
    expect(page.get_by_label("Question", exact=True)).to_contain_text("Let the data choose")
    expect(button).to_be_in_viewport(ratio=1)
    check_access(page)

    paste(page, districts())
    expect(page.locator("#kind option:checked")).to_have_text("Which areas differ from the whole?")
    expect(page.get_by_label("Meaning of “District”")).to_have_value("population")
    expect(page.get_by_label("Meaning of “Population”")).to_have_value("exposure")
    expect(button).to_be_in_viewport(ratio=1)
    assert page.evaluate("scrollY") == 0
    check_access(page)

    run(page, "The areas in order")
    answer = page.locator("#result-status")
    expect(answer).to_contain_text(re.compile(r"lower in Dunmore, and higher in Harlow, than"))
    expect(answer).to_be_in_viewport(ratio=1)
    expect(page.locator("figure img")).to_be_in_viewport(ratio=0.9)
    expect(row(page, "Dunmore")).to_contain_text("lower")
    check_access(page)

    book = openpyxl.load_workbook(io.BytesIO(download(page, "Download the workbook")))
    header, *lines = book["estimates"].values
    verdicts = {line[0]: line[header.index("Verdict")] for line in lines if "e0" in line}
    assert verdicts == dict.fromkeys(DISTRICTS, "similar") | {
        "Dunmore": "lower",
        "Harlow": "higher",
    }

    page.set_viewport_size({"width": 375, "height": 667})
    check_narrow(page)
    check_access(page)


def test_unknown_headers_are_put_right_in_the_dropdowns_even_after_a_reload(page, client):
    table = cases.danish()
    other = [round(1.1 * people) for people in table.exposure]
    upload(page, with_headers(foo=table.deaths, bar=table.exposure, baz=other))
    expect(page.locator("#import-problem")).to_contain_text("own.csv")
    expect(page.locator("#preview tbody tr")).to_have_count(5)
    check_access(page)
    page.reload()
    page.get_by_label("Meaning of “foo”").select_option(label="Deaths")
    page.get_by_label("Meaning of “bar”").select_option(label="Population or person-years")
    run(page, "Deaths by age")
    expect(page.locator("#import-problem")).to_be_empty()
    expect(page.locator("#result-status")).to_contain_text("at birth is 82.0 years")
    assert len(client.get("/v1/imports").json()["items"]) == 1


def test_a_refusal_offers_its_guess_and_leaves_nothing_to_run_or_to_inherit(page):
    content = with_headers(foo=[f"{mx:.5f}" for mx in cases.published(cases.danish()).mx])
    upload(page, content)
    page.get_by_role("button", name="Read again with the numbers as death rate (mx)").click()
    expect(page.locator("#import-status")).to_contain_text("1 table read")
    expect(page.get_by_label("Meaning of “foo”")).to_have_value("mx")
    upload(page, content, "next.csv")
    expect(page.locator("#import-problem")).to_contain_text("next.csv")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#job-problem")).to_contain_text("There are no tables yet")


def test_many_years_get_a_trend_and_a_forecast(page, client):
    take(page, *(cases.abridged(cases.danish(year), 95) for year in range(2001, 2013)))
    run(page, "Estimates")
    expect(page.locator("#result-status")).to_contain_text("rose by 0.2")
    expect(page.locator(".companion")).to_contain_text("is forecast to rise")
    page.get_by_role("link", name="See more").click()
    see_plot(page, "Forecast")
    expect(page.locator(".companion")).to_contain_text("rose by 0.2")
    jobs = [
        client.get(f"/v1/jobs/{j['id']}").json() for j in client.get("/v1/jobs").json()["items"]
    ]
    assert [job["request"]["preset"] for job in jobs] == ["recommended"] * 2


def test_a_caution_stands_by_its_number_and_its_button_removes_it(page, client):
    page.set_viewport_size({"width": 375, "height": 667})
    take(page, cases.village(1))
    page.get_by_label("Methods").select_option(label="Plain resampling")
    run(page)
    caution = page.locator(".beside .cautions li").filter(has_text="Too few deaths")
    expect(caution).to_contain_text("life expectancy at birth")
    expect(row(page, "at birth").locator(".mark").first).to_have_text(
        caution.locator(".mark").inner_text()
    )
    expect(page.locator(".look-up li")).to_have_count(1)
    expect(page.locator(".look-up li")).to_be_hidden()
    check_narrow(page)
    check_access(page)
    job_id = run(page, button="Run again with “Smoothed curves”")
    assert client.get(f"/v1/jobs/{job_id}").json()["result"]["method"]["scheme"] == "posterior"
    expect(caution).to_have_count(0)


def test_the_form_survives_a_reload(page, client):
    take(page, *(cases.danish(year) for year in (2010, 2011, 2012)))
    ask(page, "bootstrap")
    page.get_by_label("Denmark, women, 2011").check()
    page.get_by_label("Methods").select_option(label="Li and Tuljapurkar")
    unfold(page, "options")
    page.get_by_label("Replicates").fill("300")
    page.get_by_role("button", name="Remove Probability of dying at 0").click()
    page.get_by_label("Add to indicators").select_option(label="Life expectancy at an age")
    page.get_by_label("Age", exact=True).fill("80")
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.get_by_role("button", name="Remove Life expectancy at 80")).to_be_visible()
    unfold(page, "more-options")
    check_access(page)
    page.reload()
    expect(page.locator("#table-count")).to_have_text("Table: Denmark, women, 2011")
    expect(page.get_by_label("Meaning of “deaths”")).to_have_value("deaths")
    result = client.get(f"/v1/jobs/{run(page)}").json()["result"]
    assert list(result["indicators"]) == ["e0", "45q15", "e65", "e80"]
    method, year = result["method"], result["table"]["year"]
    assert (method["scheme"], method["replicates"], year) == ("stationary", 300, 2011)


def test_a_range_of_cohorts_is_every_year_in_it(page, client):
    take(page, *(cases.abridged(cases.danish(year), 95) for year in range(2001, 2013)))
    ask(page, "forecast")
    unfold(page, "options")
    page.get_by_label("Cohorts").fill("1940, 1950–1952")
    request = client.get(f"/v1/jobs/{run(page)}").json()["request"]
    assert request["cohorts"] == [1940, 1950, 1951, 1952]
