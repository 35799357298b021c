"""What a file lacks, taken from its folders and name by its gauge profile's `path`."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from pipeline.core import vocabulary
from pipeline.core.columns import constant, is_blank, labels_in, set_text, where_text
from pipeline.core.messages import Message, say
from pipeline.readers import path_pattern
from pipeline.readers.folders import InputFile
from pipeline.readers.gauge_file import GaugeFile
from pipeline.readers.profile import GaugeProfile
from pipeline.readers.source import FromPath, path_text

#: Gives a part's own name for any of its names, and "" for a name that no part file has.
OwnName: TypeAlias = Callable[[str], str]


def take_from_path(found: InputFile, profile: GaugeProfile, own_name: OwnName) -> FromPath:
    if not profile.path:
        return FromPath()
    names = _names_to_match(found, len(path_pattern.parse(profile.path)))
    values = path_pattern.match(profile.path, names, own_name, is_folder=bool(found.unlisted))
    # Any file lies in some folders. Only a known part among them shows that they are the pattern's.
    is_guess = found.folder is None and len(names) > 1
    if is_guess and "part" in values:
        is_guess = False
        if not own_name(values["part"]):
            values = {}
    for key, given in (("part", profile.part), ("batch", profile.batch)):
        if vocabulary.tidy(given):
            values.pop(key, None)
    if "stage" in values:
        values["stage"] = vocabulary.stage(values["stage"])
    return FromPath(values, "/".join(names), is_guess)


def _names_to_match(found: InputFile, depth: int) -> list[str]:
    """The path below the folder that is ingested or watched; for a file named by itself, its last names."""
    if found.known_as:
        names: tuple[str, ...] = (found.path.name,)  # the folders are those of a temporary copy
    elif found.folder is not None:
        names = found.path.relative_to(found.folder).parts
    else:
        names = Path(os.path.normpath(found.path.absolute())).parts[1:][-depth:]
    return [path_text(Path(name)) for name in names]


def fill_blanks(readings: pd.DataFrame, from_path: FromPath, unless_contradicted: bool = False) -> set[str]:
    """Fill in all but the serial. Returns the columns that gained something."""
    filled = set()
    for key, text in from_path.values.items():
        if key == "serial" or not (blank := is_blank(readings[key])).any():
            continue
        if unless_contradicted and set(labels_in(readings[key])) - {"", text}:
            continue
        readings[key] = where_text(blank, constant(text, len(readings)), readings[key])
        filled.add(key)
    return filled


def give_serial(file: GaugeFile, from_path: FromPath) -> bool:
    """Only to a file's one gear: under one serial, several gears would supersede each other."""
    readings, serial = file.readings, from_path.values.get("serial")
    pieces = readings["piece"].to_numpy()
    if not serial or not pieces.any():
        return False
    if pieces.min() != pieces.max():
        file.warnings.append(
            say(
                "its path gives the serial {serial!q}, but it holds several gears, so none takes that serial; "
                "give each gear its serial in the file",
                serial=serial,
            )
        )
        return False
    readings["serial"] = set_text(readings["serial"], np.arange(len(readings)), serial)
    readings["piece"] = np.zeros_like(pieces)
    return True


def guess_warning(from_path: FromPath, filled: set[str]) -> Message:
    return say(
        "it was named by itself, so its last folders in {path!q} were taken to give {given}; "
        "if that is wrong, name the folder at which the profile's path starts",
        path=from_path.path,
        given=[f"{key} = {text}" for key, text in from_path.values.items() if key in filled],
    )


def mismatch_warning(from_path: FromPath, profile: GaugeProfile) -> Message:
    return say(
        "it names no batch, and {path!q} does not fit the profile's path {pattern!q}; "
        "move or rename it, or name the folder at which that path starts",
        path=from_path.path,
        pattern=profile.path,
    )


def contradictions(readings: pd.DataFrame, from_path: FromPath, own_name: OwnName) -> Iterator[Message]:
    """Warnings, where the file names another part or batch than its path."""
    if part := from_path.values.get("part"):
        meant = (own_name(part) or part).casefold()
        written = [name for name in labels_in(readings["part"]) if name]
        if others := [name for name in written if (own_name(name) or name).casefold() != meant]:
            yield say(
                "it names the part {names!q:3}, but its path says {part!q}. The file counts; "
                "correct it, or move or rename it",
                names=others,
                part=part,
            )
    batch = from_path.values.get("batch")
    if batch and (others := [name for name in labels_in(readings["batch"]) if name != batch]):
        yield say(
            "it names the batch {names!q:3}, but its path says {batch!q}. The file counts; "
            "correct it, or move or rename it",
            names=others,
            batch=batch,
        )
