"""Commands that keep running."""

from contextlib import suppress
from typing import Annotated

from typer import Option

from gearqc.api.files import ingest_job
from gearqc.cli import options as o
from gearqc.cli import output


def serve(
    db: o.Db = None,
    parts: o.Parts = None,
    reports: o.Reports = None,
    host: Annotated[str, Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, Option(help="0 picks a free one.")] = 8000,
    token: Annotated[
        str | None, Option(help="Better set as GEARQC_TOKEN, which other users cannot see.")
    ] = None,
) -> None:
    """Serve the shop-floor pages and their JSON API.

    Example: gearqc serve --parts sample_measurements/parts
    """
    from gearqc.settings import load_settings
    from gearqc.web import app
    from gearqc.web.guard import Guard

    settings = load_settings()
    guard = Guard(token or settings.token.get_secret_value(), settings.upload_mb)
    with suppress(KeyboardInterrupt):
        app.serve(ingest_job([], parts, db, reports or True, {}), guard, host, port, output.say)
