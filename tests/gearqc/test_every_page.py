"""Every kind of page that links lead to, in a plant that has one of everything."""

import getpass
import html
import re
from collections import deque
from urllib.parse import parse_qs, urlsplit

import pytest

import gearqc
from tests.browser import assert_fits_and_is_accessible, served_page
from tests.gearqc.test_accounts import routes_of
from tests.gearqc.test_actions import COMMAND_OR_FLAG
from tests.gearqc.test_bench import Bench, said
from tests.helpers import GOOD, PINION, SAMPLES, THIN, row
from tests.pseudo_language import add_pseudo_language, english_in

pytestmark = pytest.mark.long

#: A form leads to these.
FIRST = ("/", "/search?q=1", "/bench?part=P", "/bench?part=P&batch=B1&by=Ann", "/login", "/parts/edit")
#: They take an account or an upload, and have tests of their own in Chromium.
ELSEWHERE = {"/password", "/study/result"}
NO_PAGES = re.compile(r"/api/|/health|/download|/source|/plant/export|/study/sheet|\.js")
#: What this plant's files and people have written, and words that no language translates.
OWN_WORDS = """Ann Lin Acme bore span runout part batch serial measured characteristic value
Wobble Unknown wobbly thin
English Deutsch Esperanto PDF HTML XLSX DFQ JSON CSV CMM DAS Excel Fpz fpe Rbar EWMA UTF GBK Big Shift Windows
III ANSI
Jan Feb Mar Apr Maj Jun Jul Aug Sep Okt Nov Dec"""
#: Only a dense table, such as that of the weeks, may slide sideways.
CUT_OR_SQUEEZED = """[
    ...[...document.querySelectorAll('.scroll:has(> table:not(.dense))')]
        .filter((box) => box.scrollWidth > box.clientWidth),
    ...[...document.querySelectorAll('dd')].filter((value) => value.clientWidth < 200 && value.clientHeight > 70),
].map((one) => one.innerText)"""


@pytest.fixture
def busy(plant, visit):
    plant.part(
        PINION
        + "[release]\nsignature = true\n[sample]\nspan = 1\nbore = 0\naccuracy = 0\nrunout = 0\nprofile = 0\n"
    )
    plant.write("profiles/wobbly.toml", 'files = ["wobbly*"]\ncolumns = { Wobble = "runout" }')
    plant.ingest(plant.csv("a.csv", row(1, "span", THIN), row(2, "span", GOOD), row(3, "span", "?")))
    plant.ingest(plant.csv("b.csv", row(1, "span", GOOD, batch="B2")), plant.write("c.csv", "Unknown\n1,2\n"))
    plant.decide("scrap", serial="1", reason="thin")
    plant.decide("release", "B2", pieces=50, customer="Acme", reason="thin")
    client = visit(plant)
    bench = Bench(client, measure="span")
    for value in (36.92, GOOD, 39.1):
        bench.enter(value)
    return plant


def each_kind_of_page(text_of):
    """Each path once for each tab, way or kind. `text_of` opens an address and gives its HTML."""
    waiting, seen = deque(FIRST), set()
    while waiting:
        address = waiting.popleft()
        path, query = urlsplit(address).path, parse_qs(urlsplit(address).query)
        kind = (
            path,
            *(str(query.get(name)) for name in ("tab", "way", "kind", "view")),
            address in FIRST and address,
        )
        if kind not in seen and not NO_PAGES.search(path):
            seen.add(kind)
            waiting += map(html.unescape, re.findall(r'href="(/[^"#]*)', text_of(address)))
            yield address


def test_no_page_names_a_command_or_is_left_in_english(busy, visit, monkeypatch):
    def text_of(address):
        answer = pages[address] = client.get(address)
        assert answer.status_code == 200, address
        return answer.text

    add_pseudo_language(busy, monkeypatch)
    client, pages = visit(busy), {}
    client.get("/?language=en")
    addresses = list(each_kind_of_page(text_of))
    every = {path for method, path in routes_of(client.app) if method == "GET" and not NO_PAGES.search(path)}
    assert every - {urlsplit(address).path for address in addresses} == ELSEWHERE
    for_people = [address for address in addresses if address != "/api"]
    unwanted = re.compile(f"{COMMAND_OR_FLAG.pattern}|typed-|{busy.folder.parent.name}|single_pitch")
    assert [address for address in for_people if unwanted.search(said(pages[address]))] == []
    client.get("/?language=eo")
    own_words = f"{OWN_WORDS} {busy.folder.name} {getpass.getuser()}"
    left = {address: english_in(text_of(address).replace("{value}", ""), own_words) for address in for_people}
    assert {address: words for address, words in left.items() if words} == {}


@pytest.mark.parametrize("language", ["en", "de"])
def test_every_page_fits_and_is_accessible(busy, language):
    def text_of(address):
        assert page.goto(address).status == 200, address
        return page.content()

    gearqc.ingest(SAMPLES / "planet_history.csv", reports=False, direct=True)
    with served_page() as page:
        page.goto(f"/?language={language}")
        for _ in each_kind_of_page(text_of):
            assert_fits_and_is_accessible(page)
            for width in (390, 820):
                page.set_viewport_size({"width": width, "height": 800})
                assert page.evaluate(CUT_OR_SQUEEZED) == [], (page.url, width)
