"""The pages of a part and of its trend."""

import html
import re

import pytest

import gearqc
from db.connection import opened
from db.setup_log import load_changes
from tests.batches import STAGED, save
from tests.gearqc.test_plant_page import said
from tests.helpers import row


@pytest.fixture
def client(plant, visit):
    """Batch Bn is measured on day n. Its runouts are n, n + 1 and n + 2 when sized, and 15 when green."""
    rows = [
        row(gear, "runout", value, at=f"2026-03-0{n}T08:00", batch=f"B{n}") + f",{stage}"
        for n in range(1, 6)
        for gear in range(3)
        for stage, value in (("sized", n + gear), ("green", 15))
    ]
    save(plant, "a", *rows, header=STAGED)
    return visit(plant)


def send(client, page, action, **typed):
    form = re.search(f'action="/trend/{action}".*?</form>', page.text, re.DOTALL)[0]
    hidden = {
        name: html.unescape(value) for name, value in re.findall(r'hidden" name="(\w+)" value="(.*?)"', form)
    }
    return client.post(f"/trend/{action}", data=hidden | {"by": "Ann"} | typed)


def frozen(plant):
    found = gearqc.trend("P", plant.db)
    return found["baseline"]["frozen_at"] and (
        found["baseline"]["batches"],
        found["characteristics"][0]["centre"],
    )


def test_period_stage_and_baseline_are_chosen(client):
    text = said(client.get("/trend?part=P&since=2026-03-02&until=2026-03-04&stage=sized&baseline=2"))
    assert "are from 2 batches, B2 to B3." in text and "Later batches are left out" in text
    assert " 3.5 µm " in text and "(green)" not in text


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("baseline", "6", "from 1 to 5"),
        ("baseline", "²", "from 1 to 5"),
        ("stage", "painted", "no readings at the stage"),
        ("since", "2027-01-01", "No batch was first measured"),
    ],
)
@pytest.mark.long
def test_a_wrong_choice_stays_in_its_form(client, name, value, reason):
    answer = client.get("/trend", params={"part": "P", name: value})
    assert (answer.status_code, reason in said(answer), f'value="{value}"' in answer.text) == (
        422,
        True,
        True,
    )


@pytest.mark.long
def test_the_baseline_is_frozen_as_seen_and_thawed_and_both_are_logged(plant, client):
    page = client.get("/trend?part=P&since=2026-03-02&baseline=2")
    unnamed = send(client, page, "freeze", by=" ", reason="ran well")
    assert (unnamed.status_code, 'value="ran well"' in unnamed.text, frozen(plant)) == (422, True, None)
    done = send(client, page, "freeze", reason="ran well")
    assert frozen(plant) == (["B2", "B3"], 3.5)
    assert "Ann froze B2 to B3 ran well" in said(done)
    assert send(client, page, "freeze").status_code == 409
    assert "Ann thawed" in said(send(client, done, "thaw"))
    assert (frozen(plant), send(client, done, "thaw").status_code) == (None, 409)
    with opened(plant.db) as database, database.reading() as connection:
        assert len(load_changes(connection, "baseline", "P")) == 2


def test_a_baseline_that_has_changed_since_it_was_seen_is_not_frozen(plant, client):
    page = client.get("/trend?part=P&baseline=2")
    save(plant, "b", row(9, "runout", 19, at="2026-03-01T09:00") + ",sized", header=STAGED)
    assert (send(client, page, "freeze").status_code, frozen(plant)) == (409, None)


@pytest.mark.long
def test_one_stage_alone_cannot_freeze_the_others_unseen(client):
    assert "/trend/freeze" not in client.get("/trend?part=P&baseline=2&stage=green").text


def test_a_part_without_readings_has_its_page(plant, visit):
    client = visit(plant)
    page = client.get("/part?part=P")
    assert "no readings yet" in said(page) and "Inspection sheet" in said(page)
    assert "/parts/edit?part=P" in page.text and "/parts/log?part=P" in page.text
    assert client.get("/part?part=Q").status_code == 404
