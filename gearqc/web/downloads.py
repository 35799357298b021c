"""Reports, certificates and gauge files to save."""

from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter
from fastapi.responses import Response

from db.read.queries import load_gear_record
from db.releases import Wanted
from gearqc.web.page_language import TheLanguage
from gearqc.web.site import TheSite, safe_file_name
from pipeline.core.language import ENGLISH
from pipeline.core.messages import gear_name
from pipeline.core.serials import BatchSerials
from pipeline.reports.render.forms import render_gear

_BYTES = "application/octet-stream"
MEDIA_TYPES = {
    "html": "text/html",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "dfq": _BYTES,
}

router = APIRouter(include_in_schema=False)


@router.get("/download")
def download(
    site: TheSite,
    language: TheLanguage,
    part: str,
    batch: str,
    form: Literal["html", "pdf", "xlsx", "dfq"],
    serial: str | None = None,
    certificate: bool = False,
    as_released: bool = False,
    with_english: bool = False,
    number: str | None = None,
) -> Response:
    gear_named = ""
    if serial is None:
        second = ENGLISH if with_english and not language.is_english else None
        data = site.document(part, batch, Wanted(form, language, certificate, as_released, number, second))
    else:
        with site.database.reading() as connection:
            gear = load_gear_record(connection, part, batch, serial)
        data = render_gear(gear, form, site.job.letterhead, language)
        gear_named = language.word(gear_name(serial, BatchSerials(lambda: gear.serials)))
    words = (
        part,
        batch,
        gear_named,
        "certificate" if certificate else "",
        number,
        "as signed" if as_released else "",
    )
    return attachment(data, f"{' '.join(filter(None, words))}.{form}", MEDIA_TYPES[form])


@router.get("/source")
def source(site: TheSite, sha256: str) -> Response:
    """A gauge file may be a web page with scripts in it, so it goes out as plain bytes, whatever its name."""
    found = site.source(sha256)
    return attachment(found.data, found.name, _BYTES)


def attachment(data: bytes, name: str, media_type: str) -> Response:
    return Response(data, media_type=media_type, headers=to_be_saved_as(name))


def to_be_saved_as(name: str) -> dict[str, str]:
    """The header that says so."""
    safe = safe_file_name(name.replace("/", "_").replace("\\", "_"))
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(safe)}"}
