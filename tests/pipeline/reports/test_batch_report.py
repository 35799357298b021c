import base64
import re
from xml.etree import ElementTree

import pytest

from pipeline.core.text import file_stems
from tests.helpers import GOOD, HEADER, PINION, THIN, row


def page_after(plant, *files):
    summary = plant.ingest(*files, reports=plant.folder / "reports")
    return summary.batches[0].report.read_text(encoding="utf-8")


def charts_in(page):
    return [
        base64.b64decode(data).decode()
        for data in re.findall(r'class="chart" src="data:[^,]*,([^"]*)"', page)
    ]


def test_verdict_and_yield_come_first_then_reasons_then_charts(plant):
    page = page_after(
        plant, plant.csv("a.csv", *(row(n, "span", GOOD) for n in "123"), row("4", "span", THIN))
    )
    places = [
        page.index(text)
        for text in ("cannot ship", "75 %", "Span Wk 39.55 mm, limit 39.5718", 'class="chart"')
    ]
    assert places == sorted(places)
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_a_refused_row_holds_the_batch(plant):
    assert "can ship" in page_after(plant, plant.csv("a.csv", row("1", "span", GOOD)))
    page = page_after(plant, plant.csv("b.csv", row("", "span", THIN)))
    assert "cannot ship" in page
    assert "the serial is empty" in page


def test_first_pass_yield_remembers_the_failure(plant):
    first = plant.csv("a.csv", row("1", "span", THIN), row("2", "span", GOOD))
    page = page_after(plant, first, plant.csv("b.csv", row("1", "span", GOOD, at="2026-03-02T09:00")))
    assert "<b>50 %</b> first-pass yield" in page
    assert "<b>100 %</b> final yield" in page


def test_only_the_final_stage_decides(plant):
    plant.part('final_stage = "sintered"' + PINION)
    header = HEADER + ",stage"
    assert "cannot ship" in page_after(
        plant, plant.csv("a.csv", row("1", "span", THIN) + ",green", header=header)
    )
    assert "can ship" in page_after(
        plant, plant.csv("b.csv", row("1", "span", GOOD) + ",sintered", header=header)
    )


def test_names_stay_text(plant):
    page = page_after(plant, plant.csv("a.csv", row("$x^<b>\x1b$", "span", THIN, batch="../<script>")))
    assert "<script>" not in page
    labels = [
        text.text for svg in charts_in(page) for text in ElementTree.fromstring(svg).iterfind(".//{*}text")
    ]
    assert "$x^<b>\\x1b$" in labels
    assert [path.parent.name for path in plant.folder.rglob("*.html")] == ["P"]


@pytest.mark.parametrize("name", ["..", "a/b", "a\\b", "CON", "nul.txt", "COM1", "x.", "a:b", "", "x" * 400])
def test_file_names_are_portable(name):
    assert re.fullmatch(r"[\w.]{1,50}-[0-9a-f]{8}", file_stems([name])[name])
    assert file_stems([name])[name].split(".")[0].upper() not in ("CON", "NUL", "COM1", "")


def test_only_changed_reports_are_redrawn(plant):
    first = plant.csv("a.csv", row("1", "span", GOOD), row("1", "span", GOOD, batch="B2"))
    pages = [batch.report for batch in plant.ingest(first, reports="reports").batches]
    for page in pages:
        page.write_bytes(page.read_bytes() + b"mark")
    plant.ingest(first, plant.csv("b.csv", row("2", "span", GOOD, batch="B2")), reports="reports")
    assert [page.read_bytes().endswith(b"mark") for page in pages] == [True, False]
    pages[0].unlink()
    plant.ingest(first, reports="reports")
    assert pages[0].exists()


def test_a_mistyped_stage_hides_no_failed_gear(plant):
    plant.part('final_stage = "sintered"' + PINION)
    rows = [row("1", "span", GOOD) + ",sintered", row("2", "span", THIN) + ",sinterd"]
    assert "cannot ship" in page_after(plant, plant.csv("a.csv", *rows, header=HEADER + ",stage"))
