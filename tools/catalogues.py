"""Bring the catalogues in step with the words in the code: python -m tools.catalogues"""

import ast
import io
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po

from pipeline.core.characteristics import BUILT_IN, FLANKS, STAGES
from pipeline.core.language import CATALOGUES, locale_of
from pipeline.core.messages import catalogue

ROOT = Path(__file__).parents[1]
LANGUAGES = ("zh-TW", "zh-CN", "ja", "de")
_MARKERS = {"say": (1,), "say_count": (1, 2)}

Words = str | tuple[str, str]


def english_words() -> Iterator[tuple[Words, str]]:
    """Each text, or singular and plural, with where it stands."""
    for code, words in catalogue().items():
        yield words, code
    for words in (*STAGES, *FLANKS, *(characteristic.label for characteristic in BUILT_IN.values())):
        yield words, "pipeline/core/characteristics.py"
    for package in ("pipeline", "db", "flows", "gearqc"):
        for path in sorted((ROOT / package).rglob("*")):
            if (words_in := _READERS.get(path.suffix)) and path.name != "output.py":
                for words in words_in(path.read_bytes()):
                    yield words, path.relative_to(ROOT).as_posix()


def _words_in_python(source: bytes) -> Iterator[Words]:
    """Babel misses a call that stands within another's arguments. `output.say` is for remarks that stay English."""
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        places = _MARKERS.get(call.func.id, ()) if isinstance(call.func, ast.Name) else ()
        if texts := [
            str(given.value) for given in call.args[: len(places)] if isinstance(given, ast.Constant)
        ]:
            yield texts[0] if len(places) == 1 else (texts[0], texts[1])


def _words_in_page(source: bytes) -> Iterator[Words]:
    for _, found, _, _ in extract("jinja2.ext:babel_extract", io.BytesIO(source), _MARKERS):
        yield found if isinstance(found, str) else (found[0], found[1])


_READERS = {".py": _words_in_python, ".html": _words_in_page}


def template() -> Catalog:
    found = Catalog(project="gearqc", fuzzy=False)
    for words, place in english_words():
        if len(entry := found.add(words).auto_comments) < 2 and place not in entry:
            entry.append(place)
    return found


def read_catalogue(language: str) -> Catalog:
    path = CATALOGUES / f"{language}.po"
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    return read_po(io.StringIO(text), locale=locale_of(language), charset="utf-8")


def main() -> None:
    CATALOGUES.mkdir(exist_ok=True)
    for language in LANGUAGES:
        found = read_catalogue(language)
        found.update(template(), no_fuzzy_matching=True)
        for entry in found:
            entry.flags -= {"python-format", "python-brace-format"}
        write_po(text := io.BytesIO(), found, width=0, omit_header=True, ignore_obsolete=True)
        header = (
            "# Translated by a language model. docs/languages.md says how to correct it.\n"
            f'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\nPlural-Forms: {found.plural_forms}\\n"\n\n'
        )
        (CATALOGUES / f"{language}.po").write_bytes(header.encode() + text.getvalue().rstrip() + b"\n")
        lacking = [entry for entry in found if entry.id and not all(entry.string or [""])]
        print(f"{language}: {len(found)} entries, {len(lacking)} to translate")


if __name__ == "__main__":
    main()
