"""What a lesson takes out of gearqc's sight, and the holds that would go with it."""

from collections.abc import Iterator, Sequence

from db.read.names import NotFoundError
from gearqc.web.files.opened import Reading
from gearqc.web.files.rereading import Rereading, names_left_out
from gearqc.web.files.roles import ROLES
from gearqc.web.site import Site
from pipeline.core import vocabulary
from pipeline.core.columns import is_blank, labels_in, look_up
from pipeline.core.messages import Text, say
from pipeline.grading.remarks import Kind
from pipeline.readers.places import parse_place
from pipeline.readers.tables.verdicts import is_good_word, is_verdict
from pipeline.release.batch import BatchKey
from pipeline.release.checking import check_graded
from pipeline.release.codes import Code

#: Without these, bad news is missed, or gears of another stage fill the sample.
_WATCHED = ("verdict", "excess", "stage")
#: No lesson lifts these.
_OF_FAILURES = (Code.GEAR_FAILED, Code.GAUGE_SAYS_FAIL, Code.FAILURE_DISPLACED)


def unseen_in(one: Rereading) -> Iterator[Text]:
    """Names and places that stop being a characteristic, a verdict, a stage, or numbers that hold the batch."""
    watched = {name for reading in one.other_readings for name in _watched_names(reading)}
    for name in one.changed_names:
        meaning = one.lesson.columns[name]
        former = one.earlier.columns.get(name) or ("verdict" if is_verdict(name) else vocabulary.role(name))
        is_taken_away = name in watched and meaning in ROLES and meaning not in ("value", "verdict")
        is_replaced = former in _WATCHED and meaning not in (former, "value")
        if meaning == vocabulary.IGNORE or is_taken_away or (is_replaced and not _is_usual(name, meaning)):
            yield name
    yield from (name for name in names_left_out(one.after) if name not in names_left_out(one.before))
    if one.lesson.has_layout:
        places = one.lesson.ignored_places - one.earlier.ignored_places
        places |= {place for place in one.lesson.places_of(*ROLES) if f"{place}:{place}" in watched}
        places |= one.earlier.places_of(*_WATCHED) - one.lesson.places_of(*_WATCHED)
        yield from map(_in_words, sorted(places))


def _is_usual(name: str, meaning: str) -> bool:
    """It is left to gearqc, which watches it by its name."""
    return not meaning and (is_verdict(name) or vocabulary.role(name) in _WATCHED)


def _watched_names(reading: Reading) -> Iterator[str]:
    graded, file = reading.graded, reading.read.file
    yield from (one.name for one in graded.remarks if one.kind in (Kind.NOT_UNDERSTOOD, Kind.GAUGE_SAYS_FAIL))
    if graded.readings is not None:
        yield from labels_in(graded.readings["name"])
    if file:
        rows = file.readings
        # A column of OK is a verdict under any heading.
        is_read = ~is_blank(rows["characteristic"]) | look_up(rows["refusal"], is_good_word)
        yield from labels_in(rows["name"].array[is_read])


def _in_words(text: str) -> Text:
    place = parse_place(text)
    if place.is_cell:
        return text
    return say("column {column}", column=text) if place.row is None else say("row {row}", row=text)


def batches_losing_holds(site: Site, rereadings: Sequence[Rereading]) -> list[BatchKey]:
    """Stored ones with a hold to which these files give less cause than they did, or none."""
    stored = [one for one in rereadings if one.before.opened.entry]
    now, later = _holds([one.before for one in stored]), _holds([one.after for one in stored])
    return [
        key
        for key, holds in now.items()
        if (codes := {code for code, _ in holds - later.get(key, set())}) and codes & _stored_holds(site, key)
    ]


def _holds(readings: list[Reading]) -> dict[BatchKey, set[tuple[str, str]]]:
    return {
        (status.part, status.batch): {(h.code, h.text) for h in status.holds if h.code not in _OF_FAILURES}
        for status in check_graded(reading.graded for reading in readings).batches
    }


def _stored_holds(site: Site, key: BatchKey) -> set[str]:
    try:
        return {hold["code"] for hold in site.status(*key)["holds"]}
    except NotFoundError:
        return set()
