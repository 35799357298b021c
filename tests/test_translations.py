import re
import subprocess
import sys

import pytest

import gearqc
from pipeline.core.language import closest_language, speaking
from pipeline.core.messages import message, stored_message
from pipeline.core.placeholders import has_right_placeholders
from tests.helpers import GOOD, SAMPLES, THIN, row
from tests.pseudo_language import add_pseudo_language, english_in
from tools.catalogues import LANGUAGES, read_catalogue, template


@pytest.fixture(scope="module")
def english():
    return {entry.id for entry in template() if entry.id}


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_text_is_translated_with_its_placeholders(language, english):
    entries = [entry for entry in read_catalogue(language) if entry.id]
    assert {entry.id for entry in entries} == english, "run python -m tools.catalogues"
    assert [
        e.id for e in entries if e.fuzzy or not all(e.string or [""]) or not has_right_placeholders(e)
    ] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_options_to_type_survive_translation(language):
    def options(texts):
        return set(re.findall(r"--[a-z]+", texts if isinstance(texts, str) else texts[-1]))

    assert [e.id for e in read_catalogue(language) if e.id and options(e.id) != options(e.string)] == []


@pytest.mark.parametrize(
    ("tag", "language"),
    [
        ("zh-Hant-HK", "zh-TW"),
        ("zh_tw", "zh-TW"),
        ("zh", "zh-CN"),
        ("de-AT", "de"),
        ("en-GB", "en"),
        ("fr", None),
    ],
)
def test_the_closest_language(tag, language):
    assert closest_language(tag) == language


def test_a_stored_message_shows_in_any_language_and_older_text_as_it_is():
    stored = message("die.pieces_between", low=1200, high=3400).to_json()
    with speaking("de"):
        assert "1.200 bis 3.400" in str(stored_message(stored))
        assert str(stored_message("1,200 pieces are left")) == "1,200 pieces are left"


def test_a_plant_corrects_a_translation_but_cannot_lose_a_value(plant, cli):
    plant.write("gearqc.toml", 'language = "de"\ntranslations = "own"')
    hidden = "{cell!q} is not a number; correct the cell or measure again"
    plant.write("own/de.po", f'msgid "hold"\nmsgstr "Sperrlager"\n\nmsgid "{hidden}"\nmsgstr "kaputt"\n')
    run = cli("check", plant.csv("a.csv", row(1, "span", "abc")))
    assert ("Sperrlager" in run.out, "'abc'" in run.err, "kaputt" in run.err) == (True, True, False)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_language_changes_nothing_that_programs_read(plant, cli, monkeypatch, language):
    file = plant.csv("a.csv", row(1, "span", THIN), row(2, "span", GOOD), row(3, "span", "abc"))

    def for_programs(db):
        cli("ingest", file, "--direct", "--no-reports", "--db", db)
        calls = [
            ("results", "--format", "csv"),
            ("batch", "P", "B1", "--format", "json"),
            ("trend", "P", "--format", "json"),
        ]
        return [cli(*call, "--db", db).out for call in calls]

    expected = for_programs("english.db")
    monkeypatch.setenv("GEARQC_LANGUAGE", language)
    assert for_programs("other.db") == expected
    assert (
        "39.5718" not in cli("check", file).out if language == "de" else not cli("check", file).out.isascii()
    )


def test_no_english_is_left_on_the_trend_page(plant, cli, monkeypatch):
    gearqc.ingest(SAMPLES / "planet_history.csv", reports=False, direct=True)
    add_pseudo_language(plant, monkeypatch)
    cli("trend", "PM-PLANET-21", "--baseline", 10, "--output", "t.html", "--language", "eo")
    page = (plant.folder / "t.html").read_text(encoding="utf-8")
    assert english_in(page, "PM-PLANET Rbar MRbar sbar EWMA") == set()


def test_english_does_not_load_babel(plant):
    file = plant.csv("a.csv", row(1, "span", GOOD))
    command = [sys.executable, "-X", "importtime", "-m", "gearqc", "check", file]
    imported = subprocess.run(command, capture_output=True, encoding="utf-8").stderr
    assert (" pandas\n" in imported, "babel" in imported) == (True, False)
