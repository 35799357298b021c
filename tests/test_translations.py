import copy
import pickle
import re
import subprocess
import sys

import pytest

import gearqc
from gearqc.settings import load_settings
from pipeline.core.labels import shown
from pipeline.core.language import ENGLISH, Language
from pipeline.core.messages import compose, in_words, joined, message, say, stored_message
from pipeline.core.placeholders import has_right_placeholders
from tests.helpers import GOOD, SAMPLES, THIN, row
from tests.pseudo_language import add_pseudo_language, english_in
from tools.catalogues import LANGUAGES, read_catalogue, template

GERMAN = Language("de")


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
    assert ENGLISH.closest(tag) == (language and Language(language))


def test_a_stored_message_shows_in_any_language_and_older_text_as_it_is():
    stored = message("die.pieces_between", low=1200, high=3400).to_json()
    assert "1.200 bis 3.400" in GERMAN.word(stored_message(stored))
    assert GERMAN.word(stored_message("1,200 pieces are left")) == "1,200 pieces are left"


def test_one_message_serves_every_reader():
    said = compose("{} {:,.1f} {}", shown("runout"), 1200.5, joined(say(" and "), ["1.5", "{a}"]))
    assert str(said) == "runout 1,200.5 1.5 and {a}"
    assert ENGLISH.with_labels().word(said) == "Runout Fr 1,200.5 1.5 and {a}"
    assert GERMAN.word(said).endswith(" Fr 1.200,5 1.5 und {a}")


def test_a_sentence_without_a_code_is_stored_as_its_english():
    sentence = say("line {line}", line=7)
    assert sentence.to_json() == '{"code": "as_written", "values": {"text": "line 7"}}'
    inside = message("about", subject="a.csv", remark=sentence).to_json()
    assert inside == '{"code": "about", "values": {"remark": "line 7", "subject": "a.csv"}}'


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda text: pickle.loads(pickle.dumps(text))])
def test_a_public_string_keeps_its_message(copied):
    (text,) = copied(in_words([say("line {line}", line=7)]))
    assert (isinstance(text, str), text, GERMAN.word(text)) == (True, "line 7", "Zeile 7")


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


@pytest.mark.long
def test_no_english_is_left_on_the_trend_page(plant, cli, monkeypatch):
    gearqc.ingest(SAMPLES / "planet_history.csv", reports=False, direct=True)
    add_pseudo_language(plant, monkeypatch)
    cli("trend", "PM-PLANET-21", "--baseline", 10, "--output", "t.html", "--language", "eo")
    page = (plant.folder / "t.html").read_text(encoding="utf-8")
    assert english_in(page, "PM-PLANET Rbar MRbar sbar EWMA") == set()


@pytest.mark.long
def test_a_second_process_keeps_the_plants_translations(plant):
    plant.write("gearqc.toml", 'language = "de"\ntranslations = "own"')
    plant.write("own/de.po", 'msgid "Batch report"\nmsgstr "Werksbericht"\n')
    file = plant.csv("a.csv", *(row(1, "span", GOOD, batch=f"L{number}") for number in range(100, 140)))
    # Only the command itself starts a second process, and only for more than 30 reports.
    subprocess.run(
        [sys.executable, "-m", "gearqc", "ingest", file, "--direct"], check=True, capture_output=True
    )
    pages = [path.read_text(encoding="utf-8") for path in (plant.folder / "reports").rglob("*.html")]
    assert ["Werksbericht" in page for page in pages] == [True] * 40


@pytest.mark.parametrize(
    ("settings", "options", "is_english"),
    [
        ("", [], True),
        ("", ["--language", "eo"], False),
        ('language = "eo"', [], False),
        ('language = "eo"', ["--language", "en"], True),
        ('language = "eo"', ["--format", "json"], True),
        ("", ["--language", "eo", "--format", "csv"], True),
    ],
)
def test_an_error_is_in_the_language_of_the_tables(plant, cli, monkeypatch, settings, options, is_english):
    add_pseudo_language(plant, monkeypatch)
    plant.write("gearqc.toml", settings)
    plant.part("name = 'P'\n[gear]\nteeth = 20\n")
    for call in (("limits", "parts/p.toml"), ("check", plant.csv("a.csv", row(1, "span", GOOD)))):
        errors = [line for line in cli(*call, *options).err.splitlines() if line.startswith("error: ")]
        assert {"ж" not in line for line in errors} == {is_english}


def test_an_error_is_in_english_if_the_settings_cannot_be_read(plant, cli):
    plant.write("gearqc.toml", 'language = "de"\nplannt = "A"')
    run = cli("limits", "parts/p.toml", "--language", "de")
    assert (run.status, "did you mean 'plant'" in run.err) == (2, True)


def test_notices_use_the_plants_translations(plant):
    plant.write("gearqc.toml", 'translations = "own"\n[notify]\nlanguage = "de"')
    plant.write("own/de.po", 'msgid "hold"\nmsgstr "Sperrlager"\n')
    notify = pickle.loads(pickle.dumps(load_settings().notify))
    said = [notify.language_of(channel).word(say("hold")) for channel in ("mail", "webhook")]
    assert said == ["Sperrlager", "hold"]


@pytest.mark.long
def test_english_does_not_load_babel(plant):
    file = plant.csv("a.csv", row(1, "span", GOOD))
    command = [sys.executable, "-X", "importtime", "-m", "gearqc", "check", file]
    imported = subprocess.run(command, capture_output=True, encoding="utf-8").stderr
    assert (" pandas\n" in imported, "babel" in imported) == (True, False)
