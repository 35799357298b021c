"""The batch among whose gears a page tells apart those without serials."""

from collections.abc import Callable
from functools import cache

from fastapi import Request

from db.read.names import NotFoundError
from db.read.serials import serials_as_stored
from gearqc.web.site import Site
from pipeline.core.messages import Text, gear_name
from pipeline.core.serials import BatchSerials


async def note_batch(request: Request) -> None:
    """For the routes whose address or form names a part and a batch."""
    asked = await request.form() if request.method == "POST" else request.query_params
    request.state.batch = str(asked.get("part", "")), str(asked.get("asked_from") or asked.get("batch", ""))


def serials_of_page(request: Request) -> BatchSerials:
    if hasattr(request.state, "batch"):
        return _serials(request.app.state.site, *request.state.batch)
    return BatchSerials()


def gear_namer(site: Site) -> Callable[[str, str, str], Text]:
    """For a list across batches. It takes a part, a batch and a serial."""
    serials = cache(lambda part, batch: _serials(site, part, batch))
    return lambda part, batch, serial: gear_name(serial, serials(part, batch))


def _serials(site: Site, part: str, batch: str) -> BatchSerials:
    def load() -> tuple[str, ...]:
        try:
            with site.database.reading() as connection:
                return serials_as_stored(connection, part, batch)
        except NotFoundError:
            return ()

    return BatchSerials(load)
