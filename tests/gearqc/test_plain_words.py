"""Pages, reports and certificates show no made-up serial, and no key of a part file or a profile."""

import ast
import base64
import html
import io
import re

import openpyxl
import pytest

from gearqc.web.parts.form_words import in_form_words
from pipeline.core.language import ENGLISH, Language
from pipeline.core.messages import Message, catalogue, message, serial_shown
from pipeline.core.serials import BatchSerials
from tests.gearqc.test_bench import hidden_fields, said
from tests.helpers import GOOD, PINION, THIN, plan_from
from tools.catalogues import ROOT, english_words

PAGE = ENGLISH.with_labels()
HASH = re.compile(r"\([0-9a-f]{8}\)")
KEY = re.compile(r"\[\w|[A-Za-z]_[A-Za-z]|\w = |`|\.toml\b")
BATCH = {"part": "P", "batch": "B1"}
A1, A2, B1 = "no. 1 (aaaaaaaa)", "no. 2 (aaaaaaaa)", "no. 1 (bbbbbbbb)"
EIGHT, EIGHT_TOO, NINE = "at 08:00:00 (cccccccc)", "at 08:00:00 (dddddddd)", "at 09:00:00 (eeeeeeee)"

#: Where keys belong, by the start of a text's code or file.
NOT_ON_PAGES = (
    "hint.",
    "pipeline/backlash/",
    "pipeline/standards/din3962.py",  # a calculation's arguments
    "pipeline/studies/faults.py",  # a terminal's hint
    "pipeline/core/toml_faults.py",  # for a person who edits the file as text
    "pipeline/readers/layout.py",  # likewise: the teaching page cannot write these faults
    "pipeline/reports/render/xlsx.py",  # column names, which formulas rely on
)
#: The faults of a part, which pages put through `in_form_words`.
OF_THE_PART_FORM = re.compile(r"pipeline/(geometry|standards|parts)/(?!setup_warnings|draft)")


@pytest.mark.parametrize(
    "names",
    [
        {A1: "no. 1", A2: "no. 2"},
        {B1: "no. 1 of series 1", A1: "no. 1 of series 2", A2: "no. 2 of series 2"},
        {"no. 1": "no. 1", A1: "no. 1 of series 1"},
        {EIGHT: "no. 1 at 08:00:00", NINE: "at 09:00:00", EIGHT_TOO: "no. 2 at 08:00:00", A1: "no. 1"},
    ],
)
def test_a_gear_is_named_by_no_more_than_tells_it_from_the_others(names):
    def words(language):
        return [language.among(BatchSerials(names.keys)).word(serial_shown(serial)) for serial in names]

    assert words(PAGE) == list(names.values())
    assert words(ENGLISH) == words(Language("de")) == list(names)
    for language in PAGE.known():
        assert len(set(words(language))) == len(names)


@pytest.fixture
def two_sheets(plant):
    """The first gear of each fails."""
    for name, spans in (("a.csv", (THIN, GOOD)), ("b.csv", (39.54, 39.63))):
        plant.ingest(plant.csv(name, *(f"P,B1,{span}" for span in spans), header="part,batch,span"))
    return plant


def gears_offered(page, action):
    """By label, the serials in the last form for that action."""
    forms = re.findall(r'(?s)<form [^>]*action="/decide".*?</form>', page.text)
    form = [form for form in forms if hidden_fields(form)["action"] == [action]][-1]
    choices = re.search(r'(?s)<select name="serial".*?</select>', form)[0]
    options = re.findall(r'<option value="([^"]+)"[^>]*>([^<]*)', choices)
    return hidden_fields(form), {label: html.unescape(value) for value, label in options}


def spans(plant):
    return [gear["results"][0]["value"] for gear in plant.results().to_dict()["gears"]]


@pytest.mark.long
def test_any_gear_can_be_picked_and_the_others_keep_their_names(two_sheets, visit):
    def void(label):
        fields, gears = gears_offered(client.get("/batch", params=BATCH | {"tab": "decide"}), "void")
        preview = client.post("/decide", data=fields | {"serial": gears[label], "reason": "x", "by": "Ann"})
        assert f"serial {label}." in said(preview)
        client.post("/decide", data=hidden_fields(preview.text))

    client = visit(two_sheets)
    page = client.get("/batch", params=BATCH | {"tab": "decide"})
    every = [f"no. {place} of series {series}" for series in (1, 2) for place in (1, 2)]
    for action in ("scrap", "void", "move"):
        assert list(gears_offered(page, action)[1]) == every
    assert re.findall(r'name="serial" value="[^"]*"> ([^<]*)', page.text)[:2] == every[::2]
    void("no. 1 of series 1")
    void("no. 2 of series 1")
    void("no. 2 of series 2")
    report = said(client.get("/download", params=BATCH | {"form": "html"}))
    assert "no. 1 of series 2" in report and "serial no. 1 of series 1." in report
    assert spans(two_sheets) == [39.54]


@pytest.mark.long
def test_only_programs_see_a_made_up_serial(two_sheets, visit):
    client = visit(two_sheets)
    first, _, second, _ = (gear["serial"] for gear in two_sheets.results().to_dict()["gears"])
    assert HASH.search(first)
    assert sorted(re.findall(r"no\. 1 of series (\d)", said(client.get("/")))) == ["1", "2"]
    two_sheets.decide("scrap", serial=first)
    two_sheets.decide("concede", serial=second, reference="C-1")
    pages = [
        *(client.get("/batch", params=BATCH | {"tab": tab}) for tab in ("results", "gears", "decide", "log")),
        client.get("/gear", params=BATCH | {"serial": second}),
        client.get("/download", params=BATCH | {"form": "html"}),
        client.get("/download", params=BATCH | {"form": "html", "serial": second}),
        client.get("/search", params={"q": "no. 1"}),
    ]
    two_sheets.decide("release")
    pages.append(client.get("/download", params=BATCH | {"form": "html", "certificate": True}))
    assert [page.url for page in pages if "no. 1 of series 2" not in said(page)] == []
    assert [page.url for page in pages if HASH.search(said(page))] == []
    charts = re.findall(r"base64,([^\"]+)", client.get("/batch", params=BATCH | {"tab": "charts"}).text)
    assert any(b"no. 1 of series 2" in base64.b64decode(chart) for chart in charts)
    book = openpyxl.load_workbook(
        io.BytesIO(client.get("/download", params=BATCH | {"form": "xlsx"}).content)
    )
    cells = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    assert "no. 2 of series 1" in cells and not HASH.search(cells)
    assert second in client.get("/api/batch", params=BATCH).text
    assert second in client.get("/plant/export", params={"form": "csv"}).text


def without_values(words):
    return re.sub(r"\{[^{}]*\}", "span", " ".join(words) if isinstance(words, tuple) else words)


def replaced_on_pages(place):
    """The texts that a source file gives `or_on_page` as a terminal's."""
    tree = ast.parse((ROOT / place).read_bytes() if place.endswith(".py") else "")
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    firsts = (call.args[0] for call in calls if getattr(call.func, "id", "") == "or_on_page")
    return {node.value for first in firsts for node in ast.walk(first) if isinstance(node, ast.Constant)}


@pytest.mark.long
def test_no_text_that_can_reach_a_page_names_a_key():
    found = []
    for words, place in english_words():
        text = without_values(catalogue().get(f"on_page.{place}", words))
        if OF_THE_PART_FORM.match(place):
            text = PAGE.word(in_form_words(text))
        if KEY.search(text) and not place.startswith(NOT_ON_PAGES) and words not in replaced_on_pages(place):
            found.append((place, text))
    assert found == []


def test_a_set_up_warning_names_fields_on_a_page_and_keys_in_a_terminal():
    more = "[single_ball]\ndiameter = 5\n[pins]\ndiameter = 9\nlower = 127\nupper = 127.001\n"
    plan = plan_from(PINION.replace("teeth = 3", "teeth = 9").replace("0.4", "1.9") + more)
    assert {"profile_shift", "single_ball", "[thickness]"} <= set(
        re.findall(r"[\w\[\]]+", " ".join(plan.warnings))
    )
    for language in PAGE.known():
        on_page = [language.word(warning) for warning in plan.warnings]
        assert [text for text in on_page if KEY.search(text) or re.match("[a-z]+[:：]", text)] == []


@pytest.mark.parametrize(
    "stored",
    [
        message("grading.no_limit", part="P", name="single_pitch", why=message("limit.no_composite")),
        message("name.no_set_up", part="P", name="centre_distance", key="master_teeth"),
        message("unit.unknown", unit="kg", name="cumulative_pitch", accepted=["µm"]),
        message("curve.lacks_teeth", kind="cumulative_pitch"),
        message("table.column_twice", first="a", second="b", role="powder_lot"),
    ],
    ids=lambda stored: stored.code,
)
def test_a_key_that_a_message_holds_is_put_into_words(stored: Message):
    assert KEY.search(str(stored))
    assert [words for language in PAGE.known() if KEY.search(words := language.word(stored))] == []
