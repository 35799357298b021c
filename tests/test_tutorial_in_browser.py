"""The tutorial's first half in real Chromium: from an empty folder and `gearqc serve` to a delivered batch.

With TUTORIAL_PICTURES set to the docs folder, it also takes the tutorial's pictures.
"""

import os
import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser import assert_fits_and_is_accessible, served_page, type_in
from tests.test_tutorial import DOCS, blocks

pytestmark = pytest.mark.long


def table_under(heading):
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8").split(f"| {heading} |")[1].split("\n\n")[0]
    return re.findall(r"(?m)^\| (.+) \| (.+) \|$", text)[1:]


def look(page, picture="", height=720):
    assert_fits_and_is_accessible(page)
    if picture and (folder := os.environ.get("TUTORIAL_PICTURES")):
        page.set_viewport_size({"width": 1100, "height": height})
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=DOCS.parent / folder / f"{picture}.png")


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def enter(page, entries):
    for name, value in entries.items():
        field = page.locator(f"main [name='{name}']").first
        for fold in field.locator("xpath=ancestor::details[not(@open)]/summary").element_handles():
            fold.click()
        if field.evaluate("one => one.tagName") == "SELECT":
            field.select_option(value)
        elif value is True:
            field.check()
        else:
            field.fill(value)


def make_the_part(page):
    follow(page, "Parts")
    press(page, "New part")
    enter(page, {"part": "SPUR-24", "revision": "A"})
    enter(page, {"gear.normal_module": "2", "gear.teeth": "24", "gear.face_width": "12"})
    enter(page, {"span.teeth": "3", "span.lower": "15.340", "span.upper": "15.400"})
    enter(page, {"accuracy.standard": "ISO 1328-1:1995", "accuracy.grade": "8"})
    expect(page.locator("#sheet")).to_contain_text("15.340 to 15.400 mm")
    expect(page.locator("#sheet")).to_contain_text("max 32 µm")
    look(page, "part")
    enter(page, {"release.pieces": "200", "release.signature": True, "release.min_sample": "5"})
    for number, (name, pieces) in enumerate({"span": "", "runout": "2"}.items()):
        page.locator("button[value='add section-sample']").click()
        enter(page, {f"sample.{number}.name": name, f"sample.{number}.pieces": pieces})
    press(page, "Check and save")
    enter(page, {"by": "Lin"})
    look(page)
    press(page, "Save the part")
    expect(page.locator("main")).to_contain_text("The part is saved")


def measure(page):
    follow(page, "Bench")
    enter(page, {"by": "Ann", "part": "SPUR-24"})
    press(page, "Next")
    enter(page, {"batch": "B01"})
    page.get_by_label("Runout").uncheck()
    press(page, "Start")
    expect(page.locator("#ask")).to_contain_text("Gear 1 of 5")
    for value, answer in table_under("type"):
        type_in(page, value)
        expect(page.locator("#answer")).to_contain_text(answer if value in answer else f"{answer} {value}")
        if value == "15.364":
            look(page, "bench", 620)


def teach_the_form(page):
    (form,) = (text for prose, _, text in blocks("tutorial.md") if "`runout.csv`" in prose)
    follow(page, "Check a file")
    page.set_input_files(
        "[name=file]", {"name": "runout.csv", "mimeType": "text/csv", "buffer": form.encode()}
    )
    press(page, "Check")
    expect(page.locator("main")).to_contain_text("Refused")
    follow(page, "See how runout.csv was read")
    follow(page, "Teach its layout")
    for field, cells in table_under("field"):
        page.get_by_label(field, exact=True).click()
        for cell in cells.split():
            page.click(f"[data-place={cell}]")
    press(page, "Show the result")
    expect(page.locator("main")).to_contain_text("2 gears: 2 pass")
    look(page, "teach")
    enter(page, {"by": "Lin"})
    press(page, "Save the profile, and read the file again")
    expect(page.locator("main")).to_contain_text("The file is stored")


def sign(page, **entries):
    enter(page, {"by": "Lin", **entries})
    page.get_by_role("button", name="Show the effect").first.click()
    expect(page.locator("main")).to_contain_text("Nothing is stored yet")
    look(page)
    press(page, "Sign")


def test_from_an_empty_folder_to_a_delivered_batch(tmp_path):
    assert list(tmp_path.iterdir()) == []
    with served_page() as page:
        page.goto("/")
        make_the_part(page)
        measure(page)
        teach_the_form(page)
        follow(page, "Overview")
        follow(page, "B01")
        expect(page.locator(".banner").first).to_contain_text(
            "1 gear of 5 failed (Span Wk on 1 gear): serial 3"
        )
        look(page, "batch", 820)
        sign(page, reason="too thin")
        sign(page, pieces="200", customer="Acme")
        sign(page, pieces="120", order="4500123")
        expect(page.locator("main")).to_contain_text("120 delivered, 79 left to deliver")

        page.get_by_role("searchbox").fill("4500123")
        page.keyboard.press("Enter")
        follow(page, "B01")
        follow(page, "Documents")
        with page.expect_download() as download:
            page.get_by_role("row").filter(has_text="Delivery").get_by_role("link").click()
        text = " ".join(PdfReader(download.value.path()).pages[0].extract_text().split())
        wanted = ("Acme", "4500123", "Quantity 120", "15.306", "Scrapped 1: serial 3", "Delivered by Lin")
        assert [said for said in wanted if said not in text] == []
        assert ("13.564" in text, "typed-" in text) == (False, False)
        follow(page, "Plant")
        expect(page.locator(".tiles")).to_contain_text("80 %")
