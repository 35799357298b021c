"""Recognise a file by its content, read it, and fill in what it lacks."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pipeline.columns import coded, constant, group_ids, is_blank, where_text
from pipeline.errors import FileRefusedError, NotMeasurementsError
from pipeline.readers import klingelnberg
from pipeline.readers.decoding import decode
from pipeline.readers.delimited import split_text
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.orphans import charge_orphans
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import Content
from pipeline.readers.table import read_tables
from pipeline.readers.times import offsets_in_zone
from pipeline.readers.unnumbered import give_serials
from pipeline.readers.vocabulary import tidy


def read_content(
    content: Content, profile: GaugeProfile, known_words: Iterable[str] = (), first_name: str | None = None
) -> GaugeFile:
    """The file's readings. Raises `FileRefusedError` if it has none that could be used.

    `first_name` is the name under which the same bytes came before, so that a copy keeps its batch.
    """
    file = _read_format(content.data, profile, known_words)
    if not len(file.readings):
        raise FileRefusedError("the file holds no readings; export it again once gears are measured")
    _fill_in(file, profile, Path(first_name or content.source.name).stem)
    return file


def _read_format(data: bytes, profile: GaugeProfile, known_words: Iterable[str]) -> GaugeFile:
    text, encoding = decode(data, profile.encoding, known_words)
    detected = {"encoding": encoding}
    if not text or text.isspace():
        raise NotMeasurementsError("the file is empty; export it again")
    if klingelnberg.kind_of(text) == klingelnberg.VALUES_MARK:
        return klingelnberg.read_values(text, detected)
    grid, separator = split_text(text, profile)
    return read_tables([grid], profile, {"format": "text table", **detected, "separator": separator})


def _fill_in(file: GaugeFile, profile: GaugeProfile, stem: str) -> None:
    readings = file.readings
    for key, given in (("part", tidy(profile.part)), ("batch", tidy(profile.batch))):
        if given:
            readings[key] = where_text(is_blank(readings[key]), constant(given, len(readings)), readings[key])
    charge_orphans(readings)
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
    give_serials(readings)
