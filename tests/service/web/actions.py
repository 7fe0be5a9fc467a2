"""What a user does on the page."""

import re

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.harness import areas, cases

DISTRICTS = [
    *("Ashfield", "Bramley", "Carrow", "Dunmore", "Eastleigh Vale and the Marshes", "Fenwick"),
    *("Greystoke", "Harlow", "Ingleby", "Jesmond", "Kirkby", "Langdon"),
]


def districts():
    """Cells as a spreadsheet copies them. Dunmore's mortality is high, and Harlow's low."""
    level = np.zeros(12)
    level[[3, 7]] = 0.3, -0.3
    tables = areas.world(np.full(12, 700), level=level).tables(np.random.default_rng(2))
    ages = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 90, 5)), "90+"]
    rows = [
        f"{name}\t{age}\t{deaths:.0f}\t{people:,.0f}"
        for name, table in zip(DISTRICTS, tables, strict=True)
        for age, deaths, people in zip(ages, table.deaths, table.exposure, strict=True)
    ]
    return "\r\n".join(["District\tAge\tDeaths\tPopulation", *rows, ""])


def paste(page, text):
    """Through the browser's own clipboard, with the focus wherever it is."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")


def upload(page, content, name="own.csv"):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def take(page, *tables, **how):
    upload(page, cases.as_csv(*tables, **how))
    expect(page.locator("#import-status")).to_contain_text(f"{len(tables)} table")


def ask(page, kind):
    page.get_by_label("Question", exact=True).select_option(kind)


def unfold(page, name):
    if page.locator(f"#{name}").get_attribute("open") is None:
        page.locator(f"#{name} > summary").click()


def see_plot(page, name=""):
    image = page.locator("figure img")
    expect(image).to_have_attribute("alt", re.compile(f"^{name}"))
    expect(image).to_have_js_property("complete", True)
    assert image.evaluate("image => image.naturalWidth") > 600


def run(page, plot="", button="Run"):
    """The job's id, once its plot shows."""
    before = page.url
    page.get_by_role("button", name=button, exact=True).click()
    page.wait_for_url(lambda url: url != before and "job=" in url)
    job_id = re.search(r"#job=(\w+)", page.url)[1]
    expect(page.locator(f"#{job_id}")).to_have_attribute("aria-current", "true")
    see_plot(page, plot)
    return job_id


def row(page, text):
    return page.locator("#result tr").filter(has_text=text).first


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label, exact=True).click()
    return started.value.path().read_bytes()


def check_access(page):
    """Every rule that axe runs by default, its best practices among them."""
    found = Axe().run(page).response["violations"]
    assert [(one["id"], [node["html"] for node in one["nodes"]]) for one in found] == []


def check_narrow(page):
    """No number lies beyond the side of the screen, or of the box that scrolls it."""
    width = page.viewport_size["width"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    ends = page.locator("#result td.n:visible").evaluate_all(
        "cells => cells.map(cell => cell.getBoundingClientRect().right)"
    )
    assert 0 < max(ends) <= width
