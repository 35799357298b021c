"""Seeded gauge files with the slips that plants make, and the part files and profile that go with them."""

import random
from dataclasses import dataclass

from tests.helpers import GOOD, PINION, THIN

#: 2 gears of 8, and none may be nonconforming.
SWITCHING = 'plan = "ISO 2859-1"\naql = 6.5\npieces = 8'
SAMPLING = [
    "",
    "",
    "min_sample = 3",
    'plan = "all"',
    'plan = "c=0"\naql = 10',
    'plan = "c=0"\naql = 10\npieces = 15',
    SWITCHING,
    'plan = "ISO 2859-1"\naql = 6.5',
]
#: Under a plan, a part needs a piece for all that it names. Only these lines let such a batch ship.
LIFTED = "profile = 0\nbore = 0\n"
SAMPLES = [
    LIFTED + "runout = 0\naccuracy = 0",
    LIFTED + "runout = 0\naccuracy = 0",
    LIFTED + "span = 2",
    LIFTED + 'span = { pieces = 1, per = "cavity" }\nrunout = 0\naccuracy = 0',
    LIFTED + 'span = { pieces = 1, per = "cavity", of = ["1", "2"] }',
    LIFTED + "runout = { pieces = 1, destroyed = true }",
    LIFTED + 'runout = { pieces = 1, stage = "sintered" }',
]
#: The first three are one name to a hasty typist.
BATCHES = ["B1", "b-01", "B 1", "B2", "B3", "B4"]
SERIALS = ["1", "2", "3", "4", "01", "002"]


@dataclass(frozen=True)
class Delivery:
    #: The text of each file by its name, in the order in which they come.
    files: dict
    #: Part P; part Q is always the plain pinion.
    part: str = PINION
    profile: str = ""


def delivery(seed):
    rng = random.Random(seed)
    if rng.random() < 0.25:
        # Inspection tightens only in a series of batches of which several are rejected.
        batches, sampling, failures = [f"L{n}" for n in range(9)], SWITCHING, 0.4
    else:
        batches, sampling, failures = rng.sample(BATCHES, rng.randint(1, 4)), rng.choice(SAMPLING), 0.1
    # Few slips leave batches that can ship, where one hold that is missed shows in the status.
    slips = rng.choice([0.03, 0.1, 0.25])
    files = {}
    for number in range(rng.randint(1, 4)):
        if files and rng.random() < 0.25:
            lines = _copy(rng, rng.choice(list(files.values())).splitlines())
        else:
            lines = _table(rng, batches, slips, failures)
        files[f"f{number}.csv"] = "\n".join(lines) + "\n"
    return Delivery(files, _part_file(rng, sampling), rng.choice(["", "", "", "sample_numbers = true"]))


def _part_file(rng, sampling):
    top = rng.choice(["", "", "", 'required = ["span"]', 'final_stage = "sized"'])
    more = rng.choice(["", "", 'remeasure = "accept"', "signature = true"])
    by_plan = [LIFTED + 'span = "plan"'] if sampling else []
    sample = f"[sample]\n{rng.choice(SAMPLES + by_plan)}\n" if rng.random() < 0.6 else ""
    return f"{top}{PINION}[release]\n{sampling}\n{more}\n{sample}"


def _copy(rng, lines):
    """The same bytes, or the file with a row more, a row less, or its rows in another order."""
    header, *rows = lines
    return [header, *rng.choice([rows, rows, [*rows, rows[0]], rows[1:] or rows, rows[::-1]])]


def _table(rng, batches, slips, failures):
    chances = {
        "part": 1,
        "batch": 0.75,
        "serial": 0.8,
        "measured_at": 0.6,
        "stage": 0.25,
        "cavity": 0.3,
        "lot_size": 0.3,
        "span": 1,
        "runout": 0.4,
        "result": 0.35,
        "extra": slips,
    }
    columns = [name for name, chance in chances.items() if rng.random() < chance]
    rows = [
        _row(rng, batch, serial, slips, failures)
        for batch in rng.sample(batches, rng.randint(1, len(batches)))
        for serial in rng.sample(SERIALS if rng.random() < 0.3 else SERIALS[:4], rng.randint(1, 3))
    ]
    if rng.random() < 0.15:
        # A row without values, perhaps of a batch that has nothing else.
        rows.append(_row(rng, rng.choice(BATCHES), "9", slips, failures) | {"span": "", "runout": ""})
    return [",".join(columns), *(",".join(str(row[name]) for name in columns) for row in rows)]


def _row(rng, batch, serial, slips, failures):
    def cell(usual, *odd):
        return rng.choice(odd) if rng.random() < slips else usual

    row = {
        "part": cell("P", "P", "Q", "unknown"),
        "batch": cell(batch, batch, batch, ""),
        "serial": cell(serial, serial, ""),
        "measured_at": cell(f"2026-03-{rng.randint(1, 3):02}T{rng.randint(8, 9):02}:00", "", "03/04/2026"),
        "stage": rng.choice(["sized", "sized", "sintered", ""]),
        "cavity": cell(rng.choice("12"), "01", ""),
        "lot_size": cell(8, 3, 500, "", "5k"),
        "span": cell(rng.choice([GOOD, 39.63]), THIN, THIN, "ERR", ""),
        "runout": cell(rng.choice([5, 10]), 25, "ERR", ""),
        "result": cell("OK", "NG"),
        "extra": 99,
    }
    if rng.random() < failures:
        row["span"] = THIN
    if rng.random() < slips / 2:
        row |= {"span": "", "runout": "", "result": rng.choice(["NG", "OK", ""])}
    return row
