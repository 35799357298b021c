"""The page on which a part is edited, in the form or as text."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fastapi.responses import HTMLResponse
from starlette.datastructures import FormData

from gearqc.web.layout import show
from gearqc.web.listings import link
from gearqc.web.parts.choices import choices_for
from gearqc.web.parts.faults import Fault, FaultsError, checked, fits_the_form, own_tables
from gearqc.web.parts.sheet import sheet_blocks
from gearqc.web.parts.values import Values, values_in, values_posted
from gearqc.web.parts.view import FormView
from gearqc.web.parts.writing import text_with
from gearqc.web.site import Site
from pipeline.core.messages import Text, compose, say
from pipeline.parts.plan import InspectionPlan
from pipeline.parts.saving import PartFile, name_in, with_plain_line_ends


@dataclass(frozen=True)
class Edit:
    """All that travels with the form. Nothing of it is kept on the server."""

    #: The part file to which `values` apply.
    text: str
    #: None while it is edited as text.
    values: Values | None
    #: The name, hash and text of the file that was opened. All are empty for a new part.
    file: str = ""
    seen: str = ""
    opened: str = ""
    #: Blocks that stand above the form, once.
    notices: Sequence[Any] = field(default=(), compare=False)

    @classmethod
    def of(cls, text: str, file: PartFile | None = None) -> "Edit":
        edit = cls(text, None, file.path.name, file.sha256, file.text) if file else cls(text, None)
        return edit.in_form()

    @classmethod
    def posted(cls, form: FormData) -> "Edit":
        text, file, seen, opened = (
            with_plain_line_ends(str(form.get(name, ""))) for name in ("text", "file", "seen", "opened")
        )
        edit = cls(text, None, file, seen, opened)
        if form.get("mode") == "text" or (values := edit.in_form().values) is None:
            return edit
        return replace(edit, values=values if form.get("mode") == "checked" else values_posted(form, values))

    def in_form(self) -> "Edit":
        """It stays text if the form cannot show it."""
        return replace(self, values=values_in(self.text) if fits_the_form(self.text) else None)

    def new_text(self) -> str:
        """Raises `FaultsError`."""
        return text_with(self.text, self.values) if self.values else self.text

    def hidden(self) -> list[tuple[str, str]]:
        return [("file", self.file), ("seen", self.seen), ("opened", self.opened)]


def editor_page(site: Site, edit: Edit, faults: Sequence[Fault] = (), status: int = 200) -> HTMLResponse:
    """`faults` are why it was not saved. Without them, those that it has so far are shown."""
    catalogue = site.job.catalogue()
    plan: InspectionPlan | None = None
    try:
        plan = checked(edit.new_text(), catalogue)
    except FaultsError as error:
        faults = faults or error.faults
    listed: list[tuple[str, Text]]
    if edit.values:
        view = FormView(edit.values, choices_for(edit.values, own_tables(catalogue)))
        panels, listed = view.panels, view.show_faults(faults, with_missing=status != 200)
    else:
        panels, listed = [], [("", in_file_words(fault)) for fault in faults]
    return show(
        site,
        say("Edit part") if edit.file else say("Parts"),
        (name_in(edit.opened) or edit.file) if edit.file else say("New part"),
        edit.notices,
        status,
        template="part_form.html",
        labels=plan.labels if plan else (),
        hidden=edit.hidden(),
        text=edit.text,
        removal=link("/parts/remove", file=edit.file) if edit.file else "",
        panels=panels,
        faults=listed,
        is_refused=status != 200,
        sheet=sheet_blocks(plan) if plan else [],
    )


def in_file_words(fault: Fault) -> Text:
    names_its_key = not isinstance(fault.text, str) and fault.text.get("key") == fault.place
    if fault.place and not names_its_key:
        return compose("{}: {}", fault.place, fault.text)
    return fault.text
