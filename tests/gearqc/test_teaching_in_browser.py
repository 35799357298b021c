"""A form from the watched folder is taught by pointing, in real Chromium."""

import pytest
from playwright.sync_api import expect

from tests.browser import assert_fits_and_is_accessible, served_page
from tests.gearqc.test_teaching import FORM, LAYOUT, readings, sha
from tests.helpers import verdicts
from tests.services import wait_for

pytestmark = pytest.mark.long


def test_a_watched_form_is_taught_by_pointing_and_nothing_is_doubled(plant):
    plant.write("in/run1.csv", FORM)
    with served_page("--watch", "in", "--direct") as page:
        wait_for(lambda: page.request.get("/api/refused").json()["items"])
        page.goto("/refused")
        page.get_by_role("link", name="run1.csv").click()
        assert_fits_and_is_accessible(page)
        page.get_by_role("link", name="Teach its layout").click()
        clicks = {
            "values": "E5 C4",
            "at_characteristic": "A4",
            "at_serial": "C3",
            "at_part": "B2",
            "at_batch": "E2",
        }
        for name, cells in clicks.items():
            page.click(f"[name={name}]")
            for cell in cells.split():
                page.click(f"[data-place={cell}]")
        assert [page.input_value(f"[name={name}]") for name in clicks] == ["C4:E5", "A", "3", "B2", "E2"]
        page.get_by_text("More to point at").click()
        page.click("[name=at_nominal]")
        page.click("[data-place=B4]")
        page.get_by_role("button", name="Show the result").click()
        expect(page.locator("[data-place=D5]")).to_contain_text("fail")
        assert_fits_and_is_accessible(page)
        page.fill("[name=by]", "Lin")
        page.get_by_role("button", name="Save the profile").click()
        page.get_by_role("link", name="Gauge profile run1").click()
        assert_fits_and_is_accessible(page)

        # By the time that the watcher has read this one, it has read the first again.
        plant.write("in/run2.csv", FORM.replace("A7,A8,A9", "B7,B8,B9").replace(",29,", ",9,"))
        wait_for(lambda: len(plant.results().gears) == 6)
        assert ([serial for serial, verdict in verdicts(plant.results()).items() if verdict == "fail"]) == [
            "A8"
        ]
        assert (readings(plant), plant.status().dropped, plant.holds()) == (12, [], {"gear_failed"})

        page.goto("/upload")
        page.set_input_files("[name=file]", plant.write("a.csv", "serial,span,Wobble\n1,39.62,3\n"))
        page.fill("[name=part]", "P")
        page.get_by_role("button", name="Check", exact=True).click()
        assert_fits_and_is_accessible(page)
        page.get_by_role("link", name="See how").click()
        page.get_by_role("link", name="Map its columns").click()
        page.get_by_label("Wobble").select_option("runout")
        page.get_by_role("button", name="Show the result").click()
        expect(page.locator("[data-place=C2]")).to_contain_text("pass")
        assert_fits_and_is_accessible(page)


def test_the_other_files_are_tried_unasked_and_only_then_can_one_save(plant):
    clean = FORM.replace("29", "12")
    for batch, form in {"B1": clean, "B2": FORM, "B3": clean, "B4": clean}.items():
        plant.write(f"in/{batch}.csv", form.replace("B1", batch))
    plant.ingest(plant.folder / "in")
    with served_page() as page:
        page.goto(f"/file/teach?sha256={sha(clean)}")
        page.get_by_text("More to point at").click()
        for name, place in (LAYOUT | {"at_ignore": "5"}).items():
            page.fill(f"[name={name}]", place)
        trials = []
        page.route(
            "**/file/teach*",
            lambda route: trials.append(route) if "try_all" in route.request.post_data else route.continue_(),
        )
        page.get_by_role("button", name="Show the result").click()
        expect(page.get_by_role("button", name="The full trial is running")).to_be_disabled()
        expect(page.get_by_role("button", name="Save the profile")).to_have_count(0)
        assert_fits_and_is_accessible(page)
        trials.pop().continue_()
        expect(page.get_by_text("29 (B2.csv, line 5)")).to_be_visible(timeout=30_000)
        page.fill("[name=by]", "Lin")
        page.fill("[name=reason]", "not needed")
        page.get_by_role("button", name="Save the profile").click()
        expect(page.get_by_role("link", name="Gauge profile B1")).to_be_visible(timeout=30_000)
    assert ["gear_failed" in plant.holds(batch) for batch in ("B1", "B2")] == [False, True]
