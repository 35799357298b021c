"""What the reader sees in a file, before any part is applied."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.characteristics import default_unit
from pipeline.core.columns import (
    CONTEXT,
    Mark,
    is_blank,
    is_text,
    iso_times,
    labels_in,
    look_up,
    select,
    texts,
)
from pipeline.core.errors import FileRefusedError, TransientError
from pipeline.core.messages import in_words, message
from pipeline.core.vocabulary import IGNORE
from pipeline.grading.remarks import Remark, refused_rows
from pipeline.readers.ambiguity import settle_names_and_units
from pipeline.readers.detect import read_content
from pipeline.readers.folders import InputFile
from pipeline.readers.formats import load, values_files
from pipeline.readers.from_path import OwnName, contradictions, take_from_path
from pipeline.readers.profile import GaugeProfile, profile_for
from pipeline.readers.source import Source, path_text
from pipeline.readers.text.values import refuse_error_codes


def preview(path: Path, profiles: Sequence[GaugeProfile], own_name: OwnName) -> dict[str, Any]:
    path = values_files(path)[0]
    source, profile = Source(path_text(path.absolute())), profile_for(path.name, profiles)
    from_path = take_from_path(InputFile(path), profile, own_name)
    try:
        file = read_content(replace(load(path), from_path=from_path), profile)
    except (FileRefusedError, TransientError) as error:
        refusal = Remark(source, error.message, line=getattr(error, "line", 0))
        return {
            "detected": {},
            "columns": [],
            "curves": [],
            "readings": [],
            "refused": [refusal.to_dict()],
            "warnings": [],
        }
    file.warnings += contradictions(file.readings, from_path, own_name)
    readings = select(file.readings, file.readings["mark"].to_numpy() == Mark.READING)
    settle_names_and_units(readings, profile.units)
    refuse_error_codes(readings)
    # Only a part file can tell whether such a column holds readings.
    unknown = is_blank(readings["characteristic"]) & readings["optional"].to_numpy()
    is_noted = unknown & look_up(readings["name"], vocabulary.note)
    if (unknown & ~is_noted).any():
        file.warnings.append(
            message("name.not_in_vocabulary", names=labels_in(readings["name"].array[unknown & ~is_noted]))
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
    refused = refused_rows(readings, source) if len(readings) else [Remark(source, file.why_empty)]
    rows = zip(*columns.values(), strict=True)
    return {
        "detected": file.detected,
        "columns": file.columns,
        "curves": [{**curve.to_dict(), "line": curve.line} for curve in file.curves],
        "readings": [
            {key: None if cell == "" else cell for key, cell in zip(columns, row, strict=True)}
            for row in rows
        ],
        "refused": [refusal.to_dict() for refusal in refused],
        "warnings": list(map(str, in_words(file.warnings))),
    }
