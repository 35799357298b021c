"""How often clean shifts are taken for copies, and edited copies are caught, on simulated sheets."""

import argparse
import random
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple, TypeAlias

from pipeline.record.likeness import Values
from pipeline.record.repeats import largely_repeats

#: A row per gear and a column per characteristic, in steps of the gauge.
Sheet: TypeAlias = list[list[int]]
#: The thresholds were tuned on seed 1, so the figures are taken from another.
SEED, BATCHES, COPIES = 2, 2000, 100
DATE_US, HOUR_US = 20_000 * 86_400e6, 3600e6
#: The gauge's step, in standard deviations of the process.
FINE, COARSE = (0.05, 0.5), (1.0, 2.0)


class Kind(NamedTuple):
    #: None for a sheet of attributes that are all OK.
    step: tuple[float, float] | None
    characteristics: tuple[int, int] = (1, 5)
    gears: tuple[int, int] = (2, 30)
    shifts: int = 2
    #: "none", "date" (the same for all shifts) or "clock".
    times: str = "none"
    #: Between a gear's characteristics, as span and size over pins have.
    correlation: float = 0.0


KINDS = {
    "fine, 1 characteristic": Kind(FINE, (1, 1)),
    "fine, 2 to 5": Kind(FINE, (2, 5)),
    "coarse, 1 characteristic": Kind(COARSE, (1, 1)),
    "coarse, 2 to 5": Kind(COARSE, (2, 5)),
    "all OK": Kind(None),
    "coarse, same date": Kind(COARSE, times="date"),
    "coarse, times of day": Kind(COARSE, times="clock"),
    "fine, three shifts": Kind(FINE, shifts=3),
    "coarse, three shifts": Kind(COARSE, shifts=3),
}
HARDER = {
    "coarse, 2 to 5, correlated": Kind(COARSE, (2, 5), correlation=0.9),
    "coarse, 2 gears, 2 to 5": Kind(COARSE, (2, 5), (2, 2)),
    "fine, 3 gears, 1": Kind(FINE, (1, 1), (3, 3)),
    "coarse, 3 gears, 1": Kind(COARSE, (1, 1), (3, 3)),
    "fine, 5 gears, 1": Kind(FINE, (1, 1), (5, 5)),
    "coarse, 5 gears, 1": Kind(COARSE, (1, 1), (5, 5)),
    "coarse, 20 to 30 gears, 1": Kind(COARSE, (1, 1), (20, 30)),
}


class Batch:
    """One process and its gauges. All shifts share its mean, which is the hardest case."""

    def __init__(self, rng: random.Random, kind: Kind) -> None:
        self.rng = rng
        self.kind = kind
        self.columns = rng.randint(*kind.characteristics)
        self.gauges = [(rng.uniform(*kind.step), rng.random()) for _ in range(self.columns) if kind.step]

    def gear(self) -> list[int]:
        if not self.gauges:
            return [0] * self.columns
        common = self.rng.gauss(0, self.kind.correlation**0.5)
        own = (1 - self.kind.correlation) ** 0.5
        return [round(self.rng.gauss(common, own) / step + mean) for step, mean in self.gauges]

    def sheet(self) -> Sheet:
        return [self.gear() for _ in range(self.rng.randint(*self.kind.gears))]

    def values(self, sheet: Sheet, shift: int = 0) -> list[Values]:
        time = {"none": 0.0, "date": DATE_US, "clock": DATE_US + (6 + 8 * shift) * HOUR_US}[self.kind.times]
        size = 10 if self.gauges else 0
        return [
            frozenset(
                (f"c{n}", "", "", "", time, size * (n + 1) + steps / 100) for n, steps in enumerate(row)
            )
            for row in sheet
        ]


def changed(batch: Batch, sheet: Sheet, cells: int = 1) -> Sheet:
    copy = [row.copy() for row in sheet]
    for row in batch.rng.sample(copy, min(cells, len(copy))):
        row[batch.rng.randrange(len(row))] += batch.rng.choice((-2, -1, 1, 2))
    return copy


def one_row_more_or_less(batch: Batch, sheet: Sheet) -> Sheet:
    at = batch.rng.randrange(1, len(sheet))
    return batch.rng.choice(([*sheet[:at], batch.gear(), *sheet[at:]], sheet[:at] + sheet[at + 1 :]))


EDITS: dict[str, Callable[[Batch, Sheet], Sheet]] = {
    "column": lambda batch, sheet: [[*row, batch.gear()[0]] for row in sheet],
    "value": changed,
    "a fifth": lambda batch, sheet: changed(batch, sheet, max(1, len(sheet) // 5)),
    "added": lambda batch, sheet: changed(batch, sheet) + batch.sheet(),
    "in/out": lambda batch, sheet: changed(batch, one_row_more_or_less(batch, sheet)),
    "sorted": lambda batch, sheet: changed(batch, sorted(sheet)),
}


def _is_flagged(sheets: list[list[Values]]) -> bool:
    by_readings = sorted(sheets, key=lambda sheet: sum(map(len, sheet)))
    return any(largely_repeats(shorter, longer) for shorter, longer in combinations(by_readings, 2))


def share_flagged(rng: random.Random, kind: Kind, batches: int) -> float:
    flagged = 0
    for _ in range(batches):
        batch = Batch(rng, kind)
        flagged += _is_flagged([batch.values(batch.sheet(), shift) for shift in range(kind.shifts)])
    return flagged / batches


def share_caught(rng: random.Random, kind: Kind, edit: str, copies: int) -> float:
    caught = 0
    for _ in range(copies):
        batch = Batch(rng, kind)
        sheet = batch.sheet()
        caught += _is_flagged([batch.values(sheet), batch.values(EDITS[edit](batch, sheet))])
    return caught / copies


def _show(rng: random.Random, name: str, kind: Kind) -> float:
    flagged = share_flagged(rng, kind, BATCHES)
    caught = "".join(f"{share_caught(rng, kind, edit, COPIES):9.0%}" for edit in EDITS if kind.step)
    print(f"{name:28}{flagged:8.1%}{caught}", flush=True)
    return flagged


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    rng = random.Random(parser.parse_args().seed)
    print(
        f"Simulated: {BATCHES} clean batches of each kind flagged, and {COPIES} copies of each edit caught."
    )
    print("column: one filled in. value: one changed. a fifth: of the gears changed.")
    print("With one value changed: rows added at the end; one row in or out; sorted.")
    print(f"{'':28}{'flagged':>8}" + "".join(f"{edit:>9}" for edit in EDITS))
    flagged = [_show(rng, name, kind) for name, kind in KINDS.items()]
    print(f"{'overall':28}{sum(flagged) / len(flagged):8.2%}")
    for name, kind in HARDER.items():
        _show(rng, name, kind)


if __name__ == "__main__":
    main()
