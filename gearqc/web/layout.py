"""A page of the site, and the forms that only pages have."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from fastapi.responses import HTMLResponse

from gearqc.web.page_language import language_choices
from gearqc.web.site import Site
from gearqc.web.visitors import CURRENT, Visitor
from pipeline.core.messages import say
from pipeline.reports.blocks import Document, SignOff
from pipeline.reports.render.html import environment

TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    #: An input's type, "select", or "boxes" to tick.
    kind: str = "text"
    value: str = ""
    #: Value -> its label. For text, these are only suggestions.
    options: Mapping[str, str] = field(default_factory=dict)
    ticked: Sequence[str] = ()
    required: bool = False
    has_focus: bool = False


@dataclass(frozen=True)
class Form:
    template: ClassVar[str] = "form.html"

    action: str
    button: str
    fields: Sequence[Field] = ()
    hidden: Sequence[tuple[str, str]] = ()
    method: str = "post"
    #: With a summary, the form is folded away under it.
    summary: str = ""


def show(
    site: Site, kind: str, title: str, blocks: Iterable[Any], status: int = 200, **more: Any
) -> HTMLResponse:
    document = Document(kind, title, [block for block in blocks if not isinstance(block, SignOff)])
    values = {
        "stamp": "",
        "form": "",
        "refreshes": False,
        "query": "",
        "visitor": CURRENT.get() or Visitor(),
        "choices": language_choices(),
        **more,
    }
    template = environment(TEMPLATES).get_template(values.pop("template", "site.html"))
    return HTMLResponse(
        template.render(document=document, letterhead=site.job.letterhead, **values).encode(
            "utf-8", "replace"
        ),
        status,
    )


def name_field(visitor: Visitor, value: str = "") -> list[Field]:
    return [Field("by", say("Your name"), value=value, required=True)] * visitor.types_name


def batch_title(part: str, batch: str) -> str:
    return say("{part}, batch {batch}", part=part, batch=batch)


def as_sentence(said: object) -> str:
    """A message, which starts small and has no full stop, to stand by itself."""
    return say("{sentence}.", sentence=str(said)[:1].upper() + str(said)[1:])
