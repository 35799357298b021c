"""Writers of each layout. Each takes gears as {characteristic: value} and gives {file name: content}.

Text is given as rows where the separator is free, and as a string where the format fixes it.
"""

import io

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
    "q-das": qdas,
    "q-das dfb": qdas_dfb,
}


def as_bytes(name, content, encoding="utf-8", separator=None, line_end="\n"):
    if isinstance(content, list):
        separator = separator or ("\t" if name.endswith(".txt") else ",")
        content = "".join(separator.join(map(str, row)) + "\n" for row in content)
    return content if isinstance(content, bytes) else content.replace("\n", line_end).encode(encoding)
