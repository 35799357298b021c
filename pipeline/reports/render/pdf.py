"""A document as an A4 PDF, set by Typst. Users' text reaches it as data, never as markup."""

import dataclasses
import json
import logging
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import matplotlib
import typst
from matplotlib import font_manager, ft2font

from pipeline.core.errors import GearqcError
from pipeline.core.language import ENGLISH, Language
from pipeline.core.text import printable
from pipeline.reports.blocks import SYMBOLS, Document, SignOff, worded
from pipeline.reports.fonts import LATIN_FONTS, SCRIPT_FONTS, script_fonts
from pipeline.reports.render.html import TEMPLATES
from pipeline.reports.render.letterhead import Letterhead

#: Matplotlib's own fonts are on every machine, and have the verdict symbols.
_BUNDLED_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")


def to_pdf(document: Document, letterhead: Letterhead, language: Language, dated: bool = True) -> bytes:
    language = language.with_labels()
    logo = letterhead.logo and (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="0 0 90 36">'
        f'<image width="90" height="36" preserveAspectRatio="xMaxYMid" xlink:href="{letterhead.logo_url}"/></svg>'
    )
    page = _plain(worded(document, language), language)
    plant = _plain(letterhead.plant, language)
    content = json.dumps({**page, "plant": plant, "logo": logo or None}, ensure_ascii=False)
    if lacking := letters_without_font(content):
        logging.getLogger("gearqc").warning(
            "warning: no installed font has %s, so the PDF shows boxes there; install Noto Sans CJK (Debian and "
            "Ubuntu: apt install fonts-noto-cjk; Windows: add the language's optional fonts in Settings)",
            "".join(sorted(lacking)[:10]),
        )
    by_kana = "ja" if re.search("[\u3040-\u30ff]", content) else ""
    # Typst refuses any other form of code, and a plant may name its own catalogue freely.
    code = re.match(r"([a-z]{2,3})(?:-([A-Z]{2}))?\b", language.tag)
    style = {
        "fonts": LATIN_FONTS + script_fonts(language.tag, document.second_language, by_kana, *SCRIPT_FONTS),
        "lang": code[1] if code else ENGLISH.tag,
        "region": code[2] if code else None,
        "label_width": 66 if language.is_english and not document.second_language else 88,
        "symbols": SYMBOLS,
        "dated": dated,
    }
    template: Any = TEMPLATES / "page.typ"
    try:
        pdf: bytes = typst.compile(
            template,
            font_paths=[str(_BUNDLED_FONTS)],
            sys_inputs={"content": content, "style": json.dumps(style)},
        )
    except typst.TypstError as error:
        raise GearqcError(
            f"the PDF cannot be made ({error}); check the logo, or write the report as HTML"
        ) from None
    return pdf


def _plain(value: Any, language: Language) -> Any:
    if isinstance(value, SignOff):
        return {"type": "SignOff", "lines": worded(value.lines, language)}
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"type": type(value).__name__} | {
            name: v if name == "svg" else _plain(v, language) for name, v in fields.items()
        }
    if isinstance(value, str):
        # Typst does not break a long word unless it may. A hash stays whole, to be searched for.
        text = "\n".join(map(printable, value.split("\n")))
        return text if re.search("[0-9a-f]{64}$", text) else re.sub(r"(\S{32})(?=\S)", "\\1\u200b", text)
    return [_plain(item, language) for item in value] if isinstance(value, list | tuple) else value


def letters_without_font(text: str) -> set[str]:
    lacking = {letter for letter in set(text) if not letter.isascii() and letter.isprintable()}

    def strike_off(font_file: object) -> None:
        with suppress(OSError, RuntimeError):
            font = ft2font.FT2Font(str(font_file))
            lacking.difference_update([letter for letter in lacking if font.get_char_index(ord(letter))])

    strike_off(_BUNDLED_FONTS / "DejaVuSans.ttf")
    for font_file in font_manager.findSystemFonts() if lacking else ():
        if lacking:
            strike_off(font_file)
    return lacking
