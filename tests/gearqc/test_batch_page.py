"""The page of a batch and of a gear, as someone without a terminal reads them."""

import io
import re

import openpyxl
import pytest

from tests.batches import C0
from tests.gearqc.test_actions import COMMAND_OR_FLAG, forms_on
from tests.gearqc.test_batch_life import batch_page, form_on, preview, sign
from tests.gearqc.test_bench import Bench, hidden_fields, said
from tests.helpers import GOOD, HEADER, PINION, THIN, row, verdicts

TABS = ("results", "charts", "gears", "decide", "documents", "log")


def lead(client):
    return batch_page(client, tab="results").text.split('id="tabs"')[0].split("<main>")[1]


@pytest.mark.long
def test_the_status_and_the_evidence_come_before_the_one_next_step(plant, visit):
    plant.part(C0 + "signature = true")
    plant.ingest(plant.csv("a.csv", *(row(serial, "span", GOOD) for serial in range(1, 5))))
    client = visit(plant)
    assert re.search("(?s)cannot ship.*Evidence.*Next step.*Measure at the bench", lead(client))
    plant.ingest(plant.csv("b.csv", row(5, "span", GOOD)))
    assert [action for action, _ in forms_on(lead(client))] == ["release"]
    plant.decide("release", pieces=50)
    assert [action for action, _ in forms_on(lead(client))] == ["deliver"]
    plant.decide("deliver", pieces=50)
    assert "Next step" not in lead(client)


@pytest.mark.long
def test_incomplete_gears_are_not_said_to_be_unmeasured(plant, visit):
    plant.part(PINION.replace('part = "P"', 'part = "P"\nrequired = ["span", "bore"]'))
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD), row(2, "span", GOOD)))
    client = visit(plant)
    assert "size not given; 0 measured in full<" in lead(client)
    plant.ingest(plant.csv("b.csv", row(1, "bore", 20), row(2, "bore", 20)))
    assert "size not given; 2 measured<" in lead(client)


def test_a_failure_that_no_longer_counts_is_on_the_tab_that_opens_first(plant, visit):
    plant.ingest(plant.csv("a.csv", row(1, "span", THIN)))
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    plant.decide("accept")
    assert re.search("no longer count .* 39.55", said(visit(plant).get("/batch?part=P&batch=B1")))


@pytest.mark.long
def test_a_query_that_holds_nothing_is_there_too(plant, visit):
    client = visit(plant)
    bench = Bench(client, measure="span")
    for value in (36.92, 39.62):
        bench.enter(value)
    assert plant.holds() == set()
    assert re.search("typed '36.92' .* It was a slip for 39.62", said(client.get("/batch?part=P&batch=B1")))


def test_a_wrong_entry_stays_in_its_form_with_the_reason(plant, visit):
    plant.part(C0)
    plant.ingest(plant.csv("a.csv", row(1, "span", THIN)))
    client = visit(plant)
    typed = {"pieces": 51, "removed": 2, "reason": 'rolled "all" <b>'}
    page = client.post("/decide", data=form_on(batch_page(client), "Record a sort of every piece") | typed)
    (form,) = re.findall("(?s)<details open>.*?</details>", page.text)
    assert (page.status_code, "has only 50" in form, plant.status().decisions) == (400, True, [])
    assert re.findall(r'type="(?:text|number)" name="\w+" value="([^"]*)"', form) == [
        "51",
        "2",
        "rolled &#34;all&#34; &lt;b&gt;",
        "Ann",
    ]


def test_a_stale_signature_comes_back_to_its_form_under_the_new_status(plant, visit):
    plant.ingest(plant.csv("a.csv", row(1, "span", THIN)))
    client = visit(plant)
    effect = preview(client, batch_page(client), "Scrap gears", serial="1", reason="thin")
    plant.ingest(plant.csv("b.csv", row(2, "span", THIN)))
    page = sign(client, effect)
    (form,) = re.findall("(?s)<details open>.*?</details>", page.text)
    assert (page.status_code, "2 of 2 gears failed" in said(page), plant.status().decisions) == (
        409,
        True,
        [],
    )
    assert re.findall(r'value="(\w+)" checked', form) == ["1"]
    assert 'name="dry_run" value="true"' in form


def test_a_wrong_day_stays_in_the_form_that_closes_old_batches(plant, visit):
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    asked = {
        "action": "close",
        "part": "P",
        "before": "1999-01-01",
        "by": "Ann",
        "reason": "old",
        "dry_run": "true",
    }
    page = visit(plant).post("/decide", data=asked)
    assert (page.status_code, 'name="before" value="1999-01-01"' in page.text) == (400, True)


def test_failures_are_counted_in_gears(plant, visit):
    failures = [row(1, "span", THIN), row(2, "span", THIN), row(2, "runout", 99)]
    plant.ingest(plant.csv("a.csv", *failures))
    assert "(Span Wk on 2 gears, Runout Fr on 1 gear)" in said(batch_page(visit(plant)))


@pytest.mark.long
@pytest.mark.parametrize(
    ("action", "options", "words"),
    [
        ("scrap", {}, "This gear is scrapped"),
        ("rework", {}, "This gear was sent to rework"),
        ("concede", {"reference": "C-7"}, "This gear was conceded under C-7"),
    ],
)
def test_a_gears_page_and_sheet_say_what_became_of_it(plant, visit, action, options, words):
    def says(serial):
        addresses = [f"/{page}part=P&batch=B1&serial={serial}" for page in ("gear?", "download?form=html&")]
        return [words in said(client.get(address)) for address in addresses]

    plant.ingest(plant.csv("a.csv", row(1, "span", THIN), row(2, "span", THIN)))
    client, decision = visit(plant), plant.decide(action, serial="1", **options)
    assert (says(1), says(2)) == ([True, True], [False, False])
    plant.undo(decision)
    assert says(1) == [False, False]


@pytest.mark.long
def test_a_typed_value_is_voided_by_what_it_says(plant, visit):
    client = visit(plant)
    bench = Bench(client, measure="span")
    for value in (THIN, 39.54):
        bench.enter(value)
    page = batch_page(client)
    (name,) = set(re.findall(r'<option value="([^"]*)">typed for gear 2: Span Wk 39.54<', page.text))
    sign(client, preview(client, page, "Void wrong readings", file=name))
    assert verdicts(plant.results()) == {"1": "fail"}


@pytest.mark.long
def test_one_of_two_files_of_the_same_name_is_voided(plant, visit):
    for serial, folder in enumerate(("north", "south"), 1):
        plant.ingest(plant.write(f"{folder}/a.csv", f"{HEADER}\n{row(serial, 'span', THIN)}\n"))
    client = visit(plant)
    page = batch_page(client)
    assert set(re.findall(r'<option value="([^"]*csv)"', page.text)) == {"north/a.csv", "south/a.csv"}
    sign(client, preview(client, page, "Void wrong readings", file="south/a.csv"))
    assert verdicts(plant.results()) == {"1": "fail"}


@pytest.mark.long
def test_nothing_names_a_command_a_folder_or_a_typed_values_file(plant, visit):
    client = visit(plant)
    bench = Bench(client, measure="span")
    for value in (THIN, THIN, GOOD):
        bench.enter(value)
    bench.enter(39.1)
    plant.decide("void", serial="2")
    later = (
        "part,batch,serial,measured_at,span,colour\nP,B1,1,2099-01-01,39.62,5\nQ,B1,1,2099-01-01,39.62,5\n"
    )
    plant.ingest(plant.write("later.csv", later), plant.write("bare.csv", "serial,span\n1,39.62\n"))
    plant.part("part = 'broken", "broken.toml")
    names = "part=P&batch=B1"
    addresses = [f"/batch?{names}&tab={tab}" for tab in TABS]
    addresses += [
        "/",
        "/refused",
        "/parts",
        f"/gear?{names}&serial=1",
        "/bench?part=Q",
        f"/bench?{names}&by=A",
    ]
    addresses += [f"/download?{names}&form=html{more}" for more in ("", "&certificate=true", "&serial=1")]
    shown = {address: said(client.get(address)) for address in addresses}
    shown["upload"] = said(client.post("/upload", files={"file": ("later.csv", later)}))
    workbook = openpyxl.load_workbook(io.BytesIO(client.get(f"/download?{names}&form=xlsx").content))
    shown["workbook"] = str([list(sheet.values) for sheet in workbook])
    assert "the bench record" in shown[addresses[0]]
    for address, text in shown.items():
        assert (COMMAND_OR_FLAG.search(text), re.search(f"typed-|{plant.folder.parent.name}", text)) == (
            None,
            None,
        ), address


@pytest.mark.parametrize(
    "address", ["/download?part=P&batch=B1&", "/download?part=P&batch=B1&certificate=true&"]
)
def test_text_that_looks_like_a_workbooks_markup_stays_text(plant, visit, address):
    serial = "<r><t>7</t></r>"
    plant.ingest(plant.csv("a.csv", row(serial, "span", GOOD)))
    workbook = openpyxl.load_workbook(io.BytesIO(visit(plant).get(address + "form=xlsx").content))
    assert serial in [value for sheet in workbook for line in sheet.values for value in line]


@pytest.mark.long
@pytest.mark.parametrize(("upper", "warns"), [(20.005, True), (20.015, False)])
def test_whoever_signs_is_told_of_limits_that_the_batch_would_now_fail(plant, visit, upper, warns):
    plant.ingest(plant.csv("a.csv", row(1, "bore", 20.01), row(2, "bore", 20.0)))
    plant.ingest(plant.csv("b.csv", row(1, "bore", 20.01, batch="B2")))
    plant.decide("release", "B2", pieces=50)
    client, tighter = visit(plant), PINION.replace("20.02", str(upper))
    opened = hidden_fields(client.get("/parts/edit?part=P").text)
    review = client.post("/parts/edit", data=opened | {"mode": "text", "text": tighter, "do": "review"})
    assert (review.status_code, "Pieces delivered Failing B2 0 bore on 1 gear" in said(review)) == (
        200,
        warns,
    )
    plant.part(tighter)
    pages = [
        batch_page(client),
        batch_page(client, "B2"),
        preview(client, batch_page(client), "Release the batch", pieces=9),
    ]
    assert ["would now fail bore on 1 gear" in said(page) for page in pages] == [warns] * 3


@pytest.mark.long
@pytest.mark.parametrize(("value", "holds"), [(THIN, {"not_understood"}), (GOOD, set())])
def test_a_bad_value_is_not_lost_when_the_part_was_edited_meanwhile(plant, visit, value, holds):
    bench = Bench(visit(plant), measure="span")
    bench.enter(GOOD)
    plant.part(PINION + "# edited\n")
    assert "Not stored" in bench.enter(value)
    assert (plant.holds(), verdicts(plant.results())) == (holds, {"1": "pass"})
    bench.enter(value)
    assert verdicts(plant.results()) == {"1": "pass", "2": "fail" if holds else "pass"}


def test_an_accepted_hold_goes_by_its_name(plant, visit):
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    plant.decide("hold")
    plant.decide("accept")
    assert "Accepted: Someone has put it on hold." in said(batch_page(visit(plant), tab="results"))
