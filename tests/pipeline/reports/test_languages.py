"""Documents in another language: no English is left, and nothing that programs read changes."""

import base64
import io
import json
import re
import zipfile

import openpyxl
import pytest

import gearqc
from gearqc.api.access import system_user
from gearqc.cli.output import print_blocks
from gearqc.settings import load_settings
from pipeline.core.errors import GearqcError
from pipeline.parts.plan import load_plan
from pipeline.reports.documents.limits import plan_blocks, plan_data
from pipeline.reports.documents.results import results_blocks
from pipeline.reports.documents.status import quantities_table, status_blocks, statuses_table
from tests.helpers import row
from tests.pseudo_language import add_pseudo_language, english_in

#: With symbols, a command's argument, and the months as the locale writes them.
USERS_WORDS = f"{system_user()} Lin checked bore span Fpz fpe Jan Feb Mar Apr Maj Jun Jul Sep Okt Nov Dec"


@pytest.fixture
def held(plant, monkeypatch):
    add_pseudo_language(plant, monkeypatch)
    plant.ingest(plant.csv("a.csv", row("1", "span", 39.62), row("2", "span", 39.2), row("1", "runout", 5.5)))
    return plant


def release(plant):
    plant.decide("scrap", serial="2")
    plant.decide("release")


def page(language="eo", **options):
    text = gearqc.report("P", "B1", "r.html", language=language, **options).read_text(encoding="utf-8")
    charts = [base64.b64decode(chart).decode() for chart in re.findall(r'svg\+xml;base64,([^"]+)', text)]
    return " ".join([text, *charts])


@pytest.mark.long
@pytest.mark.parametrize("options", [{}, {"certificate": True}, {"serial": "1"}, {"serial": "2"}])
def test_no_english_is_left(held, options):
    assert 'lang="eo"' in page(**options)
    assert english_in(page(**options), USERS_WORDS) == set()
    release(held)
    assert english_in(page(**options), USERS_WORDS) == set()


def test_nor_in_the_terminal_but_for_codes(held, capsys):
    status, results = held.status(), held.results()
    pseudo = load_settings().language_for("eo")
    print_blocks([*status_blocks(status), statuses_table([status]), quantities_table([status])], pseudo)
    print_blocks([*results_blocks(results), *plan_blocks(load_plan(held.folder / "parts/p.toml"))], pseudo)
    without_commands = re.sub(r"`gearqc [^`]*`", "", capsys.readouterr().out)
    assert english_in(without_commands, USERS_WORDS) == {"gear", "failed"}


def test_a_document_names_its_holds(held):
    assert "Gears have failed" in page("en")
    assert "gear_failed" not in page("en")


def test_what_programs_read_is_the_same(held):
    def forms(language):
        dfq = gearqc.report("P", "B1", "r.dfq", language=language).read_bytes()
        held.write("gearqc.toml", f'language = "{language}"')
        results, plan = held.results(), load_plan(held.folder / "parts/p.toml")
        data = [results.to_dict(), held.status().to_dict(), plan_data(plan)]
        return dfq, json.dumps(data), results.to_frame().to_csv()

    assert forms("eo") == forms("en")


@pytest.mark.long
def test_the_signed_report_is_in_english_and_the_plants_language(held):
    held.write("gearqc.toml", 'language = "eo"')
    release(held)
    assert english_in(page(None, as_released=True), USERS_WORDS) == set()
    assert "Batch report" in page("en", as_released=True)
    workbook = gearqc.report("P", "B1", "r.xlsx", as_released=True).read_bytes()
    assert b"Summary" not in zipfile.ZipFile(io.BytesIO(workbook)).read("xl/workbook.xml")


@pytest.mark.long
def test_a_language_that_was_not_signed_falls_back_to_english(held):
    release(held)
    assert page(as_released=True) == page("en", as_released=True)


@pytest.mark.long
@pytest.mark.parametrize("released", [False, True])
def test_a_certificate_in_two_languages(held, released):
    if released:
        release(held)
    assert "жжжжжжжжжж жжжжжжжжжжж" in (text := page("eo,en", certificate=True))
    assert "/ Inspection certificate" in text
    assert gearqc.report("P", "B1", "c.pdf", certificate=True, language="eo,en").read_bytes()[:4] == b"%PDF"
    sheet = openpyxl.load_workbook(
        gearqc.report("P", "B1", "c.xlsx", certificate=True, language="eo,en")
    ).active
    assert 39.62 in {cell for line in sheet.values for cell in line}
    with pytest.raises(GearqcError, match="two languages"):
        page("eo,en")


def test_numbers_follow_the_locale(held):
    assert "39,62" in page(certificate=True)
