"""What a hold says, and the commands that it proposes."""

import re

import pytest

from pipeline.release.remedies import signature_remedy
from tests.batches import (
    C0,
    DISPLACED,
    FAILED,
    ISO,
    NOT_JUDGED,
    REJECTED,
    SHORT,
    SPAN_ONLY,
    STAGED,
    gears,
    remeasured,
    sample,
    save,
)
from tests.helpers import GOOD, PINION, THIN, at, row

WIDE = "part,batch,serial,span,"


def commands(hold):
    found = [command for remedy in hold.remedies for command in remedy.commands]
    return [command.removeprefix("gearqc ").removesuffix(" --by NAME --reason TEXT") for command in found]


def test_failed_gears_are_counted_by_characteristic(memory):
    failing = [
        at(8, 1, "span", THIN),
        at(8, 1, "span", 39.54),
        at(8, 1, "runout", 25),
        at(8, 2, "span", THIN),
    ]
    save(memory, "a", *failing, at(8, 3, "span", GOOD))
    hold = memory.status().hold(FAILED)
    assert (hold.text, hold.files) == ("2 of 3 gears failed (span 2, runout 1): serial 1, 2.", ["a.csv"])
    assert commands(hold) == [
        "decide scrap P B1 --serial 1",
        "decide rework P B1 --serial 1",
        "decide concede P B1 --serial 1 --reference TEXT",
        "decide void P B1 --serial 1 --characteristic span",
    ]
    assert re.match("Scrap the gear.*Commands: `gearqc decide scrap", hold.remedy)


@pytest.mark.parametrize("count", [10, 11, 30])
def test_a_long_list_of_serials_stops_after_ten(memory, count):
    sample(memory, count, range(31), PINION)
    listed = memory.status().hold(FAILED).text.partition("serial ")[2]
    assert listed.startswith("1, 2, 3, 4, 5, 6, 7, 8, 9, 10")
    assert ("11" in listed, listed.endswith("10.")) == (False, count == 10)


@pytest.mark.parametrize(
    ("last", "rows", "text", "proposed"),
    [
        (
            "runout",
            ["1,39.62,", "2,,", "3,,"],
            "2 gears are listed in a.csv without a value (serial 2, 3).",
            "decide void P B1 --serial 2",
        ),
        (
            "runout",
            ["1,ERR,ERR", "2,ERR,5"],
            "2 rows of a.csv could not be used.",
            "decide void P B1 --file a.csv --line 2",
        ),
        (
            "result",
            ["1,39.62,NG", "2,39.62,NG"],
            "a.csv marks 2 gears as not OK under 'result'",
            "decide accept P B1 --hold gauge_says_fail",
        ),
        (
            "extra",
            ["1,39.62,7", "2,39.62,8"],
            "The numbers under 'extra' in a.csv were not graded.",
            "decide accept P B1 --hold not_understood",
        ),
        (
            "extra,more",
            ["1,39.62,7,8"],
            "The numbers in 2 columns of a.csv were not graded",
            "decide accept P B1 --hold not_understood",
        ),
    ],
)
def test_what_was_passed_over_is_named(memory, last, rows, text, proposed):
    save(memory, "a", *(f"P,B1,{line}" for line in rows), header=WIDE + last)
    (hold,) = memory.status().holds
    assert text in hold.text
    assert proposed in commands(hold)


def test_a_refused_row_says_if_it_would_fail_or_has_gone(memory):
    save(memory, "a", at(8, 1, "span", GOOD), row(2, "runout", 30, at="03/04/2026"))
    assert (
        "1 row of a.csv could not be used, and its value would fail (serial 2)."
        in memory.status().holds[0].text
    )
    save(memory, "a", at(8, 1, "span", GOOD))
    status = memory.status()
    assert "has since been changed or deleted" in status.holds[0].text
    assert "decide void P B1 --file a.csv --dropped --line 3" in commands(status.holds[0])
    assert [(rows.file, rows.serials) for rows in status.dropped] == [("a.csv", ["2"])]
    assert [remark.line for remark in status.refused] == [3]


def test_a_displaced_failure_has_one_remedy_whatever_its_causes(memory):
    remeasured(memory)
    for value in (25, 10):
        save(memory, "c", at(8, "A8", "runout", value))
    hold = memory.status().hold(DISPLACED)
    assert commands(hold) == ["decide accept P B1 --hold failure_displaced", "decide void P B1 --file FILE"]
    assert hold.remedy.count('remeasure = "accept"') == 1
    memory.regrade(C0)
    assert "remeasure" not in memory.status().hold(DISPLACED).remedy


@pytest.mark.parametrize(
    ("serial", "second", "is_advised"),
    [
        ("1", "span", True),
        ("#01", "span", True),
        ("2", "span", False),
        ("0", "span", False),
        ("1", "bore", False),
    ],
)
def test_sample_numbers_are_advised_where_two_files_measure_gear_one(memory, serial, second, is_advised):
    save(memory, "a", at(8, serial, "span", GOOD), at(8, 9, "span", THIN))
    save(memory, "b", at(9, serial, second, {"span": 39.63, "bore": 20}[second]))
    memory.decide("hold")
    assert ["sample_numbers" in hold.remedy for hold in memory.status().holds] == [is_advised, False]


def test_a_batch_that_lacks_only_its_signature():
    assert signature_remedy("P", "B1").commands == ["gearqc decide release P B1 --by NAME"]


def test_a_manual_hold_says_who_and_why(memory):
    sample(memory)
    memory.decide("hold", reason="gauge due")
    assert memory.status().holds[0].text == "Lin put it on hold: gauge due."


@pytest.mark.parametrize(
    ("text", "count", "said"),
    [
        (C0, 3, "2 more gears are to be measured: the sample has 3 of 5 (c=0, AQL 4)."),
        (
            ISO,
            12,
            "1 more gear is to be measured: the sample has 12 of 13 (ISO 2859-1, level II, AQL 4, normal).",
        ),
        (SPAN_ONLY + "[release]\nmin_sample = 4", 1, "the sample has 1 of 4 (Fixed minimum)."),
        (SPAN_ONLY + '[release]\nplan = "all"', 1, "The sampling plan (every piece) needs the batch's size"),
        (C0.replace("pieces = 50", ""), 1, "The sampling plan (c=0, AQL 4) needs the batch's size"),
        (ISO.replace("pieces = 90", ""), 1, "needs the batch's size"),
        (
            C0.replace("pieces = 50", "pieces = 2"),
            3,
            "given as 2, but 3 pieces have been measured or removed",
        ),
    ],
)
def test_a_short_sample_says_what_it_lacks(memory, text, count, said):
    sample(memory, count, text=text)
    assert said in memory.status().hold(SHORT).text
    assert commands(memory.status().hold(SHORT)) == ["decide size P B1 --pieces N --by NAME"]


def test_a_rejected_sample_names_its_gears(memory):
    sample(memory, 13, [2, 7], ISO)
    hold = memory.status().hold(REJECTED)
    assert hold.text == "The sample is rejected: 2 nonconforming, and the plan accepts 1. Serial 2, 7."
    assert commands(hold) == [
        "decide sorted P B1 --pieces N --removed K",
        "decide concede P B1 --reference TEXT",
    ]


def test_a_batch_without_a_gear_at_the_shipping_stage(memory):
    memory.part('final_stage = "sized"' + PINION)
    save(memory, "a", *(f"{line},green" for line in gears(2, [1])), header=STAGED)
    status = memory.status()
    assert (memory.holds(), status.holds[0].text) == (
        {NOT_JUDGED},
        "No gear has been judged at the stage sized.",
    )
    assert (status.first_pass_yield, status.final_yield, status.counts_of_all_stages["fail"]) == (
        None,
        None,
        1,
    )
    assert "Command" not in status.holds[0].remedy


def test_a_similar_batch_is_named_with_its_part_if_that_differs(memory):
    save(memory, "a", at(8, 1, "span", GOOD))
    memory.part(PINION.replace('"P"', '"Q"\naliases = ["P"]'))
    save(memory, "b", at(8, 2, "span", GOOD), at(8, 3, "span", GOOD, batch="b01"))
    assert "batches 'b01', 'B1 (P)'" in memory.status(part="Q").holds[0].text
    assert "a batch 'B1 (Q)'" in memory.status().holds[0].text


@pytest.mark.parametrize(
    ("name", "time", "is_advised"), [("b", "2026-03-03", True), ("b", "", False), ("a", "2026-03-03", False)]
)
def test_accepting_remeasurements_is_advised_only_where_it_would_help(memory, name, time, is_advised):
    save(memory, "a", at(8, "A7", "runout", 25))
    save(memory, name, row("A7", "runout", 5, at=time))
    assert ("remeasure =" in memory.status().holds[0].remedy) is is_advised
