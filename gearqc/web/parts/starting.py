"""What the form holds when a new part starts: nothing, another part, or what a gauge's file says."""

import math
import shutil
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from fastapi import UploadFile

from gearqc.web.layout import as_sentence
from gearqc.web.parts.editor import Edit
from gearqc.web.parts.kinds import TICKED
from gearqc.web.parts.values import Row, values_in
from gearqc.web.site import Site, safe_file_name
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Text, say
from pipeline.parts.draft import Draft, draft_of
from pipeline.parts.editing import PartText
from pipeline.parts.saving import PartFile
from pipeline.parts.starter import starter_text
from pipeline.readers.detect import read_content
from pipeline.readers.formats import load, values_files
from pipeline.readers.profile_choice import choose_profile
from pipeline.reports.blocks import Banner

_EMPTY = 'part = ""\n\n[gear]\n'


def from_nothing(name: str) -> Edit:
    values = values_in(_EMPTY)
    values.fields |= {"part": name, "sample": TICKED}
    return Edit(_EMPTY, values)


def from_part(file: PartFile, name: str) -> Edit:
    edit = Edit.of(file.text)
    if edit.values:
        edit.values.fields |= {"part": name, "revision": "", "aliases": ""}
    return edit


def from_gauge_file(site: Site, uploads: list[UploadFile]) -> Edit:
    """Raises `GearqcError` if the file cannot be read."""
    draft = _draft(site, uploads)
    starter = PartText(starter_text(None, draft))
    # The starter's examples would look like the file's own values.
    for key, value in tomllib.loads(starter.text)["gear"].items():
        if not draft.gear or _is_unknown(value):
            starter.remove(("gear", key))
    values = values_in(starter.text)
    values.fields = {name: "" if value == "nan" else value for name, value in values.fields.items()}
    values.fields |= {"part": draft.part, "revision": ""}
    values.rows["names"] = [Row({"name": name, "meaning": ""}) for name in draft.ambiguous]
    lines: list[Text] = [as_sentence(warning) for warning in draft.warnings]
    if not draft.gear:
        lines.insert(0, say("The file does not describe the gear. Enter its data from the drawing."))
    if draft.grades:
        values.fields["accuracy.standard"] = ""
        lines.append(say("The file gives grades, but not their standard. Choose it."))
    notice = Banner(
        "uncertain", say("A gauge's file can be wrong. Check each value against the drawing."), lines
    )
    return replace(Edit(_EMPTY, values), notices=[notice])


def _is_unknown(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _draft(site: Site, uploads: list[UploadFile]) -> Draft:
    """Of the first file. Others may belong to it, as a description does to its values."""
    if not (named := [upload for upload in uploads if upload.filename]):
        raise GearqcError(say("choose a gauge's file, then send it"))
    with tempfile.TemporaryDirectory(prefix="gearqc-upload-") as folder:
        paths = [Path(folder, safe_file_name(upload.filename or "")) for upload in named]
        for path, upload in zip(paths, named, strict=True):
            with path.open("wb") as copy:
                shutil.copyfileobj(upload.file, copy)
        content = load(values_files(paths[0])[0])
        profile = choose_profile(content, site.job.profiles.current()[0]).usable()
        return draft_of(read_content(content, profile), profile.units)
