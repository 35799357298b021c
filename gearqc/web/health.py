"""For a plant's monitoring. It needs no login, so it names nothing."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse
from sqlalchemy import select

from db import schema
from db.notices import count_due
from gearqc.web.site import TheSite
from pipeline.core.errors import GearqcError
from pipeline.grading.typed import typed_path

router = APIRouter()


@router.get("/health")
def health(site: TheSite) -> JSONResponse:
    """Whether the database answers, when the last file was stored, and how many notices are due. 503 if it does not."""
    entries = schema.entries.c
    latest = select(entries.stored_at).where(
        entries.kind == "ingest", ~entries.path.startswith(typed_path(""))
    )
    try:
        with site.database.reading() as connection:
            last_file = connection.scalar(latest.order_by(entries.id.desc()).limit(1))
            due = count_due(connection, site.job.notify.outboxes)
    except GearqcError:
        return JSONResponse(
            {"database": "unavailable", "last_file_at": None, "undelivered_notices": None}, 503
        )
    return JSONResponse({"database": "ok", "last_file_at": last_file, "undelivered_notices": due})
