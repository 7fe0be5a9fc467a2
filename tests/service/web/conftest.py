"""A headless Chromium, and pages that fail their test on a script error or a foreign request."""

import os
import shutil
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.harness.processes import PATIENCE

_QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


# Playwright holds an event loop in this thread, which must not outlive the tests that use it.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which(os.environ.get("LIFEMODE_CHROMIUM", "chromium"))
    if not path:
        reason = "no Chromium: put `chromium` on PATH, or set LIFEMODE_CHROMIUM"
        (pytest.fail if os.environ.get("LIFEMODE_REQUIRE_SERVICES") == "1" else pytest.skip)(reason)
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def _watched(browser, url, key, path):
    faults = []

    def on_request(request):
        if not request.url.removeprefix("blob:").startswith((f"{url}/", "data:")):
            faults.append(f"a request for {request.url}")

    def on_console(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def on_dialog(dialog):
        if dialog.type != "confirm":
            faults.append(f"a dialog: {dialog.message}")
        dialog.accept()

    with browser.new_context(base_url=url) as context:
        context.set_default_timeout(PATIENCE * 1000)
        page = context.new_page()
        page.on("request", on_request)
        page.on("console", on_console)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(path)
        if key:
            page.get_by_label("API key").fill(key)
            with page.expect_navigation():
                page.keyboard.press("Enter")
        yield page
    assert not faults


@pytest.fixture
def open_page(browser):
    with ExitStack() as stack:
        yield lambda url, key=None, path="/": stack.enter_context(_watched(browser, url, key, path))


@pytest.fixture
def page(open_page, keyed_service, client):
    """The page, for the same owner as `client`."""
    return open_page(keyed_service.url, client.headers["Authorization"].removeprefix("Bearer "))
