"""Take a value that is typed at the bench."""

from dataclasses import dataclass, replace

from fastapi.responses import RedirectResponse, Response

from db.bench import enter_value
from db.write.store import Stored
from gearqc.web.bench_measuring import measuring_page, terms_of
from gearqc.web.bench_place import Place
from gearqc.web.layout import as_sentence
from gearqc.web.site import Site
from gearqc.web.visitors import Visitor
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Message, Text, message, say
from pipeline.grading.typed import GROUPS, Check, Typed, check_like, possible_checks
from pipeline.parts.catalogue import Catalogue
from pipeline.parts.plan import InspectionPlan
from pipeline.reports.blocks import Banner


@dataclass(frozen=True)
class Entry:
    """What was typed, by whom and where."""

    site: Site
    visitor: Visitor
    place: Place
    plan: InspectionPlan
    catalogue: Catalogue
    key: str
    text: str
    is_confirmed: bool

    def check_named(self, key: str) -> Check | None:
        return next((one for one in possible_checks(self.plan) if one.key == key), None)

    def as_value_of(self, check: Check | None) -> Typed:
        place = self.place
        if not check or not place.batch:
            raise GearqcError(
                say("the part file has changed; check what is asked for, and type the value again")
            )
        groups = {per: place.group(per) for per in GROUPS if place.group(per)}
        by = self.visitor.signs_as(place.by)
        return Typed(
            self.key, place.batch, place.serial, check, self.text, by, place.stage, place.gauge, groups
        )

    def as_asked(self, key: str) -> Typed:
        """The part may have lost that characteristic since the page asked for it."""
        if check := self.check_named(key):
            return self.as_value_of(check)
        return replace(self.as_value_of(check_like(self.plan, self.text)), asked_as=key)

    def follow_up(self, stored: Stored | None) -> None:
        if stored:
            self.site.follow_up.after([*stored.batch_ids, *stored.other_batch_ids], self.plan.name)


def keep_apart(value: str) -> Message:
    return say(
        "{value} may be a bad gear's value, so keep that gear apart. "
        "The batch is on hold until an engineer has looked.",
        value=value,
    )


def take_value(entry: Entry, check: str, terms: str) -> Response:
    """`check` and `terms` are those of the page that asked for it."""
    site, plan = entry.site, entry.plan
    objection = None if terms in ("", terms_of(plan, entry.visitor)) else message("bench.terms_changed")
    try:
        typed = entry.as_asked(check) if terms else entry.as_value_of(entry.check_named(check))
        with site.database.writing() as connection:
            entered = enter_value(
                connection,
                typed,
                plan,
                entry.catalogue,
                entry.is_confirmed,
                site.job.notify.channels,
                objection,
            )
    except TransientError:
        raise
    except GearqcError as error:
        return _not_stored(entry, error.message)
    entry.follow_up(entered.stored)
    if entered.refusal:
        return _not_stored(entry, entered.refusal, keep_apart(entry.text))
    return RedirectResponse(replace(entry.place, serial=entered.serial).address(last=entered.key), 303)


def _not_stored(entry: Entry, why: Message, *more: Text) -> Response:
    banner = Banner("incomplete", say("Not stored: {value}", value=entry.text), [as_sentence(why), *more])
    return measuring_page(entry.site, entry.visitor, entry.place, entry.plan, banner)
