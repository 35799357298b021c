"""A gauge types wherever the focus is, in real Chromium."""

import pytest
from playwright.sync_api import expect

from tests.browser import assert_fits_and_is_accessible, served_page
from tests.helpers import GOOD, THIN

pytestmark = pytest.mark.long
BENCH = "/bench?part=P&batch=B1&by=Ann&measure=span"


@pytest.fixture
def page(plant):
    with served_page() as page:
        page.goto(BENCH)
        page.keyboard.type(f"{GOOD}\n")
        expect(page.locator("#answer")).to_contain_text("PASS")
        yield page


def values(plant):
    return [r["value"] for gear in plant.results().to_dict()["gears"] for r in gear["results"]]


def expect_verdict_of(page, gear, value):
    expect(page.locator("#answer")).to_contain_text(f"Last value: gear {gear}, Span")
    expect(page.locator("#answer")).to_contain_text(f"{value} mm")


def test_keys_are_taken_wherever_the_focus_is(page, plant):
    controls = "<select><option>3</select><input type=checkbox>"
    page.locator("nav").first.evaluate("(nav, html) => nav.insertAdjacentHTML('beforeend', html)", controls)
    places = [
        "nav a",
        "#rest a",
        "nav button",
        "#rest summary",
        "nav select",
        "nav [type=checkbox]",
        "[name=q]",
    ]
    # How gauges frame a value.
    frames = ["{}\n", "{}\t", "\n{}\n\n", " {}\t\n"]
    typed = [GOOD]
    for place in places:
        for frame in frames[:2] if place == "[name=q]" else frames:
            typed.append(round(39.5 + len(typed) / 1000, 3))
            page.locator(place).first.focus()
            for key in frame.format(typed[-1]):
                page.keyboard.press({"\n": "Enter", "\t": "Tab"}.get(key, key))
            expect_verdict_of(page, len(typed), typed[-1])
    page.mouse.click(5, 400)
    page.keyboard.type(f"{THIN}\n")
    expect_verdict_of(page, len(typed) + 1, THIN)
    assert values(plant) == [*typed, THIN]
    assert (
        page.locator("details[open], nav [type=checkbox]:checked").count(),
        page.input_value("[name=q]"),
    ) == (0, "")
    # A person's Enter still follows a link.
    page.wait_for_timeout(200)
    page.get_by_role("link", name="The batch's page").press("Enter")
    page.wait_for_url("**/batch?*")


def test_keys_are_taken_while_another_page_loads(page, plant):
    held = []
    page.route("**/bench?*die=D7*", lambda route: held.append(route), times=1)
    page.locator("#run summary").click()
    page.fill("#run [name=die]", "D7")
    page.locator("#run button").click()
    page.keyboard.type("39.63\n")
    held[0].continue_()
    expect_verdict_of(page, 2, 39.63)
    assert [gear["results"][0]["die"] for gear in plant.results().to_dict()["gears"]] == [None, "D7"]

    page.route("**/batch?*", lambda route: held.append(route))
    with page.expect_request("**/batch?*"):
        page.get_by_role("link", name="The batch's page").click(no_wait_after=True)
    page.keyboard.type(f"{THIN}\n")
    expect_verdict_of(page, 3, THIN)


@pytest.mark.parametrize("composed", ["３９．５５", "ˇㄞㄡㄓㄓ"])
def test_an_input_method_does_not_swallow_a_value(page, plant, composed):
    chromium = page.context.new_cdp_session(page)

    def press(code):
        key = {"type": "rawKeyDown", "key": "Process", "code": code, "windowsVirtualKeyCode": 229}
        chromium.send("Input.dispatchKeyEvent", key)

    for length, code in enumerate(["Digit3", "Digit9", "Period", "Digit5", "Digit5"], 1):
        press(code)
        text = {"text": composed[:length], "selectionStart": length, "selectionEnd": length}
        chromium.send("Input.imeSetComposition", text)
    press("Enter")
    chromium.send("Input.insertText", {"text": composed})
    expect_verdict_of(page, 2, THIN)
    assert (values(plant), page.input_value("#value")) == ([GOOD, THIN], "")


def test_a_bench_that_cannot_hear_says_so(page):
    def colour():
        return page.locator("#answer .banner").evaluate("(banner) => getComputedStyle(banner).color")

    green, warning = colour(), page.get_by_text("The bench is not taking values")
    expect(warning).to_be_hidden()
    page.click("[name=q]")
    expect(warning).to_be_in_viewport()
    assert_fits_and_is_accessible(page)
    page.click("#value")
    expect(warning).to_be_hidden()
    assert colour() != green
    page.keyboard.type("39.63\n")
    expect_verdict_of(page, 2, 39.63)
    assert colour() == green
    # A browser without a screen always has the focus.
    page.evaluate("document.hasFocus = () => false; window.dispatchEvent(new Event('blur'))")
    expect(warning).to_be_in_viewport()
    assert colour() != green


def test_a_phone_shows_the_verdict_and_the_next_prompt_at_once(page):
    page.set_viewport_size({"width": 390, "height": 667})
    page.keyboard.type(f"{THIN}\n")
    expect_verdict_of(page, 2, THIN)
    for part in ("#answer", "#ask", "#value"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    lower, upper = (limit.bounding_box()["y"] for limit in page.locator("#chart .limit").all())
    good, thin = (point.bounding_box()["y"] for point in page.locator("#chart circle").all())
    assert upper < good < lower < thin
    assert page.locator(".bar .point").bounding_box()["x"] < page.locator(".bar .inside").bounding_box()["x"]
    page.keyboard.type("36.92\n")
    expect(page.locator("#answer")).to_contain_text("is 36.92 right?")
    page.reload()
    assert_fits_and_is_accessible(page)
    page.keyboard.type(f"{GOOD}\n")
    expect_verdict_of(page, 3, GOOD)
