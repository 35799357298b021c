"""The plant's page and its export."""

import base64
import csv
import html
import io
import re
import statistics

import pytest
from python_calamine import CalamineWorkbook

from gearqc.web.plant import export
from tests.batches import LOOSE, STAGED, save
from tests.helpers import GOOD, PINION, THIN, row

# A Sunday, which ends week 10, and the Monday after it.
SUNDAY, MONDAY = "2026-03-08T23:59", "2026-03-09T00:01"


def said(answer):
    main = answer.text.partition("<main>")[2].replace("&nbsp;", " ")
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", main)).split())


def tiles(client, **query):
    """Yield, gears, failed and undecided."""
    return tuple(re.findall("<div><b>(.*?)</b>", client.get("/plant", params=query).text))


@pytest.mark.long
def test_a_gear_that_failed_stays_failed_and_a_voided_one_does_not_count(stored, visit):
    client = visit(stored)
    runouts = (25, 25, 25, 10, 10)
    save(stored, "a", *(row(f"G{n}", "runout", value) for n, value in enumerate(runouts)))
    assert tiles(client) == ("40 %", "5", "3", "0")
    stored.decide("scrap", serial="G0")
    stored.decide("rework", serial="G1")
    save(stored, "b", row("G1", "runout", 10, at=MONDAY))
    assert tiles(client) == ("40 %", "5", "3", "0")
    voided = stored.decide("void", serial="G2")
    assert tiles(client) == ("50 %", "4", "2", "0")
    stored.undo(voided)
    save(stored, "c", row("G5", "runout", "unreadable"))
    assert tiles(client) == ("33.3 %", "6", "3", "1")


@pytest.mark.long
def test_a_move_and_a_regrade_show_at_once(stored, visit):
    client = visit(stored)
    stored.part(LOOSE)
    save(stored, "a", row("G1", "runout", 25), row("G2", "runout", 10), row("G3", "runout", 11))
    assert tiles(client) == ("100 %", "3", "0", "0")
    stored.regrade(PINION)
    assert tiles(client) == ("66.6 %", "3", "1", "0")
    stored.decide("move", serial="G1", to="B2")
    assert tiles(client) == ("66.6 %", "3", "1", "0")
    assert "2 batches" in said(client.get("/batches?since=2026-03-02"))


def test_weeks_parts_and_causes(plant, visit):
    plant.part(PINION.replace('"P"', '"Q"\nfinal_stage = "sized"'), "q.toml")
    save(
        plant,
        "a",
        row(1, "span", THIN, at=SUNDAY) + ",",
        row(1, "runout", 25, at=SUNDAY) + ",",
        row(2, "span", GOOD, at=SUNDAY) + ",",
        row(3, "span", THIN, at=MONDAY) + ",",
        *(row(n, "span", GOOD, at=MONDAY) + "," for n in (4, 5, 6)),
        row(1, "runout", 25, at=MONDAY, part="Q") + ",green",
        row(1, "runout", 5, at=MONDAY, part="Q") + ",sized",
        header=STAGED,
    )
    client = visit(plant)
    page = client.get("/plant")
    assert "Week 2026-W10 2026-W11 P 50 % 75 % Q – 100 % All parts 50 % 80 % Gears 2 5" in said(page)
    assert "Span Wk P 2 Runout Fr P 1 Runout Fr (green) Q 1" in said(page)
    chart = base64.b64decode(re.findall('base64,([^"]+)', page.text)[1]).decode()
    assert re.findall(r">(\d+(?: %)?)<", chart) == ["2", "50 %", "1", "75 %", "1", "100 %"]
    assert "/batches?part=P&amp;since=2026-03-09&amp;until=2026-03-15" in page.text
    assert tiles(client, until="2026-03-08") == ("50 %", "2", "1", "0")
    assert tiles(client, since="2026-03-09", part="P") == ("75 %", "4", "1", "0")
    assert "No gears were measured" in said(client.get("/plant?since=2027-01-01"))


@pytest.mark.long
def test_the_usual_period_is_the_last_twelve_weeks_that_have_gears(plant, visit):
    months = [f"2025-{month:02}-15" for month in range(1, 13)] + ["2026-01-15"]
    save(plant, "a", *(row(1, "span", GOOD, at=day, batch=day) for day in months))
    assert "2025-02-10 to 2026-01-18" in said(visit(plant).get("/plant"))


def test_capability_is_ranked_or_said_to_be_unknown(plant, visit):
    bores, runouts = [20.000, 20.012, 20.004, 20.010, 20.002, 20.008], [9, 10, 11, 10, 9, 11]
    save(
        plant,
        "a",
        *(row(n, "bore", value) for n, value in enumerate(bores)),
        *(row(n, "runout", value) for n, value in enumerate(runouts)),
        row(1, "span", GOOD),
        row(1, "bore", 19.991, at="2025-01-01", batch="OLD"),
    )
    text = said(visit(plant).get("/plant?since=2026-01-01"))
    bore = (20.02 - statistics.mean(bores)) / (3 * statistics.stdev(bores))
    runout = (20 - statistics.mean(runouts)) / (3 * statistics.stdev(runouts))
    assert re.search(f"bore P ✗ {bore:.2f} .* only 6 gears.* Runout Fr P {runout:.2f} ", text)
    assert "P: no capability from fewer than 5 gears (Span Wk)" in text


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ({"since": "soon"}, "is not a date"),
        ({"since": "2026-03-09", "until": "2026-03-01"}, "swap the two dates"),
        ({"part": "Z9"}, "No part"),
    ],
)
def test_a_wrong_choice_stays_in_its_form(plant, visit, query, reason):
    client = visit(plant)
    for path in ("/plant", "/batches"):
        answer = client.get(path, params=query)
        assert (answer.status_code, reason in said(answer)) == (422, True)
        assert all(f'value="{value}"' in answer.text for value in query.values())


@pytest.mark.long
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_export_has_each_reading_of_the_period_once(plant, visit, monkeypatch, form):
    monkeypatch.setattr("db.read.plant._READINGS_AT_ONCE", 2)
    save(
        plant,
        "a",
        row("=1+1", "runout", 25),
        row("V", "runout", 7),
        row("<r>批&</r>", "runout", 8, batch="B2"),
    )
    save(plant, "b", row("=1+1", "runout", 9, at=SUNDAY), row("LATE", "runout", 6, at=MONDAY))
    plant.decide("void", serial="V")
    client, query = visit(plant), {"until": "2026-03-08"}
    assert "Export 3 readings" in said(client.get("/plant", params=query))
    data = client.get("/plant/export", params=query | {"form": form}).content
    if form == "csv":
        header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    else:
        header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    serial, value, superseded = map(header.index, ("serial", "value", "superseded"))
    as_text = "'=1+1" if form == "csv" else "=1+1"
    assert [(one[serial], float(one[value]), str(one[superseded])) for one in rows] == [
        (as_text, 25, "True"),
        (as_text, 9, "False"),
        ("<r>批&</r>", 8, "False"),
    ]


@pytest.mark.long
def test_a_workbook_is_refused_rather_than_cut_off(plant, visit, monkeypatch):
    monkeypatch.setattr(export, "MOST_IN_WORKBOOK", 1)
    save(plant, "a", row(1, "runout", 5), row(2, "runout", 7))
    client = visit(plant)
    answer = client.get("/plant/export?form=xlsx")
    assert (answer.status_code, "Choose CSV" in said(answer)) == (400, True)
    assert "form=xlsx" not in client.get("/plant").text
