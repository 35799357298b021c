"""The table of evidence and the control plan, wherever people read them."""

import html
import re

import openpyxl
import pytest

import gearqc
from tests.batches import C0, gears, sample, save
from tests.four_gauges import PART, measure
from tests.helpers import GOOD, at, row


def page_of(batch="B1", **options):
    page = gearqc.report("P", batch, "r.html", **options).read_text(encoding="utf-8")
    return page.partition("<body>")[2]


def text_of(batch="B1", **options):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page_of(batch, **options))).split())


def certificate(plant):
    plant.decide("release")
    return text_of(certificate=True)


def test_every_form_shows_what_is_short(plant, cli):
    measure(plant, "hand", "roll")
    terminal = " ".join(cli("batch", "P", "B1").out.split())
    assert "Characteristic Status Needed Measured span complete 5 5" in terminal
    assert "density not measured 1 0 weight not measured – 0" in terminal
    assert "bore, cavity 2 complete 2 2 density ○ not measured 1 0" in text_of()
    assert "density ○ not measured 1 0" in text_of(certificate=True)
    sheet = openpyxl.load_workbook(gearqc.report("P", "B1", "r.xlsx"))["Evidence"]
    rows = {line[0].value: line[1:] for line in sheet}
    assert [cell.value for cell in rows["density"]] == ["not measured", 1, 0, 0, 0]
    assert (rows["density"][0].font.b, rows["span"][0].font.b) == (True, False)


@pytest.mark.long
def test_a_complete_batch_says_what_was_destroyed_and_what_was_not_measured(plant):
    measure(plant, "hand", "roll", "checker", "lab")
    text = certificate(plant)
    assert "✓ Accepted Certificate no." in text
    assert "Quantity 49" in text and "Those destroyed by a test count as removed" in text
    assert "Not measured weight" in text
    assert "In doubt" not in text and "Superseded" not in text


def test_without_a_control_plan_the_certificate_still_names_what_was_not_measured(plant):
    save(plant, "a", row(1, "runout", 5))
    text = certificate(plant)
    assert "Tooth thickness, by any method not measured 0" in text
    assert "bore not measured 0" in text and "Needed" not in text


def test_a_destroyed_piece_is_not_called_a_bad_one(plant):
    measure(plant, "lab", part=PART.replace('"plan"', "5").replace('plan = "c=0"\naql = 4.0\n', ""))
    assert "Sampling By the control plan" in text_of()


def test_a_conceded_line_is_on_the_certificate_with_its_reference(plant):
    measure(plant, "hand", "roll", "checker")
    plant.decide("concede", characteristic="density", reference="DEV-7")
    text = certificate(plant)
    assert "Accepted under concession" in text
    assert "under DEV-7 without the full sample of density" in text
    assert "density ○ short, conceded 1 0" in text


def test_what_was_accepted_without_measurement_heads_the_certificate(plant):
    sample(plant, text=C0.replace("bore = 0\n", ""))
    plant.decide("accept")
    text = certificate(plant)
    assert "Accepted without the full evidence Accepted without measurement. bore: 0 of 1." in text
    assert "bore ○ not measured, accepted 1 0" in text


def test_readings_in_doubt_head_the_certificate(plant):
    sample(plant)
    save(plant, "a", *gears(4))
    plant.decide("accept", hold="sample_in_doubt")
    text = certificate(plant)
    assert "Accepted on readings in doubt. Without them: gears: 4 of 5." in text
    assert "Needed Measured In doubt" in text and "by any method complete 1 4 1" in text


def test_two_shifts_that_number_from_one_are_noted(plant, cli):
    for hour in (8, 16):
        save(plant, f"shift{hour}", *(at(hour, n, "span", GOOD + hour / 1000) for n in (1, 2, 3)))
    assert "sample_numbers" in cli("batch", "P", "B1").out
    assert "each file numbers its gears afresh" in text_of()
    summary = openpyxl.load_workbook(gearqc.report("P", "B1", "r.xlsx"))["Summary"]
    assert any("numbers its gears afresh" in str(value) for _, value in summary.values)
    assert "3 values were superseded" in certificate(plant)


def test_the_inspection_sheet_has_the_control_plan(plant, cli):
    plant.part(PART.replace("runout = 2\n", 'runout = { pieces = 2, stage = "green" }\n'))
    text = " ".join(cli("limits", "parts/p.toml").out.split())
    for line in (
        "span 5 as the sampling plan says",
        "runout (green) 2",
        "bore 2 per cavity: 1, 2",
        "density 1 per furnace run; destroyed by the test",
        "weight 0 not checked",
    ):
        assert line in text
    limits = gearqc.limits("parts/p.toml")
    measure(plant, "roll")
    assert {tuple(line) for line in limits["evidence"]} == {tuple(plant.status().to_dict()["evidence"][0])}
    assert [(r["per"], r["needed"]) for r in limits["evidence"] if r["characteristic"] == "bore"] == [
        ("cavity 1", 2),
        ("cavity 2", 2),
    ]
    lines = {line["characteristic"]: line for line in limits["sample"]}
    assert (lines["span"]["pieces"], lines["density"]["per"], lines["density"]["destroyed"]) == (
        "plan",
        "furnace_run",
        True,
    )


@pytest.mark.parametrize("bad", [(), (2,)])
def test_a_closed_batch_cannot_be_taken_for_accepted(plant, cli, bad):
    sample(plant, bad=bad)
    plant.decide("close", reason="a trial")
    for text in (cli("batch", "P", "B1").out, text_of()):
        assert "Closed by Lin" in text and "a trial" in text
        assert not re.search("under Decisions|measured passed|What to do|Approved by", text)
    text = text_of(certificate=True)
    assert "Draft: not released, and not valid for shipping Closed: this batch cannot ship" in text
    assert "Accepted" not in text


def test_a_batch_that_was_moved_away_is_only_empty(plant, cli):
    sample(plant, bad=(2,))
    plant.decide("move", to="B2")
    for text in (cli("batch", "P", "B1").out, text_of()):
        assert "Empty: every reading of this batch is void or moved" in text and "to batch B2" in text
        assert not re.search("Hold|What to do|Evidence", text)
    assert "a.csv, moved here from another batch" in text_of("B2")
