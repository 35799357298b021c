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
from pipeline.core.messages import Message, in_words, message, say
from pipeline.core.vocabulary import IGNORE
from pipeline.grading.remarks import Remark, refused_rows
from pipeline.readers.ambiguity import settle_names_and_units
from pipeline.readers.detect import read_content
from pipeline.readers.folders import InputFile
from pipeline.readers.formats import load, values_files
from pipeline.readers.from_path import OwnName, contradictions, take_from_path
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import FolderProfile, GaugeProfile
from pipeline.readers.profile_choice import choose_profile
from pipeline.readers.source import Source, path_text
from pipeline.readers.taught.strays import is_stray_name
from pipeline.readers.text.values import refuse_error_codes


def preview(path: Path, profiles: Sequence[GaugeProfile], own_name: OwnName) -> dict[str, Any]:
    path = values_files(path)[0]
    source = Source(path_text(path.absolute()))
    try:
        content = load(path)
        profile = choose_profile(content, profiles).usable()
        from_path = take_from_path(InputFile(path), profile, own_name)
        file = read_content(replace(content, from_path=from_path), profile)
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
    if isinstance(profile, FolderProfile):
        file.detected["profile"] = profile.file_name
    file.warnings += _bad_news_and_strays(file)
    readings = file.readings.assign(place=np.arange(len(file.readings)))
    readings = select(readings, readings["mark"].to_numpy() == Mark.READING)
    settle_names_and_units(readings, profile)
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
    for key, cells in file.cells.items():
        columns["cell" if key == "value" else f"{key}_cell"] = texts(cells[usable["place"].to_numpy()])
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


def _bad_news_and_strays(file: GaugeFile) -> list[Message]:
    """So that whoever teaches a layout sees what would hold the batch."""
    marks, names = file.readings["mark"].to_numpy(), file.readings["name"].array
    found = []
    if unread := list(filter(is_stray_name, labels_in(names[marks == Mark.UNREAD]))):
        found.append(message("layout.strays", places=unread))
    if file.cells and (failing := labels_in(names[marks == Mark.SAYS_FAIL])):
        found.append(say("the file itself says not OK under {names!q:10}", names=failing))
    return found
