"""The list of batches, and search."""

import re

import pytest

from tests.batches import sample, save
from tests.gearqc.test_plant_page import said
from tests.helpers import GOOD, HEADER, PINION, THIN, row


def listed(client, path="/batches", **query):
    return re.findall(r'href="/batch\?part=P&amp;batch=(\w+)"', client.get(path, params=query).text)


def test_batches_open_with_the_latest_and_a_status_is_never_out_of_date(plant, visit):
    client = visit(plant)
    save(plant, "a", row(1, "span", GOOD, batch="ONE"), row(1, "span", GOOD, batch="TWO"))
    assert (listed(client), listed(client, status="hold")) == (["TWO", "ONE"], [])
    save(plant, "b", row(2, "span", THIN, batch="ONE"))
    assert (listed(client), listed(client, status="hold")) == (["ONE", "TWO"], ["ONE"])
    plant.decide("void", "ONE", serial="2")
    assert listed(client, status="hold") == []


@pytest.mark.long
def test_certificates_customers_and_orders_are_found(stored, visit):
    sample(stored)
    released = stored.decide("release", customer="Müller 100%", order="A_1").decision
    delivered = stored.decide("deliver", pieces=5, customer="Acme", order="AB1")
    stored.undo(delivered)
    save(
        stored,
        "b",
        row(1, "span", GOOD, batch="NEXT") + ",Zenith,PO-77",
        header=HEADER + ",customer,order no",
    )
    client = visit(stored)

    def certificates(text):
        return re.findall(r">(IC-[\d-]+)</a>", client.get("/search", params={"q": text}).text)

    for text in (released.certificate.lower(), "MÜLLER", "%", "A_1"):
        assert certificates(text) == [released.certificate], text
    assert "Acme, order AB1 5 cancelled" in said(client.get("/search?q=acme"))
    assert listed(client, "/search", q="zenith") == listed(client, "/search", q="po-7") == ["NEXT"]
    assert "Nothing found" in said(client.get("/search?q=%00"))


@pytest.mark.long
def test_parts_are_found_by_name_or_alias_also_without_readings(plant, visit):
    plant.part(PINION.replace('"P"', '"SUN-9"\naliases = ["4711"]'), "sun.toml")
    client = visit(plant)
    for text in ("sun", "471"):
        assert 'href="/parts/edit?part=SUN-9"' in client.get("/search", params={"q": text}).text
    save(plant, "a", row(1, "span", GOOD, part="SUN-9"))
    assert 'href="/part?part=SUN-9">SUN-9' in client.get("/search?q=sun").text
