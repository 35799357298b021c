import hashlib
from datetime import datetime

import aqdefreader
import matplotlib.image
import numpy as np
import openpyxl
import pypdf
import pytest

import gearqc
from pipeline.reports.render import pdf
from tests.helpers import GOOD, HEADER, PINION, SAMPLES, THIN, row, unavailable, verdicts

HOSTILE = "#panic() *<b>$x$"


@pytest.fixture
def batch(plant):
    plant.part('revision = "C"' + PINION)
    rows = [
        row("007", "span", GOOD),
        row("007", "runout", 5),
        row("007", "runout", 6),
        row("=1+1", "span", THIN),
        row(HOSTILE, "bore", 21),
    ]
    plant.ingest(plant.csv("a.csv", *rows))
    return lambda ending, **options: gearqc.report("P", "B1", f"out.{ending}", **options)


def pages_of(path):
    return [page.extract_text() for page in pypdf.PdfReader(path).pages]


@pytest.mark.long
def test_the_pdf_is_a4_and_answers_on_its_first_page(plant, batch):
    matplotlib.image.imsave("logo.png", np.eye(8))
    plant.write("gearqc.toml", 'plant = "Example Gears"\nlogo = "logo.png"')
    pages, first = pages_of(batch("pdf")), pypdf.PdfReader("out.pdf").pages[0]
    assert [round(side) for side in first.mediabox.upper_right] == [595, 842]
    for text in (
        "cannot ship",
        "revision C",
        "DIN 3967 27cd",
        "Simple acceptance",
        "33.3 %",
        "Example Gears",
        HOSTILE,
    ):
        assert text in pages[0]
    assert first.images
    assert hashlib.sha256((plant.folder / "a.csv").read_bytes()).hexdigest() in "".join(pages)
    assert "Approved by" in pages[-1]
    assert batch("xlsx").exists()


def test_chinese_and_japanese_in_the_pdf(plant, caplog):
    if pdf.letters_without_font("齒ギ"):
        unavailable("no Chinese and Japanese font is installed")
    plant.ingest(plant.csv("a.csv", row("ギア一", "span", GOOD, batch="齒輪批")))
    text = "".join(pages_of(gearqc.report("P", "齒輪批", "out.pdf")))
    assert ("齒輪批" in text, "ギア一" in text, caplog.text) == (True, True, "")


def test_without_such_a_font_it_says_what_to_install(plant, caplog, monkeypatch):
    monkeypatch.setattr(pdf.font_manager, "findSystemFonts", list)
    plant.ingest(plant.csv("a.csv", row("1", "span", GOOD, batch="齒輪批")))
    gearqc.report("P", "齒輪批", "out.pdf")
    assert "fonts-noto-cjk" in caplog.text


def test_the_workbook_has_real_numbers_dates_and_filters(batch):
    book = openpyxl.load_workbook(batch("xlsx"))
    sheet = book["Readings"]
    header, *rows = sheet.iter_rows(values_only=True)
    thin = dict(zip(header, rows[3], strict=True))
    assert (thin["serial"], thin["value"], thin["measured_at"], rows[0][2]) == (
        "=1+1",
        THIN,
        datetime(2026, 3, 2, 8),
        "007",
    )
    assert (sheet.freeze_panes, sheet.auto_filter.ref[:3]) == ("A2", "A1:")
    assert dict(book["Summary"].iter_rows(values_only=True))["Final yield"] == pytest.approx(1 / 3)
    assert not [cell for page in book for line in page.iter_rows() for cell in line if cell.data_type == "f"]


def test_our_own_workbook_is_not_taken_for_new_readings(plant, batch):
    batch("xlsx")
    assert ("out.xlsx", "a gearqc report") in gearqc.check(".").skipped


def test_the_dfq_reads_back(plant, batch):
    ours, keys = (
        gearqc.check(batch("dfq")),
        ["part", "batch", "serial", "characteristic", "value", "unit", "measured_at"],
    )
    assert (verdicts(ours), ours.warnings) == (verdicts(plant.results()), [])
    assert sorted(ours.to_frame()[keys].values.tolist()) == sorted(
        plant.results().to_frame()[keys].values.tolist()
    )
    theirs = aqdefreader.read_dfq_file("out.dfq").get_part(0).get_characteristics()
    assert {c.get_data("K2002"): [float(m.value) for m in c.get_measurements()] for c in theirs} == {
        "span": [GOOD, THIN],
        "runout": [5, 6],
        "bore": [21],
    }
    assert theirs[0].get_measurements()[0].datetime == datetime(2026, 3, 2, 8)


def test_a_long_batch_name_fits_k0006_and_reads_back(plant):
    names = ["L" * 13, "L" * 14, "#" + "L" * 13, "2026-03-02-furnace-A", "2026-03-02-furnace-B"]
    plant.ingest(plant.csv("a.csv", *(row(1, "span", GOOD, batch=name) for name in names)))
    fields = set()
    for name in names:
        lines = gearqc.report("P", name, "out.dfq").read_text("ascii").splitlines()
        fields |= {line.partition(" ")[2] for line in lines if line.startswith("K0006")}
        assert [status.batch for status in gearqc.check("out.dfq").batches] == [name]
    assert (len(fields), max(map(len, fields))) == (len(names), 14)


def test_another_ending_is_refused(batch):
    with pytest.raises(gearqc.GearqcError, match=r"\.html, \.pdf, \.xlsx or \.dfq"):
        batch("docx")


@pytest.mark.parametrize("ending", ["html", "pdf", "xlsx"])
def test_a_batch_with_nothing_but_refusals(plant, ending):
    plant.ingest(plant.csv("a.csv", row("", "span", GOOD)))
    assert gearqc.report("P", "B1", f"out.{ending}").stat().st_size > 1000


@pytest.mark.long
def test_a_gears_sheet_shows_its_curves():
    gearqc.ingest(SAMPLES / "formats", reports=False, direct=True)
    text = "".join(pages_of(gearqc.report("PINION-20", "DE-1", "gear.pdf", serial="001")))
    assert all(
        words in text
        for words in (
            "Profile traces",
            "Lead traces",
            "left flank",
            "Eccentricity",
            "Earlier measurements",
            "raw_curves.csv",
        )
    )


@pytest.mark.long
def test_ten_thousand_gears_stay_under_2_mb(plant):
    rng = np.random.default_rng(6)
    sizes = {"span": (39.62, 0.03), "balls": (117.47, 0.06), "bore": (20, 0.01)} | dict.fromkeys(
        ("runout", "lead", "profile", "fp", "Fp"), (11, 2)
    )
    rows = (
        row(f"S{n}", name, round(abs(rng.normal(*size)), 3))
        for n in range(10_000)
        for name, size in sizes.items()
    )
    page = plant.ingest(plant.csv("a.csv", *rows, header=HEADER), reports="r").batches[0].report
    assert page.stat().st_size < 2e6
    assert "The first 300 of" in page.read_text(encoding="utf-8")
