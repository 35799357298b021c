"""Sampling, disposition and the signature, by their outcomes."""

import random
import socket
import subprocess
import sys

import pytest
from scipy.stats import binom, hypergeom

import gearqc
from db.connection import opened
from db.notices import due_notices
from tests.helpers import GOOD, HEADER, PINION, THIN, codes, row
from tests.scenarios.situations import DISPLACED, FAILED, NOT_JUDGED, at

SHORT, REJECTED = "sample_short", "sample_rejected"
#: 5 gears of 50, and none may be nonconforming.
C0 = PINION + '[release]\nplan = "c=0"\naql = 4.0\npieces = 50\n'
#: 13 gears of 90 with acceptance number 1; tightened, 20 with 1.
ISO = PINION + '[release]\nplan = "ISO 2859-1"\naql = 4.0\npieces = 90\n'


def gears(count, bad=(), batch="B1", day=2, first=1):
    time = f"2026-03-{day:02}T08:00"
    return [
        row(n, "span", THIN if n in bad else GOOD, at=time, batch=batch) for n in range(first, first + count)
    ]


def sample(plant, count=5, bad=(), text=C0, **more):
    plant.part(text)
    return plant.ingest(plant.csv(f"{more.get('batch', 'a')}.csv", *gears(count, bad, **more)))


def refused(plant, action, why, **options):
    before = plant.status().to_dict()
    with pytest.raises(gearqc.GearqcError, match=why):
        plant.decide(action, **options)
    assert plant.status().to_dict() == before


def test_a_short_sample_holds_until_it_is_measured_or_the_size_is_corrected(stored):
    sample(stored, 3)
    assert (stored.holds(), stored.status().sampling.to_measure) == ({SHORT}, 2)
    refused(stored, "accept", "no hold that can be accepted")
    refused(stored, "release", "on hold")
    refused(stored, "size", "3 pieces have been measured", pieces=2)
    smaller = stored.decide("size", pieces=20, reason="")
    assert stored.holds() == set()
    stored.undo(smaller)
    stored.ingest(stored.csv("b.csv", *gears(1, first=4), at(8, 5, "span", "ERR")))
    assert stored.holds() == {SHORT, NOT_JUDGED}
    stored.ingest(stored.csv("c.csv", at(9, 5, "span", GOOD)))
    assert stored.holds() == set()


def test_one_gear_at_two_stages_is_one_of_the_sample(plant):
    plant.part(C0)
    rows = (f"{line},{stage}" for line in gears(3) for stage in ("green", "sintered"))
    assert codes(plant.check(*rows, header=HEADER + ",stage").batches[0]) == {SHORT}


@pytest.mark.parametrize(
    ("head", "rows", "pieces"),
    [
        ("part,batch,serial,lot_size,span", ["P,B1,1,5000,39.62"], 5000),
        ("part,batch,serial,Losgröße,span", ["P,B1,1,500,39.62", "P,B1,2,5.000,39.62"], 5000),
        ("料號,P,批號,B1,批量,1200 pcs\nserial,span", ["1,39.62"], 1200),
        ("Part: P\nLot: B1\nLot size: 300\nCharacteristic,1,2", ["span,39.62,39.62"], 300),
        ("part,batch,serial,lot size,span", ["P,B1,1,5k,39.62"], None),
        ("part,batch,serial,lot size,span", ["P,B1,1,,39.62", "P,B2,1,9,39.62"], 50),
    ],
)
def test_the_size_that_a_file_gives(plant, head, rows, pieces):
    plant.part(C0)
    checked = plant.check(*rows, header=head).batches[0]
    plant.ingest("check.csv")
    assert (plant.holds(), plant.status().sampling.pieces, checked.to_dict()) == (
        {SHORT},
        pieces,
        plant.status().to_dict(),
    )


def test_a_files_size_is_corrected_with_it_and_void_with_it(stored):
    sample(stored)
    for pieces in (500, 5000, 90):
        stored.ingest(
            stored.csv("b.csv", f"P,B1,9,{pieces},{GOOD}", header="part,batch,serial,lot_size,span")
        )
        assert stored.status().quantities.made == pieces
    stored.decide("void", file="b.csv")
    assert stored.status().quantities.made == 50


@pytest.mark.parametrize(
    ("rule", "count", "bad", "holds"),
    [
        ("min_sample = 5", 4, (), {SHORT}),
        ("min_sample = 5", 5, (2,), set()),
        ("min_sample = 5\npieces = 3", 3, (), set()),
        ('plan = "all"', 5, (), {SHORT}),
        ('plan = "all"\npieces = 6', 5, (), {SHORT}),
        ('plan = "all"\npieces = 6', 6, (2,), set()),
        ('plan = "all"\npieces = 6', 7, (), {SHORT}),
        ('plan = "c=0"\naql = 4\npieces = 50\nmin_sample = 8', 7, (), {SHORT}),
        ('plan = "JIS Z 9015-1"\naql = 4\npieces = 90', 13, (2,), set()),
        ('plan = "JIS Z 9015-1"\naql = 4\npieces = 90', 13, (2, 3), {REJECTED}),
        ("", 1, (1,), {NOT_JUDGED}),
    ],
)
def test_plans_once_the_failed_gears_are_scrapped(plant, rule, count, bad, holds):
    sample(plant, count, bad, f"{PINION}[release]\n{rule}")
    if bad:
        assert FAILED in plant.holds()
        plant.decide("scrap", serial=bad)
    assert plant.holds() == holds


def test_scrap_and_sort_account_for_every_piece(stored):
    sample(stored, bad=[2])
    refused(stored, "scrap", "no serial '02'", serial="02")
    stored.decide("scrap", serial="2")
    assert stored.holds() == {REJECTED}
    refused(stored, "scrap", "scrapped already", serial="2")
    refused(stored, "concede", "is scrapped", serial="2", reference="C1")
    refused(stored, "sorted", "still has 49", pieces=48, removed=0)
    refused(stored, "sorted", "has only 50", pieces=51, removed=0)
    refused(stored, "sorted", "cannot be removed", pieces=49, removed=50)
    refused(stored, "sorted", "left to remove", pieces=50, removed=50)
    refused(stored, "sorted", "--removed", pieces=49)
    done = stored.decide("sorted", pieces=49, removed=4).batch
    assert (codes(done), vars(done.quantities)) == (
        set(),
        {"made": 50, "measured": 5, "removed": 5, "conceded": 0, "held": 0, "shippable": 45},
    )
    larger = stored.decide("size", pieces=500)
    assert stored.holds() == {SHORT, REJECTED}
    stored.undo(larger)
    stored.ingest(stored.csv("b.csv", *gears(1, [6], first=6)))
    stored.decide("scrap", serial="6")
    assert stored.holds() == {REJECTED}
    assert codes(stored.decide("sorted", pieces=44, removed=44).batch) == {NOT_JUDGED}


def test_a_sort_does_not_dispose_of_the_gear_that_failed(plant):
    sample(plant, bad=[2])
    assert codes(plant.decide("sorted", pieces=50, removed=1).batch) == {FAILED}


def test_a_scrapped_serial_that_comes_up_again_holds_the_batch(plant):
    sample(plant, bad=[2], text=PINION)
    plant.decide("scrap", serial="2")
    plant.ingest(plant.csv("b.csv", at(9, 2, "span", 39.5)))
    assert FAILED in plant.holds()
    assert vars(plant.decide("scrap", serial="2").batch.quantities)["removed"] == 1
    assert plant.holds() == set()


@pytest.mark.parametrize("signed_first", [True, False])
def test_rework_takes_a_passing_measurement_of_the_same_place(stored, signed_first):
    sample(stored, bad=[2], text=PINION)
    refused(stored, "rework", "no failure", serial="1")
    if signed_first:
        assert codes(stored.decide("rework", serial="2").batch) == {FAILED}
    stored.ingest(stored.csv("b.csv", at(9, 2, "span", GOOD)))
    if not signed_first:
        stored.decide("rework", serial="2")
    assert stored.holds() == set()
    stored.ingest(stored.csv("c.csv", at(10, 2, "span", THIN)), stored.csv("d.csv", at(11, 2, "span", GOOD)))
    assert stored.holds() == {DISPLACED}


def test_rework_does_not_cover_an_edit(plant):
    sample(plant, bad=[2], text=PINION)
    plant.decide("rework", serial="2")
    sample(plant, text=PINION)
    assert plant.holds() == {DISPLACED}


@pytest.mark.parametrize("action", ["rework", "accept", None])
def test_measuring_until_it_passes_does_not_save_a_sample(plant, action):
    sample(plant, bad=[2], text=C0 + 'remeasure = "accept"' * (not action))
    plant.ingest(plant.csv("b.csv", at(9, 2, "span", GOOD)))
    if action:
        plant.decide(action, **{"serial": "2"} if action == "rework" else {})
    assert plant.holds() == {REJECTED}


def test_concessions(stored):
    sample(stored, bad=[2, 3])
    refused(stored, "concede", "--reference", serial="2")
    refused(stored, "concede", "nothing to concede", serial="1", reference="C1")
    one = stored.decide("concede", serial="2", reference="C1").batch
    assert (codes(one), one.hold(FAILED).serials, one.quantities.conceded) == ({FAILED, REJECTED}, ["3"], 1)
    whole = stored.decide("concede", reference="C2").batch
    assert (codes(whole), whole.quantities.conceded, whole.sampling.nonconforming) == (set(), 50, 2)
    stored.ingest(stored.csv("b.csv", at(9, 2, "runout", 30)))
    assert stored.holds() == {FAILED, REJECTED}


@pytest.mark.parametrize("by_regrade", [True, False])
def test_dropping_the_plan_does_not_clear_its_rejection(plant, by_regrade):
    sample(plant, bad=[2])
    plant.decide("scrap", serial="2")
    plant.regrade(PINION) if by_regrade else sample(plant, bad=[2], text=PINION)
    assert plant.holds() == {DISPLACED}
    assert codes(plant.decide("accept").batch) == set()


def test_a_rejected_batch_never_ships(stored):
    sample(stored)
    rejection = stored.decide("reject")
    assert (rejection.batch.status, rejection.batch.can_ship, rejection.batch.quantities.shippable) == (
        "rejected",
        False,
        0,
    )
    refused(stored, "release", "rejected already")
    assert stored.undo(rejection).batch.can_ship


def test_switching_follows_the_batches_in_time(stored):
    def severity(day):
        return stored.status(f"L{day}").sampling.severity

    sample(stored, 13, text=ISO, batch="L3", day=3)
    for day in (2, 1):
        assert severity(3) == "normal"
        sample(stored, 13, [1, 2], ISO, batch=f"L{day}", day=day)
    stored.decide("concede", "L2", reference="C1")
    assert (severity(3), stored.holds("L3"), stored.status("L3").sampling.to_measure) == (
        "tightened",
        {SHORT},
        7,
    )
    checked = gearqc.check([f"L{day}.csv" for day in (3, 1, 2)]).batches[0]
    assert checked.sampling == stored.status("L3").sampling
    stored.ingest(stored.csv("stray.csv", row(99, "span", GOOD, at="2025-03-03T08:00", batch="L3")))
    assert severity(3) == "tightened"
    wrong = stored.decide("void", "L1", serial="1")
    assert stored.holds("L3") == set()
    assert stored.decide("release", "L3").batch.status == "released"
    stored.undo(wrong)
    assert stored.status("L3").status == "released"

    for day in range(4, 9):
        sample(stored, 20, [1, 2], ISO, batch=f"L{day}", day=day)
    sample(stored, 20, text=ISO, batch="L9", day=9)
    assert (severity(8), severity(9), stored.holds("L9")) == ("tightened", "stopped", {REJECTED})
    stored.regrade(ISO.replace("4.0", "10"))
    assert stored.holds("L9") == {REJECTED}
    stored.regrade(PINION, batch="L9")
    assert stored.holds("L9") == {REJECTED}
    stored.regrade(ISO)
    assert (codes(stored.decide("restart", "L9").batch), severity(9)) == (set(), "tightened")


def test_simulated_acceptance_follows_the_hypergeometric(plant):
    plant.part(C0)
    rng, batches, rows = random.Random(3), 600, []
    for number in range(batches):
        drawn = rng.sample(range(50), 5)
        rows += gears(5, [n + 1 for n, piece in enumerate(drawn) if piece < 6], batch=f"L{number}x")
    accepted = sum(not status.hold(REJECTED) for status in plant.check(*rows).batches)
    low, high = binom.interval(0.999, batches, hypergeom.pmf(0, 50, 6, 5))
    assert low <= accepted <= high


def test_a_signature_is_needed_where_the_part_file_says_so(stored):
    sample(stored, text=C0 + "signature = true")
    assert (stored.status().status, stored.status().can_ship) == ("ready", False)
    signed = stored.decide("release", reason="")
    assert (signed.batch.status, signed.batch.can_ship) == ("released", True)
    refused(stored, "release", "released already")
    stored.ingest(stored.csv("more.csv", *gears(1, first=6)))
    assert stored.status().status == "released"
    stored.ingest(stored.csv("late.csv", *gears(1, [7], first=7)))
    assert stored.holds() == {FAILED, REJECTED}
    stored.decide("concede", reference="C1")
    assert (stored.status().status, stored.status().can_ship) == ("ready", False)
    assert stored.decide("release").batch.can_ship
    assert not stored.decide("size", pieces=49).batch.can_ship


def test_what_alters_the_certificate_takes_a_new_release(plant):
    sample(plant, bad=[2], text=PINION)
    wrong = plant.decide("concede", serial="2", reference="WRONG")
    plant.decide("release")
    plant.undo(wrong)
    assert plant.decide("concede", serial="2", reference="RIGHT").batch.status == "ready"
    plant.decide("release")
    assert plant.decide("void", serial="5").batch.status == "ready"


def test_a_release_keeps_its_plan_only_for_the_size_that_was_signed(plant):
    sample(plant, text=PINION)
    plant.decide("release")
    plant.regrade(C0.replace("50\n", "5000\n"))
    assert plant.status().status == "released"
    assert codes(plant.decide("size", pieces=5000).batch) == {SHORT}


@pytest.mark.parametrize(
    "options", [{"action": "sorted", "pieces": 49, "removed": 3}, {"action": "concede", "reference": "C"}]
)
def test_a_sort_or_concession_does_not_grow_with_the_batch(plant, options):
    sample(plant, bad=[2, 3], text=PINION + "[release]\npieces = 50")
    plant.decide("scrap", serial="2")
    plant.decide(**options)
    if "pieces" in options:
        refused(plant, "sorted", "has only 47", pieces=49, removed=3)
    assert REJECTED in codes(plant.decide("size", pieces=5000).batch)


def test_a_scrapped_gear_needs_no_measuring(plant):
    plant.part(PINION + '[release]\nplan = "all"\npieces = 3')
    plant.ingest(plant.csv("a.csv", *gears(2), row(3, "span", "ERR")))
    status = plant.decide("scrap", serial="3").batch
    assert (codes(status), status.quantities.shippable) == (set(), 2)


def test_a_release_signs_nothing_off(plant):
    sample(plant, bad=[2], text=PINION)
    scrapped = plant.decide("scrap", serial="2")
    plant.decide("release")
    assert codes(plant.undo(scrapped).batch) == {FAILED}


def test_bad_news_after_a_release_sends_a_notice(plant):
    def events():
        with opened(plant.db) as database, database.reading() as connection:
            return [content["event"] for _, content in due_notices(connection, "webhook")]

    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        plant.write("gearqc.toml", f'[notify]\nwebhook = "http://127.0.0.1:{closed.getsockname()[1]}/"')
        sample(plant)
        plant.undo(plant.decide("hold"))
        plant.decide("release")
        assert events() == []
        plant.undo(plant.decide("hold"))
        plant.ingest(plant.csv("b.csv", at(9, 1, "runout", "ERR")))
        plant.ingest(plant.csv("c.csv", at(9, 2, "runout", 5)))
        assert events() == ["released_batch_affected"] * 2


@pytest.mark.parametrize("ending", ["html", "pdf", "xlsx", "dfq"])
def test_the_signed_report_comes_out_unchanged(stored, ending):
    def signed(**options):
        return gearqc.report("P", "B1", f"r.{ending}", stored.db, as_released=True, **options).read_bytes()

    sample(stored)
    with pytest.raises(gearqc.GearqcError, match="never been released"):
        signed()
    stored.decide("release")
    forms = [{}] + [{"certificate": True}] * (ending != "dfq")
    first = [signed(**form) for form in forms]
    if ending == "html":
        assert first[0] == gearqc.report("P", "B1", "now.html", stored.db).read_bytes()
    stored.write("gearqc.toml", 'plant = "Renamed"')
    stored.ingest(stored.csv("late.csv", at(9, 1, "span", THIN)))
    stored.regrade('revision = "Z"' + C0.replace("27cd", "26cd"))
    stored.decide("void", serial="2")
    assert [signed(**form) for form in forms] == first


RACER = """
import sys, gearqc, db.releases, flows.ingest
print(flush=True)
for name in map(str.strip, sys.stdin):
    try:
        if sys.argv[2] == "release":
            gearqc.decide("release", "P", name, by="Lin", db=sys.argv[1])
        else:
            gearqc.ingest(name + "-late.csv", "parts", sys.argv[1], reports=False, direct=True)
    except gearqc.GearqcError:
        pass
    print(flush=True)
"""


def test_a_failing_file_cannot_slip_under_a_release(stored):
    names = [f"L{n}" for n in range(6)]
    for name in names:
        sample(stored, batch=name)
        stored.csv(f"{name}-late.csv", *gears(1, [6], name, first=6))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        subprocess.Popen([sys.executable, "-c", RACER, stored.db, "release"], **pipes) as one,
        subprocess.Popen([sys.executable, "-c", RACER, stored.db, "ingest"], **pipes) as other,
    ):
        for name in names:
            assert one.stdout.readline() and other.stdout.readline()
            for racer in (one, other):
                racer.stdin.write(name + "\n")
        assert one.communicate()[0] and other.communicate()[0]
    for name in names:
        assert stored.holds(name) == {FAILED, REJECTED}
        order = [entry.action or entry.file for entry in gearqc.log("P", name, stored.db)][1:]
        assert order in (["release", f"{name}-late.csv"], [f"{name}-late.csv"])
        if len(order) == 2:
            page = gearqc.report("P", name, "r.html", stored.db, as_released=True).read_text(encoding="utf-8")
            assert "All 5 gears measured passed" in page


def test_containment(stored, cli):
    def found(**conditions):
        return [status.batch for status in gearqc.batches(db=stored.db, **conditions)]

    header = HEADER + ",die,gauge"
    stored.ingest(
        stored.csv(
            "a.csv", gears(1, day=1)[0] + ",D1,G1", gears(1, [1], "B2", 2)[0] + ",D2,G1", header=header
        ),
        stored.csv(
            "b.csv",
            gears(1, day=9)[0] + ",,G2",
            row(1, "span", GOOD, at="", batch="B3") + ",D1,",
            header=header,
        ),
    )
    assert [found(die="d-1"), found(gauge="G1"), found(die="D1", gauge="G2")] == [
        ["B1", "B3"],
        ["B1", "B2"],
        ["B1"],
    ]
    assert [found(gauge="G1", since="2026-03-02"), found(until="2026-03-01"), found(status="hold")] == [
        ["B2"],
        ["B1"],
        ["B2"],
    ]
    assert found(since="2026-03-10") == ["B3"]
    stored.decide("void", file="b.csv")
    assert found(gauge="G2") == []
    assert [
        cli("batches", "--db", stored.db, *wrong).status
        for wrong in (["--since", "3/4"], ["--status", "held"])
    ] == [2, 2]
