"""Write the simulated sample files. Sizes start from published values or handbook formulas, not from gearqc."""

import csv
import math
import random
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

Reading = tuple[str, float, str]
LONG_HEADER = ("part", "batch", "serial", "measured_at", "characteristic", "value", "unit")
# DIN 3967, section 5: the dimension at mid-band, and its factor.
PINION = {"span": (39.619, 0.940), "balls": (117.472, 1.988)}
WHEEL = {"span": (177.485, 0.940), "balls": (507.604, 2.524), "centre_distance": (323.962, 1.325)}
ALPHA = math.radians(20)


def spur_span(module: float, teeth: int, spanned: int, deviation_um: float) -> float:
    unworn = module * ((spanned - 0.5) * math.pi + teeth * (math.tan(ALPHA) - ALPHA))
    return (unworn + deviation_um / 1000) * math.cos(ALPHA)


def error(rng: random.Random, name: str, typical_um: float) -> Reading:
    return name, round(typical_um * rng.lognormvariate(0, 0.18), 1), "um"


def helical_gear(
    rng: random.Random, sizes: dict[str, tuple[float, float]], thinner_um: float = 0
) -> list[Reading]:
    from_middle = rng.gauss(0, 9) - thinner_um
    readings = [
        (name, round(middle + factor * (from_middle + rng.gauss(0, 1.5)) / 1000, 3), "mm")
        for name, (middle, factor) in sizes.items()
    ]
    typical = {"profile": 6.5, "lead": 7, "single_pitch": 4.5, "cumulative_pitch": 16, "runout": 12}
    return readings + [error(rng, name, size) for name, size in typical.items()]


def long_rows(
    part: str, batch: str, start: datetime, gears: Iterable[list[Reading]]
) -> Iterator[tuple[object, ...]]:
    for number, readings in enumerate(gears, 1):
        time = (start + timedelta(minutes=9 * number)).isoformat()
        yield from ((part, batch, f"{number:03}", time, *reading) for reading in readings)


def write_csv(
    path: Path, rows: Iterable[Sequence[object]], encoding: str = "utf-8", separator: str = ","
) -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator, lineterminator="\n").writerows(rows)


def helical_pair(folder: Path) -> None:
    rng = random.Random(3967)
    pinions = [helical_gear(rng, PINION, thinner_um=70 * (number == 7)) for number in range(1, 21)]
    pinions[12][-1] = ("runout", 27.5, "um")
    write_csv(
        folder / "pinion_B1.csv",
        [LONG_HEADER, *long_rows("PINION-20", "B1", datetime(2026, 3, 2, 8), pinions)],
    )
    wheels = [helical_gear(rng, WHEEL) for _ in range(12)]
    write_csv(
        folder / "wheel_B1.csv", [LONG_HEADER, *long_rows("WHEEL-97", "B1", datetime(2026, 3, 3, 8), wheels)]
    )


def sintered_batch(folder: Path) -> None:
    rng = random.Random(1702)
    gears = [
        [
            ("span", round(spur_span(1.5, 28, 4, rng.gauss(-46, 5)), 3), "mm"),
            *(error(rng, name, size) for name, size in (("profile", 11), ("lead", 12), ("runout", 30))),
            ("bore", round(rng.gauss(12.013, 0.003), 3), "mm"),
        ]
        for _ in range(25)
    ]
    gears[4][1] = ("profile", 24.0, "um")
    gears[17][4] = ("bore", 12.031, "mm")
    write_csv(
        folder / "sintered_S1.csv",
        [LONG_HEADER, *long_rows("PM-SPUR-28", "S1", datetime(2026, 3, 4, 8), gears)],
    )


def sampled_batches(folder: Path) -> None:
    """Two more batches of that part, from a die with two cavities: S2 has its whole sample, and S3 not yet."""
    rng, rows = random.Random(2859), []
    for day, (batch, pieces, gears) in enumerate((("S2", 20_000, 35), ("S3", 5_000, 12)), 5):
        for number in range(1, gears + 1):
            time = datetime(2026, 3, day, 8) + timedelta(minutes=6 * number)
            sizes = round(spur_span(1.5, 28, 4, rng.gauss(-46, 5)), 3), round(rng.gauss(12.013, 0.003), 3)
            errors = (error(rng, "", size)[1] for size in (9.5, 10, 26))
            rows.append(
                (
                    "PM-SPUR-28",
                    batch,
                    f"{number:03}",
                    time.isoformat(),
                    pieces,
                    2 - number % 2,
                    "P26",
                    *sizes,
                    *errors,
                )
            )
    header = (*LONG_HEADER[:4], "lot_size", "cavity", "gauge", "span", "bore", "profile", "lead", "runout")
    write_csv(folder / "sintered_S2_S3.csv", [header, *rows])


def roll_tester(folder: Path) -> None:
    """Two pinions against the master of DIN 3967, section 5. The second has a small nick."""
    rng, rows = random.Random(116), []
    for serial, eccentricity, nick in (("002", 5, 0), ("003", 4, 5)):
        for angle in range(360):
            ripple = eccentricity * math.cos(math.radians(angle - 70)) + 1.2 * math.sin(
                math.radians(20 * angle)
            )
            value = ripple + nick * math.exp(-(((angle - 200) / 1.5) ** 2)) + rng.gauss(0, 0.2)
            rows.append(("PINION-20", "DE-1", serial, "double_flank", angle, f"{129.318 + value / 1000:.4f}"))
    write_csv(
        folder / "roll_tester.csv", [("part", "batch", "serial", "curve", "position", "value [mm]"), *rows]
    )


def sintered_history(folder: Path) -> None:
    """From L11 another powder lot grows 0.05 % more; from L18 the die wears 0.35 µm a flank a batch.

    Both figures are assumptions.
    """
    rng, rows = random.Random(18), []
    nominal = spur_span(2, 21, 3, -62)
    for batch in range(1, 37):
        scale, layer_um = (
            5e-4 * (batch >= 11) + rng.gauss(0, 4e-5),
            0.35 * max(batch - 17, 0) + rng.gauss(0, 0.3),
        )
        time = datetime(2026, 4, 1, 7) + timedelta(days=2 * batch)
        for serial in range(1, 6):
            span = round(nominal * (1 + scale) + (2 * layer_um + rng.gauss(0, 1.6)) / 1000, 4)
            slope, runout = round(scale * 10_000 + rng.gauss(0, 1), 1), error(rng, "", 28)[1]
            trace = ("D7", "PL-0412" if batch < 11 else "PL-0419", f"F{200 + batch}")
            rows.append(
                ("PM-PLANET-21", f"L{batch:02}", serial, time.isoformat(), *trace, span, slope, runout)
            )
    header = (
        *LONG_HEADER[:4],
        "die",
        "powder_lot",
        "furnace_run",
        "span [mm]",
        "profile_slope [um]",
        "runout [um]",
    )
    write_csv(folder / "planet_history.csv", [header, *rows])


def four_gauges(folder: Path) -> None:
    """Each gauge measures other gears. P1 has all that its part file asks; P2's density has not come yet."""
    rng, part = random.Random(2738), "PM-PUMP-24"
    rolled, checked = [], []
    for day, batch, furnace_runs in ((9, "P1", ("F301", "F302")), (10, "P2", ("F303",))):
        start = datetime(2026, 3, day, 8)
        spans = [f"{spur_span(2, 24, 3, rng.gauss(-60, 5)):.3f}" for _ in range(20)]
        sheet = [
            ("Part", part, "Lot", batch),
            ("Date", f"{start:%Y-%m-%d}", "Remark", "simulated"),
            ("No.", "Characteristic", "Unit", *range(1, 21)),
            (1, "Span", "mm", *spans),
        ]
        write_csv(folder / f"span_sheet_{batch}.csv", sheet)
        for number in range(29):
            time = start + timedelta(hours=2, minutes=2 * number)
            furnace_run = furnace_runs[number * len(furnace_runs) // 29]
            errors = (error(rng, "", size)[1] for size in (30, 9))
            rolled.append((part, batch, f"R{number + 1:02}", time.isoformat(), furnace_run, *errors))
        for number in (1, 2):
            time = start + timedelta(hours=5, minutes=20 * number)
            errors = (error(rng, "", size)[1] for size in (8, 8, 9, 9))
            checked.append((part, batch, f"K{number}", time.isoformat(), *errors))
    weighed = [
        (part, "P1", f"D{number}", f"2026-03-09T15:{number}0:00", run, f"{rng.gauss(6.92, 0.02):.2f}")
        for number, run in enumerate(("F301", "F302"), 1)
    ]
    flanks = ("Fα left [um]", "Fα right [um]", "Fβ left [um]", "Fβ right [um]")
    for name, columns, rows in (
        ("double_flank.csv", ("furnace_run", "composite_total [um]", "composite_tooth [um]"), rolled),
        ("gear_checker.csv", flanks, checked),
        ("laboratory.csv", ("furnace_run", "density [g/cm3]"), weighed),
    ):
        write_csv(folder / name, [(*LONG_HEADER[:4], *columns), *rows])


def wide_rows(batch: str, seed: int) -> list[list[object]]:
    """Part, batch, serial, time, two spans, profile left and right, runout."""
    rng = random.Random(seed)
    return [
        [
            *("PINION-20", batch, f"{number:03}", datetime(2026, 3, 16 + seed, 9, 5 * number)),
            *(round(size + rng.gauss(0, 0.002), 3) for size in [rng.gauss(39.619, 0.008)] * 2),
            *(error(rng, "", size)[1] for size in (6.5, 6.5, 12)),
        ]
        for number in range(1, 5)
    ]


def tables(folder: Path) -> None:
    header = "Teil;Charge;Seriennummer;Datum;Zahnweite 1;Zahnweite 2;Ff links;Ff rechts;Rundlauf".split(";")
    rows = [
        [*r[:3], f"{r[3]:%d.%m.%Y %H:%M}", *(str(v).replace(".", ",") for v in r[4:])]
        for r in wide_rows("DE-1", 0)
    ]
    units = ["", "", "", "", "mm", "mm", "µm", "µm", "µm"]
    write_csv(
        folder / "german_cp1252.csv", [["Prüfprotokoll (simuliert)"], header, units, *rows], "cp1252", ";"
    )
    header = "料號,批號,序號,日期,跨齒厚 1,跨齒厚 2,左齒形誤差(μm),右齒形誤差(μm),齒間偏差(μm)".split(",")
    write_csv(folder / "taiwan_big5.csv", [header, *wide_rows("TW-1", 1)], "cp950")
    header = (
        "品番,ロット,シリアル,測定日時,またぎ歯厚 1,またぎ歯厚 2,歯形誤差 左,歯形誤差 右,歯溝の振れ".split(
            ","
        )
    )
    write_csv(folder / "japan_shift_jis.tsv", [header, *wide_rows("JP-1", 2)], "cp932", "\t")


def workbooks(folder: Path) -> None:
    import xlsxwriter
    import xlwt

    header = ["Part", "Lot", "S/N", "Date", "Span 1 [mm]", "Span 2 [mm]", "Fα left", "Fα right", "Fr"]
    with xlsxwriter.Workbook(folder / "two_sheets.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        book.set_properties({"created": datetime(2026, 3, 19), "comments": "Simulated"})
        for seed, batch in ((3, "XLSX-1"), (4, "XLSX-2")):
            sheet = book.add_worksheet(batch)
            sheet.set_column(0, 8, 16)
            for number, row in enumerate([header, *wide_rows(batch, seed)]):
                sheet.write_row(number, 0, row)
    old = xlwt.Workbook()
    sheet, dated = old.add_sheet("XLS-1"), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for number, row in enumerate([header, *wide_rows("XLS-1", 5)]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, *[dated] * isinstance(cell, datetime))
    old.save(str(folder / "old_excel.xls"))


def qdas(folder: Path) -> None:
    description = [
        "K0100 2",
        "K1001 PINION-20",
        "K1002 simulated",
        "K2002/1 Zahnweite",
        "K2142/1 mm",
        "K2002/2 Fr",
        "K2142/2 um",
    ]
    keyed, separated = [], []
    for _, batch, serial, time, span, *_, runout in wide_rows("DFQ-1", 6):
        keyed += [
            f"K0001/1 {span}",
            f"K0001/2 {runout}",
            f"K0004/0 {time:%d.%m.%Y/%H:%M:%S}",
            f"K0006/0 #{batch}",
            f"K0014/0 {serial}",
        ]
    for _, batch, serial, time, span, *_, runout in wide_rows("DFX-1", 7):
        cells = (f"{value}\x140\x14{time:%d.%m.%Y/%H:%M:%S}\x14\x14#{batch}\x142" for value in (span, runout))
        separated += ["\x0f".join(cells), f"K0014/0 {serial}"]
    for name, lines in (
        ("keyed.dfq", description + keyed),
        ("pair.dfd", description),
        ("pair.dfx", separated),
    ):
        (folder / name).write_bytes("".join(f"{line}\r\n" for line in lines).encode("cp1252"))


def inspection_sheet(folder: Path) -> None:
    _, _, _, _, spans, _, _, _, runouts = zip(*wide_rows("SHEET-1", 8), strict=True)
    rows = [
        ("Part", "PINION-20", "Lot", "SHEET-1"),
        ("Date", "2026-03-24", "Remark", "simulated"),
        ("No.", "Characteristic", "Specification", 1, 2, 3, 4, "Result"),
        (1, "Span", "39.619±0.047", *spans, "OK"),
        (2, "Runout (µm)", "≤22", *runouts, "OK"),
    ]
    write_csv(folder / "inspection_sheet.csv", rows)


def calypso(folder: Path) -> None:
    """One run in two files, with only the columns that gearqc reads."""
    values = [
        ("planid", "partnb", "id", "actual", "nominal", "uppertol", "lowertol", "unit", ""),
        ("PINION-20", 17, "Span", 39.6243, 39.619, 0.047, -0.047, "mm"),
        ("PINION-20", 17, "Runout", 0.0118, 0, 0.022, 0, "mm"),
    ]
    run = [
        ("planid", "partnb", "date", "time", "operid", ""),
        ("PINION-20", 17, "2026-3-25", "1:23:41 PM", "simulated"),
    ]
    for name, rows in (("cmm_chr.txt", values), ("cmm_hdr.txt", run)):
        write_csv(folder / name, [*rows, ("END",)], separator="\t")


def simulated_curves(
    rng: random.Random,
) -> tuple[dict[tuple[str, str], list[float]], dict[str, list[float]], list[float]]:
    """For the pinion: traces by kind and flank, cumulative pitch by flank, and runout with 5 µm of eccentricity."""
    traces = {}
    for kind in ("lead", "profile"):
        for flank in ("left", "right"):
            slope, phase = rng.gauss(0, 2.5), rng.uniform(0, 6)
            traces[kind, flank] = [
                round(slope * n / 59 + math.sin(n / 5 + phase) + rng.gauss(0, 0.2), 2) for n in range(60)
            ]
    turns = [2 * math.pi * tooth / 20 for tooth in range(20)]
    pitch = {
        flank: [round(5 * math.sin(turn - 1 + side) + rng.gauss(0, 0.9), 2) for turn in turns]
        for flank, side in (("left", 0.35), ("right", -0.35))
    }
    return traces, pitch, [round(5 * math.cos(turn - 1) + rng.gauss(0, 0.6), 2) for turn in turns]


def curves(folder: Path) -> None:
    traces, pitch, runout = simulated_curves(random.Random(8))
    points: list[tuple[object, ...]] = [
        (kind, flank, 1, round(n * (1.1 if kind == "lead" else 0.35) + 3, 2), value)
        for (kind, flank), values in traces.items()
        for n, value in enumerate(values)
    ]
    points += [
        ("cumulative_pitch", flank, n, "", v) for flank in pitch for n, v in enumerate(pitch[flank], 1)
    ]
    points += [("runout", "", n, "", value) for n, value in enumerate(runout, 1)]
    header = (*LONG_HEADER[:4], "curve", "flank", "tooth", "position", "value", "unit")
    write_csv(
        folder / "raw_curves.csv",
        [header, *(("PINION-20", "DE-1", "001", "2026-03-24", *point, "um") for point in points)],
    )
    klingelnberg(folder)


def klingelnberg(folder: Path) -> None:
    """One measurement in two files: sizes in the .mew, curves in the .mka. Only the lines that gearqc reads."""
    fields = {
        2: "25.03.26",
        3: "10:15:00",
        6: "PINION-20",
        7: "K01",
        10: "simulated",
        21: 5,
        22: 20,
        23: 9.8969,
        24: 20,
    }
    fields |= {
        26: 70,
        28: 9,
        281: 3,
        41: 97.5,
        42: 98,
        43: 114.5,
        44: 115,
        61: 0,
        62: 3.5,
        63: 66.5,
        64: 70,
        179: 1,
        180: 0,
    }
    header = ["UNITS mm", "ANGLE decimal", *(f"{code:5} :-: {text}" for code, text in fields.items())]
    results = [
        f"{code} : {label:21}: {value:8}"
        for code, label, value in ((32810, "MdK", 117.481), (34610, "WK", 39.623))
    ]
    traces, pitch, runout = simulated_curves(random.Random(9))
    lines = []
    for kind, title in (("lead", "Flankenlinie:"), ("profile", "Profil:")):
        lines.append(title)
        for flank, side in (("left", "links"), ("right", "rechts")):
            lines.append(f"Zahn-Nr.: 1 {side} / 60  Werte")
            lines += [
                " ".join(f"{v:8.3f}" for v in traces[kind, flank][n : n + 12]) for n in range(0, 60, 12)
            ]
    for flank, side in (("left", "linke"), ("right", "rechte")):
        lines += [f"{side} Zahnflanke", "Zahn-Nr. fp Fp Fr"]
        lines += [
            f"{n + 1} {v - pitch[flank][n - 1]:8.3f} {v:8.3f} {runout[n]:8.3f}"
            for n, v in enumerate(pitch[flank])
        ]
    for ending, mark, body in (("mew", "MW", results), ("mka", "MK", lines)):
        text = "".join(f"{line}\r\n" for line in (f"HEADER KS.{mark}.FILE", *header, *body))
        (folder / f"pinion_K01.{ending}").write_bytes(text.encode("utf-8-sig"))


def write_samples(folder: Path) -> None:
    formats = folder / "formats"
    formats.mkdir(parents=True, exist_ok=True)
    for write in (tables, workbooks, qdas, inspection_sheet, calypso, curves, roll_tester):
        write(formats)
    helical_pair(folder)
    sintered_batch(folder)
    sampled_batches(folder)
    sintered_history(folder)
    (folder / "four_gauges").mkdir(exist_ok=True)
    four_gauges(folder / "four_gauges")


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
