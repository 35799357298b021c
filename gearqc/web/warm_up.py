"""Work done at the server's start, so that the first visitors need not wait for it."""

import threading
from contextlib import suppress

from sqlalchemy import select

from db import schema
from db.renewing import renew_summaries
from gearqc.web.site import Site
from pipeline.core.errors import GearqcError


def warm_up(site: Site, stop: threading.Event) -> None:
    """A step that fails is left to the page that needs it, which then says why."""

    def name_statuses() -> None:
        with site.database.reading() as connection:
            site.status_names.of(connection, list(connection.scalars(select(schema.batches.c.id))))

    for step in (
        lambda: renew_summaries(site.database, stop.is_set),
        site.needs_action,
        lambda: site.job.catalogue().load_all(),
        name_statuses,
    ):
        if stop.is_set():
            return
        with suppress(GearqcError, OSError):
            step()
