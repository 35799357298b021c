"""The list of parts."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fastapi.responses import HTMLResponse

from db.read.names import part_names
from gearqc.web.layout import Field, Form, as_sentence, show
from gearqc.web.listings import link, part_cell
from gearqc.web.parts.editor import in_file_words
from gearqc.web.parts.faults import FaultsError, checked, fits_the_form
from gearqc.web.parts.form_words import in_form_words
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.errors import GearqcError
from pipeline.core.messages import Text, compose, say, say_count
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan
from pipeline.parts.saving import PartFile
from pipeline.reports.blocks import Block, Cell, Heading, Links, Note, Table


def list_page(site: Site, visitor: Visitor, upload_error: Text = "") -> HTMLResponse:
    catalogue = site.job.catalogue()
    with site.database.reading() as connection:
        stored = part_names(connection)
    faults = {path: fault for path in catalogue.files if (fault := _why_unusable(catalogue, path))}
    usable = filter(None, (catalogue.plan_in(path) for path in catalogue.files if path not in faults))
    plans = sorted(usable, key=lambda plan: plan.name.casefold())
    blocks: list[Any] = []
    if visitor.may_decide:
        file = Field("file", say("Gauge file"), "file", required=True)
        blocks += [
            Form("/parts/edit", say("New part"), method="get"),
            Form(
                "/parts/draft",
                say("Start from this file"),
                [file],
                summary=say("Start a new part from a gauge's file"),
                error=upload_error,
            ),
        ]
    blocks += _unusable(faults, visitor)
    if plans:
        header = (say("Part"), say("Drawing revision"), say("Gear"), "", "")
        blocks.append(Table(header, [_row(plan, stored, visitor) for plan in plans], "llwll"))
    else:
        blocks.append(Note(say("There is no part yet. An engineer makes one from its drawing.")))
    if lost := [name for name in stored if not catalogue.files_of(name)]:
        blocks += [Heading(say("Stored parts without a usable part file")), Links(list(map(part_cell, lost)))]
        if visitor.may_decide:
            edit = [
                Cell(say("Restore {name}", name=name), link=link("/parts/edit", part=name)) for name in lost
            ]
            blocks.append(Links(edit))
    blocks.append(Links([Cell(say("Changes to all parts"), link="/parts/log")]))
    return show(site, "gearqc", say("Parts"), blocks, 422 if upload_error else 200)


def _row(plan: InspectionPlan, stored: list[str], visitor: Visitor) -> list[Text | Cell]:
    details = link("/parts/log", part=plan.name)
    warnings = say_count("{count} warning", "{count} warnings", len(plan.warnings))
    return [
        part_cell(plan.name) if plan.name in stored else Cell(plan.name, link=details),
        plan.part.revision,
        plan.gear.description,
        Cell(warnings if plan.warnings else say("Limits and changes"), link=details),
        Cell(say("Edit"), link=link("/parts/edit", part=plan.name)) if visitor.may_decide else "",
    ]


def _why_unusable(catalogue: Catalogue, path: Path) -> Text:
    if plan := catalogue.plan_in(path):
        for name in (plan.name, *plan.part.aliases):
            if len(files := catalogue.files_of(name)) > 1:
                return say(
                    "{files:and} both claim the name {name!q}; keep it in one of them",
                    files=[file.name for file in files],
                    name=name,
                )
        return ""
    try:
        checked(written := PartFile.read(path).text, catalogue)
    except FaultsError as error:
        if not fits_the_form(written):
            return in_file_words(error.faults[0])
        place, text, is_missing = error.faults[0]
        table, key = place.partition(".")[0], place.rpartition(".")[2]
        return in_form_words(compose("{}: {}", key, text) if is_missing else text, table)
    except GearqcError as error:
        return error.message
    return say("its letters are in an encoding other than UTF-8; check them, and save it")


def _unusable(faults: dict[Path, Text], visitor: Visitor) -> Iterator[Block]:
    rows = [
        (
            Cell(path.name, link=link("/parts/edit", file=path.name) if visitor.may_decide else ""),
            as_sentence(fault),
        )
        for path, fault in faults.items()
    ]
    if rows:
        yield Heading(say("Part files that cannot be used"))
        yield Table((say("File"), say("First cause")), rows, "lw")
        yield Heading(say("Parts in use"))
