"""The pages in other languages than English."""

import html
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from pipeline.core.messages import say
from tests.gearqc.test_bench import Bench, hidden_fields, said
from tests.helpers import GOOD, PINION, THIN, row, verdicts
from tests.pseudo_language import add_pseudo_language, english_in

BATCH = {"part": "P", "batch": "B1"}
#: What the tests' files and people have written, and the switch.
USERS_WORDS = "Ann bore crack English Deutsch Esperanto PDF HTML XLSX DFQ JSON CSV CMM DAS Fpz fpe Rbar EWMA"
#: As the pseudo language's locale writes them.
MONTHS = "Jan Feb Mar Apr Maj Jun Jul Sep Okt Nov Dec"
#: The bench's script fills in {value}, and commands and part files take identifiers.
NO_WORDS = r"\{value\}|--ж+ span|runout = 0|test_no_english\w*"


@pytest.fixture
def client(plant, visit, monkeypatch):
    add_pseudo_language(plant, monkeypatch)
    plant.part(PINION + '[attributes.crack]\n[release]\nplan = "c=0"\naql = 4\npieces = 50')
    plant.ingest(plant.csv("a.csv", row("1", "span", GOOD), row("2", "span", THIN), row("3", "span", "?")))
    return visit(plant)


def language_of(page):
    return re.search('<html lang="([^"]*)"', page.text)[1]


def switch_to(language, page):
    found = re.search(f'<a href="([^"]*)" lang="{language}"', page.text)
    return found and html.unescape(found[1])


def english_on(page):
    return english_in(re.sub(NO_WORDS, "", page.text), f"{USERS_WORDS} {MONTHS}")


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "browser", "wanted"),
    [
        ("", "", "en"),
        ("", "eo-XX,en;q=0.5", "eo"),
        ("", "eo;q=0.4, en;q=0.5", "en"),
        ("", "xx, eo;q=0.1", "eo"),
        ("", "eo;q=0, eo-XX;q=x, ;;,", "en"),
        ("eo", "en-US,en;q=0.9,*;q=0.1", "eo"),
        ("eo", "xx", "eo"),
        ("eo", "en,eo;q=0.5", "en"),
    ],
)
def test_the_browser_and_the_settings_choose(plant, visit, monkeypatch, settings, browser, wanted):
    add_pseudo_language(plant, monkeypatch)
    monkeypatch.setenv("GEARQC_LANGUAGE", settings)
    assert language_of(visit(plant).get("/", headers={"accept-language": browser})) == wanted


@pytest.mark.long
def test_the_switch_stays_on_the_page_and_is_remembered(client):
    page = client.get("/batch", params=BATCH | {"token": "secret"})
    assert switch_to("eo", page) == "?part=P&batch=B1&language=eo"
    assert language_of(client.get("/batch" + switch_to("eo", page))) == "eo"
    assert language_of(client.get("/", params={"language": "xx"})) == "eo"
    assert not switch_to("en", client.post("/upload", files={"file": ("a.csv", b"")}))
    client.get("/", params={"language": "en"})
    assert language_of(client.get("/", headers={"accept-language": "eo"})) == "en"


@pytest.mark.long
@pytest.mark.parametrize(
    "address",
    [
        "/",
        "/batches",
        "/batches?part=P",
        "/batches?since=1",
        "/refused",
        "/upload",
        "/login",
        "/search?q=1",
        "/search?q=zz",
        "/batch?part=P&batch=B1",
        "/gear?part=P&batch=B1&serial=2",
        "/bench",
        "/bench?part=P",
        "/bench?part=P&batch=B2&by=Ann&marked=1",
        "/bench?part=P&batch=B1&by=Ann&serial=1",
        "/nowhere",
        "/part?part=P",
        "/part?part=Q",
        "/trend?part=P",
        "/batch?part=P&batch=B9",
    ],
)
def test_no_english_is_left(client, address):
    client.get("/login?language=eo")
    assert english_on(client.get(address)) == set()


def test_what_is_wrong_with_a_part_is_said_in_the_pages_language(client, plant):
    plant.part(PINION.replace("teeth = 20", "teeth = 0"))
    broken, unknown = (client.get("/bench", params={"part": part, "language": "eo"}) for part in "PQ")
    assert (broken.status_code, unknown.status_code) == (404, 404)
    assert "teeth" in said(broken)
    for page in (broken, unknown):
        # The path and the keys stay as they are written.
        text = page.text.replace(str(plant.folder / "parts"), "")
        assert english_in(text, f"{USERS_WORDS} gear teeth") == set()


def test_a_batch_that_is_not_found_is_named_to_people_and_programs(client):
    asked = {"part": "P", "batch": "B9", "language": "de"}
    page, answer = client.get("/batch", params=asked), client.get("/api/batch", params=asked)
    assert (page.status_code, answer.status_code) == (404, 404)
    assert "P hat kein Los 'B9'; die neuesten sind B1" in said(page)
    assert answer.json() == {"error": "P has no batch 'B9'; its latest are B1"}


def test_a_fault_while_a_page_is_worded_gives_an_error_page(client, monkeypatch):
    monkeypatch.setattr("gearqc.web.overview.age", lambda stored_at: say("{lacking}"))
    page = client.get("/?language=eo")
    assert (page.status_code, language_of(page), english_on(page)) == (500, "eo", set())
    assert int(page.headers["content-length"]) == len(page.content)
    assert "default-src 'none'" in page.headers["content-security-policy"]


@pytest.mark.long
def test_readers_at_the_same_time_each_get_their_own_language(client):
    def seen_in(tag):
        page = client.get("/batch", params=BATCH, headers={"accept-language": tag})
        return language_of(page), "ж" in page.text

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(seen_in, ["en", "eo"] * 4)) == [("en", False), ("eo", True)] * 4


@pytest.mark.long
def test_no_english_is_left_at_the_bench(client):
    client.get("/login?language=eo")
    bench = Bench(client)
    for value in ("?", "396.2", GOOD, "20,021", "ok"):
        bench.enter(value)
        assert english_on(bench.page) == set()


def test_no_english_is_left_on_an_upload(client, plant):
    client.get("/login?language=eo")
    sent = plant.csv("b.csv", row("4", "span", THIN), row("5", "span", "?"))
    page = client.post("/upload", files={"file": ("b.csv", sent.read_bytes())}, data={"store": "true"})
    assert english_on(page) == set()


@pytest.mark.long
def test_a_decision_seen_in_one_language_is_signed_in_another(client):
    seen = client.get("/api/status", params=BATCH).json()["version"]
    page = client.get("/batch", params=BATCH | {"language": "eo"})
    assert set(hidden_fields(page.text)["seen"]) == {seen}
    asked = BATCH | {"action": "scrap", "serial": "2", "by": "Ann", "reason": "crack", "seen": seen}
    effect = client.post("/decide", data=asked | {"dry_run": "true"})
    assert (effect.status_code, english_on(effect)) == (200, set())
    assert client.post("/decide?language=en", data=hidden_fields(effect.text)).status_code == 200
    stale = client.post("/decide?language=eo", data=asked)
    assert (stale.status_code, english_on(stale)) == (409, set())


@pytest.mark.parametrize("asked", [{"action": "release"}, {"action": "scrap", "serial": "9"}])
def test_why_a_decision_cannot_be_taken_is_said_in_the_pages_language(client, asked):
    seen = client.get("/api/status", params=BATCH).json()["version"]
    asked = BATCH | asked | {"by": "Ann", "reason": "crack", "seen": seen}
    page = client.post("/decide?language=eo", data=asked)
    assert (page.status_code, english_on(page)) == (400, set())
    assert client.post("/api/decide", json=asked).json()["error"].endswith("Nothing was stored")


@pytest.mark.long
def test_no_language_reaches_the_record_or_programs(client, plant):
    client.get("/?language=eo")
    bench = Bench(client, measure="span")
    bench.enter(THIN)
    sent = plant.csv("b.csv", row("7", "span", GOOD), row("8", "span", "?"))
    client.post("/upload", files={"file": ("b.csv", sent.read_bytes())}, data={"store": "true"})
    client.app.state.site.follow_up.finish()
    assert "ж" in client.get("/").text
    found = verdicts(plant.results())
    assert [found[serial] for serial in "1247"] == ["pass", "fail", "fail", "pass"]
    for address in ("/api/overview", "/api/batch", "/api/part", "/api/gear", "/openapi.json", "/health"):
        assert "ж" not in client.get(address, params=BATCH | {"language": "eo"}).text
    assert "ж" not in said(client.get("/?language=en"))
    with client.app.state.site.database.reading() as connection:
        assert not re.search("ж|u0436", "".join(connection.connection.driver_connection.iterdump()))


@pytest.mark.long
def test_downloads_follow_the_page(client):
    asked = BATCH | {"form": "html", "certificate": "true"}
    assert "with_english" not in client.get("/batch", params=BATCH | {"tab": "documents"}).text
    assert "with_english" in client.get("/batch", params=BATCH | {"tab": "documents", "language": "eo"}).text
    alone, both = (client.get("/download", params=asked | more) for more in ({}, {"with_english": "true"}))
    assert language_of(alone) == "eo" and english_on(alone) < english_on(both) and "ж" in said(both)
