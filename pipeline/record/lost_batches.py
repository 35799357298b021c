"""The batches that a file had rows of, and its new version has not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.core.columns import Array, group_ids, join_columns, map_text, rows_by_group
from pipeline.core.messages import message
from pipeline.core.serials import is_made_up
from pipeline.grading.files import GradedFile
from pipeline.grading.remarks import Kind, Remark
from pipeline.record.facts import Arrival, Facts, State

_BATCH_LOST = "record.batch_lost"
#: The key of a statement whose text is the name under which a file now gives the batch's rows.
RENAMED = "renamed"
#: Its counterpart under that name, whose text is the earlier name.
RENAMED_FROM = "renamed_from"


def attach_refusal_to_earlier_batches(graded: GradedFile, earlier: Sequence[tuple[str, str]]) -> GradedFile:
    """For a file that can no longer be read. `earlier` has the part and name of its previous version's batches."""
    if graded.readings is not None or not earlier or not graded.remarks:
        return graded
    own = [refusal for refusal in graded.remarks if refusal.batch]
    attached = [graded.remarks[0]._replace(part=part, batch=batch) for part, batch in earlier]
    return replace(graded, remarks=list(dict.fromkeys([*own, *attached])))


def with_lost_batches_held(graded: GradedFile, facts: Facts, arrival: Arrival) -> GradedFile:
    """For a file that has grown, or has no usable row, and no longer names a batch that it did.

    It was read with other options, and the new rows may be that batch's.
    """
    if graded.readings is None or arrival.file_id not in facts.files:
        return graded
    has_no_usable_row = not len(graded.readings) and any(r.kind == Kind.ROW for r in graded.remarks)
    if arrival.is_reread:
        earlier = _batches_held(facts, arrival.file_id)
    elif graded.extends or has_no_usable_row:
        earlier = _batches_measured(facts, arrival.file_id) + _batches_held(facts, arrival.file_id)
    else:
        return graded
    lost = [
        Remark(graded.source, message(_BATCH_LOST, part=part, batch=batch), part=part, batch=batch)
        for part, batch in dict.fromkeys(earlier)
        if (part, batch) not in graded.batches
    ]
    return replace(graded, remarks=[*graded.remarks, *lost]) if lost else graded


def renamed_batches(facts: Facts, lost: Array, incoming: pd.DataFrame) -> Iterator[tuple[str, str, str, str]]:
    """A statement for each batch of whose lost readings the file now gives most under another name.

    A gauge that replaces its file with the next batch's loses them too, but gives other values.
    """
    if not len(lost) or not len(incoming):
        return
    both = [facts.readings.take(lost), incoming]
    serials = map_text(join_columns(both, "serial"), lambda serial: "" if is_made_up(serial) else serial)
    same, _ = group_ids(
        serials, *(join_columns(both, n) for n in ("characteristic", "measured_at", "raw_value"))
    )
    parts, names = join_columns(both, "part"), join_columns(both, "batch")
    batches, _ = group_ids(parts, names)
    new = np.arange(len(lost), len(same))
    for rows in rows_by_group(batches[: len(lost)]):
        elsewhere = new[(batches[new] != batches[rows[0]]) & np.isin(same[new], same[rows])]
        if 2 * np.isin(same[rows], same[elsewhere]).sum() > len(rows):
            yield parts[rows[0]], names[rows[0]], RENAMED, names[elsewhere[0]]
            if parts[rows[0]] == parts[elsewhere[0]]:
                yield parts[rows[0]], names[elsewhere[0]], RENAMED_FROM, names[rows[0]]


def _batches_measured(facts: Facts, file_id: int) -> list[tuple[str, str]]:
    rows = facts.readings_in(file_id)
    gears = facts.gears_with(rows[facts.column("state")[rows] != State.VOID])
    return [facts.gears[gear][:2] for gear in np.flatnonzero(gears).tolist()]


def _batches_held(facts: Facts, file_id: int) -> list[tuple[str, str]]:
    """Those that an earlier version lost, and that it still holds."""
    standing = (s.remark for s in facts.remarks if s.file_id == file_id and s.stands and not s.dropped_at)
    return [(remark.part, remark.batch) for remark in standing if remark.message.code == _BATCH_LOST]
