"""Writers of each layout. Each takes gears as {characteristic: value} and gives {file name: content}.

Text is given as rows where the separator is free, and as a string where the format fixes it.
"""

import io
import re

import openpyxl

#: Nominal, upper and lower tolerance, unit: those of the pinion in tests/helpers.py.
DRAWING = {"span": (39.619, 0.047, -0.047, "mm"), "bore": (20, 0.02, -0.01, "mm"), "runout": (0, 20, 0, "um")}
WORDS = {
    "en": ("Part", "Lot", "No.", "Characteristic", "Specification", "Measured", "Result", "span", "runout"),
    "de": ("Teil", "Charge", "Nr.", "Merkmal", "Sollwert", "Istwert", "Ergebnis", "Zahnweite", "Rundlauf"),
    "zh-TW": ("料號", "批號", "序號", "檢驗項目", "規格", "實測值", "判定", "跨齒厚", "齒間偏差"),
    "zh-CN": ("料号", "批号", "序号", "检验项目", "规格", "实测值", "判定", "公法线", "径向跳动"),
    "ja": ("品番", "ロット", "No.", "検査項目", "規格", "測定値", "判定", "またぎ歯厚", "歯溝の振れ"),
}
PROFILE_FILE = "../profiles/form.toml"
_REQUIREMENTS = {"span": "39.619±0.047", "bore": "19.99~20.02", "runout": "≤20"}


def in_mm(name, value):
    return round(value / 1000, 6) if DRAWING[name][3] == "um" else value


def drawing_in_mm(name):
    return [in_mm(name, number) for number in DRAWING[name][:3]]


def long_table(gears):
    rows = [("P", "B1", n, name, value) for n, gear in enumerate(gears, 1) for name, value in gear.items()]
    return {"long.csv": [("part", "batch", "serial", "characteristic", "value"), *rows]}


def wide_table(gears):
    rows = [("P", "B1", n, *gear.values()) for n, gear in enumerate(gears, 1)]
    return {"wide.csv": [("part", "batch", "serial", *gears[0]), *rows]}


def deviations(gears):
    rows = [
        ("P", "B1", n, name, DRAWING[name][0], round(value - DRAWING[name][0], 6))
        for n, gear in enumerate(gears, 1)
        for name, value in gear.items()
    ]
    return {"deviations.csv": [("part", "batch", "serial", "characteristic", "nominal", "deviation"), *rows]}


def sheet_rows(gears, language="en", samples="one heading"):
    part, batch, running, what, specification, measured, result, span, runout = WORDS[language]
    numbers, blank = list(range(1, len(gears) + 1)), [""] * (len(gears) - 1)
    headings = {"numbers": numbers, "hashes": [f"#{n}" for n in numbers]}.get(samples, [measured, *blank])
    names = {"span": span, "runout": runout, "bore": "bore"}
    return [
        (part, "P", batch, "B1"),
        (running, what, specification, *headings, result),
        *([("", "", "", *numbers, "")] if samples == "numbered below" else []),
        *(
            (n, names[name], _REQUIREMENTS[name], *(gear[name] for gear in gears), "OK")
            for n, name in enumerate(gears[0], 1)
        ),
    ]


def sheet(language, samples):
    return lambda gears: {"sheet.csv": sheet_rows(gears, language, samples)}


def workbook(rows, merged=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    if merged:
        book.active.merge_cells(**merged)
    book.save(saved)
    return saved.getvalue()


def merged_sheet(gears):
    merged = {"start_row": 2, "end_row": 2, "start_column": 4, "end_column": 3 + len(gears)}
    return {"sheet.xlsx": workbook(sheet_rows(gears, "zh-TW", "numbered below"), merged)}


def html_named_xls(gears):
    rows = ("".join(f"<td>{cell}</td>" for cell in row) for row in wide_table(gears)["wide.csv"])
    return {
        "page.xls": "<html><table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table></html>\n"
    }


def xml_2003(gears):
    def cell(value):
        return (
            f'<Cell><Data ss:Type="{"String" if isinstance(value, str) else "Number"}">{value}</Data></Cell>'
        )

    rows = "".join(f"<Row>{''.join(map(cell, row))}</Row>\n" for row in wide_table(gears)["wide.csv"])
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return {
        "book.xls": f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">\n'
        f'<Worksheet ss:Name="A"><Table>\n{rows}</Table></Worksheet></Workbook>\n'
    }


def one_piece_each(write):
    return lambda gears: {
        f"piece{n}{ending}": content for n, gear in enumerate(gears, 1) for ending, content in write(n, gear)
    }


@one_piece_each
def keyence(n, gear):
    header = ("No", "測量專案", "實測值", "設計值", "上限公差", "下限公差")
    rows = [(k, name, in_mm(name, gear[name]), *drawing_in_mm(name)) for k, name in enumerate(gear, 1)]
    yield ".csv", [("測量日期及時間", f"2026/3/2 下午 03:0{n}:11"), header, *rows]


@one_piece_each
def hexagon(n, gear):
    header = ("FEATURE", "AXIS", "NOMINAL", "MEAS", "+TOL", "-TOL", "DEV", "OUTTOL")
    rows = []
    for name, value in gear.items():
        nominal, upper, lower = drawing_in_mm(name)
        numbers = (nominal, in_mm(name, value), upper, -lower, in_mm(name, value) - nominal, 0)
        cells = (f"{number:.4f}".replace("0.", ".", abs(number) < 1) for number in numbers)
        rows.append((name, "D" if name == "bore" else "M", *cells))
    yield ".csv", [("DateTime", f"20260302150{n}11000"), ("Part Name", "P"), header, *rows]


@one_piece_each
def pcdmis(n, gear):
    lines = ["PART NAME  : P", f"SER NUMBER : {n}", ""]
    for name, value in gear.items():
        nominal, upper, lower = drawing_in_mm(name)
        numbers = (nominal, upper, -lower, in_mm(name, value), in_mm(name, value) - nominal, 0)
        lines += [
            f"DIM {name}= LOCATION OF CIRCLE CIR1  UNITS=MM",
            "AX" + "".join(f"{word:>11}" for word in ("NOMINAL", "+TOL", "-TOL", "MEAS", "DEV", "OUTTOL")),
            ("D " if name == "bore" else "M ") + "".join(f"{number:11.4f}" for number in numbers),
        ]
    yield ".txt", "\n".join(lines) + "\n"


@one_piece_each
def calypso(n, gear):
    header = (
        "planid",
        "partnb",
        "id",
        "type",
        "actual",
        "nominal",
        "uppertol",
        "lowertol",
        "unit",
        "comment",
        "",
    )
    rows = [("P", n, name, "Size", in_mm(name, gear[name]), *drawing_in_mm(name), "mm") for name in gear]
    yield "_chr.txt", [header, *rows, ("END",)]
    run = [("planid", "partnb", "date", "time", "lotid", ""), ("P", n, "2026-3-2", f"1:0{n}:41 PM", "B1")]
    yield "_hdr.txt", [*run, ("END",)]


@one_piece_each
def qif(n, gear):
    items = "".join(
        f'<LengthCharacteristicItem id="{k}"><Name>{name}</Name></LengthCharacteristicItem>\n'
        for k, name in enumerate(gear, 10)
    )
    values = "".join(
        f'<LengthCharacteristicMeasurement id="1{k}"><CharacteristicItemId>{k}</CharacteristicItemId>'
        f"<Value>{in_mm(name, gear[name])}</Value></LengthCharacteristicMeasurement>\n"
        for k, name in enumerate(gear, 10)
    )
    yield (
        ".qif",
        '<QIFDocument xmlns="http://qifstandards.org/xsd/qif3">\n'
        "<FileUnits><PrimaryUnits><LinearUnit><UnitName>mm</UnitName></LinearUnit></PrimaryUnits></FileUnits>\n"
        f"<Characteristics><CharacteristicItems>\n{items}</CharacteristicItems></Characteristics>\n"
        f'<Results><MeasurementResultsSet><MeasurementResults id="1">\n{values}'
        "<ActualComponentIds><Id>2</Id></ActualComponentIds></MeasurementResults></MeasurementResultsSet>\n"
        f'<ActualComponent id="2"><SerialNumber>{n}</SerialNumber></ActualComponent></Results>\n</QIFDocument>\n',
    )


def qif_2(gears):
    """As NIST's real files: other names, and no units."""
    renamed = {
        "CharacteristicMeasurement": "CharacteristicActual",
        "Results>\n</QIF": "MeasurementsResults>\n</QIF",
    }
    renamed |= {"<Results>": "<MeasurementsResults>", "qif3": "qif2"}
    files = qif([gear | {"runout": gear["runout"] * 1000} for gear in gears])
    for old, new in renamed.items():
        files = {name: text.replace(old, new) for name, text in files.items()}
    return {name: re.sub("<FileUnits>.*</FileUnits>", "", text) for name, text in files.items()}


PC_DMIS_WORDS = {
    "zh": ("零件名", "修订号", "序列号", "日期", "单位", "毫米", "尺寸", "描述", "特征", "轴", "段"),
    "en": (
        "Part Name",
        "Revision",
        "Serial Number",
        "Date",
        "Units",
        "MM",
        "Dimension",
        "Description",
        "Feature",
        "Axis",
        "Segment",
    ),
}


def pcdmis_rows(n, gear, language):
    part, revision, serial, date, units, mm, *headings = PC_DMIS_WORDS[language]
    rows = [(), ("", part, "P"), ("", revision, "A"), ("", serial, f"S{n}"), ("", date, "2026/2/15")]
    for name, value in gear.items():
        nominal, upper, lower = drawing_in_mm(name)
        numbers = [f"{number:9.4f}" for number in (nominal, in_mm(name, value), upper, lower)]
        rows += [
            (),
            ("", name, units, mm),
            (
                "",
                *headings,
                " NOMINAL ",
                "MEAS",
                "   +TOL  ",
                "   -TOL  ",
                "   BONUS ",
                "    DEV  ",
                "  OUTTOL ",
            ),
            (
                "",
                name,
                "(C)",
                "",
                "D" if name == "bore" else "M",
                "",
                *numbers,
                "",
                f"{in_mm(name, value) - nominal:9.4f}",
                0,
            ),
        ]
    return rows


def pcdmis_sheet(language, ending):
    def write(n, gear):
        rows = pcdmis_rows(n, gear, language)
        yield ending, workbook(rows) if ending == ".xlsx" else rows

    return one_piece_each(write)


@one_piece_each
def polyworks(n, gear):
    rows = [("Name", "Control", "Nom", "Meas", "Tol", "Dev", "Test", "Out Tol")]
    for name, value in gear.items():
        nominal, upper, _ = drawing_in_mm(name)
        measured = in_mm(name, value)
        rows.append(
            (name, "Diameter", nominal, measured, f"±{upper}", round(measured - nominal, 4), "Pass", "")
        )
    yield ".csv", rows


def limit_rows(gears):
    """Under a work order, too."""
    limits = [
        ("", label, *(DRAWING[name][n] for name in gears[0]))
        for n, label in enumerate(("Nominal", "+Tol", "-Tol"))
    ]
    rows = [("J7", n, *gear.values()) for n, gear in enumerate(gears, 1)]
    return {"limits.csv": [("Work order", "serial", *gears[0]), *limits, *rows]}


FORM_PROFILE = """
[layout]
gears = "columns"
values = "D5:H7"
characteristic = "B"
serial = "4"
part = "B2"
batch = "F2"
nominal = "C"
verdict = "I"
expect = { A1 = "Form QA-7", B4 = "Was" }
"""
LOG_PROFILE = """
[layout]
gears = "rows"
values = "C4:E"
characteristic = "2"
unit = "3"
serial = "B"
running_number = "A"
expect = { A1 = "始業点検", B2 = "刻印" }
"""
CARD_PROFILE = """
files = ["piece*"]
[layout]
gears = "file"
values = "B3:B5"
characteristic = "A"
serial = "B1"
"""


def form_rows(gears):
    """A form in a plant's own words, with room for five gears."""
    spare = [""] * (5 - len(gears))
    return [
        ("Form QA-7",),
        ("Article", "P", "", "", "Run", "B1"),
        (),
        ("", "Was", "Soll-Maß", *(f"S{n}" for n in range(1, len(gears) + 1)), *spare, "Seen"),
        *(("", name, DRAWING[name][0], *(gear[name] for gear in gears), *spare, "OK") for name in gears[0]),
    ]


def log_rows(gears):
    units = [DRAWING[name][3] for name in gears[0]]
    rows = [(n, f"S{n}", *gear.values()) for n, gear in enumerate(gears, 1)]
    return [("始業点検",), ("", "刻印", *gears[0]), ("", "", *units), *rows]


def card_rows(gears, n=1):
    return [("Stamp", f"S{n}"), (), *gears[0].items()]


def taught(rows_of, profile, ending):
    def write(gears):
        content = workbook(rows_of(gears)) if ending == ".xlsx" else rows_of(gears)
        return {f"form{ending}": content, PROFILE_FILE: profile.encode()}

    return write


def taught_cards(gears):
    cards = {f"piece{n}.csv": card_rows([gear], n) for n, gear in enumerate(gears, 1)}
    return cards | {PROFILE_FILE: CARD_PROFILE.encode()}


def qdas_lines(gears):
    described = [f"K2002/{k} {name}\nK2142/{k} {DRAWING[name][3]}\n" for k, name in enumerate(gears[0], 1)]
    values = ["\x0f".join(map(str, gear.values())) + f"\nK0014/0 {n}\n" for n, gear in enumerate(gears, 1)]
    return "".join(["K0100 3\nK1001 P\n", *described]), "".join(values)


def qdas(gears):
    return {"values.dfq": "".join(qdas_lines(gears))}


def qdas_dfb(gears):
    return dict(zip(("values.dfd", "values.dfb"), qdas_lines(gears), strict=True))


LAYOUTS = {
    "long": long_table,
    "wide": wide_table,
    "deviations": deviations,
    **{f"sheet {language}": sheet(language, "one heading") for language in WORDS},
    **{f"sheet {samples}": sheet("en", samples) for samples in ("numbers", "hashes", "numbered below")},
    "merged sheet": merged_sheet,
    "html": html_named_xls,
    "xml 2003": xml_2003,
    "keyence": keyence,
    "hexagon": hexagon,
    "pc-dmis": pcdmis,
    "calypso": calypso,
    "qif": qif,
    "qif 2": qif_2,
    "pc-dmis workbook": pcdmis_sheet("zh", ".xlsx"),
    "pc-dmis sheet zh": pcdmis_sheet("zh", ".csv"),
    "pc-dmis sheet en": pcdmis_sheet("en", ".csv"),
    "polyworks": polyworks,
    "limit rows": limit_rows,
    "taught form": taught(form_rows, FORM_PROFILE, ".csv"),
    "taught workbook": taught(form_rows, FORM_PROFILE, ".xlsx"),
    "taught log": taught(log_rows, LOG_PROFILE, ".csv"),
    "taught cards": taught_cards,
    "q-das": qdas,
    "q-das dfb": qdas_dfb,
}


def as_bytes(name, content, encoding="utf-8", separator=None, line_end="\n"):
    if isinstance(content, list):
        separator = separator or ("\t" if name.endswith(".txt") else ",")
        content = "".join(separator.join(map(str, row)) + "\n" for row in content)
    return content if isinstance(content, bytes) else content.replace("\n", line_end).encode(encoding)
