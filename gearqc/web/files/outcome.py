"""What a lesson would come to, as it is shown before saving."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gearqc.web.files import verdicts
from gearqc.web.files.trial import Trial
from gearqc.web.files.unseen import batches_losing_holds
from gearqc.web.visitors import Visitor
from pipeline.core import vocabulary
from pipeline.core.characteristics import MM
from pipeline.core.messages import Text, compose, joined, say, say_count
from pipeline.release.checking import check_graded
from pipeline.reports.blocks import Banner, Note
from pipeline.reports.documents.status import batch_title

_LISTED = 10


def outcome_blocks(trial: Trial, visitor: Visitor) -> Iterator[Any]:
    """The warnings come first, since the verdicts below them may be too good."""
    if trial.other_units:
        yield _units_banner(trial)
    if trial.newly_failed:
        yield _newly_failed_banner(trial)
    if trial.hidden:
        yield _hidden_banner(trial)
    if trial.unseen:
        yield _unseen_banner(trial)
    results = check_graded([trial.after.graded])
    counts = verdicts.counts_banner(results, [say("Nothing is saved yet.")])
    is_too_good = counts.tone == "pass" and bool(
        trial.own.hidden or trial.own.other_units or trial.newly_failed
    )
    yield replace(counts, tone="incomplete") if is_too_good else counts
    yield from verdicts.remarks_blocks(results, visitor, lambda _: "")
    if not trial.own.hidden:  # or they would be called ready, and be held on saving
        yield from verdicts.batches_blocks(results.batches, False)
    yield from verdicts.gears_blocks(results, in_short=True)
    if trial.others:
        names = [one.before.opened.name for one in trial.others]
        yield Note(say("These stored files are read again too: {files:10}.", files=names))


def _units_banner(trial: Trial) -> Banner:
    lines = [
        say(
            "The values of {name!q} look like {other}. Read as {unit}, even a bad gear would pass.",
            name=name,
            other=other,
            unit=vocabulary.unit(trial.lesson.units[name]),
        )
        for name, other in trial.other_units.items()
    ]
    if MM in trial.other_units.values():
        lines.append(say("If you save it so, later files that look like mm are not refused either."))
    return Banner("fail", say("This unit may be wrong"), lines)


def _newly_failed_banner(trial: Trial) -> Banner:
    titles = [batch_title(*key) for key in trial.newly_failed]
    advice = say(
        "If the gauge has changed its unit, do not save. Give the new unit on a file that has it. "
        "If you are on such a file, send it under a name that this profile does not fit, and give the unit there."
    )
    return Banner("fail", say("Stored values fail in this unit: {batches:clauses}", batches=titles), [advice])


def _hidden_banner(trial: Trial) -> Banner:
    failures = [
        compose("{} ({}, {})", one.what, file, say("line {line}", line=one.line))
        for file, one in trial.hidden
    ]
    title = say_count(
        "This takes away {count:,} failure", "This takes away {count:,} failures", len(failures)
    )
    return Banner(
        "fail",
        title,
        [
            joined(say("; "), failures[:_LISTED]),
            say(
                "If you save, the failures go on record and hold their batch until someone voids them. "
                "Later files will not show such failures at all."
            ),
        ],
    )


def _unseen_banner(trial: Trial) -> Banner:
    lines: list[Text] = [
        say("Bad news there will hold no batch, in this file or in later ones. Saving takes a reason.")
    ]
    if losing := batches_losing_holds(trial.site, trial.rereadings):
        titles = [batch_title(*key) for key in losing]
        lines.append(say("These stored batches may lose a hold: {batches:clauses}.", batches=titles))
    return Banner("incomplete", say("This will go unseen: {names:10}", names=trial.unseen), lines)
