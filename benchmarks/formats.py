"""Simulated gauge files of the sample pinion in other formats than a plain table."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.simulated import write_gears

#: What is pointed at to teach the form of `write_form`. One row is ignored, which makes a lesson dearer to try.
FORM_LESSON = {
    "values": "C4:G6",
    "at_characteristic": "A",
    "at_nominal": "B",
    "at_serial": "3",
    "at_part": "B2",
    "at_batch": "E2",
    "at_ignore": "6",
}


def write_form(path: Path, number: int) -> Path:
    """A plant's own form of five gears, which is refused until it is taught."""
    spans = np.random.default_rng(number).normal(39.619, 0.003, 5).round(3)
    rows = [
        ["Form QA-7"],
        ["Article", "PINION-20", "", "Run", f"FORM{number}"],
        ["What", "Target", *(f"A{gear}" for gear in range(5)), "Seen"],
        ["span", 39.619, *spans, "OK"],
        ["runout", 0, 11, 9, 14, 12, 10, "OK"],
        ["lead", 0, 7, 6, 8, 7, 5, "OK"],
    ]
    pd.DataFrame(rows).to_csv(path, header=False, index=False)
    return path


def _gears(path: Path, gears: int) -> pd.DataFrame:
    """The long table, with batches that are named after the file's ending."""
    table = pd.read_csv(write_gears(path, 0, gears))
    return table.assign(batch=path.suffix[1:].upper() + "-" + table["batch"])


def write_workbook(path: Path, gears: int) -> Path:
    _gears(path, gears).to_excel(path, index=False, engine="xlsxwriter")
    return path


def write_qdas(path: Path, gears: int) -> Path:
    table = _gears(path, gears)
    names = table.drop_duplicates("characteristic")
    lines = [f"K0100 {len(names)}", "K1001 PINION-20"]
    for number, row in enumerate(names.itertuples(), 1):
        lines += [f"K2002/{number} {row.characteristic}", f"K2142/{number} {row.unit}"]
    for (batch, serial), rows in table.groupby(["batch", "serial"], sort=False):
        lines += [f"K0001/{number} {value}" for number, value in enumerate(rows["value"], 1)]
        lines += [f"K0006/0 #{batch}", f"K0014/0 {serial}"]
    path.write_text("\n".join(lines) + "\n", "ascii")
    return path


def write_qif(path: Path, gears: int) -> Path:
    table = _gears(path, gears)
    items = {name: number for number, name in enumerate(table["characteristic"].unique(), 2)}
    lines = ['<QIFDocument><Product><PartSet><Part id="1"><ModelNumber>PINION-20</ModelNumber></Part>']
    lines.append("</PartSet></Product>")
    for name, item in items.items():
        lines.append(f'<LengthCharacteristicItem id="{item}"><Name>{name}</Name></LengthCharacteristicItem>')
    lines.append("<Results>")
    components = []
    for number, ((batch, serial), rows) in enumerate(table.groupby(["batch", "serial"], sort=False), 100):
        lines.append("<MeasurementResults>")
        lines += [
            f"<LengthCharacteristicMeasurement><CharacteristicItemId>{items[row.characteristic]}"
            f'</CharacteristicItemId><Value linearUnit="{row.unit}">{row.value}</Value>'
            "</LengthCharacteristicMeasurement>"
            for row in rows.itertuples()
        ]
        lines.append(f"<ActualComponentIds><Id>{number}</Id></ActualComponentIds></MeasurementResults>")
        components.append(
            f'<ActualComponent id="{number}"><SerialNumber>{serial}</SerialNumber>'
            f"<Traceability><LotNumber>{batch}</LotNumber></Traceability></ActualComponent>"
        )
    path.write_text("\n".join([*lines, *components, "</Results></QIFDocument>\n"]), "ascii")
    return path
