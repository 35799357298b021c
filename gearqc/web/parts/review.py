"""The page that shows what saving a part would do, and what becomes of a form that is out of date."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fastapi.responses import HTMLResponse

from db.read.names import plan_as_of
from gearqc.web.layout import Field, Form, name_field, show
from gearqc.web.listings import link
from gearqc.web.newer_limits import released_blocks
from gearqc.web.parts.differences import changed_entries, changed_needs, moved_limits
from gearqc.web.parts.editor import Edit, editor_page
from gearqc.web.parts.faults import fits_the_form
from gearqc.web.parts.regrading import REGRADE, effect_on_batches
from gearqc.web.parts.sheet import sheet_blocks, warning_blocks
from gearqc.web.parts.storing import ready_to_save
from gearqc.web.parts.values import merged, values_in
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.messages import Text, say
from pipeline.parts.plan import InspectionPlan
from pipeline.parts.saving import PartFile
from pipeline.reports.blocks import Banner, Cell, Heading, Links, Note


def review_page(
    site: Site, visitor: Visitor, edit: Edit, typed: Mapping[str, Any], error: Text = ""
) -> HTMLResponse:
    """`typed` is what its own form held when it came back with an `error`."""
    with site.database.reading() as connection:
        file, plan = ready_to_save(site, connection, edit)
        old = site.job.catalogue().plan_in(file.path) if edit.file else None
        old = old or plan_as_of(connection, plan.name)
    text = plan.specification.text
    if file.with_text(text) == file:
        return editor_page(site, replace(edit, notices=[Banner("", say("Nothing has changed"))]))
    blocks: list[Any] = [Note(say("Nothing is stored yet."))]
    if edit.file:
        blocks += [Heading(say("Changes")), changed_entries(file.text, text)]
    if old:
        blocks += [*warning_blocks(plan), *moved_limits(old, plan), *changed_needs(old, plan)]
        blocks += [*_dropped_aliases(old, plan), *released_blocks(site, old, plan)]
    else:
        blocks += [Heading(say("Limits")), *sheet_blocks(plan)]
    fields = [
        *name_field(visitor, str(typed.get("by", ""))),
        Field("reason", say("Reason"), value=str(typed.get("reason", ""))),
    ]
    if effect := effect_on_batches(site, plan):
        ticked = ["true"] if not error or "regrade" in typed else []
        later = say("Without a regrade, only new readings are judged by this version")
        fields.insert(0, Field("regrade", later, "boxes", options={"true": REGRADE}, ticked=ticked))
    hidden = [*edit.hidden(), ("text", text), ("mode", "checked" if edit.values else "text")]
    # A batch may arrive before the part is saved.
    unasked = [] if effect or not old else [("regrade", "true")]
    blocks += [
        *effect,
        Form("/parts/save", say("Save the part"), fields, hidden + unasked, error=error),
        Form("/parts/edit", say("Back to the form"), hidden=hidden),
    ]
    return show(
        site,
        say("Check before you save"),
        plan.name,
        blocks,
        422 if error else 200,
        template="part_review.html",
        labels=plan.labels,
    )


def _dropped_aliases(old: InspectionPlan, new: InspectionPlan) -> Iterator[Banner]:
    if names := [name for name in old.part.aliases if name not in (new.name, *new.part.aliases)]:
        advice = say(
            "If that is another part, make it and store those files again, or its gears stay judged by these limits. "
            "Then void them here."
        )
        yield Banner(
            "incomplete", say("What files gave as {names!q:10} stays with this part", names=names), [advice]
        )


def stale_page(site: Site, edit: Edit, now: PartFile | None) -> HTMLResponse:
    """The person's entries stay, and so does what the other has saved."""
    if now is None:
        lines = [say("Its file was removed meanwhile. Saving again makes it anew.")]
        notices: list[Any] = [Banner("incomplete", say("The part was not saved"), lines)]
        return editor_page(site, replace(edit, file="", seen="", opened="", notices=notices), status=409)
    more: list[Any] = [changed_entries(edit.opened, now.text)]
    if edit.values and fits_the_form(edit.opened) and fits_the_form(now.text):
        values = merged(values_in(edit.opened), edit.values, values_in(now.text))
        edit = replace(Edit.of(now.text, now), values=values)
        remedy = say(
            "The form now holds the newer version with your changes in it. Check it, and save again."
        )
    else:
        remedy = say("Your entries are below. Open the newer version, and make your changes there.")
        more.append(
            Links([Cell(say("Open the newer version"), link=link("/parts/edit", file=now.path.name))])
        )
    lines = [say("Someone else has changed it since you opened it, as this table shows."), remedy]
    notices = [Banner("incomplete", say("The part was not saved"), lines), *more]
    return editor_page(site, replace(edit, notices=notices), status=409)
