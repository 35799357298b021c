"""The Q-DAS reader against aqdefreader, on 100,000 values in each notation."""

import contextlib
import io
import random
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

import aqdefreader

from pipeline.readers.detect import read_content
from pipeline.readers.formats import load
from pipeline.readers.profile import GaugeProfile

NAMES, PIECES = ("span", "profile", "lead", "runout", "fp"), 20_000


def simulated_file(keyed: bool) -> str:
    rng, lines = random.Random(1), [f"K0100 {len(NAMES)}", "K1001/1 P"]
    for index, name in enumerate(NAMES, 1):
        lines += [f"K2001/{index} {index}", f"K2002/{index} {name}"]
    for piece in range(PIECES):
        stamp = f"{datetime(2026, 1, 13) + timedelta(seconds=41 * piece):%d.%m.%Y/%H:%M:%S}"
        values = [f"{rng.gauss(10, 1):.4f}" for _ in NAMES]
        if keyed:
            lines += [
                f"K0001/{n} {value}\nK0002/{n} 0\nK0004/{n} {stamp}" for n, value in enumerate(values, 1)
            ]
        else:
            lines.append("\x0f".join(f"{value}\x140\x14{stamp}\x14\x14#L{piece // 200}" for value in values))
    return "\n".join(lines) + "\n"


def ours(path: Path) -> int:
    return len(read_content(load(path), GaugeProfile()).readings)


def theirs(path: Path) -> int:
    # Its own file reader first guesses the encoding, slowly; leaving that out favours it.
    with contextlib.redirect_stdout(io.StringIO()):
        part = aqdefreader.DfqFile(path.read_text(encoding="ascii").split("\n")).get_part(0)
    return sum(len(characteristic.get_measurements()) for characteristic in part.get_characteristics())


def best_seconds(read: Callable[[Path], int], path: Path) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        assert read(path) == PIECES * len(NAMES)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for notation in ("separator", "keyed"):
            path = Path(folder, f"{notation}.dfq")
            path.write_text(simulated_file(notation == "keyed"), encoding="ascii")
            fast, slow = best_seconds(ours, path), best_seconds(theirs, path)
            print(
                f"{notation}: gearqc {fast:.2f} s, aqdefreader {slow:.2f} s: {slow / fast:.1f} times (target 10)"
            )


if __name__ == "__main__":
    main()
