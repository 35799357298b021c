"""Put what was typed back into its form, with the reason why it was not taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gearqc.web.layout import Form, Panel
from pipeline.core.messages import Text

#: A form that is shown again brings these anew.
_RENEWED = ("seen", "seen_other", "dry_run")


@dataclass(frozen=True)
class WrongEntry:
    #: By name, the values that were sent.
    sent: Mapping[str, Sequence[str]]
    reason: Text

    def put_into(self, blocks: Sequence[Any]) -> list[Any]:
        """The blocks with the first form that could have sent this filled in; none if there is no such form."""
        for place, block in enumerate(blocks):
            if isinstance(block, Panel) and (inner := self.put_into(block.blocks)):
                return [*blocks[:place], Panel(inner), *blocks[place + 1 :]]
            if isinstance(block, Form) and self._could_come_from(block):
                return [*blocks[:place], self._filled(block), *blocks[place + 1 :]]
        return []

    def _could_come_from(self, form: Form) -> bool:
        fixed = {name: [value] for name, value in form.hidden if name not in _RENEWED}
        known = {*fixed, *_RENEWED, *(field.name for field in form.fields)}
        choices = {field.name for field in form.fields if field.kind == "select" and "" not in field.options}
        return choices <= set(self.sent) <= known and all(
            self.sent.get(name) == fixed[name] for name in fixed
        )

    def _filled(self, form: Form) -> Form:
        fields = []
        for field in form.fields:
            sent = self.sent.get(field.name, ())
            fields.append(replace(field, value=sent[0] if sent else "", ticked=sent))
        return replace(form, fields=fields, error=self.reason)
