"""A page of the site, and the forms that only pages have."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from fastapi import Request
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool
from starlette.types import Receive, Scope, Send

from gearqc.web.page_batch import serials_of_page
from gearqc.web.page_language import language_choices
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.language import OwnLabel
from pipeline.core.messages import Message, Text, capitalised, say
from pipeline.reports.blocks import Cell, Document, SignOff, worded
from pipeline.reports.render.html import environment
from pipeline.reports.render.letterhead import Letterhead

TEMPLATES = Path(__file__).with_name("templates")
_DAILY_PAGES = {
    "/": say("Overview"),
    "/bench": say("Bench"),
    "/upload": say("Check a file"),
    "/batches": say("Batches"),
    "/parts": say("Parts"),
    "/plant": say("Plant"),
}


@dataclass(frozen=True)
class Field:
    name: str
    label: Text
    #: An input's type, "select", "textarea", or "boxes" to tick.
    kind: str = "text"
    value: str = ""
    #: Value -> its label. For text, these are only suggestions.
    options: Mapping[str, Text] = field(default_factory=dict)
    ticked: Sequence[str] = ()
    required: bool = False
    has_focus: bool = False
    #: A browser must not fill it with a password that it has kept.
    is_new_password: bool = False
    #: Stands under the field.
    hint: Text = ""


@dataclass(frozen=True)
class Form:
    template: ClassVar[str] = "form.html"

    action: str
    button: Text
    fields: Sequence[Field] = ()
    hidden: Sequence[tuple[str, str]] = ()
    method: str = "post"
    #: With a summary, the form is folded away under it.
    summary: Text = ""
    #: Why what was entered could not be taken. It stands in the form, which is then unfolded.
    error: Text = ""

    @property
    def sends_files(self) -> bool:
        return any(field.kind == "file" for field in self.fields)


@dataclass(frozen=True)
class Panel:
    """Blocks that stand out from the page."""

    template: ClassVar[str] = "panel.html"

    blocks: Sequence[Any]


@dataclass(frozen=True)
class Tabs:
    """Links to the views of one subject. The one that is shown has no link."""

    template: ClassVar[str] = "tabs.html"

    items: Sequence[Cell]


class WebPage(HTMLResponse):
    """A page is in no language until it is sent. Then it is put into the words of the reader who asked for it."""

    def __init__(
        self,
        template: str,
        document: Document,
        letterhead: Letterhead,
        values: Mapping[str, Any],
        status: int,
    ) -> None:
        super().__init__(status_code=status)
        self._letterhead = letterhead
        self._template, self._document, self._values = template, document, values

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Wording draws the charts, which must not keep other requests waiting.
        self.body = await run_in_threadpool(self._html, Request(scope))
        self.headers["content-length"] = str(len(self.body))
        await super().__call__(scope, receive, send)

    def _html(self, request: Request) -> bytes:
        language = request.state.language.with_labels()
        template = environment(language, TEMPLATES, root=request.app.state.guard.root).get_template(
            self._template
        )
        language = language.among(serials_of_page(request))
        page = template.render(
            document=worded(self._document, language),
            visitor=request.state.visitor,
            daily_pages=_DAILY_PAGES.items(),
            here=request.url.path,
            choices=language_choices(request),
            letterhead=self._letterhead,
            **worded(self._values, language.about(self._document.labels)),
        )
        return page.encode("utf-8", "replace")


def show(
    site: Site,
    kind: Text,
    title: Text,
    blocks: Iterable[Any],
    status: int = 200,
    template: str = "site.html",
    labels: tuple[OwnLabel, ...] = (),
    **more: Any,
) -> WebPage:
    """`labels` are those of the part that it is about, and `more` are values for the template."""
    kept = [block for block in blocks if not isinstance(block, SignOff)]
    document = Document(kind, title, kept, labels=labels)
    usual = {"stamp": "", "form": "", "refreshes": False, "query": ""}
    return WebPage(template, document, site.job.letterhead, usual | more, status)


def name_field(visitor: Visitor, value: str = "") -> list[Field]:
    return [Field("by", say("Your name"), value=value, required=True)] if visitor.types_name else []


def as_sentence(said: Text) -> Message:
    """A message, which starts small and has no full stop, to stand by itself."""
    return say("{sentence}.", sentence=capitalised(said))
