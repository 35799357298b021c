"""A remedy's advice is for everyone, and its commands are for a terminal."""

import re

import pytest

from pipeline.release.bad_news import Item
from pipeline.release.codes import Code
from pipeline.release.remedies import remedy_for
from pipeline.reports.documents.remedies import remedy_blocks
from tests.helpers import GOOD, PINION, THIN, row

SIGNED = "--by NAME --reason TEXT"


def what_to_do(status, with_commands):
    _, facts = remedy_blocks(status, with_commands)
    return {str(label): str(text) for label, text in facts.items}


@pytest.mark.parametrize(
    ("code", "cause", "command"),
    [
        ("gear_failed", "failed", f"decide scrap P B1 --serial 7 {SIGNED}"),
        ("gear_failed", "failed", f"decide concede P B1 --serial 7 --reference TEXT {SIGNED}"),
        ("gear_failed", "failed", f"decide void P B1 --serial 7 --characteristic span {SIGNED}"),
        ("gear_not_judged", "dropped_row", f"decide void P B1 --file a.csv --dropped --line 3 {SIGNED}"),
        ("gear_not_judged", "none_left", f"decide reject P B1 {SIGNED}"),
        ("failure_displaced", "edited", f"decide void P B1 --file FILE {SIGNED}"),
        ("failure_displaced", "plan_changed", f"decide accept P B1 --hold failure_displaced {SIGNED}"),
        ("not_understood", "doubt", f"decide accept P B1 --hold not_understood {SIGNED}"),
        ("mixed_limits", "mixed", "regrade PART_FILE --batch B1"),
        ("sample_short", "no_size", "decide size P B1 --pieces N --by NAME"),
        ("sample_rejected", "rejected", f"decide sorted P B1 --pieces N --removed K {SIGNED}"),
        ("sample_rejected", "stopped", f"decide restart P B1 {SIGNED}"),
        (
            "sample_short",
            "line_short",
            f"decide concede P B1 --characteristic span --reference TEXT {SIGNED}",
        ),
        ("sample_short", "size_outdated", "decide size P B1 --pieces N --by NAME"),
        ("not_measured", "not_measured", f"decide accept P B1 --hold not_measured {SIGNED}"),
        ("not_measured", "need_dropped", f"decide accept P B1 --hold not_measured {SIGNED}"),
        ("sample_in_doubt", "in_doubt", f"decide accept P B1 --hold sample_in_doubt {SIGNED}"),
        ("sample_in_doubt", "renamed", f"decide void P B1 --dropped {SIGNED}"),
        ("sample_rejected", "fixed_sample", f"decide sorted P B1 --pieces N --removed K {SIGNED}"),
        ("sample_rejected", "destructive_test", f"decide concede P B1 --reference TEXT {SIGNED}"),
        # Its subject is the batch where the file lies.
        ("failure_unassigned", "unassigned", f"decide move P span --to B1 --file a.csv {SIGNED}"),
        ("failure_unassigned", "unassigned", f"decide accept P B1 --hold failure_unassigned {SIGNED}"),
        ("other_revision", "other_revision", "regrade PART_FILE --batch B1"),
        ("other_revision", "other_revision", f"decide accept P B1 --hold other_revision {SIGNED}"),
    ],
)
def test_a_command_is_filled_in_from_the_bad_news(code, cause, command):
    item = Item(Code(code), cause, "key", serial="7", file="a.csv", subject="span", line=3)
    assert f"`gearqc {command}`" in str(remedy_for(item, "P", "B1"))


def test_a_terminal_shows_commands_and_a_report_only_the_advice(plant):
    plant.ingest(plant.csv("a.csv", row(1, "span", THIN), row(2, "span", GOOD), row(3, "span", GOOD)))
    plant.ingest(plant.csv("a.csv", row(1, "span", THIN), row(2, "span", GOOD)))
    terminal, report = what_to_do(plant.status(), True), what_to_do(plant.status(), False)
    assert (list(terminal), list(report)) == (["gear_failed", "note"], ["Gears have failed", "Note"])
    assert f"`gearqc decide scrap P B1 --serial 1 {SIGNED}`" in terminal["gear_failed"]
    assert f"`gearqc decide void P B1 --file a.csv --dropped {SIGNED}`" in terminal["note"]
    assert report["Gears have failed"].startswith("Scrap the gear")
    assert report["Note"].startswith("a.csv has dropped or changed 1 row")
    assert not re.search("gearqc|--", " ".join(report.values()))


def test_a_batch_that_awaits_its_signature_says_so(plant):
    plant.part(PINION + "[release]\nsignature = true\n")
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    assert "`gearqc decide release P B1 --by NAME`" in what_to_do(plant.status(), True)["signature"]
    assert what_to_do(plant.status(), False) == {"Signature": "Sign the batch's release."}
    plant.decide("release")
    assert list(remedy_blocks(plant.status(), True)) == []
