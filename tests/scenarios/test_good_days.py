"""Three simulated plants on days when nothing goes wrong. After set-up there is no hold and no warning."""

import math
import random
from datetime import datetime, timedelta

import pytest
import xlsxwriter

#: A Monday. The plants work five days a week.
FIRST_DAY = datetime(2026, 3, 2)
GEAR = """
part = "{part}"
revision = "A"
[gear]
normal_module = 2
teeth = 24
face_width = 12
[span]
teeth = 3
lower = 15.34
upper = 15.40
[accuracy]
standard = "ISO 1328-1:1995"
grade = 8
[dimensions.bore]
lower = 12.0
upper = 12.027
"""


class Works:
    """A plant's gauges, and its own count of what they measured."""

    def __init__(self, plant):
        self.plant, self.rng = plant, random.Random(type(self).__name__)
        #: By part and batch, then by characteristic and group: the pieces needed and measured.
        self.measured = {}

    def value(self, middle, spread, digits):
        """Never further than three times `spread` from the middle, so that it passes."""
        return round(middle + spread * max(-3, min(self.rng.gauss(0, 1), 3)), digits)

    def span(self, digits=3):
        return self.value(15.37, 0.006, digits)

    def bore(self):
        return self.value(12.013, 0.003, 4)

    def error_um(self, typical):
        return self.value(typical, typical / 8, 1)

    def table(self, name, rows, separator=","):
        lines = (separator.join(map(str, row)) for row in rows)
        return self.plant.write(f"in/{name}", "".join(f"{line}\r\n" for line in lines))


class SinterPlant(Works):
    """Hand sheets by shift, a CMM that names no lot, a roll tester and a laboratory, each on other gears."""

    PART = """
[composite]
standard = "ISO 1328-2:1997"
grade = 9
[dimensions.density]
lower = 6.8
unit = "g/cm3"
[attributes.crack]
[release]
plan = "c=0"
aql = 2.5
pieces = 5000
signature = true
[sample]
span = 15
crack = 15
composite_total = "plan"
bore = 2
density = { pieces = 1, per = "furnace_run", destroyed = true }
"""
    SETTINGS = """
[[gauge]]
files = ["shift*.csv"]
sample_numbers = true
[[gauge]]
files = ["*_chr.txt"]
path = "{part}/{batch}/*"
"""

    def set_up(self):
        self.plant.part(GEAR.format(part="PM-24") + self.PART)
        self.plant.write("gearqc.toml", self.SETTINGS)
        self.laboratory = [("Part", "Lot", "Serial", "Date", "furnace_run", "density [g/cm3]")]

    def work(self, number, day):
        lot, runs = f"L{101 + number}", [f"F{number:02}{letter}" for letter in "ABC"[: 1 + number % 3]]
        rolled = self.rng.randint(29, 32)
        yield [self.hand_sheet(lot, day, 1)]
        yield [self.cmm_run(lot, day.replace(hour=9, minute=20 * n), 2 * number + n) for n in (1, 2)]
        yield [self.hand_sheet(lot, day, 2), self.roll_tester(lot, day.replace(hour=15), rolled, runs)]
        yield [self.hand_sheet(lot, day, 3), self.densities(lot, day, runs)]
        self.measured["PM-24", lot] = {
            ("span", None): (15, 15),
            ("crack", None): (15, 15),
            ("composite_total", None): (29, rolled),  # Squeglia's table
            ("composite_tooth", None): (0, rolled),
            ("bore", None): (2, 2),
            ("accuracy", None): (1, 2),
            ("runout", None): (0, 2),
            **{("density", f"furnace_run {run}"): (1, 1) for run in runs},
        }

    def hand_sheet(self, lot, day, shift):
        """Each shift numbers its gears from 1, and writes the date but no time."""
        rows = [
            ("Part", "PM-24", "Lot", lot),
            ("Date", day.date()),
            ("No.", "Characteristic", "Specification", 1, 2, 3, 4, 5, "Result"),
            (1, "Span", "15.37±0.03", *(self.span() for _ in range(5)), "OK"),
            (2, "Crack", "", *["OK"] * 5, "OK"),
        ]
        return self.table(f"press/shift{shift} {day:%m%d}.csv", rows)

    def cmm_run(self, lot, time, count):
        """Calypso's two tables of one piece, with the columns that gearqc reads."""
        run = [("planid", "partnb", "date", "time", ""), ("PM-24", 500 + count, time.date(), time.time())]
        values = [
            ("planid", "partnb", "id", "actual", "nominal", "uppertol", "lowertol", "unit", ""),
            ("PM-24", 500 + count, "Bore", self.bore(), 12, 0.027, 0, "mm"),
            ("PM-24", 500 + count, "Runout", round(self.error_um(16) / 1000, 4), 0, 0.032, 0, "mm"),
        ]
        self.table(f"PM-24/{lot}/{500 + count}_hdr.txt", [*run, ("END",)], "\t")
        return self.table(f"PM-24/{lot}/{500 + count}_chr.txt", [*values, ("END",)], "\t")

    def roll_tester(self, lot, start, gears, runs):
        """Its gears have no serials."""
        header = ("part", "batch", "measured_at", "furnace_run", "Fi'' [um]", "fi'' [um]")
        rows = [
            ("PM-24", lot, start + timedelta(minutes=n), runs[n % len(runs)], *map(self.error_um, (30, 9)))
            for n in range(gears)
        ]
        return self.table(f"roll/{lot}.csv", [header, *rows])

    def densities(self, lot, day, runs):
        """The laboratory adds to one list."""
        for run in runs:
            piece = f"D{len(self.laboratory)}"
            self.laboratory.append(("PM-24", lot, piece, day.date(), run, self.value(6.92, 0.02, 2)))
        return self.table("laboratory.csv", self.laboratory)


class JobShop(Works):
    """One workbook with a sheet for each of two parts, saved under a new name each day."""

    PART = '[release]\nmin_sample = 5\npieces = 40\nsignature = true\n[sample]\nspan = "plan"\nrunout = 2\n'

    def set_up(self):
        columns = ("Date", "Span [mm]", "Bore [mm]", "Runout [um]")
        # Only the first part's gears are numbered. The other's have a time of day instead.
        self.sheets = {"JS-1": [("Part", "Lot", "S/N", *columns)], "JS-2": [("Part", "Lot", *columns)]}
        for part in self.sheets:
            self.plant.part(GEAR.format(part=part) + self.PART, f"{part}.toml")

    def work(self, number, day):
        part, job, gears = f"JS-{1 + number % 2}", f"J{2600 + number}", self.rng.randint(5, 8)
        for n in range(1, gears + 1):
            serial, time = ([n], day) if part == "JS-1" else ([], day + timedelta(hours=9, minutes=40 * n))
            # The micrometer reads to 0.01 mm, so many rows are alike.
            values = self.span(2), self.bore() if n == 1 else None, self.error_um(16) if n <= 2 else None
            self.sheets[part].append((part, job, *serial, time, *values))
            if n in (3, gears):  # at noon, and at the end of the day
                yield [self.save(day)]
        self.measured[part, job] = {
            ("span", None): (5, gears),
            ("runout", None): (2, 2),
            ("bore", None): (1, 1),
        }

    def save(self, day):
        path = self.plant.write(f"in/Inspection {day:%Y-%m-%d}.xlsx", b"")
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            for name, rows in self.sheets.items():
                if len(rows) > 1:
                    sheet = book.add_worksheet(name)
                    for line, row in enumerate(rows):
                        sheet.write_row(line, 0, row)
        return path


class Supplier(Works):
    """Q-DAS files without serials under c=0, for lots of several sizes."""

    PART = (
        '[release]\nplan = "c=0"\naql = 1.0\npieces = 1200\nsignature = true\n'
        '[sample]\nspan = "plan"\nrunout = "plan"\nbore = 3\n'
    )
    #: Squeglia's table at AQL 1.0.
    SIZES_AND_SAMPLES = ((1200, 34), (500, 29), (3000, 42))

    def set_up(self):
        self.plant.part(GEAR.format(part="SU-24") + self.PART)

    def work(self, number, day):
        lot, (size, sample) = f"{day:%y%m%d}A", self.rng.choice(self.SIZES_AND_SAMPLES)
        early = math.ceil(sample / 2)
        station = {("Zahnweite", "mm"): self.span, ("Fr", "um"): lambda: self.error_um(16)}
        yield [self.export("station", lot, day.replace(hour=7), early, station)]
        if size != 1200:
            self.plant.decide("size", lot, "SU-24", pieces=size, reports=False)
        yield [self.export("air gauge", lot, day.replace(hour=11), 3, {("Bore", "mm"): self.bore})]
        yield [self.export("station", lot, day.replace(hour=15), sample - early, station)]
        self.measured["SU-24", lot] = {
            ("span", None): (sample, sample),
            ("runout", None): (sample, sample),
            ("bore", None): (3, 3),
        }

    def export(self, gauge, lot, start, pieces, characteristics):
        lines = [f"K0100 {len(characteristics)}", "K1001 SU-24", "K1002 simulated", "K1004 A"]
        for index, (name, unit) in enumerate(characteristics, 1):
            lines += [f"K2002/{index} {name}", f"K2142/{index} {unit}"]
        for piece in range(pieces):
            lines += [f"K0001/{index} {read()}" for index, read in enumerate(characteristics.values(), 1)]
            lines += [f"K0004/0 {start + timedelta(minutes=3 * piece):%d.%m.%Y/%H:%M:%S}", f"K0006/0 #{lot}"]
        return self.table(f"{gauge} {start:%Y%m%d_%H%M}.dfq", [[line] for line in lines])


def ingest_quietly(plant, *paths):
    summary = plant.ingest(*paths)
    assert (summary.warnings, summary.refused, summary.faults) == ([], [], []), paths
    return summary


def standing(status):
    return status.status, list(status.holds), list(status.notes), list(status.dropped), status.release


@pytest.mark.parametrize("days", [4, pytest.param(20, marks=pytest.mark.long)])
@pytest.mark.parametrize("kind", [SinterPlant, JobShop, Supplier])
def test_good_days_bring_no_hold_and_no_warning(plant, kind, days):
    works, earlier = kind(plant), {}
    works.set_up()
    for number in range(days):
        day = FIRST_DAY + timedelta(weeks=number // 5, days=number % 5)
        for files in works.work(number, day):
            assert ingest_quietly(plant, *files).added
        part, batch = list(works.measured)[-1]
        assert standing(plant.status(batch, part)) == ("ready", [], [], [], None), (part, batch)
        assert {key: standing(plant.status(key[1], key[0])) for key in earlier} == earlier
        # Every third batch stays in the store unsigned.
        if number % 3 != 1:
            plant.decide("release", batch, part, reason="", customer="Acme", reports=False)
            assert plant.status(batch, part).status == "released"
        earlier[part, batch] = standing(plant.status(batch, part))

    # As a watcher does when it starts again.
    assert ingest_quietly(plant, "in").added == 0
    assert {(gear["part"], gear["batch"]) for gear in plant.results().to_dict()["gears"]} == set(earlier)
    assert len(earlier) == days
    for (part, batch), measured in works.measured.items():
        status = plant.status(batch, part)
        assert standing(status) == earlier[part, batch]
        assert {
            (row.characteristic, row.per): (row.needed, row.measured) for row in status.evidence
        } == measured
        assert not any(row.in_doubt or row.nonconforming for row in status.evidence)
