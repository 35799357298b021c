"""The pages in real Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import gearqc
from tests.helpers import GOOD, HEADER, SAMPLES, THIN, row, unavailable
from tests.services import GEARQC, running, wait_for

DROP = """(text) => {
  const files = new DataTransfer();
  files.items.add(new File([text], "dropped.csv"));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer: files, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def page(plant):
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None
    )
    if not program:
        unavailable("Chromium is not installed")
    gearqc.ingest(SAMPLES, reports=False, direct=True)
    with running([*GEARQC, "serve", "--port", 0], "log.txt") as server, sync_playwright() as playwright:
        address = wait_for(lambda: re.search(r"http://\S+", server.output()))[0]
        page = playwright.chromium.launch(executable_path=program).new_page(base_url=address)
        page.server, page.faults, requests = server, [], []
        page.on("pageerror", lambda error: page.faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        yield page
        assert (page.faults, [url for url in requests if not url.startswith((address, "data:"))]) == ([], [])


def assert_fits_and_shows_its_charts(page):
    assert page.evaluate(
        "[...document.images].every((image) => image.naturalWidth > 0) && document.images.length"
    )
    for width in (400, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_from_the_overview_to_a_reading(page):
    page.goto("/")
    expect(page.locator("main")).to_contain_text("fits die wear")
    page.get_by_role("link", name="PM-PLANET-21").first.click()
    expect(page.locator("main")).to_contain_text("Inspection sheet")
    assert_fits_and_shows_its_charts(page)
    page.get_by_role("searchbox").fill("B1")
    page.keyboard.press("Enter")
    page.get_by_role("row").filter(has_text="PINION-20").get_by_role("link", name="B1").click()
    expect(page.locator(".banner")).to_contain_text("cannot ship")
    assert_fits_and_shows_its_charts(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.get_by_role("link", name="013").first.click()
    expect(page.get_by_role("row").filter(has_text="27.5 µm")).to_contain_text("line 92")


def test_dropping_a_file(page):
    page.goto("/")
    page.evaluate(DROP, "\n".join([HEADER, row("<img src=x>", "span", THIN), row("2", "span", "abc"), ""]))
    expect(page.locator("main")).to_contain_text("FAIL P, batch B1, serial <img src=x>")
    expect(page.locator("main")).to_contain_text("'abc' is not a number")


def test_the_overview_refreshes_itself_and_says_when_it_cannot(page, plant):
    page.clock.install()
    page.goto("/")
    plant.ingest(plant.csv("a.csv", row("1", "span", GOOD, batch="FRESH")))
    page.clock.fast_forward(21_000)
    expect(page.locator("main")).to_contain_text("FRESH")
    page.server.kill()
    page.server.wait()
    page.clock.fast_forward(21_000)
    expect(page.locator("#stale")).to_be_visible()
