"""Take a serial, a cavity or the like at the bench. A gauge may have sent a value in its place."""

from dataclasses import replace

from fastapi.responses import RedirectResponse, Response

from db.bench import batch_id_of, is_expected_serial, known_serial, note_unasked
from gearqc.web.bench_entry import Entry, keep_apart
from gearqc.web.bench_measuring import measuring_page
from gearqc.web.bench_place import NOT_KNOWN
from gearqc.web.bench_queries import CONFIRM
from pipeline.core import vocabulary
from pipeline.core.errors import GearqcError, TransientError
from pipeline.core.messages import Text, say
from pipeline.core.serials import plain_serial
from pipeline.grading.typed import GROUPS, Check, is_like_a_reading, is_likely_failure
from pipeline.release.evidence import per_name
from pipeline.reports.blocks import Banner

_RETYPE = say("Type the right one. Or type {sign} to take it as it is.", sign=CONFIRM)


def take_name(entry: Entry, per: str, next_check: str, queried: str) -> Response:
    """`per` is the group that was asked for, if any, and `queried` what the page asked about."""
    site, plan, place = entry.site, entry.plan, entry.place
    name, check = vocabulary.tidy(entry.text), entry.check_named(next_check)
    if per in GROUPS:
        doubt, there = _doubt_about_group(entry, per, name, check), place.with_groups({per: name})
    else:
        with site.database.reading() as connection:
            name = known_serial(connection, batch_id_of(connection, plan.name, place.batch), name)
        doubt, there = _doubt_about_serial(entry, name, check), place.with_gear(name)
    if entry.is_confirmed:
        return RedirectResponse(there.address(), 303)

    unasked = [entry.text] if is_like_a_reading(name) and doubt else []
    # A whole number may well be a name, so it counts as a value only once it is passed over.
    if queried != entry.text and vocabulary.tidy(queried).isdigit():
        unasked.append(queried)
    warnings = [keep_apart(text) for text in unasked if _note_if_failing(replace(entry, text=text), check)]
    if doubt:
        title = say("Not stored: is {value} right?", value=entry.text)
        banner = Banner("uncertain", title, [doubt, _RETYPE, *warnings])
        return measuring_page(site, entry.visitor, place, plan, banner, queried=entry.text)
    if warnings:
        banner = Banner("uncertain", say("Not stored: {value}", value=queried), warnings)
        return measuring_page(site, entry.visitor, there, plan, banner)
    return RedirectResponse(there.address(), 303)


def _doubt_about_serial(entry: Entry, serial: str, check: Check | None) -> Text:
    doubt = say("It looks like a reading, and a serial is wanted.")
    if is_like_a_reading(serial):
        return doubt
    if not (serial.isdigit() and _would_fail(entry, check)):
        return ""
    with entry.site.database.reading() as connection:
        typed = replace(entry.as_value_of(check), serial=serial)
        return "" if is_expected_serial(connection, entry.plan.name, typed) else doubt


def _doubt_about_group(entry: Entry, per: str, name: str, check: Check | None) -> Text:
    """A slip makes a group of its own, which then needs a sample too."""
    listed = list(dict.fromkeys(group for need in entry.plan.needs if need.per == per for group in need.of))
    if name in ("", NOT_KNOWN) or plain_serial(name) in map(plain_serial, listed):
        return ""
    if is_like_a_reading(name) or (name.isdigit() and _would_fail(entry, check)):
        return say("It looks like a reading, and the {group} is wanted.", group=per_name(per))
    return say("The control plan lists only {names}.", names=listed) if listed else ""


def _would_fail(entry: Entry, check: Check | None) -> bool:
    try:
        return is_likely_failure(entry.as_value_of(check), entry.plan, entry.catalogue)
    except TransientError:
        raise
    except GearqcError:  # it is no value of that characteristic
        return False


def _note_if_failing(entry: Entry, check: Check | None) -> bool:
    if not _would_fail(entry, check):
        return False
    site = entry.site
    with site.database.writing() as connection:
        typed = entry.as_value_of(check)
        stored = note_unasked(connection, typed, entry.plan, entry.catalogue, site.job.notify.channels)
    entry.follow_up(stored)
    return stored is not None
