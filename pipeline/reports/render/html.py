"""A document as one self-contained HTML page."""

import base64
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pipeline.core.language import Language
from pipeline.core.messages import English, Message, say, say_count
from pipeline.reports.blocks import SYMBOLS, Document, worded
from pipeline.reports.fonts import script_fonts
from pipeline.reports.render.letterhead import Letterhead

TEMPLATES = Path(__file__).with_name("templates")


@cache
def environment(language: Language, *more_templates: Path, root: str = "") -> Environment:
    """Whatever message a template prints comes out in `language`. `root` is the sub-path of a site's links."""
    jinja = Environment(
        loader=FileSystemLoader([*more_templates, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: language.word(value) if isinstance(value, Message | English) else value,
    )
    jinja.filters["kind"] = lambda block: type(block).__name__
    jinja.filters["link"] = lambda address: root + address if address.startswith("/") else address
    jinja.filters["svg_url"] = lambda svg: (
        "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    )
    jinja.globals.update(
        symbols=SYMBOLS, say=say, say_count=say_count, language=language, script_fonts=script_fonts
    )
    jinja.globals["is_site"] = bool(more_templates)
    return jinja


def to_html(document: Document, letterhead: Letterhead, language: Language, stamp: str = "") -> bytes:
    language = language.with_labels()
    template = environment(language).get_template("page.html")
    page = template.render(document=worded(document, language), letterhead=letterhead, stamp=stamp)
    return page.encode("utf-8", "replace")
