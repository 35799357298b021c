"""What a decision must and may be given, and which decisions a batch is offered."""

from dataclasses import FrozenInstanceError

import pytest

from pipeline.core.messages import message
from pipeline.release.actions import ACTIONS, OPTIONS, BatchState
from pipeline.release.bad_news import Item
from pipeline.release.codes import Code
from pipeline.release.options import PIECES, Option
from pipeline.release.request import CannotApplyError, Request
from tests.batches import FAILED, NOT_JUDGED, SHORT, refused, sample


@pytest.mark.parametrize(
    ("action", "given", "why"),
    [
        ("scarp", {}, "unknown action 'scarp'.*scrap.*Use one of hold, accept"),
        ("hold", {"by": ""}, "Give --by"),
        ("hold", {"by": " - "}, "Give --by"),
        ("hold", {"reason": "?"}, "needs 'Reason'. Give --reason"),
        ("scrap", {}, "needs 'Serial'"),
        ("scrap", {"serial": ()}, "needs 'Serial'"),
        ("sorted", {"removed": 0}, "needs 'Pieces checked'"),
        ("hold", {"removed": 0}, "does not take.*Leave out --removed"),
        ("hold", {"dropped": True}, "Leave out --dropped"),
        ("hold", {"reason": "x" * 2001}, "more than 2,000 characters.*Correct --reason"),
        ("size", {"pieces": 0}, "whole number from 1 to 1,000,000,000"),
        ("size", {"pieces": 10**9 + 1}, "whole number"),
        ("size", {"pieces": 5.0}, "whole number"),
        ("size", {"pieces": True}, "whole number"),
        ("sorted", {"pieces": 5, "removed": -1}, "whole number from 0"),
    ],
)
def test_a_request_is_refused(action, given, why):
    options = {"by": "Lin", "reason": "checked"} | given
    with pytest.raises(CannotApplyError, match=why):
        Request(action, options.pop("by"), options.pop("reason"), options=options)


@pytest.mark.parametrize("pieces", [1, 2, 10**9])
def test_the_least_and_the_most_are_allowed(pieces):
    options = {"pieces": pieces, "removed": 0, "serial": [], "dropped": False, "stage": None}
    assert Request("sorted", "林", "x" * 2000, options=options)[PIECES] == pieces


def test_a_request_cannot_change_once_it_is_checked():
    with pytest.raises(FrozenInstanceError):
        Request("hold", "Lin", "checked").by = ""


def test_a_page_gets_the_cause_without_the_flag():
    with pytest.raises(CannotApplyError) as error:
        Request("hold", "Lin")
    assert str(error.value.message) == "this decision needs 'Reason'. Nothing was stored"
    assert str(error.value) == "this decision needs 'Reason'. Give --reason. Nothing was stored"


@pytest.mark.parametrize(
    ("name", "annotation", "default"),
    [
        ("serial", list[str], []),
        ("line", list[int], []),
        ("dropped", bool, False),
        ("pieces", int | None, None),
        ("stage", str | None, None),
    ],
)
def test_an_options_type(name, annotation, default):
    assert (OPTIONS[name].annotation, OPTIONS[name].default) == (annotation, default)


@pytest.mark.parametrize(
    ("status", "holds", "has_decision", "offered"),
    [
        ("ready", [], False, {"reject", "release", "move", "close"}),
        ("released", [], True, {"reject", "undo", "move"}),
        ("rejected", [], True, {"undo"}),
        ("hold", [SHORT], False, {"reject", "move", "close"}),
        ("hold", [FAILED, SHORT], False, {"reject", "concede", "move", "close"}),
        ("hold", [NOT_JUDGED], False, {"reject", "concede", "move", "close"}),
    ],
)
def test_what_a_batch_is_offered(status, holds, has_decision, offered):
    batch = BatchState(status, holds, has_decision)
    always = {"hold", "size", "scrap", "sorted", "void"}
    assert {name for name, action in ACTIONS.items() if action.is_offered(batch)} == always | offered


def test_which_decisions_change_readings():
    assert {name for name, action in ACTIONS.items() if action.changes_readings} == {"void", "move", "undo"}


def test_titles():
    assert str(ACTIONS["hold"].title) == "Put the batch on hold"
    assert "Scrap" in str(ACTIONS["scrap"].title_by_gear)


def test_accept_says_why_it_cannot_apply(memory):
    sample(memory)
    refused(memory, "accept", "It has no holds")
    sample(memory, bad=[2])
    refused(memory, "accept", "unknown hold 'manuel'.*Its holds are gear_failed", hold="manuel")
    refused(memory, "accept", "does not hold this batch", hold="manual")
    refused(memory, "accept", "cannot be accepted.*Scrap the gear.*gearqc decide scrap P B1", hold=FAILED)
    refused(memory, "release", "on hold. 1 gear of 5 failed")


@pytest.mark.parametrize(
    ("code", "cause", "whole", "by_gear"),
    [
        ("sample_rejected", "stopped", "sorted concede restart", ""),
        ("sample_rejected", "rejected", "sorted concede", ""),
        ("sample_short", "short", "size", ""),
        ("gear_not_judged", "uncertain", "void", "scrap concede"),
        ("gauge_says_fail", "gauge_says_fail", "accept", "scrap"),
        ("failure_displaced", "plan_changed", "accept void", ""),
        ("manual", "manual", "accept", ""),
    ],
)
def test_which_decisions_lift_a_hold(code, cause, whole, by_gear):
    item = Item(Code(code), cause, "key")
    assert [name for name, action in ACTIONS.items() if action.lifts_item(item)] == whole.split()
    assert [name for name, action in ACTIONS.items() if action.lifts_item_by_gear(item)] == by_gear.split()


def test_options_of_one_name_are_equal():
    assert Option("pieces", str, message("option.by"), "Other help.", "X", repeats=True, least=7) == PIECES
