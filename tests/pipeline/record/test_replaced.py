"""A file that is saved over its last version sheds no bad news, and no signature passes on to its new gears."""

import pytest

from tests.batches import FAILED, NOT_JUDGED
from tests.helpers import PINION, untimed, verdicts

#: The pinion's runout is at most 20 µm.
FIRST, OTHER, CORRECTED = (10, 11, 12, 14), (9, 13, 15, 8), (10, 11, 12, 15)


def save(plant, values, batch="B1", **columns):
    """The second gear has the second word of each column."""
    lines = [["part", "batch", "serial", "runout", *columns]]
    lines += [
        ["P", batch, n, v, *(words[n == 2] for words in columns.values())] for n, v in enumerate(values, 1)
    ]
    plant.ingest(plant.write("a.csv", "".join(",".join(map(str, line)) + "\n" for line in lines)))


@pytest.mark.parametrize(
    ("voided", "later", "counted"),
    [
        (30, (11, 30, 13, 15), ["pass", "fail", "pass", "pass"]),
        (30, (10, 30, 12, 15), ["pass"] * 3),
        (18, (11, 18, 13, 15), ["pass"] * 3),
    ],
    ids=["other gears", "one value corrected", "a pass stays void"],
)
def test_a_void_does_not_take_the_failure_of_a_sheet_saved_over_its_own(any_plant, voided, later, counted):
    def save(*values):
        any_plant.ingest(any_plant.csv("a.csv", *(untimed(n, "runout", v) for n, v in enumerate(values, 1))))

    save(10, voided, 12, 14)
    any_plant.decide("void", serial="2")
    save(*later)
    assert list(verdicts(any_plant.results()).values()) == counted


@pytest.mark.parametrize(
    ("column", "action", "hold"),
    [
        ("crack", "scrap", FAILED),
        ("result", "accept", "gauge_says_fail"),
        pytest.param("crack", "void", FAILED, marks=pytest.mark.long),
        pytest.param("result", "void", "gauge_says_fail", marks=pytest.mark.long),
        pytest.param("result", "scrap", "gauge_says_fail", marks=pytest.mark.long),
    ],
)
def test_a_signature_covers_a_corrected_sheet_but_not_the_next_one(any_plant, column, action, hold):
    any_plant.part(PINION + "[attributes.crack]\n[attributes.burr]\n")
    columns = {"burr": ("OK", "OK"), column: ("OK", "NG")}
    gear = {} if action == "accept" else {"serial": "2"}
    save(any_plant, FIRST, **columns)
    any_plant.decide(action, **gear)
    save(any_plant, CORRECTED, **columns)
    assert any_plant.holds() == set()
    save(any_plant, OTHER, **columns)
    assert any_plant.holds() == {hold}
    any_plant.decide(action, **gear)
    save(any_plant, (*OTHER, 7), **columns)
    assert any_plant.holds() == set()


@pytest.mark.parametrize(("then", "is_held"), [((10, 11, 12, 14), True), ((10, 30, 12, 14), False)])
def test_a_new_batch_name_sheds_no_failure(any_plant, then, is_held):
    save(any_plant, (10, 30, 12, 14), "L101")
    save(any_plant, then, "L110")
    assert any_plant.holds("L110") == ({"similar_batch"} if is_held else {FAILED})
    any_plant.decide("void", "L101", file="a.csv")
    assert any_plant.status("L110").can_ship == is_held


def test_a_new_batch_name_sheds_no_ng(any_plant):
    save(any_plant, FIRST, "L101", result=("OK", "NG"))
    save(any_plant, FIRST, "L110", result=("OK", "OK"))
    assert any_plant.holds("L110") == {"similar_batch"}


@pytest.mark.parametrize(("then", "holds"), [("B2", {NOT_JUDGED}), ("B1", set())])
def test_only_its_own_batchs_sheet_mends_a_refused_file(any_plant, then, holds):
    any_plant.ingest(any_plant.csv("span.csv", untimed(1, "span", 39.62)))
    any_plant.ingest(any_plant.write("a.csv", "no\x00table"), part="P", batch="B1")
    assert any_plant.holds() == {NOT_JUDGED}
    save(any_plant, FIRST, then)
    assert any_plant.holds() == holds
    if holds:
        any_plant.decide("void", file="a.csv")
        assert (any_plant.holds(), any_plant.status("B2").gears) == (set(), 4)


def test_a_gear_without_a_serial_goes_by_its_own_row(any_plant):
    for values in ((10, 11, 12), (10, 30, 12, 14)):
        any_plant.ingest(any_plant.csv("a.csv", *(f"P,B1,{v}" for v in values), header="part,batch,runout"))
    failed = [serial for serial, verdict in verdicts(any_plant.results()).items() if verdict == "fail"]
    assert [serial.partition(" (")[0] for serial in failed] == ["no. 2"]


@pytest.mark.parametrize(
    ("first", "name", "then", "holds"),
    [
        ((10, 30, 10, 10), "a.csv", (10, 10, 10, 30), {FAILED}),
        ((10, 30, 11), "b.csv", (11, 10, 30), {FAILED}),
        ((10, 30, 11, 12), "a.csv", (10, 11, 12, 30), set()),
    ],
    ids=["all alike", "too few to tell", "sorted"],
)
def test_a_scrap_does_not_cover_a_like_failure_in_another_row(any_plant, first, name, then, holds):
    def save_and_scrap(name, values, scrap=False):
        any_plant.ingest(any_plant.csv(name, *(f"P,B1,{v}" for v in values), header="part,batch,runout"))
        for hold in any_plant.status().holds if scrap else ():
            any_plant.decide("scrap", serial=hold.items[0].serial)

    save_and_scrap("a.csv", first, scrap=True)
    save_and_scrap(name, then)
    assert any_plant.holds() == holds
    save_and_scrap(name, then, scrap=True)
    save_and_scrap(name, (*then, 10))
    assert any_plant.holds() == set()


def cracks(plant, name, cavity, words, serial="serial"):
    rows = (
        f"P,B1,{cavity},{n if serial == 'serial' else ''},{word}" for n, word in enumerate(words.split(), 1)
    )
    plant.ingest(plant.csv(name, *rows, header=f"part,batch,cavity,{serial},crack"))


@pytest.mark.parametrize(
    ("name", "cavity", "is_held"), [("b.csv", "01", False), ("b.csv", "2", True), ("a.csv", "2", True)]
)
@pytest.mark.parametrize("serial", ["serial", "remark"], ids=["with serials", "without"])
def test_a_scrap_does_not_cover_another_cavitys_like_sheet(any_plant, serial, name, cavity, is_held):
    def scrap():
        any_plant.decide("scrap", serial=any_plant.status().hold(FAILED).items[0].serial)

    any_plant.part(PINION + "[attributes.crack]\n")
    cracks(any_plant, "a.csv", "1", "OK NG OK OK", serial)
    scrap()
    cracks(any_plant, name, cavity, "OK NG OK OK OK", serial)
    assert (FAILED in any_plant.holds()) == is_held
    if is_held:
        scrap()
    assert any_plant.holds() == set()


def test_two_cavities_failures_without_serials_are_two_gears(any_plant):
    any_plant.part(PINION + "[attributes.crack]\n")
    for cavity in "12":
        cracks(any_plant, f"{cavity}.csv", cavity, "OK NG OK OK", "remark")
    assert any_plant.status().counts["fail"] == 2


def test_a_corrected_cavity_does_not_double_a_failure_among_varied_values(any_plant):
    for cavity in "12":
        save(any_plant, (10, 30, 12, 14), cavity=(cavity, cavity))
    assert (any_plant.holds(), any_plant.status().dropped) == ({FAILED}, [])
