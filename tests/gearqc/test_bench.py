"""Values typed at the bench, and decisions taken on a page."""

import html
import re
import secrets
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl

import pytest

import gearqc
from tests.batches import SPAN_ONLY
from tests.helpers import GOOD, PINION, THIN, readings_of, row, verdicts

PLACE = {"part": "P", "batch": "B1", "by": "Ann"}


def hidden_fields(page):
    found = re.findall(r'<input type="hidden"(?: form="entry")? name="([^"]*)" value="([^"]*)"', page)
    fields = {}
    for name, value in found:
        fields.setdefault(name, []).append(html.unescape(value))
    return fields


def said(answer):
    return " ".join(
        html.unescape(
            re.sub("<[^>]+>", " ", re.sub("(?s)<(template|style).*?</\\1>", "", answer.text))
        ).split()
    )


class Bench:
    def __init__(self, client, **place):
        self.client, self.page = client, client.get("/bench", params=PLACE | place)

    def enter(self, value, page=None):
        fields = hidden_fields((page or self.page).text.partition('<form id="entry"')[0])
        self.page = self.client.post("/bench", data=fields | {"value": value})
        return said(self.page)


@pytest.mark.long
def test_a_sample_is_typed_gear_by_gear(stored, visit):
    stored.part(PINION + '[attributes.crack]\n[release]\nplan = "c=0"\naql = 4\npieces = 50')
    bench = Bench(visit(stored), gauge="M7")
    assert all(
        text in said(bench.page) for text in ("Gear 1 of 5", "Span Wk, over 3 teeth", "39.5718 to 39.6657 mm")
    )
    answer = bench.enter("３９，６２")
    assert all(text in answer for text in ("✓ PASS 39.62 mm", "0.0457 mm inside", "Gear 1 of 5", "bore"))
    assert "0.001 mm outside" in bench.enter("20,021")
    assert "Not stored: maybe" in bench.enter("maybe")
    answer = bench.enter("ok")
    assert "failed on another value" in answer and "Gear 2 of 5" in answer
    results = stored.results()
    assert [(r["value"], r["operator"], r["gauge"]) for r in readings_of(results)] == [
        (v, "Ann", "M7") for v in (39.62, 20.021, 0)
    ]
    assert stored.holds() == {"gear_failed", "sample_short", "sample_rejected", "not_measured"}


def test_a_value_sent_twice_is_stored_once(stored, visit):
    bench = Bench(visit(stored), measure="span")
    first = bench.page
    assert bench.enter(GOOD, first) == bench.enter(GOOD, first)
    assert "Not stored: 39.55" in bench.enter(THIN, first)
    assert verdicts(stored.results()) == {"1": "pass"}


@pytest.mark.long
def test_two_benches_never_share_a_sample_number(stored, visit):
    client, values = visit(stored), [round(39.6 + n / 1000, 3) for n in range(8)]
    stored.ingest(stored.csv("a.csv", row("007", "span", GOOD)))
    stored.decide("void", serial="007")
    benches = [Bench(client, measure="span") for _ in values]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(Bench.enter, benches, values))
    gears = stored.results().to_dict()["gears"]
    assert [gear["serial"] for gear in gears] == [f"{n:03}" for n in range(8, 16)]
    assert sorted(gear["results"][0]["value"] for gear in gears) == values


@pytest.mark.long
@pytest.mark.parametrize(
    ("check", "value", "verdict"),
    [("span", "396.2", "incomplete"), ("bore", "200.05", "fail"), ("runout", "0.25", "pass")],
)
def test_an_impossible_value_is_queried_before_it_is_stored(plant, visit, check, value, verdict):
    bench = Bench(visit(plant), measure=check)
    assert (f"is {value} right?" in bench.enter(value), plant.results().gears) == (True, [])
    assert (f"is {value} right?" in bench.enter(value), plant.results().gears) == (True, [])
    bench.enter("=")
    assert verdicts(plant.results()) == {"1": verdict}


def test_a_value_that_was_confirmed_is_not_typed_over(plant, visit):
    client = visit(plant)
    one, other = (Bench(client, measure="span", serial="1") for _ in range(2))
    one.enter(35), one.enter("="), other.enter(GOOD)
    assert not plant.status().can_ship


def test_a_reading_is_not_taken_for_a_serial(plant, visit):
    bench = Bench(visit(plant), measure="span", marked="1")
    bench.enter(THIN), bench.enter(GOOD)
    assert plant.results().gears == []


@pytest.mark.long
def test_a_failing_recheck_is_stored_for_the_same_gear(plant, visit):
    client = visit(plant)
    one, other = Bench(client, measure="span", serial="007"), Bench(client, measure="span", serial="7")
    one.enter(GOOD), other.enter(THIN)
    assert verdicts(plant.results()) == {"007": "fail"}


def test_a_value_is_not_judged_by_limits_that_were_not_shown(plant, visit):
    bench = Bench(visit(plant), measure="bore")
    plant.part(PINION.replace("20.02", "20.05"))
    assert ("has changed" in bench.enter(20.03), plant.results().gears) == (True, [])


def test_a_mistyped_stage_is_not_measured_at(plant, visit):
    plant.part('final_stage = "sized"\n' + PINION)
    assert "which batch" in said(Bench(visit(plant), stage="gren").page)


def test_like_serials_count_once_towards_the_sample(stored):
    stored.part(SPAN_ONLY + "[release]\nmin_sample = 4")
    rows = [row("1", "span", GOOD), row("a2", "span", GOOD), row("001", "runout", 9), row("A2", "runout", 8)]
    stored.ingest(file := stored.csv("a.csv", *rows))
    assert stored.status().sampling.measured == gearqc.check(file).batches[0].sampling.measured == 2
    assert stored.holds() == {"sample_short"}


def test_a_file_that_has_changed_is_not_dismissed_unseen(plant, visit):
    client, asked = visit(plant), {"action": "dismiss", "file": "x.csv", "by": "Ann", "reason": "junk"}
    plant.ingest(plant.write("x.csv", "one,two\n1,2\n"))
    stale = hidden_fields(client.post("/decide", data=asked | {"dry_run": "true"}).text)
    plant.ingest(plant.write("x.csv", "three,four\n39.55,2\n"))
    fresh = hidden_fields(client.post("/decide", data=asked | {"dry_run": "true"}).text)
    assert [client.post("/decide", data=one).status_code for one in (stale, fresh)] == [409, 200]


@pytest.mark.long
def test_a_stored_value_is_replaced_only_after_a_decision(plant, visit):
    client = visit(plant)
    one, other = (Bench(client, measure="span", marked="1") for _ in range(2))
    for bench in (one, other):
        assert "serial A7" in bench.enter("A7")
    one.enter(THIN)
    assert "Correcting a stored value is a decision" in other.enter(GOOD)
    assert plant.holds() == {"gear_failed"}
    plant.decide("rework", serial="A7")
    assert "PASS" in Bench(client, measure="span", serial="A7").enter(GOOD)
    assert plant.holds() == set()


def test_an_address_alone_never_says_stored(plant, visit):
    client = visit(plant)
    Bench(client, measure="span").enter(GOOD)
    assert "is stored" not in said(Bench(client, measure="span", serial="1", last=secrets.token_hex(12)).page)


def test_a_reload_goes_on_with_the_same_gear(plant, visit):
    bench = Bench(visit(plant))
    bench.enter(GOOD)
    reloaded = Bench(visit(plant), **dict(parse_qsl(bench.page.url.query.decode())))
    reloaded.enter(20)
    assert [len(gear["results"]) for gear in plant.results().to_dict()["gears"]] == [2]


@pytest.mark.long
def test_without_its_part_file_a_part_is_judged_as_last_stored(plant, visit):
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    (plant.folder / "parts" / "p.toml").unlink()
    assert "FAIL" in Bench(visit(plant)).enter(THIN)


def test_names_at_the_bench_stay_text(plant, visit):
    name = '<i>"批,=1'
    bench = Bench(visit(plant), batch=name, by=name, serial=name, measure="span")
    bench.enter(GOOD)
    assert ("<i>" in bench.page.text, plant.results().gears) == (False, [("P", name, name, "")])


@pytest.mark.long
def test_a_decision_is_shown_first_and_a_stale_page_cannot_sign(stored, visit):
    stored.ingest(stored.csv("a.csv", row(1, "span", THIN), row(2, "span", GOOD)))
    client = visit(stored)

    def effect():
        seen = hidden_fields(client.get("/batch?part=P&batch=B1").text)["seen"][0]
        asked = {
            "action": "concede",
            "reference": "C1",
            "reason": "agreed",
            "seen": seen,
            "dry_run": "true",
            "serial": "",
        }
        return client.post("/decide", data=PLACE | asked)

    shown = effect()
    assert ("Ready: this batch can ship" in said(shown), stored.status().decisions) == (True, [])
    stored.ingest(stored.csv("b.csv", row(3, "span", THIN)))
    assert (client.post("/decide", data=hidden_fields(shown.text)).status_code, stored.holds()) == (
        409,
        {"gear_failed"},
    )
    signed = hidden_fields(effect().text)
    assert [client.post("/decide", data=signed).status_code for _ in range(2)] == [200, 409]
    assert (stored.holds(), [d.by for d in stored.status().decisions]) == (set(), ["Ann"])


@pytest.mark.long
def test_the_overview_follows_what_needs_action(stored, visit):
    client = visit(stored)

    def waiting():
        return {one["batch"]: one["needs"] for one in client.get("/api/overview").json()["waiting"]}

    stored.part(PINION + "[release]\nsignature = true")
    stored.ingest(
        stored.csv(
            "in/a.csv", *(row(1, "span", THIN if n == 1 else GOOD, batch=f"B{n}") for n in (1, 2, 3, 4))
        )
    )
    stored.decide("release", "B3")
    stored.decide("release", "B4")
    assert waiting() == {"B1": "hold", "B2": "signature"}
    stored.decide("reject")
    stored.ingest(
        stored.csv("b.csv", row(2, "span", GOOD, part="Q", batch="B3"), row(1, "span", GOOD, batch="b-4"))
    )
    assert waiting() == {"B2": "signature", "B3": "affected", "B4": "affected", "b-4": "hold"}
    page = said(client.get("/"))
    assert (
        page.index("Released batches with bad news")
        < page.index("On hold")
        < page.index("Waiting for a")
        < page.index("folder in")
    )


def test_a_value_is_shown_as_it_was_typed(plant, visit):
    typed = {"part": "P", "batch": "B1", "serial": "", "key": "0" * 24, "check": "span", "by": "Ann"}
    assert "PASS 39.600 mm" in said(visit(plant).post("/bench", data=typed | {"value": "39,600"}))
