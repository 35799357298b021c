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
from pipeline.grading.typed import GROUPS, Typed, is_like_a_reading, is_likely_failure, is_plain_name
from pipeline.release.evidence import per_name
from pipeline.reports.blocks import Banner

_RETYPE = say("Type the right one. Or type {sign} to take it as it is.", sign=CONFIRM)


def take_name(entry: Entry, per: str, next_check: str, queried: str) -> Response:
    """`per` is the group that was asked for, if any, and `queried` what the page asked about."""
    site, plan, place = entry.site, entry.plan, entry.place
    name, as_value = vocabulary.tidy(entry.text), _as_bad_value(entry, next_check)
    if per in GROUPS:
        doubt, there = _doubt_about_group(entry, per, name, as_value), place.with_groups({per: name})
    else:
        with site.database.reading() as connection:
            name = known_serial(connection, batch_id_of(connection, plan.name, place.batch), name)
        doubt, there = _doubt_about_serial(entry, name, as_value), place.with_gear(name)
    if entry.is_confirmed:
        # Cavities and runs may have a point in their names; a serial like 39.55 stays in doubt.
        if as_value and (per in GROUPS or is_plain_name(name)):
            _note(entry, as_value, is_name=True)
        return RedirectResponse(there.address(), 303)

    warnings = []
    is_repeated = queried == entry.text
    if doubt and as_value and not is_repeated:
        _note(entry, as_value)
    if doubt and as_value and not is_plain_name(name):
        warnings.append(keep_apart(entry.text))
    if not is_repeated and is_plain_name(queried) and _as_bad_value(replace(entry, text=queried), next_check):
        warnings.append(keep_apart(queried))
    if doubt:
        title = say("Not stored: is {value} right?", value=entry.text)
        banner = Banner("uncertain", title, [doubt, _RETYPE, *warnings])
        return measuring_page(site, entry.visitor, place, plan, banner, queried=entry.text)
    if warnings:
        banner = Banner("uncertain", say("Not stored: {value}", value=queried), warnings)
        return measuring_page(site, entry.visitor, there, plan, banner)
    return RedirectResponse(there.address(), 303)


def _as_bad_value(entry: Entry, next_check: str) -> Typed | None:
    """None unless it may be a bad gear's value of what is measured next."""
    text = vocabulary.tidy(entry.text)
    if not (next_check and (is_plain_name(text) or is_like_a_reading(text))):
        return None
    try:
        typed = entry.as_asked(next_check)
        if typed.asked_as:  # no limit is left to judge it by
            return None if is_plain_name(text) else typed
        return typed if is_likely_failure(typed, entry.plan, entry.catalogue) else None
    except TransientError:
        raise
    except GearqcError:  # it is no value of that characteristic
        return None


def _doubt_about_serial(entry: Entry, serial: str, as_value: Typed | None) -> Text:
    doubt = say("It looks like a reading, and a serial is wanted.")
    if is_like_a_reading(serial):
        return doubt
    if not as_value:
        return ""
    with entry.site.database.reading() as connection:
        return (
            "" if is_expected_serial(connection, entry.plan.name, replace(as_value, serial=serial)) else doubt
        )


def _doubt_about_group(entry: Entry, per: str, name: str, as_value: Typed | None) -> Text:
    """A slip makes a group of its own, which then needs a sample too."""
    listed = list(dict.fromkeys(group for need in entry.plan.needs if need.per == per for group in need.of))
    if name in ("", NOT_KNOWN) or plain_serial(name) in map(plain_serial, listed):
        return ""
    if is_like_a_reading(name) or as_value:
        return say("It looks like a reading, and the {group} is wanted.", group=per_name(per))
    return say("The control plan lists only {names}.", names=listed) if listed else ""


def _note(entry: Entry, typed: Typed, is_name: bool = False) -> None:
    site = entry.site
    with site.database.writing() as connection:
        stored = note_unasked(
            connection, typed, entry.plan, entry.catalogue, site.job.notify.channels, is_name
        )
    entry.follow_up(stored)
