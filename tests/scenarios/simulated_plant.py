"""A simulated sinter plant: its physical gears, the sheets that its gauges write, and its part file."""

import itertools
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from tests.helpers import spur

LOTS = ("L101", "L205")
STAGES = ("green", "sintered", "sized")
#: Each gauge takes gears of its own. The gear checker's files name no lot.
GAUGES = {
    "hand": ("bore", "hub"),
    "roll": ("runout",),
    "checker": ("profile",),
    "lab": ("density",),
    "eye": ("crack",),
}
#: The least value, and the step of the gauge. Limits and values are counted in such steps.
SCALES = {
    "bore": (20, 0.0001),
    "hub": (30, 0.0001),
    "density": (7, 0.0001),
    "runout": (1, 0.01),
    "profile": (1, 0.01),
}
TIGHT, LOOSE = 500, 700
GOOD, MARGINAL, BAD = range(1, TIGHT), range(TIGHT + 1, LOOSE), range(LOOSE + 1, 900)
#: For 50 pieces: the sample size and acceptance number, from the published tables.
RULES = {
    "min_sample = 2": (2, None),
    "min_sample = 4": (4, None),
    'plan = "c=0"\naql = 10': (3, 0),
    'plan = "c=0"\naql = 4.0': (5, 0),
    'plan = "ISO 2859-1"\nlevel = "I"\naql = 10': (5, 1),
}
PIECES = 50
#: How a sheet tells its gears apart. The last two number them from 1, but only one has a profile that says so.
SERIALS, UNMARKED, SAMPLE_NUMBERS, RESTARTED = "serials", "unmarked", "sample numbers", "restarted"


class Line(NamedTuple):
    pieces: int | str
    per: str = ""
    of: tuple = ()
    destroyed: bool = False
    stage: str = ""

    def text(self):
        given = {key: value for key, value in self._asdict().items() if value or key == "pieces"}
        written = (f"{key} = {list(value) if key == 'of' else value!r}" for key, value in given.items())
        return f"{{ {', '.join(written).lower()} }}"


#: What `[sample]` may say. With None it has no line, and so asks for one piece.
LINES = {
    "bore": [Line("plan"), Line(3), Line(4), Line(2, "cavity"), Line(2, "cavity", ("1", "2")), None],
    "hub": [Line(0), Line(0), Line(3), None],
    "runout": [Line(0), Line(0), Line("plan"), Line(4), None],
    "profile": [Line(0), Line(0), Line(0), Line(2), None],
    "density": [Line(0), Line(0), Line(1, "furnace_run", destroyed=True), Line(2, destroyed=True)],
    "crack": [Line(0), Line(0), Line(0), Line("plan", stage="sintered"), Line(2, stage="sintered")],
}
FINAL_STAGES = ["", "sized", "sized", "sintered"]


def value_of(name, steps):
    if name == "crack":
        return int(steps > LOOSE)
    least, step = SCALES[name]
    return round(least + steps * step, 4)


@dataclass(frozen=True)
class PartFile:
    rule: str
    lines: dict
    final_stage: str
    limit: int

    @classmethod
    def drawn(cls, rng):
        lines = {name: rng.choice(choices) for name, choices in LINES.items()}
        return cls(rng.choice(list(RULES)), lines, rng.choice(FINAL_STAGES), rng.choice([TIGHT, LOOSE]))

    def edited(self, rng):
        name = rng.choice(list(LINES))
        edits = [
            {"lines": self.lines | {name: rng.choice(LINES[name])}},
            {"lines": self.lines | {name: Line(0)}},
            {"lines": self.lines | {"bore": Line(1)}},
            {"rule": rng.choice(list(RULES))},
            {"final_stage": rng.choice(FINAL_STAGES)},
            {"limit": TIGHT + LOOSE - self.limit},
        ]
        return replace(self, **rng.choice(edits))

    def text(self):
        upper = {name: value_of(name, self.limit) for name in SCALES}
        tables = [
            f"[accuracy]\nlimits_um = {{ runout = {upper['runout']}, profile = {upper['profile']} }}",
            *(
                f"[dimensions.{name}]\nlower = {SCALES[name][0]}\nupper = {upper[name]}"
                for name in ("bore", "hub", "density")
            ),
            'unit = "g/cm3"\n[attributes.crack]',
            f"[release]\npieces = {PIECES}\n{self.rule}\n[sample]",
            *(f"{name} = {line.text()}" for name, line in self.lines.items() if line),
        ]
        top = f'final_stage = "{self.final_stage}"' if self.final_stage else ""
        return top + '\nrevision = "B"\n' + spur(more="\n".join(tables))


class Gear(NamedTuple):
    serial: str
    lot: str
    cavity: str
    furnace_run: str


class Row(NamedTuple):
    gear: Gear
    #: These three are as typed. The cells are (characteristic, steps).
    lot: str
    serial: str
    cells: tuple
    #: What the gauge showed, also for columns that are yet to be filled in.
    true_cells: tuple
    at: str


class Sheet(NamedTuple):
    #: Its copies have the same number, and a higher `saved_as`.
    number: int
    saved_as: int
    gauge: str
    marking: str
    stage: str
    has_trace: bool
    rows: tuple
    #: The drawing's, if it states one. The part file has B.
    revision: str = ""

    @property
    def name(self):
        return f"{self.gauge}{self.number}{'x' * self.saved_as}.csv"

    @property
    def names_lot(self):
        return self.gauge != "checker"

    def batch_of(self, row):
        return row.lot if self.names_lot else row.at[:10] or self.name.removesuffix(".csv")

    def serial_of(self, row):
        """By which a decision can name the gear. A sample number is none."""
        return "" if self.marking == SAMPLE_NUMBERS else row.serial

    def text(self):
        lines = [self._cells(row) for row in self.rows]
        columns = [name for name in dict.fromkeys(itertools.chain(*lines)) if any(n.get(name) for n in lines)]
        return "".join(
            ",".join(cells) + "\n" for cells in [columns, *([n.get(c, "") for c in columns] for n in lines)]
        )

    def _cells(self, row):
        lot = row.lot if self.names_lot else ""
        cells = {"part": "P", "batch": lot, "serial": row.serial, "measured_at": row.at, "stage": self.stage}
        cells["Rev"] = self.revision
        if self.has_trace:
            cells |= {"cavity": row.gear.cavity, "furnace_run": row.gear.furnace_run}
        for name, steps in row.cells:
            value = value_of(name, steps)
            cells[name] = ("NG" if value else "OK") if name == "crack" else str(value)
        return cells


class Shop:
    """Makes gears and measures them. No two values are equal, so that each can be followed through the record."""

    def __init__(self, rng):
        self.rng = rng
        self.failures = rng.choice([0, 0.03, 0.03, 0.12])
        self.slips = rng.choice([0.1, 0.4, 0.7])
        self.cavities, self.furnace_runs = (
            rng.choice(["1", "12"]),
            rng.choice([["F1"], ["F1"], ["F1", "F2"]]),
        )
        self._values = {band: rng.sample(band, len(band)) for band in (GOOD, MARGINAL, BAD)}
        self._serials, self._sheets, self._minutes = (itertools.count(n) for n in (101, 1, 0))
        self._has_cracked = False
        # Sheets without times count from when they are stored, so the shift is today's. It ends before midnight.
        start = datetime.now() - timedelta(hours=4)
        self._start = start.replace(hour=start.hour // 3 * 3, minute=0, second=0, microsecond=0)

    def gear(self, lot, group=""):
        cavity = group if group in list(self.cavities) else self.rng.choice(self.cavities)
        run = group if group in self.furnace_runs else self.rng.choice(self.furnace_runs)
        return Gear(f"A{next(self._serials)}", lot, group if group.isdigit() else cavity, run)

    def steps(self, name, failures):
        band = self.rng.choice([MARGINAL, BAD]) if self.rng.random() < failures else GOOD
        if name == "crack":
            # Two cracks would have the same value.
            band = BAD if band == BAD and not self._has_cracked else GOOD
            self._has_cracked |= band == BAD
            return band[0]
        return self._values[band].pop()

    def row(self, gear, gauge, marking, number, is_timed):
        cells = tuple(
            (name, self.steps(name, self.failures * (3 if gauge == "checker" else 1)))
            for name in GAUGES[gauge]
        )
        serial = {SERIALS: gear.serial, UNMARKED: ""}.get(marking, str(number))
        at = (self._start + timedelta(minutes=next(self._minutes))).isoformat() if is_timed else ""
        return Row(gear, gear.lot, serial, cells, cells, at)

    def sheet(self, gauge, gears, marking, stage):
        is_timed = self.rng.random() < (0.8 if gauge == "checker" else 0.5)
        rows = [self.row(gear, gauge, marking, n, is_timed) for n, gear in enumerate(gears, 1)]
        if gauge == "hand" and self.rng.random() < 0.4:
            rows = [row._replace(cells=row.cells[:1]) for row in rows]
        sheet = Sheet(next(self._sheets), 0, gauge, marking, stage, self.rng.random() < 0.85, tuple(rows))
        sheet = sheet._replace(revision=self.rng.choices(["", "B", "A"], [40, 9, 1])[0])
        return self._with_slip(sheet) if self.rng.random() < self.slips else sheet

    def _with_slip(self, sheet):
        rows, n = list(sheet.rows), self.rng.randrange(len(sheet.rows))
        slip = self.rng.choice(["serial", "value", "lot", "lot of one row"])
        wrong_lot = self.rng.choice([lot for lot in LOTS if lot != rows[n].lot])
        if slip == "lot" and sheet.names_lot:
            rows = [row._replace(lot=wrong_lot) for row in rows]
        elif slip == "lot of one row" and sheet.names_lot:
            rows[n] = rows[n]._replace(lot=wrong_lot)
        elif slip == "serial" and sheet.marking == SERIALS:
            rows[n] = rows[n]._replace(serial=rows[n].serial + "4")
        else:
            (name, _), *others = rows[n].cells
            rows[n] = rows[n]._replace(cells=((name, self.steps(name, 0.2)), *others))
        return sheet._replace(rows=tuple(rows))


def corrected(sheet):
    def put_right(row):
        serial = row.gear.serial if sheet.marking == SERIALS else row.serial
        return row._replace(lot=row.gear.lot, serial=serial, cells=row.true_cells[: len(row.cells)])

    return sheet._replace(rows=tuple(map(put_right, sheet.rows)))


def filled_in(sheet):
    rows = (row._replace(cells=row.cells + row.true_cells[len(row.cells) :]) for row in sheet.rows)
    return sheet._replace(rows=tuple(rows))


def sorted_by_value(sheet):
    rows = tuple(sorted(sheet.rows, key=lambda row: row.cells))
    return sheet._replace(rows=rows[::-1] if rows == sheet.rows else rows)
