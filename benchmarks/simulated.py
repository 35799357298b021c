"""Simulated gauge files of the sample pinion, and the timing of whole processes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

PARTS = Path(__file__).parents[1] / "sample_measurements" / "parts"
GEARQC = (sys.executable, "-m", "gearqc")
#: Mean, standard deviation, decimals and unit.
_READINGS = {
    "span": (39.619, 0.012, 4, "mm"),
    "balls": (117.472, 0.004, 4, "mm"),
    "profile": (7, 1.4, 1, "um"),
    "lead": (7, 1.4, 1, "um"),
    "runout": (13, 2.5, 1, "um"),
}


def write_gears(
    path: Path,
    first: int,
    gears: int,
    per_batch: int = 200,
    failing: float = 0,
    parts: Sequence[str] = ("PINION-20",),
    start: str = "2024-01-01T00:00:00",
    seconds_apart: int = 30,
) -> Path:
    """Five readings a gear, each gear with a serial and a time of its own. `failing` is a share of the gears.

    The batches are of each of the `parts` in turn.
    """
    rng, numbers = np.random.default_rng(first), np.arange(first, first + gears)
    values = np.column_stack([rng.normal(mean, sigma, gears) for mean, sigma, _, _ in _READINGS.values()])
    values[:, 1] += (values[:, 0] - 39.619) * 1.988 / 0.940
    values[rng.random(gears) < failing, -1] += 40
    gear_columns = {
        "part": np.array(parts)[numbers // per_batch % len(parts)],
        "batch": np.char.add("B", (numbers // per_batch).astype(str)),
        "serial": np.char.add("S", numbers.astype(str)),
        "measured_at": (np.datetime64(start) + numbers * seconds_apart).astype(str),
    }
    frame = pd.DataFrame({name: np.repeat(column, len(_READINGS)) for name, column in gear_columns.items()})
    frame["characteristic"] = list(_READINGS) * gears
    frame["value"] = np.abs(
        np.column_stack([values[:, n].round(r[2]) for n, r in enumerate(_READINGS.values())])
    ).ravel()
    frame["unit"] = [reading[3] for reading in _READINGS.values()] * gears
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(path, index=False)
    return path


def write_sheets(path: Path, sheets: int) -> Path:
    """Inspection sheets of five samples, one below the other, each of a batch of its own."""
    rng, lines = np.random.default_rng(0), []
    for number in range(sheets):
        lines += [f"Part,PINION-20,Lot,B{number}", "Characteristic,Unit,1,2,3,4,5"]
        for name, (mean, sigma, decimals, unit) in _READINGS.items():
            values = rng.normal(mean, sigma / 4, 5).round(decimals)
            lines.append(",".join([name, unit, *map(str, values)]))
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command: Sequence[object], folder: Path, may_fail: bool = False) -> Cost:
    """Wall time, and the sampled peak of the main process's memory. With `may_fail`, so may a gear."""
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [str(word) for word in command], cwd=folder, stdout=subprocess.DEVNULL, stderr=log
        )
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
        seconds = time.perf_counter() - start
        log.seek(0)
        if process.returncode not in (0, may_fail):
            raise RuntimeError(log.read().decode("utf-8", "replace"))
    return Cost(seconds, peak / 1e6)


def in_turns(runs: int, *works: Callable[[], Cost]) -> list[Cost]:
    """Each work's median. They take turns, so that a change in the machine's speed meets all alike."""
    rounds = [[work() for work in works] for _ in range(runs)]
    return [Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]
