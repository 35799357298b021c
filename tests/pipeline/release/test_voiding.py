"""Which readings and rows the options of a void mean, and what the log says of it."""

import shutil

import pytest

from pipeline.release.request import CannotApplyError
from tests.batches import FAILED, NOT_JUDGED, refused, save
from tests.helpers import GOOD, THIN, at, readings_of, untimed, verdicts

SHEET = "part,batch,serial,stage,span,runout"


@pytest.mark.parametrize(("span", "runout"), [(GOOD, 5), ("ERR", "ERR")], ids=["readings", "refused rows"])
@pytest.mark.parametrize(
    ("options", "cells"),
    [
        ({"file": "a.csv"}, 6),
        ({"file": ["a.csv", "b.csv"]}, 8),
        ({"serial": "1"}, 4),
        ({"serial": "1", "stage": "Sized"}, 2),
        ({"characteristic": "span"}, 4),
        ({"characteristic": "span", "serial": "2"}, 1),
        ({"file": "a.csv", "line": [2, 4]}, 4),
        ({"file": "a.csv", "stage": "sintered"}, 2),
    ],
)
def test_each_option_narrows_a_void(memory, span, runout, options, cells):
    gears = ("B1,1,sintered", "B1,1,sized", "B1,2,sized", "B2,1,sized")
    save(memory, "a", *(f"P,{gear},{span},{runout}" for gear in gears), header=SHEET)
    save(memory, "b", f"P,B1,3,sized,{span},{runout}", header=SHEET)
    details = memory.decide("void", **options).decision.details
    left = memory.results()
    assert (details["readings"] + details["remarks"], len(left.readings) + len(left.refused)) == (
        cells,
        10 - cells,
    )


def test_a_void_that_means_nothing_is_refused(memory):
    save(memory, "a", at(8, 1, "span", GOOD), at(8, 2, "runout", 5))
    save(memory, "b", at(8, 3, "span", GOOD))
    refused(memory, "void", "say what to void", stage="sized")
    refused(memory, "void", "a line needs one file", serial="1", line=2)
    refused(memory, "void", "a line needs one file", file=["a.csv", "b.csv"], line=2)
    refused(memory, "void", "'8' matches nothing.*--serial", serial=[1, 8, 9])
    refused(memory, "void", "'bore' matches nothing.*--characteristic", characteristic=["span", "bore"])
    refused(memory, "void", "nothing in this batch", file="a.csv", line=9)
    refused(memory, "void", "nothing in this batch", dropped=True)
    refused(memory, "void", "no file 'c.csv'.*the files are 'a.csv', 'b.csv'", file="c.csv")
    memory.decide("void", file=["a.csv", "b.csv"])
    refused(memory, "void", "nor has any other", file="a.csv")
    with pytest.raises(CannotApplyError, match="no refused file"):
        memory.dismiss("a.csv")


def test_the_log_says_what_was_voided(memory):
    def void(**options):
        return str(memory.decide("void", **options).decision.summary)

    shared = [at(8, serial, "span", THIN) for serial in (4, 5)]
    own = [at(8, 1, "span", THIN), at(8, 2, "span", GOOD), at(8, 3, "span", GOOD), at(8, 6, "span", "ERR")]
    save(memory, "a", *own, at(8, 7, "span", "ERR"), *shared)
    save(memory, "b", *shared, at(8, 8, "span", GOOD), at(8, 9, "span", THIN))
    assert void(serial="7") == "Voided 1 of the ungraded rows of a.csv."
    assert (
        void(serial="9")
        == "Voided 1 of the readings (1 failing) and 0 of the ungraded rows, from b.csv: serial 9."
    )
    assert void(file="a.csv") == (
        "Voided 3 of the readings (1 failing) and 1 of the ungraded rows, from a.csv: serial 1, 2, 3, 4, 5, 6. "
        "Readings that stay, because b.csv has them too: 2."
    )


def test_files_of_one_name_are_told_apart_by_their_folders(memory):
    for serial, folder in enumerate(("x/in", "y/in", "z/in"), 1):
        save(memory, f"{folder}/a", at(8, serial, "span", GOOD))
    memory.decide("void", file="x/in/a.csv")
    refused(memory, "void", "several files are called 'in/a.csv'", file="in/a.csv")
    memory.decide("void", file=str(memory.folder / "z/in/a.csv"))
    assert verdicts(memory.results()) == {"2": "pass"}


def test_a_file_goes_with_the_exact_copies_of_all_its_versions(memory):
    save(memory, "x/a", untimed(1, "span", THIN))
    memory.ingest(shutil.copy("x/a.csv", "stale.csv"))
    save(memory, "x/a", untimed(1, "span", THIN), untimed(2, "span", GOOD))
    memory.ingest(shutil.copy("x/a.csv", "a.csv"))
    save(memory, "b", untimed(3, "span", GOOD))
    assert memory.decide("void", file="a.csv").decision.details["files"] == ["a.csv", "stale.csv"]
    assert verdicts(memory.results()) == {"3": "pass"}


def test_dropped_takes_only_what_the_file_has_lost_and_its_copies(memory):
    kept, lost = (
        [at(8, 1, "span", GOOD), at(8, 2, "span", "ERR")],
        [at(8, 3, "span", THIN), at(8, 4, "span", "ERR")],
    )
    save(memory, "a", *kept, *lost)
    save(memory, "stale", lost[0])
    save(memory, "a", *kept)
    assert memory.holds() == {FAILED, NOT_JUDGED}
    memory.decide("void", dropped=True)
    assert verdicts(memory.results()) == {"1": "pass", "2": "incomplete"}


def test_a_column_that_is_not_understood_is_voided_only_whole(memory):
    save(memory, "a", *(f"P,B1,{n},{GOOD},99" for n in (1, 2, 3)), header="part,batch,serial,span,extra")
    memory.decide("void", serial="1")
    memory.decide("void", file="a.csv", line=[1, 2, 3])
    assert memory.holds() == {"not_understood"}
    assert memory.decide("void", characteristic="extra").batch.can_ship


def test_a_value_worked_out_from_sizes_goes_with_them(memory):
    spans = [f"P,B1,{n},span,{tooth},39.6{tooth}" for n in (1, 2) for tooth in (1, 2, 3)]
    save(memory, "a", *spans, "P,B1,1,runout,,5", header="part,batch,serial,characteristic,tooth,value")
    memory.decide("void", serial="1", characteristic="span")
    left = [{reading["characteristic"] for reading in readings_of(memory.results(), gear)} for gear in (0, 1)]
    assert left == [{"runout"}, {"span", "thickness_variation"}]


def test_voiding_some_rows_leaves_the_size_that_their_file_gives(memory):
    save(memory, "a", *(f"P,B1,{n},{GOOD},500" for n in (1, 2)), header="part,batch,serial,span,lot_size")
    assert memory.decide("void", file="a.csv", serial="1").batch.quantities.made == 500


def test_a_dismissal_names_one_file(memory):
    memory.ingest(memory.write("notes.csv", "call Chen\n"), memory.write("list.csv", "buy oil\n"))
    assert str(memory.dismiss("notes.csv").decision.summary) == "Dismissed notes.csv."
    assert [refusal.source.name for refusal in memory.results().refused] == ["list.csv"]
