"""People and gauge studies in Chromium."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import assert_fits_and_is_accessible, served_page
from tests.gearqc.test_study_page import CROSSED

pytestmark = pytest.mark.long


def send(page, button, **fields):
    form = page.locator("form", has=page.get_by_role("button", name=button))
    for name, text in fields.items():
        form.locator(f"[name={name}]").fill(text)
    form.get_by_role("button", name=button).click()


def shows(page, text):
    expect(page.locator("main")).to_contain_text(text)
    assert_fits_and_is_accessible(page)


def test_from_no_account_to_a_new_password():
    with served_page() as page:
        page.goto("/people")
        shows(page, "There are no accounts yet")
        send(page, "Make the first account", name="Mei Lin", password="first words", again="first words")
        send(page, "Add the person", name="Ken", password="other words", again="other word")
        shows(page, "The two passwords differ")
        send(page, "Add the person", password="other words", again="other words")
        shows(page, "Ken: Account added (Inspector)")
        page.get_by_role("link", name="Ken").click()
        shows(page, "Disable the account")
        send(page, "Disable Ken")
        expect(page.get_by_role("row", name="Ken Inspector")).to_contain_text("Disabled")
        page.goto("/password")
        shows(page, "Old password")
        send(page, "Set the password", old="first words", password="later words", again="later words")
        shows(page, "You stay logged in here")


def test_a_study_is_corrected_and_saved_with_one_upload(plant):
    with served_page() as page:
        page.goto("/study?kind=type1")
        shows(page, "Is the gauge itself precise")
        page.locator("#study [name=file]").set_input_files(plant.write("s.csv", CROSSED))
        send(page, "Judge the gauge", tolerance="100")
        shows(page, "choose a crossed study")
        page.get_by_role("link", name="Crossed gauge R&R").click()
        send(page, "Judge the gauge")
        shows(page, "The gauge is acceptable")
        with page.expect_download() as saved:
            page.get_by_role("link", name="Download the PDF").click()
        assert (saved.value.suggested_filename, Path(saved.value.path()).read_bytes()[:4]) == (
            "s.pdf",
            b"%PDF",
        )
