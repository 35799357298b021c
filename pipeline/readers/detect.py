"""Recognise a file by its content, read it, and fill in what it lacks."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.core.columns import (
    GEAR_KEY,
    coded,
    constant,
    group_ids,
    is_blank,
    look_up,
    map_text,
    refuse,
    release_memory,
    split,
    texts,
    where_text,
)
from pipeline.core.errors import FileRefusedError, NotMeasurementsError
from pipeline.core.messages import message
from pipeline.core.vocabulary import tidy
from pipeline.readers import bounds
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.klingelnberg import values as klingelnberg
from pipeline.readers.klingelnberg.curves import read_curves
from pipeline.readers.orphans import attach_rows_missing_ids
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.qdas.lines import KEYED_LINE
from pipeline.readers.qdas.values import read_qdas
from pipeline.readers.source import WORKBOOK_MARKS, Content
from pipeline.readers.tables.delimited import split_text
from pipeline.readers.tables.table import read_tables
from pipeline.readers.text.decoding import decode
from pipeline.readers.text.times import offsets_in_zone
from pipeline.readers.unnumbered import give_serials


def read_content(
    content: Content, profile: GaugeProfile, known_words: Iterable[str] = (), first_name: str | None = None
) -> GaugeFile:
    """The file's readings. Raises `FileRefusedError` if it has none that could be used.

    `first_name` is the name under which the same bytes came before, so that a copy keeps its batch.
    """
    file = _read_format(content, profile, known_words)
    if not len(file.readings):
        if content.source.name.lower().endswith(".dfd"):
            raise NotMeasurementsError(message("qdas.no_values"), certain=True)
        raise FileRefusedError(file.why_empty)
    _fill_in(file, profile, Path(first_name or content.source.name).stem)
    return file


def _read_format(content: Content, profile: GaugeProfile, known_words: Iterable[str]) -> GaugeFile:
    if content.data.startswith(WORKBOOK_MARKS):
        from pipeline.readers.tables.workbook import read_workbook

        grids, name = read_workbook(content.data)
        # A workbook's numbers are numbers, whatever mark Excel shows.
        return read_tables(grids, profile.model_copy(update={"decimal": None}), {"format": name})
    if content.description:
        return _read_pair(content, content.description, profile, known_words)
    text, encoding = decode(content.data, profile.encoding, known_words)
    detected = {"encoding": encoding}
    if not text or text.isspace():
        raise NotMeasurementsError(message("file.empty"))
    if kind := klingelnberg.kind_of(text):
        return (klingelnberg.read_values if kind == klingelnberg.VALUES_MARK else read_curves)(text, detected)
    is_dfx = content.source.name.lower().endswith(".dfx")
    if is_dfx and not re.search(r"^K2[0-9]{3}", text, re.MULTILINE):
        raise FileRefusedError(message("qdas.no_description", stem=Path(content.source.name).stem))
    if KEYED_LINE.match(text):
        return read_qdas(text, profile, {"format": "Q-DAS .dfq", **detected})
    grid, separator = split_text(text, profile)
    del text
    if len(content.data) > bounds.MIB:
        release_memory()
    return read_tables([grid], profile, {"format": "text table", **detected, "separator": separator})


def _read_pair(
    values: Content, description: Content, profile: GaugeProfile, known_words: Iterable[str]
) -> GaugeFile:
    described, encoding = decode(description.data, profile.encoding, known_words)
    text, _ = decode(
        values.data, profile.encoding or (None if encoding.startswith("utf") else encoding), known_words
    )
    # The description decides what the values mean, so its hash goes on record too.
    name = f"Q-DAS .dfx with {description.source.name} (SHA-256 {description.source.sha256})"
    return read_qdas(
        text, profile, {"format": name, "encoding": encoding}, (description.source.name, described)
    )


def _fill_in(file: GaugeFile, profile: GaugeProfile, stem: str) -> None:
    readings = file.readings
    for key, given in (("part", tidy(profile.part)), ("batch", tidy(profile.batch))):
        if given:
            readings[key] = where_text(is_blank(readings[key]), constant(given, len(readings)), readings[key])
    _refuse_long_names(readings)
    attach_rows_missing_ids(readings, is_table="layout" in file.detected)
    stamps = readings["measured_at"].to_numpy()
    lacking = is_blank(readings["batch"])
    if lacking.any():
        days = stamps.astype("datetime64[D]")
        ids, first = group_ids(days.astype(np.int64))
        names = [tidy(stem) if np.isnat(day) else str(day) for day in days[first]]
        readings["batch"] = where_text(lacking, coded(ids, names), readings["batch"])
    if profile.time_zone:
        offsets = readings["utc_offset_min"].to_numpy()
        readings["utc_offset_min"] = np.where(
            np.isnan(offsets), offsets_in_zone(stamps, profile.time_zone), offsets
        )
    if profile.sample_numbers:
        _number_by_cavity(readings)
    give_serials(readings)


def _number_by_cavity(readings: pd.DataFrame) -> None:
    ids, first = group_ids(readings["serial"], readings["cavity"])
    pairs = zip(*(texts(readings[key].array[first]) for key in ("serial", "cavity")), strict=True)
    readings["serial"] = coded(ids, [f"{n}, cavity {cavity}" if n and cavity else n for n, cavity in pairs])


def _refuse_long_names(readings: pd.DataFrame) -> None:
    for key in GEAR_KEY:
        if max(map(len, split(readings[key])[1]), default=0) > bounds.NAME_LENGTH:
            too_long = look_up(readings[key], lambda name: len(name) > bounds.NAME_LENGTH)
            refuse(readings, too_long, message("row.name_too_long", column=key, most=bounds.NAME_LENGTH))
            readings[key] = map_text(readings[key], lambda name: name[: bounds.NAME_LENGTH])
