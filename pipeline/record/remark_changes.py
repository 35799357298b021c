"""What a file or regrade changes among the stored remarks: which are new or gone, and which it corrects."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence

from pipeline.grading.files import GradedFile
from pipeline.grading.remarks import Kind, Remark
from pipeline.record.decisions import void_remarks
from pipeline.record.facts import Arrival, Facts, StoredRemark
from pipeline.record.new_rows import NewRows


def new_remarks(
    graded: GradedFile, facts: Facts, arrival: Arrival, replaced: Container[tuple[str, str]]
) -> list[Remark]:
    """The file's remarks, without those that it had before and those that were voided.

    In the batches whose sheet it has `replaced`, what was signed for may be about another gear now.
    """
    voided = void_remarks(facts.decisions)

    def is_known(stored: StoredRemark) -> bool:
        is_own = stored.file_id == arrival.file_id
        remark = stored.remark
        is_in_doubt = (remark.part, remark.batch) in replaced and not remark.is_timed
        if is_in_doubt and (stored.id in voided or remark.kind == Kind.GAUGE_SAYS_FAIL):
            return False
        if stored.id not in voided:
            return is_own and not stored.dropped_at
        if arrival.is_move:
            return False
        # In another file, only the same bytes or a time of day show that it is the same row.
        return is_own or remark.source.sha256 == graded.source.sha256 or remark.is_timed

    return remarks_not_in(graded.remarks, filter(is_known, facts.remarks))


def remarks_not_in(remarks: Sequence[Remark], stored: Iterable[StoredRemark]) -> list[Remark]:
    return [remarks[place] for place in _unmatched(remarks, (one.remark for one in stored))]


def _stored_not_in(stored: Sequence[StoredRemark], remarks: Iterable[Remark]) -> list[StoredRemark]:
    return [stored[place] for place in _unmatched([one.remark for one in stored], remarks)]


def _unmatched(remarks: Sequence[Remark], others: Iterable[Remark]) -> list[int]:
    """The places of the remarks that are left over when equal ones pair off one to one."""
    left = Counter(other.identity for other in others)
    places = []
    for place, remark in enumerate(remarks):
        if left[remark.identity]:
            left[remark.identity] -= 1
        else:
            places.append(place)
    return places


def changed_remarks(
    graded: GradedFile, facts: Facts, arrival: Arrival, rows: NewRows, is_same_sheet: bool
) -> list[StoredRemark]:
    """The stored remarks that are dropped or corrected from now on, each in its new state."""
    own = [stored for stored in facts.remarks if stored.file_id == arrival.file_id and not stored.dropped_at]
    dropped = {s.id for s in _stored_not_in(own, graded.remarks) if _could_show(graded, arrival, s.remark)}
    changed = []
    for stored in facts.remarks:
        if stored.id in dropped:
            corrected = stored.corrected or _corrects_own(graded, arrival, stored.remark, rows, is_same_sheet)
            changed.append(stored._replace(dropped_at=arrival.entry, corrected=corrected))
        elif not stored.corrected and _corrects_other(graded, stored.remark, rows):
            changed.append(stored._replace(corrected=True))
    return changed


def _could_show(graded: GradedFile, arrival: Arrival, remark: Remark) -> bool:
    """The file was read far enough to give this remark again, had its cause stayed."""
    if remark.kind == Kind.FILE:
        return bool(graded.source.sha256)
    if graded.readings is None:
        return False
    needs_part_file = remark.has_gear or not remark.is_refusal
    return not (needs_part_file and arrival.is_reread and not graded.plans)


def _corrects_own(
    graded: GradedFile, arrival: Arrival, remark: Remark, rows: NewRows, is_same_sheet: bool
) -> bool:
    """Of a remark that the file has just lost. Deleting a cell that could have failed corrects nothing."""
    is_same_sheet = is_same_sheet or arrival.is_reread
    if remark.kind == Kind.FILE:
        return arrival.is_reread or bool(graded.extends) or not _has_left_batch(graded, remark)
    if (remark.part, remark.name) in graded.ignored:
        return True
    if remark.kind == Kind.GAUGE_SAYS_FAIL:
        return arrival.is_reread and rows.has_remark_like(remark)
    if remark.kind == Kind.DOUBT:
        return is_same_sheet
    if remark.kind == Kind.NOT_UNDERSTOOD:
        # Where the bytes are the same, a person has said what the column is.
        is_explained = arrival.is_reread and (remark.part, remark.batch) in graded.batches
        return is_explained or rows.has_remark_like(remark) or rows.has_value_of(remark)
    if remark.has_gear and rows.has_reading_for(remark):
        return False  # the reading in its place fills the gap, for as long as that reading is not void
    if rows.has_value_of(remark):
        return True
    was_empty = remark.message.code == "number.empty" or (remark.value is None and not remark.characteristic)
    return is_same_sheet and (was_empty or rows.has_replacement_on_line(remark))


def _has_left_batch(graded: GradedFile, remark: Remark) -> bool:
    """The next batch's file says nothing of what the refused one held."""
    named = {name for _, name in graded.batches} | {one.batch for one in graded.remarks}
    return bool(remark.batch) and remark.batch not in named


def _corrects_other(graded: GradedFile, remark: Remark, rows: NewRows) -> bool:
    """Of a remark that another file gave, or that this one still has or lost earlier."""
    if remark.kind == Kind.SET_UP or remark.is_query:
        return False
    if remark.kind == Kind.FILE:
        is_read = graded.readings is not None and not any(r.kind == Kind.FILE for r in graded.remarks)
        return is_read and remark.source.sha256 == graded.source.sha256
    if (remark.part, remark.name) in graded.ignored:
        return True
    # A refused cell of a known gear is a gap, which `gaps` fills; the gauge's NG takes a signature.
    if remark.kind == Kind.GAUGE_SAYS_FAIL or (remark.has_gear and remark.characteristic):
        return False
    return rows.has_usable_copy_of(remark)


def with_regrade_refusals(
    remarks: Sequence[StoredRemark], refusals: Sequence[Remark], entry: int, first_id: int
) -> list[StoredRemark]:
    """The remarks, in which a regrade's refusals take the place of earlier regrades'."""
    earlier = [stored for stored in remarks if stored.remark.kind == Kind.SET_UP and not stored.corrected]
    gone = {stored.id for stored in _stored_not_in(earlier, refusals)}
    new = enumerate(remarks_not_in(refusals, earlier), first_id)
    return [
        *(stored._replace(corrected=True) if stored.id in gone else stored for stored in remarks),
        *(StoredRemark(number, refusal, entry, entry) for number, refusal in new),
    ]
