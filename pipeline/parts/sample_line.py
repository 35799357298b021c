"""One line of a part file's `[sample]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pipeline.core import vocabulary
from pipeline.core.messages import or_on_page, say
from pipeline.core.tomlfile import Table

MOST_PIECES = 1_000_000_000
#: In place of a number: the sample size of `[release]`.
BY_PLAN = "plan"


def _name(value: Any) -> Any:
    return str(value) if type(value) is int else vocabulary.tidy(value) if isinstance(value, str) else value


#: Text, which may be written as a whole number.
Name = Annotated[str, BeforeValidator(_name)]


class SampleLine(Table):
    pieces: int | str
    per: Literal["cavity", "die", "powder_lot", "furnace_run"] | None = None
    of: list[Annotated[Name, Field(min_length=1)]] = Field(default=[])
    destroyed: bool = False
    stage: str = ""

    @model_validator(mode="before")
    @classmethod
    def _pieces_alone(cls, line: Any) -> Any:
        return line if isinstance(line, dict) else {"pieces": line}

    @field_validator("pieces", mode="before")
    @classmethod
    def _count_or_plan(cls, pieces: Any) -> Any:
        if pieces != BY_PLAN and not (type(pieces) is int and 0 <= pieces <= MOST_PIECES):
            raise ValueError(say('give a whole number of pieces, from 0 and without quotes, or "plan"'))
        return pieces

    @field_validator("stage")
    @classmethod
    def _as_files_name_it(cls, stage: str) -> str:
        return vocabulary.stage(stage)

    @model_validator(mode="after")
    def _of_needs_per(self) -> Self:
        if self.of and not self.per:
            raise ValueError(
                or_on_page(
                    say('say what `of` lists; add per = "cavity" or another'),
                    say("choose under “For each” what these are"),
                )
            )
        return self
