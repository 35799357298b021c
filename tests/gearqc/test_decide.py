"""The commands on batches, and that every view gives one status."""

import csv
import getpass
import re
import shlex

import pytest
from fastapi.testclient import TestClient

import gearqc
from gearqc.api.files import ingest_job
from gearqc.web.app import create_app
from gearqc.web.guard import Guard
from tests.helpers import GOOD, THIN
from tests.scenarios.situations import SHIFTS, at
from tests.services import contents

SIGNED = ("--by", "Lin", "--reason", "checked")


@pytest.fixture
def shifts(plant):
    return [plant.write(file.name, file.text) for file in SHIFTS]


@pytest.mark.long
def test_every_view_gives_the_same_status(cli, plant, shifts):
    summary = cli("ingest", *shifts, "--direct", "--format", "json")
    checked, shown = cli("check", *shifts, "--format", "json"), cli("batch", "P", "B1", "--format", "json")
    assert (summary.status, checked.status, shown.status) == (0, 0, 1)
    assert (shown.json["status"], shown.json["can_ship"], shown.json["first_pass_yield"]) == (
        "hold",
        False,
        0.5,
    )
    assert [(hold["code"], hold["serials"]) for hold in shown.json["holds"]] == [("failure_displaced", ["1"])]
    assert checked.json["batches"] == [shown.json]
    with TestClient(
        create_app(ingest_job([], None, None, False, {}), Guard("", 1)), "http://localhost"
    ) as web:
        assert web.get("/api/batch?part=P&batch=B1").json().items() >= shown.json.items()
        for listed in (web.get("/api/overview").json()["batches"]["items"], summary.json["batches"]):
            assert (listed[0]["can_ship"], listed[0]["holds"]) == (False, shown.json["holds"])
    assert "cannot ship" in (plant.folder / "reports/P/B1.html").read_text(encoding="utf-8")

    (decision,) = cli("decide", "accept", "P", "B1", *SIGNED, "--format", "json").json["decisions"]
    assert (decision["id"], decision["by"], decision["account"]) == (1, "Lin", getpass.getuser())
    assert cli("batch", "P", "B1").status == 0
    assert "cannot ship" not in (plant.folder / "reports/P/B1.html").read_text(encoding="utf-8")


@pytest.mark.long
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("accept P B1 --reason why", "--by"),
        ("accept P B1 --by Lin", "--reason"),
        ("accept P B1 --by ' ' --reason why", "--by"),
        ("accept P B9 SIGNED", "no batch 'B9'"),
        ("accept P B1 --hold manual SIGNED", "does not hold"),
        ("accept P B1 --hold failure_displace SIGNED", "did you mean"),
        ("accept P B2 --hold gear_failed SIGNED", "cannot be accepted"),
        ("accept P B2 SIGNED", "no hold that can be accepted"),
        ("void P B1 SIGNED", "say what to void"),
        ("void P B1 --serial 1 --serial 01 SIGNED", "'01' matches nothing"),
        ("void P B1 --characteristic runout SIGNED", "'runout' matches nothing"),
        ("void P B1 --file b2.csv SIGNED", "'early.csv', 'late.csv'"),
        ("void P B1 --dropped SIGNED", "nothing in this batch"),
        ("undo 7 SIGNED", "no decision 7"),
        ("undo 99999999999999999999 SIGNED", "no decision"),
        ("dismiss early.csv SIGNED", "no refused file"),
    ],
)
def test_a_decision_that_cannot_apply_stores_nothing(cli, plant, shifts, words, said):
    plant.ingest(*shifts, plant.csv("b2.csv", at(8, 1, "span", THIN, batch="B2")))
    before = contents(plant.db)
    run = cli("decide", *shlex.split(words.replace("SIGNED", " ".join(SIGNED))))
    assert (run.status, said in run.err, contents(plant.db)) == (2, True, before), run.err


def test_a_decision_is_taken_back_only_once(plant, shifts):
    plant.ingest(*shifts)
    accepted = plant.decide("accept")
    undone = plant.undo(accepted)
    for decided, said in ((accepted, "already taken back"), (undone, "itself an undo")):
        with pytest.raises(gearqc.GearqcError, match=said):
            plant.undo(decided)


def test_two_files_of_one_name_must_be_told_apart(plant):
    plant.ingest(*(plant.csv(f"line{n}/out.csv", at(8, n, "span", GOOD)) for n in (1, 2)))
    with pytest.raises(gearqc.GearqcError, match="several files"):
        plant.decide("void", file="out.csv")
    assert plant.decide("void", file="line2/out.csv").decision.details["serials"] == ["2"]


@pytest.mark.parametrize(
    "cells", [f"{GOOD},,", f"{GOOD},x,", f"{GOOD},5,NG", f"{GOOD},5,77", ",,", f"{THIN},5,"]
)
def test_the_command_in_a_remedy_lifts_its_hold(cli, plant, cells):
    plant.part('required = ["runout"]' + (plant.folder / "parts/p.toml").read_text(encoding="utf-8"))
    batch, header = "lot $(7) it's", "part,batch,serial,span,runout,extra"
    plant.ingest(plant.csv("my file.csv", f"P,{batch},1,{GOOD},5,", f"P,{batch},a 2,{cells}", header=header))
    (hold,) = plant.status(batch).holds
    command = re.findall("`gearqc (decide [^`]*)`", hold.remedy)[0]
    assert (cli(*shlex.split(command)).status, plant.holds(batch)) == (0, set())


@pytest.mark.long
def test_the_log(cli, plant, shifts):
    plant.ingest(*shifts, plant.csv("b2.csv", at(8, 1, "span", THIN, batch="B2")))
    plant.undo(plant.decide("accept", reason="=1+1"))
    plant.regrade('revision = "B"' + (plant.folder / "parts/p.toml").read_text(encoding="utf-8"))
    entries = cli("log", "P", "B1", "--format", "json").json["entries"]
    assert [entry["action"] or entry["file"] for entry in entries] == [
        "early.csv",
        "late.csv",
        "accept",
        "undo",
        "p.toml",
    ]
    assert (entries[2]["undone_by"], len(gearqc.log()), len(gearqc.log("P"))) == (2, 6, 6)
    assert list(csv.DictReader(cli("log", "--format", "csv").out.splitlines()))[3]["reason"] == "'=1+1"


def test_a_regrade_is_signed_in_full_or_not_at_all(cli, plant, shifts):
    plant.ingest(*shifts)
    before = contents(plant.db)
    assert (cli("regrade", "parts/p.toml", "--by", "Lin").status, contents(plant.db)) == (2, before)
