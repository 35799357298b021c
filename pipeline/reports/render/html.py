"""A document as one self-contained HTML page."""

import base64
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pipeline.core.language import spoken
from pipeline.core.messages import say, say_count
from pipeline.reports.blocks import SYMBOLS, Document
from pipeline.reports.fonts import script_fonts
from pipeline.reports.render.letterhead import Letterhead

TEMPLATES = Path(__file__).with_name("templates")


@cache
def environment(*more_templates: Path) -> Environment:
    jinja = Environment(
        loader=FileSystemLoader([*more_templates, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    jinja.filters["kind"] = lambda block: type(block).__name__
    jinja.filters["svg_url"] = lambda svg: (
        "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    )
    jinja.globals.update(
        symbols=SYMBOLS, say=say, say_count=say_count, spoken=spoken, script_fonts=script_fonts
    )
    return jinja


def to_html(document: Document, letterhead: Letterhead, stamp: str = "") -> bytes:
    page = (
        environment().get_template("page.html").render(document=document, letterhead=letterhead, stamp=stamp)
    )
    return page.encode("utf-8", "replace")
