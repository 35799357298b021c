"""Moving, closing, history and conceded lines, from the command line and from the pages."""

import html
import io
import re

import pytest

import gearqc
from tests.batches import C0, gears, sample, save
from tests.four_gauges import measure
from tests.gearqc.test_bench import hidden_fields, said
from tests.helpers import GOOD, HEADER, PINION, THIN, row
from tests.services import contents

SIGNED = ("--by", "Lin", "--reason", "checked")
OLD_FILE = {"file": ("old.csv", "\n".join([HEADER, *gears(2, bad=(1,))]))}


def statuses():
    return {status.batch: status.status for status in gearqc.batches()}


def batch_page(client, batch="B1", tab="decide"):
    return client.get("/batch", params={"part": "P", "batch": batch, "tab": tab})


def form_on(page, title):
    """What the form would send as it stands."""
    forms = re.findall(r"(?s)(?:<summary>|Next step: )([^<]*)</\w+>\s*(<form .*?)</form>", page.text)
    (form,) = (form for summary, form in forms if html.unescape(summary) == title)
    selected = re.findall(r'<select name="(\w+)">\s*<option value="([^"]*)"', form)
    return hidden_fields(form) | dict(selected) | {"by": "Ann", "reason": "checked"}


def preview(client, page, title, **typed):
    before = contents("gearqc.db")
    effect = client.post("/decide", data=form_on(page, title) | typed)
    assert (effect.status_code, contents("gearqc.db")) == (200, before), said(effect)
    return effect


def sign(client, effect):
    return client.post("/decide", data=hidden_fields(effect.text))


@pytest.fixture
def stray(plant):
    """The gear checker's file names no batch, and fails. Returns the name that gearqc gave it."""
    save(plant, "hand", *gears(2))
    header = "part,serial,measured_at,characteristic,value"
    (outcome, *_) = save(plant, "checker", "P,K1,2026-03-02T09:00,runout,25", header=header).batches
    assert plant.holds() == {"failure_unassigned"}
    return outcome.batch


@pytest.fixture
def old_batches(plant):
    save(plant, "a", *gears(1, bad=(1,), batch="North"), *gears(1, batch="South"), *gears(1, day=20))


def test_move_on_the_command_line(cli, plant, stray):
    (command, *_) = plant.status().holds[0].remedies[0].commands
    assert cli(*command.split()[1:]).status == 0
    assert (plant.holds(), statuses()) == ({"gear_failed"}, {"B1": "hold"})
    assert "checker.csv: readings moved here 1" in cli("log", "P", "B1").out
    assert cli("decide", "undo", "2", *SIGNED).status == 0
    assert (plant.holds(), plant.holds(stray)) == ({"failure_unassigned"}, {"gear_failed"})


def test_close_on_the_command_line(cli, old_batches):
    closed = cli("decide", "close", "P", "--before", "2026-03-10", *SIGNED, "--format", "json").json["closed"]
    assert [one["batch"] for one in closed] == ["North", "South"]
    assert statuses() == {"North": "closed", "South": "closed", "B1": "ready"}
    assert "Closed by Lin" in cli("decide", "close", "P", "B1", *SIGNED).out
    assert (cli("batch", "P", "B1").status, cli("decide", "close", "P", *SIGNED).status) == (1, 2)


def test_a_line_is_conceded_on_the_command_line(cli, plant):
    measure(plant, "hand", "roll", "checker")
    run = cli("decide", "concede", "P", "B1", "--characteristic", "density", "--reference", "C-1", *SIGNED)
    assert (run.status, "short, conceded" in run.out, plant.holds()) == (0, True, set())


def test_history_on_the_command_line_and_a_regrade_that_leaves_it_alone(cli, plant):
    old = plant.csv("old.csv", *gears(1, batch="Old"))
    assert cli("ingest", old, "--direct", "--history").status == 2
    cli("ingest", old, "--direct", "--history", "--by", "Lin")
    save(plant, "new", *gears(1))
    assert (statuses(), (plant.folder / "reports").exists()) == ({"Old": "closed", "B1": "ready"}, False)
    cli("regrade", plant.part(PINION.replace("27cd", "25h")), "--open")
    assert [plant.status(batch).counts["fail"] for batch in ("Old", "B1")] == [0, 1]


@pytest.mark.long
@pytest.mark.parametrize("undone_from", ["B1", "B2"])
def test_a_move_is_previewed_signed_and_taken_back_from_either_page(plant, visit, undone_from):
    save(plant, "a", *gears(2, bad=(2,)))
    client = visit(plant)
    effect = preview(client, batch_page(client), "Move readings to another batch", to="B2", serial="2")
    assert "There is no batch B2 yet" in said(effect)
    assert re.search("Batch B2 afterwards . Hold", said(effect))
    sign(client, effect)
    assert "By Ann: checked" in said(batch_page(client, tab="log"))
    assert plant.status("B2").counts["fail"] == 1
    assert "voided or moved" in said(client.get("/gear?part=P&batch=B1&serial=2"))
    effect = preview(client, batch_page(client, undone_from), "Take a decision back")
    assert "Batch B2 afterwards Empty" in said(effect)
    sign(client, effect)
    assert (statuses(), plant.status().counts["fail"]) == ({"B1": "hold"}, 1)
    assert "a.csv, moved here" not in said(batch_page(client, tab="documents"))


@pytest.mark.long
def test_a_failure_without_a_batch_is_moved_from_the_page_that_it_holds(plant, visit, stray):
    client = visit(plant)
    page = batch_page(client)
    assert f'<a href="/batch?part=P&amp;batch={stray}">See checker.csv in batch' in page.text
    signed = sign(client, preview(client, page, "Move checker.csv into this batch"))
    assert (signed.url.params["batch"], plant.holds()) == ("B1", {"gear_failed"})
    assert "checker.csv: readings moved here 1" in said(batch_page(client, tab="log"))

    for address in ("/", "/part?part=P", "/trend?part=P", "/batches?part=P", "/search?q=K1", "/api/overview"):
        assert f"batch={stray}" not in client.get(address).text, address
    assert "On hold (1)" in said(client.get("/"))
    assert "Nothing found" in said(client.get("/search", params={"q": stray}))
    assert "its latest are B1 Back" in said(batch_page(client, "B9"))
    empty = batch_page(client, stray)
    assert "Empty: every reading" in said(empty)
    assert re.findall("<details><summary>(.*?)</summary>", empty.text) == ["Take a decision back"]


def test_a_move_is_not_signed_if_the_other_batch_has_changed(plant, visit, stray):
    client = visit(plant)
    effect = preview(client, batch_page(client), "Move checker.csv into this batch")
    save(plant, "more", row(3, "span", GOOD))
    assert (sign(client, effect).status_code, plant.holds()) == (409, {"failure_unassigned"})


@pytest.mark.long
def test_a_batch_is_closed_on_its_page(plant, visit):
    sample(plant, count=3, bad=(1,))
    client = visit(plant)
    sign(client, preview(client, batch_page(client), "Close the batch"))
    page = batch_page(client)
    assert "Closed by Ann" in said(page) and "Close the batch" not in said(page)
    assert re.search("Nothing needs action.* P B1 closed 3 1 – – – ", said(client.get("/")))
    assert "1 batch" in said(client.get("/batches?status=closed"))
    sign(client, preview(client, page, "Take a decision back"))
    assert statuses() == {"B1": "hold"}


def test_a_batch_that_was_released_is_not_offered_for_closing(plant, visit):
    sample(plant)
    plant.decide("release")
    plant.decide("hold")
    assert "Close the batch" not in said(batch_page(visit(plant)))


def test_old_batches_are_closed_on_the_parts_page(plant, visit, old_batches):
    client = visit(plant)
    page = client.get("/part?part=P")
    effect = preview(client, page, "Close old batches", before="2026-03-10")
    assert re.search("Closed 2 batches.* North . hold .* South . ready", said(effect))
    save(plant, "b", row(1, "span", THIN, batch="West"))
    assert sign(client, effect).status_code == 409
    signed = sign(client, preview(client, page, "Close old batches", before="2026-03-10"))
    assert signed.url.path == "/part"
    assert statuses() == dict.fromkeys(("North", "South", "West"), "closed") | {"B1": "ready"}


def test_a_program_closes_old_batches_only_after_a_dry_run(plant, visit, old_batches):
    client = visit(plant)
    asked = {"action": "close", "part": "P", "before": "2026-03-10", "by": "Ann", "reason": "gone"}
    assert client.post("/api/decide", json=asked).status_code == 409
    version = client.post("/api/decide", json=asked | {"dry_run": True}).json()["version"]
    closed = client.post("/api/decide", json=asked | {"seen": version}).json()["closed"]
    assert ([one["batch"] for one in closed], statuses()["North"]) == (["North", "South"], "closed")


@pytest.mark.long
def test_a_short_line_is_conceded_on_the_page(plant, visit):
    measure(plant, "hand", "roll", "checker")
    client = visit(plant)
    page = batch_page(client)
    assert re.search("density ○ not measured 1 0.* Decide ", said(page))
    assert "Concede the whole batch" not in said(page)
    sign(client, preview(client, page, "Concede what was not measured", reference="C-1"))
    assert (plant.holds(), plant.status().decisions[0].details["characteristics"]) == (set(), ["density"])


@pytest.mark.parametrize("hold", ["not_measured", "sample_in_doubt", "failure_unassigned"])
def test_a_lack_of_proof_is_accepted_on_the_page(plant, visit, request, hold):
    if hold == "not_measured":
        sample(plant, text=C0.replace("bore = 0\n", ""))
    elif hold == "sample_in_doubt":
        sample(plant)
        save(plant, "a", *gears(4))
    else:
        request.getfixturevalue("stray")
    assert plant.holds() == {hold}
    client = visit(plant)
    sign(client, preview(client, batch_page(client), "Accept it"))
    assert plant.holds() == set()


def test_an_upload_is_stored_as_history_under_a_name(plant, visit):
    client = visit(plant)
    assert 'name="history"' in client.get("/upload").text
    assert client.post("/upload", files=OLD_FILE, data={"history": "true"}).status_code == 422
    assert statuses() == {}
    assert "B1 closed" in said(client.post("/upload", files=OLD_FILE, data={"history": "true", "by": "Ann"}))
    assert [(d.action, d.by) for d in plant.status().decisions] == [("close", "Ann")]


@pytest.mark.long
def test_only_an_engineer_stores_history_or_closes_old_batches(cli, plant, visit, monkeypatch):
    for name, role in (("Ken", "inspector"), ("Mei", "engineer")):
        monkeypatch.setattr("sys.stdin", io.StringIO("correct horse\n"))
        cli("user", "add", name, "--role", role, "--password-stdin")
    client, history = visit(plant), {"history": "true", "by": "Ann"}
    client.post("/login", data={"name": "Ken", "password": "correct horse"})
    assert 'name="history"' not in client.get("/upload").text
    for route in ("/upload", "/api/upload"):
        assert (client.post(route, files=OLD_FILE, data=history).status_code, statuses()) == (403, {})
    client.post("/api/upload", files=OLD_FILE, data=history, auth=("Mei", "correct horse"))
    assert [decision.by for decision in plant.status().decisions] == ["Mei"]
    assert "Close old batches" not in client.get("/part?part=P").text
