"""Real Chromium on a real server."""

import re
import shutil
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.helpers import unavailable
from tests.services import GEARQC, running, wait_for


@contextmanager
def served_page(*options):
    """A page of `gearqc serve`, run in the current folder. It must meet no script error and no other site."""
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None
    )
    if not program:
        unavailable("Chromium is not installed")
    with (
        running([*GEARQC, "serve", "--port", 0, *options], "log.txt") as server,
        sync_playwright() as playwright,
    ):
        address = wait_for(lambda: re.search(r"http://\S+", server.output()))[0]
        page = playwright.chromium.launch(executable_path=program).new_page(base_url=address)
        page.server, page.faults, requests = server, [], []
        page.on("pageerror", lambda error: page.faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        yield page
        assert (page.faults, [url for url in requests if not url.startswith((address, "data:"))]) == ([], [])


def assert_fits_and_is_accessible(page):
    for width in (390, 820, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll')].every((box) => box.scrollWidth <= box.clientWidth)"
    ), page.url
    found = Axe().run(page).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in found] == [], page.url


def type_in(page, text):
    # Chromium gives a new page's field its focus a moment after loading it.
    expect(page.locator("input:focus")).to_have_count(1)
    page.keyboard.type(text)
    page.keyboard.press("Enter")
