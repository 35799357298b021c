"""The batch among whose gears a page tells apart those without serials."""

from collections.abc import Callable
from functools import cache, partial

from fastapi import Request

from db.read.names import NotFoundError
from db.read.serials import serials_as_stored
from gearqc.web.site import Site
from pipeline.core.language import Language
from pipeline.core.messages import English, Message, Text
from pipeline.core.serials import BatchSerials


async def note_batch(request: Request) -> None:
    """For the routes whose address or form names a part and a batch."""
    asked = await request.form() if request.method == "POST" else request.query_params
    request.state.batch = str(asked.get("part", "")), str(asked.get("asked_from") or asked.get("batch", ""))


def serials_of_page(request: Request) -> BatchSerials:
    if hasattr(request.state, "batch"):
        return _serials(request.app.state.site, *request.state.batch)
    return BatchSerials()


class _OfBatch(Message):
    def said_in(self, language: Language) -> str:
        return super().said_in(language.among(self.get("among")))


def batch_wording(site: Site) -> Callable[[str, str, Text], Text]:
    """For a list across batches. Given a part, a batch and a text, it names gears as that batch's page does."""
    serials = cache(partial(_serials, site))

    def of_batch(part: str, batch: str, text: Text) -> Text:
        if not isinstance(text, Message | English):
            return text
        return _OfBatch("", (("0", text), ("among", serials(part, batch))), "{}")

    return of_batch


def _serials(site: Site, part: str, batch: str) -> BatchSerials:
    def load() -> tuple[str, ...]:
        try:
            with site.database.reading() as connection:
                return serials_as_stored(connection, part, batch)
        except NotFoundError:
            return ()

    return BatchSerials(load)
