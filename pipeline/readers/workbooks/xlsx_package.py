"""The files within an XLSX: where its worksheets lie, and what its cell styles show."""

import io
import posixpath
import re
import zipfile
from urllib.parse import unquote
from xml.sax.saxutils import quoteattr

from pipeline.readers.text import xml
from pipeline.readers.text.decoding import decode
from pipeline.readers.workbooks.number_formats import BUILT_IN_FORMATS, unit_shown

BOOK, _RELATIONS, _STYLES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"
#: As Excel lists a macro module.
_SHEET_WITHOUT_FILE = re.compile(rb"""<(?:\w+:)?sheet\s[^<>]*?:id=(?:""|'')[^<>]*?(?:/>|>\s*</[\w:]+>)""")
_EMPTY_EXTENT = re.compile(rb"""<(?:\w+:)?dimension\s+ref=(?:""|'')\s*(?:/>|>\s*</[\w:]+>)""")
_EXTENT_WITHIN_BYTES = 8192


def parsed(archive: zipfile.ZipFile, member: str) -> xml.Element:
    return xml.parse(decode(archive.read(member))[0])


def members_by_id(archive: zipfile.ZipFile) -> dict[str, str]:
    """The files that the workbook refers to. A reference is a URL, and its letter case does not count."""
    names = {name.casefold(): name for name in archive.namelist()}
    found = {}
    for relation in parsed(archive, _RELATIONS).children:
        target = relation.attributes.get("Target", "").replace("\\", "/")
        path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        if name := names.get(path.casefold()) or names.get(unquote(path).casefold()):
            found[relation.attributes["Id"]] = name
    return found


def units_by_style(archive: zipfile.ZipFile) -> dict[str, str]:
    """Of the cell styles whose number format shows a unit, by the number that a cell names."""
    if _STYLES not in archive.namelist():
        return {}
    styles = parsed(archive, _STYLES)
    listed = {child.name: [one.attributes for one in child.children] for child in styles.children}
    formats = BUILT_IN_FORMATS | {
        one.get("numFmtId", ""): one.get("formatCode", "") for one in listed.get("numFmts", ())
    }
    units = (unit_shown(formats.get(one.get("numFmtId", ""), "")) for one in listed.get("cellXfs", ()))
    return {str(number): unit for number, unit in enumerate(units) if unit}


def in_usual_form(archive: zipfile.ZipFile) -> bytes | None:
    """A copy without what is valid but stops Calamine; None if there is no such thing."""
    members, changed = members_by_id(archive), dict[str, bytes]()
    if _SHEET_WITHOUT_FILE.search(book := archive.read(BOOK)):
        changed[BOOK] = _SHEET_WITHOUT_FILE.sub(b"", book)
    relations = [relation.attributes for relation in parsed(archive, _RELATIONS).children]
    relations = [one for one in relations if one["Id"] in members]
    if any(members[one["Id"]] not in (one["Target"][1:], f"xl/{one['Target']}") for one in relations):
        changed[_RELATIONS] = _relations_file(
            [one | {"Target": f"/{members[one['Id']]}"} for one in relations]
        )
    for member in members.values():
        with archive.open(member) as stream:
            if _EMPTY_EXTENT.search(stream.read(_EXTENT_WITHIN_BYTES)):
                changed[member] = _EMPTY_EXTENT.sub(b"", archive.read(member), count=1)
    if not changed:
        return None
    with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in dict.fromkeys(archive.namelist()):
            target.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _relations_file(relations: list[dict[str, str]]) -> bytes:
    written = (" ".join(f"{key}={quoteattr(text)}" for key, text in one.items()) for one in relations)
    return f"<Relationships>{''.join(f'<Relationship {one}/>' for one in written)}</Relationships>".encode()
