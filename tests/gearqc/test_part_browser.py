"""The part form in real Chromium."""

import pytest
from playwright.sync_api import expect

from tests.browser import assert_fits_and_is_accessible, served_page
from tests.gearqc.test_part_writing import REFERENCE
from tests.helpers import row

pytestmark = pytest.mark.long


def test_limits_and_faults_appear_as_one_types(tmp_path):
    with served_page() as page:
        page.goto("/parts")
        page.get_by_role("button", name="New part").click()
        for label, value in {
            "Part name": "G",
            "Normal module": "2",
            "Number of teeth": "21",
            "Face width": "14",
        }.items():
            page.get_by_label(label).fill(value)
        page.get_by_role("button", name="Add a dimension").click()
        page.locator("[name='dimensions.0.name']").fill("bore")
        page.locator("[name='dimensions.0.lower']").fill("x")
        expect(page.locator("[id='dimensions.0.lower-faults']")).to_contain_text("'x' is not a number")
        page.locator("[name='dimensions.0.lower']").fill("12,000")
        expect(page.locator("#sheet")).to_contain_text("min 12.000 mm")
        expect(page.locator("[name='dimensions.0.lower']")).to_be_focused()
        page.get_by_role("button", name="Check and save").click()
        page.get_by_label("Your name").fill("Lin")
        page.get_by_role("button", name="Save the part").click()
        expect(page.locator("main")).to_contain_text("The part is saved")
        assert "lower = 12.000" in (tmp_path / "parts/G.toml").read_text(encoding="utf-8")
        page.get_by_role("link", name="Edit").click()
        page.wait_for_load_state()  # its script must have come first
        page.server.kill()
        page.get_by_label("Face width").fill("15")
        expect(page.locator("#sheet-stale")).to_be_visible()


def test_every_page_fits_and_is_accessible(plant):
    plant.part(REFERENCE, "reference.toml")
    plant.part("part = ", "broken.toml")
    plant.ingest(plant.csv("a.csv", row("1", "bore", 20.03)))
    with served_page() as page:
        for address in (
            "",
            "/edit?file=broken.toml",
            "/remove?file=p.toml",
            "/regrade?part=P",
            "/edit?part=PINION-20",
        ):
            page.goto("/parts" + address)
            assert_fits_and_is_accessible(page)
        page.get_by_role("button", name="Check and save").click()
        expect(page.locator("main")).to_contain_text("Nothing has changed")
        page.goto("/parts/edit?part=P")
        for upper in ("1", "20.05"):
            page.locator("[name='dimensions.0.upper']").fill(upper)
            page.get_by_role("button", name="Check and save").click()
            expect(page.locator("main")).to_contain_text("not saved" if upper == "1" else "Limits that move")
            assert_fits_and_is_accessible(page)
        page.get_by_label("Your name").fill("Lin")
        page.get_by_role("button", name="Save the part").click()
        expect(page.locator("main")).to_contain_text("The part is saved")
        assert_fits_and_is_accessible(page)
        page.goto("/parts/log")
        assert_fits_and_is_accessible(page)
