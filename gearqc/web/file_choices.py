"""A batch's files, as a decision's form offers them."""

from collections.abc import Sequence
from pathlib import PurePath

from pipeline.core.columns import labels_in
from pipeline.core.labels import label_of
from pipeline.core.messages import Message, Text, is_typed, say
from pipeline.reports.batch_record import BatchRecord
from pipeline.reports.blocks import figure


def file_choices(record: BatchRecord, paths: Sequence[str]) -> dict[str, Text]:
    """Each value with its label. Typed values come last, each as what it says."""
    remarks, readings = record.status.remarks, record.results.readings
    names = dict.fromkeys([*(remark.source.name for remark in remarks), *labels_in(readings["file"])])
    by_name: dict[str, set[PurePath]] = {}
    for path in map(PurePath, paths):
        by_name.setdefault(path.name, set()).add(path)
    choices: dict[str, Text] = {
        end: end
        for name in names
        if not is_typed(name)
        for end in _told_apart(by_name.get(name) or {PurePath(name)})
    }
    for remark in remarks:
        if is_typed(remark.source.name):
            choices[remark.source.name] = _typed_value(remark.serial, remark.characteristic, remark.value)
    typed = readings[readings["file"].isin(list(filter(is_typed, names)))]
    for name, gear, characteristic, value in typed[
        ["file", "gear", "characteristic", "raw_value"]
    ].to_numpy():
        choices[name] = _typed_value(record.results.gears[gear][2], characteristic, value)
    return choices


def _told_apart(paths: set[PurePath]) -> list[str]:
    """Files of one name, with as few of their folders as make them differ."""
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return sorted(PurePath(*path.parts[-depth:]).as_posix() for path in paths)


def _typed_value(serial: str, characteristic: str, value: float | None) -> Message:
    name, number = label_of(characteristic), figure(value, ".10g")
    return say("typed for gear {serial}: {name} {value}", serial=serial, name=name, value=number)
