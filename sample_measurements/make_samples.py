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


def write_samples(folder: Path) -> None:
    helical_pair(folder)
    sintered_batch(folder)


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
