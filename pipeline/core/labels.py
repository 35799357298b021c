"""Names that are identifiers for programs and words for people: characteristics, verdicts, flanks and stages."""

from pipeline.core.characteristics import FLANKS, STAGES
from pipeline.core.messages import Message, Text, compose, say


def by_english(*messages: Message) -> dict[str, Message]:
    """For identifiers that are English words."""
    return {str(one): one for one in messages}


_WORDS = by_english(
    say("pass"),
    say("fail"),
    say("incomplete"),
    say("uncertain"),
    say("ungraded"),
    say("void"),
    say("hold"),
    say("ready"),
    say("released"),
    say("rejected"),
    say("closed"),
)


def shown(name: str) -> Message:
    """A characteristic: its identifier, or its label where the reader's language shows labels."""
    return compose("{!c}", name)


def label_of(name: str) -> Message:
    """A characteristic's label, whoever reads it."""
    return compose("{!l}", name)


def word_for(verdict_or_status: str) -> Text:
    return _WORDS.get(verdict_or_status, verdict_or_status)


def term(flank_or_stage: str) -> Text:
    """Ours are translated; a plant's own are kept."""
    return compose("{!t}", flank_or_stage) if flank_or_stage in (*FLANKS, *STAGES) else flank_or_stage


def staged(name: Text, stage: str | None) -> Text:
    return compose("{} ({})", name, term(stage)) if stage else name
