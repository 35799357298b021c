"""A row, or a whole file, that could not be used."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.core.columns import GEAR_KEY, Array, is_blank, microseconds, texts
from pipeline.readers.source import Source


class Refusal(NamedTuple):
    source: Source
    reason: str
    line: int = 0
    sheet: str = ""
    part: str = ""
    batch: str = ""
    serial: str = ""
    stage: str = ""
    name: str = ""
    characteristic: str = ""
    value: float | None = None
    #: Microseconds since 1970, by the clock as written.
    measured_at: float | None = None
    #: The row belongs to a gear of a known part, which cannot pass while the refusal stands.
    has_gear: bool = False

    @property
    def gear_key(self) -> tuple[str, str, str, str]:
        return self.part, self.batch, self.serial, self.stage

    @property
    def is_whole_file(self) -> bool:
        return not self.batch

    def place(self, file: str | None = None) -> str:
        where = (
            file or self.source.name,
            self.sheet and f"sheet {self.sheet}",
            self.line and f"line {self.line}",
        )
        return ", ".join(str(step) for step in where if step)

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.source.name,
            "line": self.line or None,
            "reason": self.reason,
            "path": self.source.path,
            **{key: getattr(self, key) or None for key in ("sheet", "part", "batch", "serial")},
        }

    def __str__(self) -> str:
        path = Path(self.source.path)
        shown = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
        return f"{self.place(str(shown))}: {self.reason}"


def refused_rows(readings: pd.DataFrame, source: Source, has_gear: Array | None = None) -> list[Refusal]:
    positions = np.flatnonzero(~is_blank(readings["refusal"]))
    if not len(positions):
        return []
    rows = readings.take(positions)
    numbers = (rows["value"].to_numpy(), microseconds(rows["measured_at"]))
    fields = zip(
        texts(rows["refusal"]),
        rows["line"].tolist(),
        *(texts(rows[key]) for key in ("sheet", *GEAR_KEY, "name", "characteristic")),
        *([None if number != number else number for number in column.tolist()] for column in numbers),
        [False] * len(rows) if has_gear is None else has_gear[positions].tolist(),
        strict=True,
    )
    return [Refusal(source, *row) for row in fields]


def fingerprints(refusals: Sequence[Refusal]) -> list[str]:
    """What makes a refusal the same one in a renamed or grown file: all but file and line."""
    seen: Counter[tuple[Any, ...]] = Counter()
    prints = []
    for refusal in refusals:
        file = (refusal.source.sha256 or refusal.source.path) if refusal.is_whole_file else ""
        key = (file, refusal.reason, *refusal[4:])
        seen[key] += 1
        prints.append(hashlib.sha256(ascii((key, seen[key])).encode()).hexdigest()[:32])
    return prints
