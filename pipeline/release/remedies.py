"""What to do about a hold: advice for any reader, and apart from it the commands for a terminal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pipeline.core.messages import Message, message
from pipeline.core.text import as_argument
from pipeline.release.actions import ACTIONS
from pipeline.release.bad_news import Item
from pipeline.release.codes import Code
from pipeline.release.options import BY, CHARACTERISTIC, DROPPED, FILE, HOLD, LINE, REASON, SERIAL, TO, Option

#: By the topic of its advice, the decisions that carry a remedy out, each with the options that are filled in.
_DECISIONS: dict[str, dict[str, tuple[Option[Any], ...]]] = {
    "gear_failed": {
        "scrap": (SERIAL,),
        "rework": (SERIAL,),
        "concede": (SERIAL,),
        "void": (SERIAL, CHARACTERISTIC),
    },
    "incomplete": {"void": (SERIAL,)},
    "uncertain": {"void": (SERIAL,)},
    "no_values": {"void": (SERIAL,)},
    "row": {"void": (FILE, LINE)},
    "failing_row": {"void": (FILE, LINE)},
    "dropped_row": {"void": (FILE, DROPPED, LINE)},
    "file": {"void": (FILE,)},
    "none_left": {"reject": ()},
    "all_scrapped": {"reject": ()},
    "failure_displaced": {"accept": (HOLD,), "void": (FILE,)},
    "plan_changed": {"accept": (HOLD,)},
    "gauge_says_fail": {"accept": (HOLD,)},
    "not_understood": {"accept": (HOLD,)},
    "doubt": {"accept": (HOLD,)},
    "similar_batch": {"accept": (HOLD,)},
    "mixed_limits": {"accept": (HOLD,)},
    "manual": {"accept": (HOLD,)},
    "no_size": {"size": ()},
    "wrong_size": {"size": ()},
    "short": {"size": ()},
    "size_outdated": {"size": ()},
    "line_short": {"concede": (CHARACTERISTIC,)},
    "not_measured": {"accept": (HOLD,)},
    "need_dropped": {"accept": (HOLD,)},
    "sample_in_doubt": {"accept": (HOLD,)},
    "renamed": {"void": (DROPPED,), "accept": (HOLD,)},
    "failure_unassigned": {"accept": (HOLD,)},
    "other_revision": {"accept": (HOLD,)},
    "fixed_sample": {"sorted": (), "concede": ()},
    "destructive_test": {"concede": (), "reject": ()},
    "rejected": {"sorted": (), "concede": ()},
    "stopped": {"restart": (), "sorted": (), "concede": ()},
    "dropped": {"void": (FILE, DROPPED)},
    "release": {"release": ()},
}
#: The topics that a regrade puts right.
_REGRADED = ("set_up", "mixed_limits", "other_revision")
#: The holds whose advice is the same for every cause, and the causes that have their own all the same.
_ADVISED_BY_CODE = (Code.GEAR_FAILED, *ACTIONS["accept"].lifts)
_ADVISED_BY_CAUSE = ("doubt", "plan_changed", "need_dropped", "renamed")


@dataclass(frozen=True)
class Proposal:
    """A decision with the options that are known already."""

    action: str
    part: str
    batch: str
    #: Each with one value.
    filled: tuple[tuple[Option[Any], Any], ...] = ()

    @property
    def command(self) -> str:
        """It runs as it stands, once the words in capitals are replaced."""
        action, filled = ACTIONS[self.action], dict(self.filled)
        words = ["gearqc", "decide", action.name, as_argument(self.part), as_argument(self.batch)]
        for option, value in self.filled:
            words += [option.flag] if option.kind is bool else [option.flag, as_argument(str(value))]
        for option in (*action.options, BY, REASON):
            if option in (BY, *action.needs) and option not in filled:
                words += [option.flag, option.metavar or option.name.upper()]
        return " ".join(words)


@dataclass(frozen=True)
class Remedy:
    #: It names no command or flag.
    advice: Message
    decisions: tuple[Proposal, ...] = ()
    #: Command lines that are not decisions.
    other_commands: tuple[str, ...] = ()

    @property
    def commands(self) -> list[str]:
        return [*self.other_commands, *(decision.command for decision in self.decisions)]

    def __str__(self) -> str:
        return str(advice_of([self], with_commands=True))


def advice_of(remedies: Iterable[Remedy], with_commands: bool) -> Message:
    sentences = []
    for remedy in remedies:
        sentences.append(remedy.advice)
        if with_commands and (hint := commands_hint(remedy.commands)):
            sentences.append(hint)
    return message("sentences", sentences=sentences)


def commands_hint(commands: list[str]) -> Message | None:
    if not commands:
        return None
    return message("hint.commands", count=len(commands), commands=[f"`{command}`" for command in commands])


def topic_of(item: Item) -> str:
    """Its advice is the message `remedy.<topic>`."""
    if item.code in _ADVISED_BY_CODE and item.cause not in _ADVISED_BY_CAUSE:
        return item.code.value
    return item.cause


def remedy_for(item: Item, part: str, batch: str) -> Remedy:
    known: dict[Option[Any], Any] = {
        SERIAL: item.serial,
        CHARACTERISTIC: item.need or item.subject,
        # Of two files that disagree, only a person can tell which is wrong.
        FILE: "FILE" if item.code == Code.FAILURE_DISPLACED else item.file,
        LINE: item.line,
        DROPPED: True,
        HOLD: item.code.value,
    }
    remedy = _remedy(topic_of(item), part, batch, known, subject=item.need or item.subject)
    if item.code == Code.FAILURE_UNASSIGNED:
        move = Proposal("move", part, str(item.subject), ((TO, batch), (FILE, item.file)))
        return replace(remedy, decisions=(move, *remedy.decisions))
    return remedy


def dropped_remedy(part: str, batch: str, file: str) -> Remedy:
    """For rows on record that `file` no longer has."""
    return _remedy("dropped", part, batch, {FILE: file, DROPPED: True})


def signature_remedy(part: str, batch: str) -> Remedy:
    """For a batch that lacks only its release."""
    return _remedy("release", part, batch, {})


def _remedy(topic: str, part: str, batch: str, known: Mapping[Option[Any], Any], **values: Any) -> Remedy:
    decisions = tuple(
        Proposal(action, part, batch, tuple((option, known[option]) for option in options))
        for action, options in _DECISIONS.get(topic, {}).items()
    )
    regrade = (f"gearqc regrade PART_FILE --batch {as_argument(batch)}",) if topic in _REGRADED else ()
    return Remedy(message(f"remedy.{topic}", **values), decisions, regrade)
