"""A gauge study from an upload."""

import html
import io
import re
import tempfile

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from tests.helpers import shared
from tests.pseudo_language import add_pseudo_language, english_in
from tests.services import contents
from tools.catalogues import LANGUAGES

#: 30 spans whose mean is 39.62 and whose standard deviation is 0.001 √(20 / 29).
SPANS = "value\n" + "39.619\n39.620\n39.621\n" * 10
CROSSED = "piece,appraiser,trial,value\n" + "".join(
    f"{piece},{who},{trial},{100 * piece + trial}\n"
    for piece in range(5)
    for who in "AB"
    for trial in (1, 2, 3)
)


@pytest.fixture
def client(plant, visit):
    return visit(plant)


def send(client, data, kind="type1", name="s.csv", **entries):
    return client.post("/study", data={"kind": kind, **entries}, files={"file": (name, data)})


def words(answer):
    main = answer.text.partition("<main>")[2]
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<.*?>", " ", main)).split())


def error(answer):
    assert answer.status_code == 422
    return html.unescape(re.search(r'class="error fail".*?>(.*?)</p>', answer.text)[1])


def test_the_aiag_example(client, plant):
    before = contents(plant.db)
    answer = send(client, shared("studies/grr_aiag.csv").read_bytes(), "crossed", tolerance="8")
    said = words(answer)
    # The manual's figures; 6 × 0.30237 is 22.68 % of 8.
    for figures in (
        "The gauge is marginal",
        "Gauge R&R 0.30237 27.86 22.68",
        "Repeatability 0.19993",
        "ndc 4",
    ):
        assert figures in said
    assert (answer.text.count("data:image/svg"), contents(plant.db)) == (6, before)


def test_a_wrong_entry_keeps_the_file_and_the_rest(client):
    answer = send(client, SPANS, tolerance="94 µm", reference="39,62", gauge="<M 12>", unit="mm")
    assert "'94 µm' is not a plain number" in error(answer)
    typed = {
        name: html.unescape(text) for name, text in re.findall(r'name="(\w+)" value="(.*?)"', answer.text)
    }
    said = words(client.post("/study", data=typed | {"tolerance": "0,094"}, files={"file": ("", b"")}))
    # 0.2 × 0.094 / (6 × 0.00083045)
    assert "Cg 3.773" in said and "Gauge <M 12>" in said and "thousands of times" not in said
    assert "0.001661 mm (1.661 µm)" in said  # no bias, so twice the standard deviation
    assert "thousands of times" in words(client.post("/study", data=typed | {"tolerance": "94"}))


def test_a_part_gives_the_tolerance(client):
    runouts = "runout [um],bore\n" + "4,20.01\n5,20.01\n6,20.02\n" * 10
    said = words(send(client, runouts, limit="P: runout", reference="5"))
    assert "Characteristic Runout Fr Unit µm Tolerance 20 " in said and "uncertainty_um" not in said
    assert "choose the same for both" in error(
        send(client, runouts, limit="P: runout", characteristic="bore")
    )
    assert "has changed or is gone" in error(send(client, runouts, limit="Q: runout"))


def test_a_file_that_is_forgotten_is_asked_for_again(client):
    assert "choose it again" in error(client.get("/study/result?kind=type1&upload=gone&pdf=true"))
    assert "Choose the file" in error(client.post("/study", data={"kind": "type1"}))


BAD = [
    (CROSSED.replace("1,B,2,102\n", ""), "crossed", {}, "s.csv, line 11: the study is unbalanced"),
    (CROSSED.replace("appraiser", "Xyz"), "crossed", {}, "'Xyz' is not understood"),
    (CROSSED, "type1", {}, "more than one piece"),
    (CROSSED, "linearity", {}, "reference column"),
    (SPANS, "crossed", {}, "two or more pieces"),
    (SPANS, "type1", {"tolerance": "-1"}, "a positive number"),
    (SPANS, "type1", {"encoding": "Xyz"}, "an encoding"),
    (SPANS + "-9999\n", "type1", {}, "line 32: '-9999' looks like"),
    ("span,single_pitch\n1,2\n2,3\n", "type1", {}, "'Single pitch deviation fp'"),
    ("value [mm]\n1\n2\n", "type1", {"unit": "um"}, "no other unit"),
    (b"value\n\x81\xff\n2\n", "type1", {}, "encoding is not certain"),
    (b"PK\x03\x04 broken", "type1", {}, "s.csv"),
    ("", "type1", {}, "no header row"),
]


def test_errors_name_no_flag_or_path(client):
    for data, kind, entries, expected in BAD:
        reason = error(send(client, data, kind, name="../s.csv", **entries))
        assert expected in reason
        assert not re.search(r"--|\[layout|gearqc-study", reason) and tempfile.gettempdir() not in reason


@pytest.mark.long
def test_no_english_is_left(plant, visit, monkeypatch):
    add_pseudo_language(plant, monkeypatch)
    client = visit(plant)
    client.get("/study?language=eo")
    answers = [send(client, data, kind, **entries) for data, kind, entries, _ in BAD if data[:2] != b"PK"]
    answers += [
        send(client, CROSSED, "crossed", tolerance="9"),
        send(client, SPANS, limit="P: span", reference="1"),
    ]
    names = "Xyz bore density Cgk ndc Fpz fpe UTF Windows Big GBK Shift English Deutsch Esperanto"
    assert set().union(*(english_in(answer.text, names) for answer in answers)) == set()


@pytest.mark.long
@pytest.mark.parametrize("language", ["en", *LANGUAGES])
@pytest.mark.parametrize(("kind", "readings"), [("crossed", 90), ("type1", 50), ("linearity", 60)])
def test_an_empty_sheet_is_read_once_it_is_filled(client, language, kind, readings):
    empty = client.get("/study/sheet", params={"kind": kind, "language": language}).content
    client.cookies.clear()
    assert send(client, empty, kind, "s.xlsx").status_code == 422
    header, *rows = CalamineWorkbook.from_filelike(io.BytesIO(empty)).get_sheet_by_index(0).to_python()
    filled = {
        "crossed": [[*row[:2], 1, 2, 3] for row in rows],
        "type1": [[1], [2]] * 25,
        "linearity": [[size, *[size, size + 1] * 6] for size in range(5)],
    }[kind]
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([header, *filled]):
            sheet.write_row(number, 0, row)
    said = words(send(client, data.getvalue(), kind, "s.xlsx"))
    assert f"Readings {readings} " in said and "Warnings" not in said
    assert kind != "crossed" or "Pieces 10 Appraisers 3 Trials 3" in said
