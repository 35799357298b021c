"""What the reader sees in a file, before any part is applied."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.core.characteristics import default_unit
from pipeline.core.columns import CONTEXT, is_blank, is_text, iso_times, labels_in, select, texts
from pipeline.core.errors import FileRefusedError, TransientError, quoted
from pipeline.core.vocabulary import IGNORE
from pipeline.grading.refusal import Refusal, refused_rows
from pipeline.readers.ambiguity import settle_names_and_units
from pipeline.readers.detect import read_content
from pipeline.readers.profile import GaugeProfile, profile_for
from pipeline.readers.source import Source, load, path_text, values_file


def preview(path: Path, profiles: Sequence[GaugeProfile]) -> dict[str, Any]:
    path = values_file(path)
    source, profile = Source(path_text(path.absolute())), profile_for(path.name, profiles)
    try:
        file = read_content(load(path), profile)
    except (FileRefusedError, TransientError) as error:
        refusal = Refusal(source, str(error), getattr(error, "line", 0))
        return {
            "detected": {},
            "columns": [],
            "curves": [],
            "readings": [],
            "refused": [refusal.to_dict()],
            "warnings": [],
        }
    readings = file.readings
    settle_names_and_units(readings, profile.units)
    # Only a part file can tell whether such a column holds readings.
    unknown = is_blank(readings["characteristic"]) & readings["optional"].to_numpy()
    if unknown.any():
        names = ", ".join(map(quoted, labels_in(readings["name"].array[unknown])[:20]))
        file.warnings.append(
            f"columns not in the vocabulary, graded only if the part file names them: {names}"
        )
    is_remark = unknown & np.isnan(readings["value"].to_numpy())
    readings = select(readings, ~is_remark & ~is_text(readings["characteristic"], IGNORE))
    usable = select(readings, is_blank(readings["refusal"]))
    meanings = texts(usable["characteristic"])
    columns: dict[str, list[Any]] = {
        **{key: texts(usable[key]) for key in ("part", "batch", "serial")},
        "measured_at": iso_times(usable),
        "characteristic": texts(usable["name"]),
        "value": usable["value"].tolist(),
        "unit": [
            unit or default_unit(ours) for unit, ours in zip(texts(usable["unit"]), meanings, strict=True)
        ],
        "understood_as": meanings,
        "line": usable["line"].tolist(),
        **{
            key: texts(usable[key])
            for key in ("stage", *CONTEXT)
            if key != "measurement" and not is_blank(usable[key]).all()
        },
    }
    if usable["temperature_c"].notna().any():
        columns["temperature_c"] = [
            "" if value != value else value for value in usable["temperature_c"].tolist()
        ]
    rows = zip(*columns.values(), strict=True)
    return {
        "detected": file.detected,
        "columns": file.columns,
        "curves": [{**curve.to_dict(), "line": curve.line} for curve in file.curves],
        "readings": [
            {key: None if cell == "" else cell for key, cell in zip(columns, row, strict=True)}
            for row in rows
        ],
        "refused": [refusal.to_dict() for refusal in refused_rows(readings, source)],
        "warnings": file.warnings,
    }
