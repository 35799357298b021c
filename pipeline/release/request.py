"""A decision as a person asks for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, did_you_mean, message
from pipeline.parts.sample_line import MOST_PIECES
from pipeline.release.actions import ACTIONS, OPTIONS
from pipeline.release.options import BY, REASON, Option, Value

#: A decision's `details` and `covers`.
Effect = tuple[dict[str, Any], dict[str, Any]]

_LONGEST_TEXT = 2_000

#: In place of an account, for a name that was typed on a page.
TYPED_NAME = "a typed name"


class CannotApplyError(GearqcError):
    """A decision does not fit the record, and nothing was stored.

    `cause` is a clause and `details` are further sentences; neither names a command or flag. `hint` is a
    sentence that does, for a terminal.
    """

    def __init__(self, cause: Message, hint: Message | None = None, details: Sequence[Message] = ()) -> None:
        super().__init__(cause)
        self.cause = cause
        self.hint = hint
        self.details = details

    @property
    def message(self) -> Message:
        """For a page."""
        return self._followed_by(self.details)

    @property
    def with_hint(self) -> Message:
        """For a terminal or a program."""
        return self._followed_by([*self.details, self.hint]) if self.hint else self.message

    def __str__(self) -> str:
        return str(self.with_hint)

    def _followed_by(self, sentences: Sequence[Message]) -> Message:
        if sentences:
            return message("cannot.because_and", cause=self.cause, sentences=sentences)
        return message("cannot.because", cause=self.cause)


@dataclass(frozen=True)
class Request:
    """`request[SERIAL]` is that option's value."""

    action: str
    by: str
    reason: str = ""
    #: The account or system user that enters it.
    account: str = ""
    #: By the names of `OPTIONS`.
    options: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, option: Option[Value]) -> Value:
        given = {BY.name: self.by, REASON.name: self.reason, **self.options}
        return cast("Value", given.get(option.name, option.default))

    def has_any(self, *options: Option[Any]) -> bool:
        return any(self[option] for option in options)

    def __post_init__(self) -> None:
        if self.action not in ACTIONS:
            raise CannotApplyError(
                message(
                    "cannot.unknown_action", action=self.action, guess=did_you_mean(self.action, ACTIONS)
                ),
                message("hint.actions", actions=list(ACTIONS)),
            )
        action = ACTIONS[self.action]
        taken = (BY, REASON, *action.options)
        for option in taken:
            if option in (BY, *action.needs) and _is_blank(self[option]):
                raise CannotApplyError(message("cannot.needs", label=option.label), give(option))
        for option in OPTIONS.values():
            if option not in taken and _is_given(self[option]):
                raise CannotApplyError(
                    message("cannot.does_not_take", label=option.label),
                    message("hint.leave_out", flag=option.flag),
                )
        for option in taken:
            _check_size(option, self[option])


def give(*options: Option[Any]) -> Message:
    """The hint to give one of these."""
    return message("hint.give", flags=[option.flag for option in options])


def correct(option: Option[Any]) -> Message:
    """The hint that this one is wrong."""
    return message("hint.correct", flag=option.flag)


def _is_given(value: object) -> bool:
    """A count of 0 is given."""
    return value is not False and value not in (None, (), [])


def _is_blank(value: object) -> bool:
    if isinstance(value, str):
        return not any(map(str.isalnum, value))
    return not _is_given(value)


def _check_size(option: Option[Any], value: object) -> None:
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        raise CannotApplyError(
            message("cannot.too_long", label=option.label, most=_LONGEST_TEXT), correct(option)
        )
    if option.least is None or value is None:
        return
    if type(value) is not int or not option.least <= value <= MOST_PIECES:
        cause = message("cannot.no_count", label=option.label, least=option.least, most=MOST_PIECES)
        raise CannotApplyError(cause, correct(option))
