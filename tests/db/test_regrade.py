import pytest

import gearqc
from tests.helpers import GOOD, PINION, THIN, readings_of, row, verdicts

REVISED = 'revision = "B"' + PINION.replace("27cd", "28cd").replace("runout = 20", "runout = 10")


@pytest.fixture
def regrade(stored):
    stored.ingest(
        stored.csv(
            "a.csv",
            row("1", "span", THIN),
            row("2", "span", GOOD),
            row("2", "runout", 15),
            row("3", "bore", 21),
            row("3", "runout", 5),
        )
    )
    return lambda text, **options: gearqc.regrade(stored.part(text), stored.db, **options)


def test_a_regrade_shows_what_changed_and_keeps_the_earlier_verdicts(stored, regrade):
    changes = regrade(REVISED)["changes"]
    assert [(c["serial"], c["before"], c["after"], c["readings"][0]["characteristic"]) for c in changes] == [
        ("1", "fail", "pass", "span"),
        ("2", "pass", "fail", "runout"),
    ]
    gear = stored.results(serial="1", history=True).to_dict()["gears"][0]
    assert (
        gear["results"][0]["limit_source"],
        gear["results"][0]["revision"],
        gear["results"][0]["file"],
    ) == ("DIN 3967 28cd", "B", "a.csv")
    assert [(e["kind"], e["verdict"], e["results"][0]["limit_source"]) for e in gear["history"]] == [
        ("ingest", "fail", "DIN 3967 27cd"),
        ("regrade", "pass", "DIN 3967 28cd"),
    ]


def test_a_dry_run_or_a_repeat_stores_nothing(stored, regrade):
    assert len(regrade(REVISED, dry_run=True)["changes"]) == 2
    assert verdicts(stored.results())["1"] == "fail"
    assert [regrade(REVISED)["readings_regraded"] for _ in range(2)] == [5, 0]
    assert len(stored.results(history=True).history[0]) == 2


def test_the_same_file_again_after_a_regrade_adds_nothing(stored, regrade):
    regrade(REVISED)
    assert (stored.ingest("a.csv").added, verdicts(stored.results())["1"]) == (0, "pass")


def test_another_set_up_cannot_be_judged(stored, regrade):
    assert len(regrade(PINION.replace("teeth = 3", "teeth = 4"))["refused"]) == 2
    assert verdicts(stored.results()) == {"1": "fail", "2": "incomplete", "3": "fail"}
    regrade(PINION)
    assert (verdicts(stored.results())["2"], stored.results().refused) == ("pass", [])


def test_a_dropped_dimension_is_ungraded_and_a_new_requirement_counts(stored, regrade):
    regrade('required = ["span"]' + PINION.split("[dimensions")[0])
    assert (verdicts(stored.results())["3"], readings_of(stored.results(), 2)[0]["verdict"]) == (
        "incomplete",
        "ungraded",
    )


def test_reports_follow_a_regrade(stored, regrade):
    page = stored.ingest("a.csv", reports="reports").batches[0].report
    regrade(REVISED)
    assert "revision B" in page.read_text(encoding="utf-8")
