"""`gearqc notify`."""

from typing import Annotated

from typer import Exit, Option

from gearqc.cli import options as o
from gearqc.cli import output
from pipeline.core.errors import GearqcError


def notify(
    test: Annotated[bool, Option("--test", help="Send a test message to each channel instead.")] = False,
    db: o.Db = None,
) -> None:
    """Send the notices that are due.

    Example: gearqc notify --test
    """
    from db.connection import opened
    from flows.notify.delivery import deliver_notices, send_test
    from gearqc.settings import load_settings

    settings = load_settings()
    if not settings.notify.channels:
        raise GearqcError("no channel is set; add urls, webhook or mail under [notify] in gearqc.toml")
    if test:
        output.say_all("warning", settings.notify.warnings)
        found = {name: one.fault or one.warning for name, one in send_test(settings.notify).items()}
        faults = [f"{name}: {fault}" for name, fault in found.items() if fault]
        output.say_all("delivered", [name for name, fault in found.items() if not fault])
    else:
        with opened(settings.database(db)) as database:
            faults = deliver_notices(database, settings.notify)
    output.say_all("error", faults)
    if faults:
        raise Exit(output.UNUSABLE)
