"""An error that tells a terminal more than a page."""

from pipeline.core.errors import GearqcError
from pipeline.core.messages import Message, Text, compose


class HintedError(GearqcError):
    """`cause` names no command or flag, so a page can show it. `hint` does, and a terminal adds it."""

    def __init__(self, cause: Message, hint: Text = "") -> None:
        super().__init__(cause)
        self.hint = hint

    @property
    def with_hint(self) -> Message:
        return compose("{} ({})", self.message, self.hint) if self.hint else self.message

    def __str__(self) -> str:
        return str(self.with_hint)
