"""The bench under a control plan, in real Chromium."""

import pytest
from playwright.sync_api import expect

from tests.gearqc.test_bench_control_plan import MET, counts, part
from tests.gearqc.test_browser import assert_fits_and_is_accessible, page  # noqa: F401


@pytest.mark.long
def test_two_cavities_are_measured_and_no_key_is_lost(page, plant):  # noqa: F811
    part(plant, bore='{ pieces = 1, per = "cavity", of = [1, 2] }')
    page.goto("/bench?part=P&batch=B1&by=Ann")
    page.keyboard.type("1\n20.01\n")
    expect(page.locator("#ask")).to_contain_text("Still short: cavity 2")
    assert_fits_and_is_accessible(page)
    page.get_by_role("link", name="2", exact=True).click()
    expect(page.locator("#ask")).to_contain_text("cavity 2: 0 of 1")
    page.locator("h1").click()  # takes the focus from the input
    page.keyboard.type("20\n")
    expect(page.locator("main")).to_contain_text(MET)
    assert counts(plant) == {("bore", "cavity 1"): 1, ("bore", "cavity 2"): 1}
