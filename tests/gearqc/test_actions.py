"""The table of decisions, and that the API, the commands and the pages follow it."""

import inspect
import re
import subprocess
import sys
from pkgutil import resolve_name

import pytest
from typer.main import get_command

import gearqc
from gearqc.cli import build_app
from gearqc.web.deciding import Asked
from pipeline.core.messages import catalogue
from pipeline.core.placeholders import placeholders
from pipeline.release.actions import ACTIONS, OPTIONS
from pipeline.release.codes import Code
from pipeline.release.request import CannotApplyError
from tests.batches import C0, ISO
from tests.gearqc.test_bench import hidden_fields, said
from tests.helpers import GOOD, ROOT, THIN, row
from tests.services import contents

COMMAND_OR_FLAG = re.compile(
    rf"(?<!let )(?<!a )gearqc ({'|'.join(get_command(build_app()).commands)})\b|--[a-z{{]"
)
SIGNED = {"by": "Ann", "reason": "checked"}


def measure(plant, batch, *spans):
    rows = [row(serial, "span", span, batch=batch) for serial, span in enumerate(spans, 1)]
    plant.ingest(plant.csv(f"{batch}.csv", *rows))


def page_of(client, batch):
    return client.get("/batch", params={"part": "P", "batch": batch, "tab": "decide"}).text


def forms_on(page):
    """Each form's action and the names of the fields that a person fills in."""
    forms = re.findall(r'(?s)<form [^>]*action="/decide".*?</form>', page)
    field = re.compile(r'<(?:select|input type="(?!hidden)\w+") name="(\w+)"')
    return [(hidden_fields(form)["action"][0], set(field.findall(form))) for form in forms]


def from_page_of(client, batch, **asked):
    seen = client.get("/api/status", params={"part": "P", "batch": batch}).json()["version"]
    return {"part": "P", "batch": batch, "seen": seen} | SIGNED | asked


def test_the_signature_of_decide_has_the_options_of_the_table():
    parameters = inspect.signature(gearqc.decide).parameters
    assert set(parameters) - {"action", "part", "batch", "by", "reason", "db", "reports"} == set(OPTIONS)
    for name, option in OPTIONS.items():
        default = parameters[name].default
        assert (list(default) if option.repeats else default) == option.default, name
        assert f"`{name}`" in gearqc.decide.__doc__


@pytest.mark.parametrize("action", ACTIONS.values(), ids=ACTIONS)
def test_an_action_is_in_the_api_the_commands_and_the_json(cli, action):
    if action.about:
        assert action.about.name in inspect.signature(getattr(gearqc, action.name)).parameters
    else:
        assert f'"{action.name}"' in gearqc.decide.__doc__
        assert callable(resolve_name(f"pipeline.release.{action.effect or 'moving.' + action.name}"))
    shown = cli("decide", action.name, "--help")
    flags = set(re.findall(r"(?m)^\W*--([a-z]+) ", shown.out))
    assert shown.status == 0
    assert flags - {"by", "reason", "db", "reports", "format", "help"} == {o.name for o in action.options}
    assert {option.name for option in (*action.options, action.about) if option} <= set(Asked.model_fields)


@pytest.mark.long
def test_every_action_has_a_form_that_asks_for_what_it_needs(plant, visit):
    plant.part(ISO)
    measure(plant, "ready", *[GOOD] * 13)
    # Two rejections tighten the inspection, and five more stop it.
    for batch in "ABCDEFGH":
        measure(plant, batch, *[THIN] * 20)
    plant.decide("hold", "H")
    plant.ingest(plant.write("notes.csv", "nothing to read"))
    client = visit(plant)
    pages = page_of(client, "ready") + page_of(client, "H") + client.get("/refused").text
    plant.decide("release", "ready")
    forms = forms_on(pages + page_of(client, "ready"))
    assert {name for name, _ in forms} == set(ACTIONS)
    for name, fields in forms:
        assert {option.name for option in ACTIONS[name].needs} <= fields, name


def test_a_failed_gear_has_its_advice_and_its_forms_beside_it(plant, visit):
    measure(plant, "B1", GOOD, THIN)
    beside, others = page_of(visit(plant), "B1").split('id="decide"')[1].split("Other decisions")
    assert "If the reading is wrong, void it." in beside
    assert forms_on(beside) == [
        ("scrap", {"serial", "reason", "by"}),
        ("rework", {"serial", "reason", "by"}),
        ("concede", {"serial", "reference", "reason", "by"}),
        ("void", {"serial", "characteristic", "file", "line", "reason", "by"}),
    ]
    assert [name for name, _ in forms_on(others)] == [
        "hold",
        "size",
        "scrap",
        "sorted",
        "concede",
        "reject",
        "close",
        "move",
    ]


def test_every_hold_has_a_name_and_an_action_that_lifts_it():
    lifted = {code for action in ACTIONS.values() for code in (*action.lifts, *action.lifts_by_gear)}
    assert lifted == set(Code)
    assert {f"hold_name.{code}" for code in Code} <= set(catalogue())


def test_help_does_not_load_pandas():
    command = [sys.executable, "-X", "importtime", "-m", "gearqc", "decide", "void", "--help"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT, check=True)
    assert not re.search(r"(?m) (pandas|sqlalchemy)$", run.stderr)


@pytest.mark.long
@pytest.mark.parametrize("route", ["/decide", "/api/decide"])
def test_a_page_cannot_undo_another_batchs_decision(plant, visit, route):
    measure(plant, "North", GOOD)
    measure(plant, "South", GOOD)
    held = plant.decide("hold", "South").decision
    client = visit(plant)

    def undo_from(batch):
        asked = from_page_of(client, batch, action="undo", decision=held.id)
        return client.post(route, **{"json" if route == "/api/decide" else "data": asked})

    before = contents(plant.db)
    answer = undo_from("North")
    assert (plant.holds("South"), contents(plant.db)) == ({"manual"}, before)
    assert (answer.status_code, "is not this batch's" in said(answer)) == (400, True)
    assert (undo_from("South").status_code, plant.holds("South")) == (200, set())


def test_words_for_pages_and_reports_name_no_command_or_flag():
    words = {code: str(catalogue().get(f"on_page.{code}", text)) for code, text in catalogue().items()}
    assert {"cannot.needs", "remedy.gear_failed", "part.not_named"} <= set(words)
    assert [
        code for code, text in words.items() if COMMAND_OR_FLAG.search(text) and "hint." not in code
    ] == []


def test_other_words_for_pages_need_no_value_that_a_stored_message_lacks():
    def names(words):
        return {name for name, *_ in placeholders("".join(words))}

    others = {code[8:]: words for code, words in catalogue().items() if code.startswith("on_page.")}
    assert others
    assert [code for code, words in others.items() if names(words) - names(catalogue()[code])] == []


@pytest.mark.long
@pytest.mark.parametrize(
    ("action", "options", "on_a_page", "in_a_terminal"),
    [
        ("scrap", {}, "needs 'Serial'", "--serial"),
        ("sorted", {"removed": 0}, "needs 'Pieces checked'", "--pieces"),
        ("size", {"pieces": 0}, "'Pieces made' must be a whole number from 1", "--pieces"),
        ("hold", {"pieces": 5}, "does not take 'Pieces made'", "--pieces"),
        ("hold", {"reason": "x" * 2001}, "'Reason' has more than 2,000", "--reason"),
        ("void", {"line": 2, "serial": "1"}, "line needs one file", "--line"),
        ("accept", {"hold": "gear_failed"}, "Scrap the gear", "`gearqc decide scrap P B1 --serial 2 "),
        ("release", {}, "1 gear of 2 failed", "gearqc batch"),
        ("sorted", {"pieces": 51, "removed": 0}, "has only 50", "gearqc decide size"),
    ],
)
def test_only_a_terminal_is_told_the_flag(plant, visit, action, options, on_a_page, in_a_terminal):
    plant.part(C0)
    measure(plant, "B1", GOOD, THIN)
    with pytest.raises(CannotApplyError, match=r"\. Nothing was stored$") as refused:
        plant.decide(action, **options)
    assert in_a_terminal in str(refused.value)
    client = visit(plant)
    answer = client.post("/decide", data=from_page_of(client, "B1", action=action, **options))
    shown = re.search("(That did not work|✗ [^✗]*) ?[^✗]*Nothing was stored", said(answer))[0]
    assert (answer.status_code, on_a_page in shown, COMMAND_OR_FLAG.findall(shown)) == (400, True, [])
