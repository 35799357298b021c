"""From the release to the last delivery in the browser, and the files behind the readings."""

import html
import re

import pytest

import gearqc
from tests.batches import sample
from tests.gearqc.test_accounts import TOKEN, log_in, user  # noqa: F401
from tests.gearqc.test_batch_life import batch_page, form_on, preview, sign
from tests.gearqc.test_bench import said
from tests.helpers import GOOD, HEADER, row


def links(page, start):
    return [html.unescape(link) for link in re.findall(rf'href="({start}[^"]*)"', page.text)]


@pytest.mark.long
def test_release_with_the_size_then_deliver_and_fetch_each_certificate(plant, visit):
    sample(plant)
    client = visit(plant)
    page = batch_page(client)
    assert "Pieces made (the usual size is 50)" in page.text and "Deliver pieces" not in page.text
    effect = preview(client, page, "Release the batch", pieces=48, customer="Acme", order="A-1")
    assert "The batch's size is 48. Released the batch." in said(effect)
    page = sign(client, effect)
    page = sign(client, preview(client, page, "Deliver pieces", pieces=30, customer="<b>Bolt</b>"))
    assert "30 delivered, 18 left to deliver" in said(page) and "<b>Bolt" not in page.text
    too_many = client.post("/decide", data=form_on(page, "Deliver pieces") | {"pieces": 19})
    assert "Only 18 pieces are left" in said(too_many) and "--pieces" not in said(too_many)

    stale = preview(client, page, "Deliver pieces", pieces=9)
    assert [sign(client, stale).status_code for _ in range(2)] == [200, 409]
    quantities = []
    for link in links(batch_page(client, tab="documents"), r"/download\?[^\"]*number="):
        certificate = client.get(link.replace("form=pdf", "form=html"))
        quantities += re.findall(r"<dt>Quantity</dt><dd>(.*?)</dd>", certificate.text)
    assert quantities == ["48", "30", "9"]
    sign(client, preview(client, batch_page(client), "Correct the release's customer or order", order="A-2"))
    assert (plant.status().release.details["order"], plant.status().to_deliver) == ("A-2", 9)
    assert "order A-1" in said(client.get("/batches", params={"part": "P"}))


@pytest.mark.long
def test_a_link_beside_each_reading_downloads_its_file_and_no_browser_runs_it(plant, visit):
    cells = "".join(f"<td>{cell}</td>" for cell in ("part", "batch", "serial", "span"))
    page = f"<html><script>alert(1)</script><table><tr>{cells}</tr><tr><td>P</td><td>B1</td><td>1</td><td>{GOOD}</td>"
    data = f"{page}</tr></table></html>".encode()
    plant.ingest(plant.write("量具 1.xls", data), plant.csv("b.csv", row(1, "runout", 5)))
    client = visit(plant)
    gear = client.get("/gear", params={"part": "P", "batch": "B1", "serial": "1"})
    assert links(gear, "/file") == links(batch_page(client, tab="documents"), "/file")
    grid = client.get(links(gear, "/file")[0])
    assert "<script>alert" not in grid.text
    got = client.get(links(grid, "/source")[0])
    assert got.content == data
    assert {name: got.headers[name] for name in ("content-type", "x-content-type-options")} == {
        "content-type": "application/octet-stream",
        "x-content-type-options": "nosniff",
    }
    assert got.headers["content-disposition"].startswith("attachment; filename*=UTF-8''%E9%87%8F")
    assert client.get("/source", params={"sha256": "0" * 8}).status_code == 404


@pytest.mark.long
@pytest.mark.parametrize("route", ["/upload", "/api/upload"])
@pytest.mark.parametrize(
    ("who", "logged"),
    [("Ann", "Uploaded by Ann"), ("token", "Uploaded with the token"), ("nobody", "server's own PC")],
)
def test_an_upload_is_kept_and_the_log_says_who_sent_it(plant, visit, user, route, who, logged):  # noqa: F811
    client = visit(plant, "" if who == "nobody" else TOKEN)
    if who == "Ann":
        user("add", "Ann", "--role", "inspector")
        log_in(client, "Ann")
    if who == "token":
        client.headers["authorization"] = f"Bearer {TOKEN}"
    data = f"{HEADER}\n{row(1, 'span', GOOD)}\n".encode()
    client.post(route, files={"file": ("a.csv", data)}, data={"store": "true"})
    (entry,) = gearqc.log("P", "B1")
    assert (logged in said(batch_page(client, tab="log")), entry.by) == (
        True,
        "Ann" if who == "Ann" else None,
    )
    assert gearqc.source(entry.sha256, "back.csv").read_bytes() == data


@pytest.mark.long
def test_a_correction_after_a_delivery_puts_the_batch_on_the_overview(plant, visit):
    def waiting():
        return [one["needs"] for one in client.get("/api/overview").json()["waiting"]]

    client = visit(plant)
    plant.ingest(plant.csv("a.csv", row(1, "span", GOOD)))
    plant.decide("release", pieces=50)
    plant.decide("deliver", pieces=30, customer="Acme")
    assert waiting() == []
    plant.ingest(plant.csv("a.csv", row(1, "span", 39.63)))
    assert waiting() == ["signature"]
    assert "30 pieces, Acme" in said(batch_page(client))
    plant.decide("release")
    assert waiting() == []
