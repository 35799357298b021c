"""Every figure on a certificate, worked out again from the bytes of its files. The data is simulated."""

import csv
import html
import io
import random
import re
import statistics
from collections import Counter, defaultdict

import openpyxl
import pypdf
import pytest

import gearqc
from tests.batches import C0, gears, sample, save
from tests.helpers import HEADER, PINION, row, spur

PART = 'revision = "C"\nfinal_stage = "sized"\n' + spur(
    module=2,
    teeth=24,
    more="""
[span]
teeth = 3
lower = 15.300
upper = 15.340
[accuracy]
limits_um = { runout = 20 }
[dimensions.bore]
nominal = 12
fit = "H8"
label = { en = "Bore", de = "Bohrungsdurchmesser" }
number = "12"
[dimensions.density]
unit = "g/cm³"
lower = 6.80
[sample]
density = { pieces = 2, stage = "sintered" }
[release]
pieces = 200
""",
)
#: The certificate's name for it, its column, and its limits as shown and as numbers.
CHARACTERISTICS = {
    "span": ("Span Wk (sized)", "Wk", "15.300 to 15.340 mm", 15.3, 15.34),
    "runout": ("Runout Fr (sized)", "Fr", "max 20 µm", None, 20),
    "bore": ("#12 Bore (sized)", "#12 Bore", "12.000 to 12.027 mm", 12, 12.027),
    "density": ("density (sintered)", "density", "min 6.80 g/cm3", 6.8, None),
}


@pytest.fixture
def two_shifts(plant):
    """Each shift is tight, and they lie near opposite limits of the span."""
    plant.part(PART)
    plant.write("gearqc.toml", 'plant = "Works"\naddress = "1 Mill Road\\nTaichung"\ncertificate_type = 3.1')
    rng, header = random.Random(3), HEADER + ",stage,gauge,operator"
    for name, serials, span, gauge, operator in (
        ("early", range(1, 13), 15.303, "P26", "Chen"),
        ("late", range(13, 31), 15.335, "CMM", "Wu"),
    ):
        rows = []
        for n in serials:
            values = [
                ("span", f"{15.3 if n == 1 else span + rng.uniform(-0.002, 0.002):.3f}"),
                ("runout", f"{8 + n % 5:.1f}"),
                *(("bore", f"{rng.uniform(12.005, 12.02):.3f}") for _ in range(2)),
            ]
            at = f"2026-03-02T{6 + n // 2:02}:{n % 2 * 30:02}"
            rows += [f"{row(n, *value, at=at)},sized,{gauge},{operator}" for value in values]
        save(plant, name, *rows, header=header)
    weighed = (f"{row(n, 'density', value)},sintered,,Lab" for n, value in (("D1", "6.90"), ("D2", "6.95")))
    save(plant, "lab", *weighed, header=header)
    return plant


def page_of(**options):
    return gearqc.report("P", "B1", "c.html", certificate=True, **options).read_text(encoding="utf-8")


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]+>", "", markup)).split())


def facts_of(page):
    return {
        words(label): words(value) for label, value in re.findall("(?s)<dt>(.*?)</dt><dd>(.*?)</dd>", page)
    }


def tables_of(page):
    return [
        [
            list(map(words, re.findall("(?s)<t[dh][^>]*>(.*?)</t[dh]>", line)))
            for line in table.split("<tr>")[1:]
        ]
        for table in re.findall("(?s)<table.*?</table>", page)
    ]


def raw_rows():
    """From the bytes that the database gives back."""
    files = (
        gearqc.source(entry.sha256, "raw.csv").read_text(encoding="utf-8")
        for entry in gearqc.log()
        if entry.file
    )
    return [line for text in files for line in csv.DictReader(io.StringIO(text))]


def listed_values(tables):
    """By column and serial, from tables whose gears stand side by side."""
    found = {}
    for header, *lines in tables:
        for line in lines:
            for heading, cell in zip(header, line, strict=True):
                if heading == "Serial":
                    serial = cell
                elif serial:
                    found[heading, serial] = cell
    return found


def expected_row(name, rows):
    label, _, shown, lower, upper = CHARACTERISTICS[name]
    texts, by_gear = [one["value"] for one in rows], defaultdict(list)
    for one in rows:
        by_gear[one["serial"]].append(float(one["value"]))
    means = list(map(statistics.mean, by_gear.values()))
    centre, spread = statistics.mean(means), statistics.stdev(means)
    ppk = min(abs(end - centre) for end in (lower, upper) if end is not None) / (3 * spread)
    gauges = Counter(gauge for gauge, _ in dict.fromkeys((one["gauge"], one["serial"]) for one in rows))
    return [
        label,
        shown,
        ", ".join(f"{gauge} ({count})" for gauge, count in gauges.items() if gauge) or "–",
        str(len(by_gear)),
        min(texts, key=float),
        max(texts, key=float),
        f"{statistics.mean(map(float, texts)):.{len(texts[0].partition('.')[2])}f}",
        f"{ppk:.2f}" if len(by_gear) >= 30 else "–",
        "✓ pass",
    ]


def test_every_figure_follows_from_the_raw_files(two_shifts):
    two_shifts.decide("release", pieces=198, by="Lin")
    number = two_shifts.decide(
        "deliver", pieces=120, customer="Acme", order="A-1", by="Kao"
    ).decision.certificate
    page, rows = page_of(number=number), raw_rows()
    by_name = {name: [one for one in rows if one["characteristic"] == name] for name in CHARACTERISTICS}
    evidence, summary, *samples = tables_of(page)

    assert summary[1:] == [expected_row(name, own) for name, own in by_name.items()]
    assert float(summary[1][7]) < 0.5  # the moving range would give more than 2

    worst = {}
    for name, own in by_name.items():
        _, column, _, lower, upper = CHARACTERISTICS[name]
        ends = [end for end in (lower, upper) if end is not None]
        for one in sorted(own, key=lambda one: -min(abs(float(one["value"]) - end) for end in ends)):
            worst[column, one["serial"]] = one["value"]
    assert listed_values(samples) == worst
    assert worst["Wk", "1"] == "15.300"

    pieces = {name: str(len({one["serial"] for one in own})) for name, own in by_name.items()}
    measured = {line[0]: line[evidence[0].index("Measured")] for line in evidence[1:]}
    assert (measured.pop("density (sintered)"), set(measured.values())) == (
        pieces["density"],
        {pieces["span"]},
    )

    times = sorted(one["measured_at"][:16].replace("T", " ") for one in rows)
    facts = facts_of(page)
    assert facts.pop("Released by").startswith("Lin, ") and facts.pop("Delivered by").startswith("Kao, ")
    assert facts == {
        "Certificate no.": number,
        "Type": "EN 10204 – 3.1",
        "Customer": "Acme",
        "Order": "A-1",
        "Part": "P",
        "Revision": "C",
        "Batch": "B1",
        "Quantity": "120",
        "Manufacturer": "Works, 1 Mill Road, Taichung",
        "Gear": "spur, m 2, z 24, α 20°, x 0, b 15 mm",
        "Measured": f"{times[0]} to {times[-1]}",
        "Measured by": ", ".join(dict.fromkeys(one["operator"] for one in rows)),
        "Judged by": "drawing; ISO 286",
        "Sampling": "By the control plan, which gives each characteristic its own sample.",
        "Whole batch": f"198 made, {pieces['span']} measured, 0 removed, 0 conceded, 198 shippable",
        "Conformity": "We certify, on the inspection stated here, that these goods comply with the order.",
    }
    assert (
        "<h1>Inspection certificate</h1>" in page
        and "Cpk" not in page
        and "*" not in words(page.split("<body>")[1])
    )


@pytest.mark.long
@pytest.mark.parametrize("language", ["en", "de", "ja,en"])
def test_the_other_forms_have_the_same_figures_and_whole_words(two_shifts, language):
    two_shifts.decide("release")
    cells = {cell for table in tables_of(page_of(language=language)) for line in table for cell in line}
    figures = {cell for cell in cells if re.fullmatch("[0-9.,]+", cell)}
    pdf, xlsx = (
        gearqc.report("P", "B1", f"c.{end}", certificate=True, language=language) for end in ("pdf", "xlsx")
    )
    printed = " ".join(page.extract_text() for page in pypdf.PdfReader(pdf).pages)
    assert len(figures) > 40 and figures <= set(printed.split())
    assert not re.search("[a-z]\u200b", printed) and (language != "de" or "Rundlaufabweichung" in printed)

    sheet = openpyxl.load_workbook(xlsx).active
    filled = [cell for line in sheet for cell in line if cell.value not in (None, "")]
    shown = {
        cell.value if cell.data_type == "s" else f"{cell.value:.{len(cell.number_format.partition('.')[2])}f}"
        for cell in filled
    }
    assert {text.replace(",", ".") for text in figures} <= shown

    # In Excel a column of width w has 7 w pixels, at 96 to the inch. A4 on its side is 11.69 inches wide.
    column_px = round(7 * sheet.column_dimensions["A"].width)
    room_px = 96 * (11.69 - sheet.page_margins.left - sheet.page_margins.right)
    scale = min(room_px / (column_px * sheet.max_column), 1)
    assert sheet.page_setup.orientation == "landscape"
    assert scale * min(cell.font.size for cell in filled) >= 9
    spans = {(area.min_row, area.min_col): area.size["columns"] for area in sheet.merged_cells.ranges}
    for cell in (cell for cell in filled if cell.data_type == "s"):
        longest = max(map(len, re.findall(r"[A-Za-zÄÖÜäöüß]*", cell.value)))
        assert 7 * longest <= column_px * spans.get((cell.row, cell.column), 1), cell.value


def test_a_limit_from_a_formula_is_marked_and_the_drawing_named_once(plant):
    text = '[accuracy]\nstandard = "ISO 1328-1:2013"\ngrade = 7\nlimits_um = { runout = 20 }\n'
    plant.part(spur(more=text + "[thickness]\nupper_um = -20\nlower_um = -80\n"))
    save(plant, "a", row(1, "thickness_deviation", -50), row(1, "profile", 3), row(1, "runout", 3))
    page = page_of()
    limits = {line[0]: line[1] for line in tables_of(page)[1][1:]}
    assert [name for name, limit in limits.items() if limit.endswith("*")] == ["Total profile deviation Fα"]
    assert "* This limit is worked out by the standard&#39;s formula" in page
    assert facts_of(page)["Judged by"] == "drawing; ISO 1328-1:2013 class 7"


def test_a_size_that_nobody_confirmed_says_so(plant):
    sample(plant)
    plant.decide("release")
    assert facts_of(page_of())["Quantity"] == "50 (usual size, not confirmed)"
    first = facts_of(page_of())["Certificate no."]
    plant.decide("release", pieces=50)
    facts = facts_of(page_of())
    assert (facts["Quantity"], facts["Replaces"], "Type" in facts) == ("50", first, False)
    assert "not confirmed" in page_of(number=first)


def test_a_size_from_a_file_is_confirmed(plant):
    plant.part(C0)
    save(plant, "a", *(f"{line},48" for line in gears(5)), header=HEADER + ",lot_size")
    assert facts_of(page_of())["Quantity"] == "48"


@pytest.mark.long
def test_the_statement_names_its_exceptions_and_a_draft_has_none(plant):
    sample(plant, bad=[2], text=PINION)
    plant.decide("concede", serial="2", reference="C-1")
    assert "Conformity" not in facts_of(page_of())
    plant.decide("release")
    assert "except for what is named here as conceded" in facts_of(page_of())["Conformity"]


def test_a_certificate_stays_as_signed_and_names_no_other_customer(plant, cli):
    sample(plant)
    plant.decide("release", customer="Acme")
    first, second = (plant.decide("deliver", pieces=9, customer=name) for name in ("Bolt", "Cog"))
    signed = page_of(number=second.decision.certificate)
    assert ("Cog" in signed, "Bolt" in signed, "Acme" in signed) == (True, False, False)
    plant.undo(second)
    plant.decide("reject")
    again = cli(
        "report", "P", "B1", "--certificate", "--number", second.decision.certificate, "--output", "d.html"
    )
    assert (again.status, (plant.folder / "d.html").read_text(encoding="utf-8")) == (0, signed)
    unknown = cli("report", "P", "B1", "--certificate", "--number", "IC-1", "--output", "e.html")
    assert (unknown.status, first.decision.certificate in unknown.err) == (2, True)


def test_a_type_that_en_10204_does_not_have_is_an_error(plant, cli):
    sample(plant)
    plant.write("gearqc.toml", 'certificate_type = "3.3"')
    failed = cli("report", "P", "B1", "--certificate", "--output", "c.pdf")
    assert (failed.status, "certificate_type" in failed.err, "3.1" in failed.err) == (2, True, True)


def test_values_in_doubt_are_marked_and_give_no_ppk(plant):
    for prefix in "ST":
        save(plant, "a", *(row(f"{prefix}{n}", "span", f"{39.6 + n / 1000:.3f}") for n in range(15)))
    _, (header, span), *samples = tables_of(page_of())
    assert (span[header.index("n")], span[header.index("Ppk")]) == ("15 + 15?", "–")
    assert [listed_values(samples)["Wk", serial] for serial in ("S1", "T1")] == ["39.601?", "39.601"]


@pytest.mark.long
def test_a_sort_from_before_a_long_gap_is_not_claimed(plant):
    sample(plant, text=PINION + "[release]\npieces = 50")
    plant.decide("sorted", pieces=50, removed=2)
    plant.decide("release")
    assert "every piece was sorted" in page_of()
    save(plant, "later", row(9, "span", 39.62, at="2026-09-01T08:00"))
    plant.decide("release")
    assert "every piece was sorted" not in page_of() and "gap of 30 days" in facts_of(page_of())["Note"]


@pytest.mark.long
def test_long_german_words_stay_whole_in_a_full_table(plant):
    gauges = ("Klingelnberg P26 Halle 3", "Zeiss Prismo Navigator", "Handmessplatz 12")
    rows = (f"{row(n, 'lead', 3)},{gauge}" for n, gauge in enumerate(gauges))
    save(plant, "a", *rows, header=HEADER + ",gauge")
    plant.decide("hold", reason="Die Wareneingangskontrolle der Lieferantenqualitätssicherung prüft " * 3)
    report = pypdf.PdfReader(gearqc.report("P", "B1", "r.pdf", language="de"))
    # Three times in the banner, and three in the table of decisions.
    assert "".join(page.extract_text() for page in report.pages).count("Lieferantenqualitätssicherung") == 6

    starts = {}

    def note_start(text, page_matrix, text_matrix, *_):
        starts[text.strip()] = page_matrix[4] + text_matrix[4]

    (page,) = pypdf.PdfReader(gearqc.report("P", "B1", "c.pdf", certificate=True, language="de")).pages
    page.extract_text(visitor_text=note_start)
    # In points; "Gesamtabweichung" takes about 75.
    assert starts["Vorgabe"] - starts["Merkmal"] > 75
