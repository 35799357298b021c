"""A value that the bench queries: it is noted, makes no gear, and holds the batch unless it was a plain slip."""

from urllib.parse import parse_qsl

import pytest

import gearqc
from pipeline.grading.slips import is_far_out, is_slip
from pipeline.parts.limit import Limit
from tests.gearqc.test_bench import Bench, said
from tests.helpers import GOOD, PINION, readings_of, row, spur, verdicts

#: The span's limits are 39.572 and 39.666, so this lies six widths out. A gear could still have it.
THICK = "40.23"
SWAPPED = "36.92"
QUERY_HOLD = "not_understood"


def log_of(plant):
    return [entry.text for entry in gearqc.log("P", "B1", db=plant.db)]


@pytest.mark.parametrize(
    ("unit", "lower", "upper", "taken", "queried"),
    [
        ("mm", 16.01, 16.07, [16.04, 16.2, 15.9], [16.4, 15.6, 1604]),
        ("mm", None, 16.07, [16.04, 16.2, 15.2], [16.4, 1.64]),
        ("mm", 16.01, None, [16.4, 15.9], [15.6, 159]),
        ("mm", None, 0.05, [0.002, 0.09], [0.4]),
        ("µm", None, 25, [0, 12.5, 60], [125]),
        ("µm", -10, 10, [-25, 25], [-55, 55]),
        ("µm", -80, -30, [-120, 0], [-550]),
        ("g/cm³", 6.8, None, [6.5, 7.2], [0.69, 65]),
    ],
)
def test_what_is_far_out(unit, lower, upper, taken, queried):
    limit = Limit("x", unit, lower, upper)
    assert [value for value in [*taken, *queried] if is_far_out(value, limit)] == queried


def test_what_is_a_plain_slip():
    slips = ["16.4", "1604", "1.604", "16.40", "61.04", "166.04", "17.04", "16.904", "6.04", "0.04", "0.6315"]
    others = ["16.41", "16.44", "16.5", "15.61", "16", "20.01", "16.400"]
    assert [typed for typed in [*slips, *others] if is_slip(typed, "16.04")] == slips
    assert not is_slip("39.200", "39.620")


def test_a_slip_in_the_batchs_first_value_is_noted_and_holds_nothing(stored, visit):
    bench = Bench(visit(stored), measure="span")
    assert f"is {SWAPPED} right?" in bench.enter(SWAPPED)
    assert (stored.results().gears, QUERY_HOLD in stored.holds()) == ([], True)
    assert log_of(stored)[0].endswith("Nobody has answered.")
    bench.enter(GOOD)
    assert (verdicts(stored.results()), stored.status().status) == ({"1": "pass"}, "ready")
    assert log_of(stored) == [
        "Ann typed '36.92' for span of gear 1, and it was queried.\nIt was a slip for 39.62 mm.",
        "Ann typed 39.62 mm for span of gear 1",
    ]


@pytest.mark.long
def test_a_gauge_that_goes_on_with_the_next_gear_holds_the_batch(plant, visit):
    bench = Bench(visit(plant), measure="span")
    assert f"is {THICK} right?" in bench.enter(THICK)
    assert "Keep gear 1 apart" in bench.enter(GOOD)
    bench.enter(39.61)
    (hold,) = plant.status().holds
    assert (hold.code, hold.serials, THICK in hold.text, "typed-" in hold.text) == (
        QUERY_HOLD,
        ["1"],
        True,
        False,
    )
    assert "no slip explains" in log_of(plant)[0]
    plant.decide("accept")
    assert plant.status().status == "ready"
    bench.enter(THICK)
    assert plant.holds() == {QUERY_HOLD}


@pytest.mark.parametrize(
    ("check", "first", "then", "holds"),
    [
        ("bore", "21.01", "20.01", {QUERY_HOLD}),
        ("bore", "20.1", "20.01", set()),
        pytest.param("bore", "200.01", "20.01", set(), marks=pytest.mark.long),
        pytest.param("runout", "120", "12", {QUERY_HOLD}, marks=pytest.mark.long),
        pytest.param("runout", "125", "12.5", set(), marks=pytest.mark.long),
    ],
)
def test_what_a_gauge_may_have_sent_for_a_bad_gear_is_no_slip(plant, visit, check, first, then, holds):
    plant.part(PINION.replace("19.99", "20.005"))
    bench = Bench(visit(plant), measure=check)
    assert f"is {first} right?" in bench.enter(first)
    bench.enter(then)
    assert plant.holds() == holds


@pytest.mark.parametrize(
    ("place", "value", "is_held"),
    [
        ({"marked": "1"}, "39.55", True),
        ({"marked": "1"}, "39.61", False),
        pytest.param({"marked": "1"}, "12.5", False, marks=pytest.mark.long),
        pytest.param({"marked": "1", "measure": "runout"}, "65.0", True, marks=pytest.mark.long),
        pytest.param({"cavity": "*"}, "39.55", True, marks=pytest.mark.long),
        pytest.param({"marked": "1", "measure": "crack"}, "ng", True, marks=pytest.mark.long),
        pytest.param({"marked": "1", "measure": "crack"}, "不合格", True, marks=pytest.mark.long),
    ],
)
def test_a_failure_in_place_of_a_serial_or_cavity_holds_the_batch(plant, visit, place, value, is_held):
    plant.part(PINION + '[attributes.crack]\n[sample]\nspan = { pieces = 1, per = "cavity" }')
    bench = Bench(visit(plant), **{"measure": "span", "cavity": "1"} | place)
    first = bench.page
    assert ("keep that gear apart" in bench.enter(value)) == is_held
    (
        bench.enter(value, first),
        bench.enter("1"),
        bench.enter({"ng": "OK", "不合格": "OK", "65.0": 11}.get(value, GOOD)),
    )
    assert (verdicts(plant.results()), QUERY_HOLD in plant.holds()) == ({"1": "pass"}, is_held)
    assert len(log_of(plant)) == 1 + is_held
    plant.decide("accept")
    assert QUERY_HOLD not in plant.holds()


@pytest.mark.long
@pytest.mark.parametrize(
    ("typed", "serials", "is_held"),
    [
        (["35", "1", "11"], ["1"], True),
        (["+ 35.0", "1", "11"], ["1"], True),
        (["35.0", "=", "11"], ["35.0"], True),
        (["165", "1", "11"], ["1"], True),
        (["35 um", "1", "11"], ["1"], True),
        (["35", "1", "11", "35", "=", "12"], ["1", "35"], True),
        (["35", "36", "=", "11"], ["36"], True),
        (["35", "=", "11", "36", "12"], ["35", "36"], False),
        (["35", "35", "=", "11"], ["35"], False),
        (["35", "=", "11", "35", "1", "12"], ["1", "35"], True),
        (["12", "11", "2604", "13"], ["12", "2604"], False),
    ],
)
def test_a_whole_number_that_would_fail_is_a_serial_only_if_confirmed(plant, visit, typed, serials, is_held):
    plant.part(spur(more="[accuracy]\nlimits_um = { runout = 20 }"))
    bench = Bench(visit(plant), measure="runout", marked="1")
    answers = "".join(map(bench.enter, typed))
    assert verdicts(plant.results()) == dict.fromkeys(serials, "pass")
    assert (QUERY_HOLD in plant.holds(), "keep that gear apart" in answers) == (is_held, is_held)


@pytest.mark.long
def test_a_whole_number_that_is_left_unanswered_holds_the_batch(plant, visit):
    plant.part(spur(more="[accuracy]\nlimits_um = { runout = 20 }"))
    client = visit(plant)
    Bench(client, measure="runout", marked="1").enter("35")
    Bench(client, measure="runout", serial="1").enter("11")
    assert plant.holds() == {QUERY_HOLD}


@pytest.mark.long
@pytest.mark.parametrize(
    ("place", "typed", "holds"),
    [
        ({"measure": "runout", "furnace_run": "*"}, ["1231.2", "=", "11"], set()),
        ({"measure": "crack", "marked": "1"}, ["x", "1", "OK"], {QUERY_HOLD}),
        ({"measure": "crack", "marked": "1"}, ["F", "=", "OK"], set()),
    ],
)
def test_a_letter_or_a_runs_name_holds_only_until_it_is_confirmed(plant, visit, place, typed, holds):
    by_run = '[sample]\nrunout = { pieces = 1, per = "furnace_run" }' if "furnace_run" in place else ""
    plant.part(spur(more=f"[accuracy]\nlimits_um = {{ runout = 20 }}\n[attributes.crack]\n{by_run}"))
    bench = Bench(visit(plant), **place)
    for text in typed:
        bench.enter(text)
    assert (list(verdicts(plant.results()).values()), plant.holds() - {"not_measured"}) == (["pass"], holds)


@pytest.mark.long
def test_the_log_says_that_a_number_was_a_serial(plant, visit):
    plant.part(spur(more="[accuracy]\nlimits_um = { runout = 20 }"))
    bench = Bench(visit(plant), measure="runout", marked="1")
    bench.enter("35"), bench.enter("=")
    assert log_of(plant) == [
        "Ann typed '35' for runout of gear ?, and it was queried.\nIt was a serial or the like.",
        "Ann confirmed that '35' is a serial or the like, and no reading.",
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    ("place", "value"), [({"measure": "bore", "marked": "1"}, "20.03"), ({"measure": "crack"}, "n.i.O.")]
)
def test_bad_news_for_what_was_renamed_meanwhile_holds_the_batch(plant, visit, place, value):
    text = PINION + "[attributes.crack]\n"
    plant.part(text)
    bench = Bench(visit(plant), **place)
    plant.part(text.replace("dimensions.bore", "dimensions.hole").replace("crack", "chip"))
    bench.enter(value)
    assert QUERY_HOLD in plant.holds()


@pytest.mark.long
def test_a_gear_that_waits_for_its_value_is_not_queried(plant, visit):
    plant.part(spur(more="[accuracy]\nlimits_um = { runout = 20 }"))
    plant.ingest(plant.csv("a.csv", row("35", "span", GOOD)))
    bench = Bench(visit(plant), measure="runout", marked="1")
    bench.enter("35"), bench.enter("21")
    assert verdicts(plant.results()) == {"35": "fail"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("why", "value", "notes"),
    [
        ("has stored another value", "39.55", 1),
        ("has stored another value", "396.2", 1),
        ("has stored another value", "39.61", 0),
        ("is scrapped", "39.55", 1),
        ("is scrapped", "39.61", 0),
        ("already. Correcting", "35", 1),
        ("already. Correcting", "39.61", 0),
    ],
)
def test_bad_news_on_an_old_page_is_noted_once_and_holds_the_batch(plant, visit, why, value, notes):
    client = visit(plant)
    bench, other = (Bench(client, measure="span", serial="1") for _ in range(2))
    old = bench.page
    (bench if "another" in why else other).enter(GOOD)
    if "scrapped" in why:
        plant.decide("scrap", serial="1")
    for _ in range(2):
        answer = bench.enter(value, old)
        assert (why in answer, "keep that gear apart" in answer) == (True, bool(notes))
    Bench(client, measure="span").enter(39.6)
    assert sum(f"'{value}' for span of gear ?" in text for text in log_of(plant)) == notes
    assert plant.holds() == ({QUERY_HOLD} if notes else set())


@pytest.mark.long
@pytest.mark.parametrize("values", [["39.55"], ["396.2", "="]])
def test_a_bad_value_that_is_sent_twice_makes_no_query(plant, visit, values):
    bench = Bench(visit(plant), measure="span")
    for value in values:
        page = bench.page
        bench.enter(value), bench.enter(value, page)
    plant.decide("void", serial="1")
    bench.enter(value, page)
    assert [text for text in log_of(plant) if "gear ?" in text] == []


@pytest.mark.long
def test_a_value_for_a_dimension_that_was_renamed_meanwhile_holds_the_batch(plant, visit):
    bench = Bench(visit(plant), measure="bore")
    plant.part(PINION.replace("dimensions.bore", "dimensions.hole"))
    assert "keep that gear apart" in bench.enter(GOOD)
    Bench(visit(plant), measure="hole").enter("20.01")
    assert (verdicts(plant.results()), plant.holds()) == ({"1": "pass"}, {QUERY_HOLD})
    assert f"'{GOOD}' for bore" in str(plant.status().holds[0].text)


@pytest.mark.long
def test_a_query_that_is_left_holds_even_a_released_batch(plant, visit):
    client = visit(plant)
    bench = Bench(client, measure="span")
    bench.enter(GOOD), bench.enter(39.61)
    plant.decide("release")
    bench.enter(THICK)
    assert not plant.status().can_ship
    assert f"Gear 3: is {THICK} right?" in said(Bench(client, measure="span").page)
    plant.decide("scrap", serial="3")
    plant.decide("accept")
    assert (plant.holds(), "right?" in said(Bench(client, measure="span", serial="3").page)) == (set(), False)


@pytest.mark.parametrize(("value", "hold"), [(THICK, "gear_failed"), ("396.2", "gear_not_judged")])
@pytest.mark.long
def test_a_confirmed_value_holds_as_itself(plant, visit, value, hold):
    bench = Bench(visit(plant), measure="span")
    bench.enter(value), bench.enter("=")
    assert (plant.holds(), log_of(plant)[0].endswith("confirmed.")) == ({hold}, True)


@pytest.mark.long
def test_a_queried_gear_keeps_its_number_beside_another_bench_and_after_a_reload(plant, visit):
    client = visit(plant)
    one, other = Bench(client, measure="span"), Bench(client, measure="span")
    one.enter(SWAPPED), other.enter(39.6)
    reloaded = Bench(client, **dict(parse_qsl(one.page.url.query.decode())))
    assert f"is {SWAPPED} right?" in said(reloaded.page)
    reloaded.enter(GOOD)
    gears = plant.results().to_dict()["gears"]
    assert {gear["serial"]: gear["results"][0]["value"] for gear in gears} == {"1": GOOD, "2": 39.6}
    assert plant.holds() == set()


@pytest.mark.long
def test_the_page_from_before_a_query_stores_nothing_twice(plant, visit):
    bench = Bench(visit(plant), measure="span")
    first = bench.page
    for value in (SWAPPED, SWAPPED, GOOD, GOOD):
        bench.enter(value, first)
    assert (verdicts(plant.results()), len(log_of(plant))) == ({"1": "pass"}, 2)


@pytest.mark.long
def test_another_characteristic_answers_no_query(plant, visit):
    plant.part(PINION + "[dimensions.width]\nlower = 39.6\nupper = 39.7")
    client = visit(plant)
    width = Bench(client, measure="width", serial="1")
    Bench(client, measure="span").enter(SWAPPED)
    width.enter(GOOD)
    assert (len(readings_of(plant.results())), plant.holds()) == (1, {QUERY_HOLD})


@pytest.mark.parametrize(("typed", "holds"), [([THICK, GOOD], {QUERY_HOLD}), ([SWAPPED, GOOD], set())])
@pytest.mark.long
def test_a_query_moves_with_its_gear(plant, visit, typed, holds):
    bench = Bench(visit(plant), measure="span")
    for value in typed:
        bench.enter(value)
    plant.decide("move", to="other")
    assert plant.holds("other") == holds


@pytest.mark.long
def test_a_run_is_stored_with_each_value_and_a_gear_keeps_its_own(plant, visit):
    client, run = (
        visit(plant),
        {"cavity": "2", "die": "D7", "powder_lot": "H9", "furnace_run": "F1", "gauge": "M7"},
    )
    Bench(client, **run).enter(GOOD)
    changed = Bench(client, **run | {"die": "D8", "gauge": "M8"}, serial="1")
    assert all(text in said(changed.page) for text in ("Die D7", "Gauge M8", "on record with die D7"))
    changed.enter(20), changed.enter(GOOD)
    stored = [r for gear in (0, 1) for r in readings_of(plant.results(), gear)]
    assert [{key: r[key] for key in run} for r in stored] == [
        run,
        run | {"gauge": "M8"},
        run | {"die": "D8", "gauge": "M8"},
    ]


def test_without_parts_the_bench_leads_to_them(plant, visit):
    (plant.folder / "parts" / "p.toml").unlink()
    page = visit(plant).get("/bench")
    assert ("no parts yet" in page.text, 'href="/parts"' in page.text.partition("<main>")[2]) == (True, True)


@pytest.mark.long
def test_confirming_a_value_never_names_a_cavity(plant, visit):
    plant.part(PINION + '[sample]\nspan = { pieces = 1, per = "cavity" }')
    client = visit(plant)
    Bench(client, cavity="1").enter(THICK)
    without_cavity = Bench(client, serial="1")
    without_cavity.enter("=")
    assert THICK not in str(without_cavity.page.url)
