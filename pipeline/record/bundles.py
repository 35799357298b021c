"""Add a bundle of files whose gears are all new. Each file has an entry of its own, in order."""

from dataclasses import replace

import numpy as np

from pipeline.core.columns import coded
from pipeline.core.verdicts import Verdict
from pipeline.grading.bundles import Bundle
from pipeline.record.arrival import Addition, with_file
from pipeline.record.difference import compare
from pipeline.record.facts import Arrival, Facts


def bundle_addition(bundle: Bundle, first: Arrival) -> Addition | None:
    """None if it gives a warning, which must name its own file and gears."""
    place, sources = bundle.file_of_reading, [file.source for file in bundle.files]
    entries = first.entry + place.astype(np.int32)
    readings = bundle.readings.assign(
        file=coded(place, [source.name for source in sources]),
        path=coded(place, [source.path for source in sources]),
        sha256=coded(place, [source.sha256 for source in sources]),
        entry=entries,
        file_id=entries,
        failed_at=np.where(bundle.readings["verdict"].to_numpy() == Verdict.FAIL, entries, np.int32(0)),
    )
    addition = with_file(Facts(), compare(Facts(), replace(bundle.as_one, readings=readings), first))
    if addition.warnings:
        return None
    files = {entry: [source] for entry, source in enumerate(sources, first.entry)}
    facts = replace(addition.settled.facts, files=files, stored_at=dict.fromkeys(files, first.stored_at))
    return replace(addition, settled=addition.settled._replace(facts=facts))
