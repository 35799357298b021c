"""The pages in real Chromium."""

import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import gearqc
from tests.batches import C0
from tests.browser import assert_fits_and_is_accessible, served_page, type_in
from tests.helpers import GOOD, HEADER, SAMPLES, THIN, row, verdicts
from tests.pseudo_language import add_pseudo_language

pytestmark = pytest.mark.long

DROP = """(text) => {
  const files = new DataTransfer();
  files.items.add(new File([text], "dropped.csv"));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer: files, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def page(plant):
    gearqc.ingest(SAMPLES, reports=False, direct=True)
    with served_page() as page:
        yield page


def assert_fits_and_shows_its_charts(page):
    page.wait_for_load_state()  # a click returns before the new page has its charts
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
    expect(page.locator(".banner").first).to_contain_text("cannot ship")
    page.get_by_role("link", name="Charts").click()
    assert_fits_and_shows_its_charts(page)
    page.get_by_role("link", name="Documents").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.get_by_role("link", name="Results").click()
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


def test_the_pages_of_the_samples_fit_and_are_accessible(page):
    batch = "part=PINION-20&batch=DE-1"
    for address in (
        *(
            "/",
            "/bench",
            "/bench?part=P",
            "/batches?status=hold",
            "/refused",
            "/upload",
            "/api",
            "/login",
            "/none",
            "/search?q=1",
        ),
        *(
            "/part?part=PM-PLANET-21",
            "/trend?part=PM-PLANET-21",
            "/batch?part=PM-SPUR-28&batch=S1",
            f"/gear?{batch}&serial=001",
        ),
    ):
        page.goto(address)
        assert_fits_and_is_accessible(page)
        assert not re.search(r"single_pitch|profile_slope", page.inner_text("main")), address


def decide(page, summary, **fields):
    form = page.locator(".panel", has_text=f"Next step: {summary}")
    if not form.count():
        form = page.locator("details", has=page.get_by_text(summary, exact=True)).first
        form.locator("summary").click()
    for name, value in {"by": "Lin", **fields}.items():
        form.locator(f"[name={name}]").fill(str(value))
    form.get_by_role("button").click()
    expect(page.locator("main")).to_contain_text("Nothing is stored yet")
    assert_fits_and_is_accessible(page)
    page.get_by_role("button", name="Sign").click()


def test_a_whole_day(page, plant):
    plant.part(C0.replace("bore = 0", 'span = "plan"\nbore = "plan"') + "signature = true")
    page.goto("/bench")
    page.keyboard.type("Ann")
    page.keyboard.press("Tab")
    type_in(page, "P")
    expect(page.locator("h1")).to_contain_text("which batch")
    type_in(page, "B7")
    expect(page.locator("#ask")).to_contain_text("Gear 1 of 5")
    for text in ("39,62", "20.001", "39.63", "20.002"):  # as fast as a gauge types
        type_in(page, text)
    expect(page.locator("#ask")).to_contain_text("Gear 3 of 5")
    type_in(page, str(THIN))
    expect(page.locator("#answer")).to_contain_text("✗ FAIL")
    assert_fits_and_is_accessible(page)
    for text in ("20", "39.62", "20", "39.62", "20"):
        type_in(page, text)
    expect(page.locator("#ask")).to_contain_text("The sample of 5 is complete")
    page.get_by_role("link", name="The batch's page").click()
    decide(page, "Scrap gears", reason="thin")
    decide(page, "Record a sort of every piece", pieces=49, removed=2, reason="rolled")
    expect(page.locator(".banner").first).to_contain_text("once it is released")
    decide(page, "Release the batch", customer="Acme")
    page.get_by_role("link", name="Documents").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Certificate").click()
    text = PdfReader(download.value.path()).pages[0].extract_text()
    assert all(said in text for said in ("Acme", "47 shippable", "Released by"))


@pytest.mark.parametrize("arrives", [False, True])
def test_a_lost_connection_loses_nothing_and_doubles_nothing(page, plant, arrives):
    def lose(route):
        if arrives:
            route.fetch()
        route.abort()

    page.goto("/bench?part=P&batch=B7&by=Ann&measure=span")
    page.route("**/bench", lose, times=1)
    type_in(page, str(THIN))
    for _ in range(2):
        expect(page.locator("#answer")).to_contain_text("Not confirmed: 39.55")
        page.reload()
    type_in(page, str(GOOD))  # the gauge goes on to the next gear
    expect(page.locator("#answer")).to_contain_text("FAIL")
    expect(page.locator("#answer")).to_contain_text(f"Not stored: {GOOD}")
    assert verdicts(plant.results(part="P")) == {"1": "fail"}


@pytest.fixture
def many_languages(plant, monkeypatch):
    add_pseudo_language(plant, monkeypatch)
    for language in ("zh-TW", "zh-CN", "ja", "de"):
        plant.write(f"translations/{language}.po", "")


def test_the_language_changes_in_the_middle_of_a_gear(many_languages, page):
    page.goto("/login")
    assert_fits_and_is_accessible(page)
    page.goto("/bench?part=P&batch=B7&by=Ann")
    type_in(page, str(GOOD))
    expect(page.locator("#ask")).to_contain_text("(serial 1)")
    page.get_by_role("link", name="Esperanto").click()
    expect(page.locator("html")).to_have_attribute("lang", "eo")
    expect(page.locator("#ask")).to_contain_text("bore")
    assert_fits_and_is_accessible(page)
    page.route("**/bench", lambda route: route.abort(), times=1)
    type_in(page, "20")
    expect(page.locator("#answer")).to_contain_text("жжж жжжжжжжжж: 20")
