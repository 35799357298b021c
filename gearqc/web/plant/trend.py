"""The trend of a part, as a visitor has chosen it."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from db.baselines import frozen_baselines
from db.read.names import find_part
from db.read.series import first_days, load_series
from gearqc.web.layout import Field, Form
from gearqc.web.plant.choice import PartAndPeriod, choice_field
from pipeline.core.errors import GearqcError
from pipeline.core.labels import term
from pipeline.core.messages import Text, say
from pipeline.spc import DRIFT_WINDOW
from pipeline.spc.series import History
from pipeline.spc.trend import Trend


@dataclass(frozen=True)
class TrendChoice(PartAndPeriod):
    stage: str = ""
    #: How many of the period's first batches.
    baseline: str = ""

    def form(self, stages: list[str], error: Text = "") -> Form:
        fields = self.period_fields()
        if self.stage or len(stages) > 1:
            options: dict[str, Text] = {"": say("All stages")} | {name: term(name) for name in stages if name}
            fields.append(choice_field("stage", say("Stage"), self.stage, options))
        fields.append(Field("baseline", say("Baseline: first how many batches"), value=self.baseline))
        return Form("/trend", say("Show"), fields, [("part", self.part)], "get", error=error)


def load_history(connection: Connection, choice: TrendChoice) -> History:
    """Of the batches first measured in the period.

    Without a start only the latest, so that the page's time does not grow with the years.
    """
    part_id, (since, until) = find_part(connection, choice.part)[0], choice.ends
    every = first_days(connection, part_id)
    inside = [
        (number, name) for number, name, day in every if (since or date.min) <= day <= (until or date.max)
    ]
    shown = inside if since else inside[-DRIFT_WINDOW:]
    if (since or until) and not shown:
        raise GearqcError(say("no batch was first measured in this period; choose another"))
    history = load_series(connection, part_id, shown)
    if len(shown) < len(inside):
        history.notes.append(
            say(
                "The latest {shown} of {total:,} batches are shown. For others, choose a period on the trend's page.",
                shown=len(shown),
                total=len(inside),
            )
        )
    if shown and shown[-1][0] != every[-1][0]:
        history.notes.append(
            say("Later batches are left out, so findings and forecasts are not those of today.")
        )
    return history


def chosen_trend(connection: Connection, choice: TrendChoice, history: History) -> Trend:
    if choice.stage and choice.stage not in history.stages:
        raise GearqcError(
            say("these batches have no readings at the stage {stage!q}; choose another", stage=choice.stage)
        )
    frozen = frozen_baselines(connection, find_part(connection, choice.part)[0])
    count = _baseline_batches(choice.baseline.strip(), len(history.batches))
    return Trend(history, count, frozen, stage=choice.stage or None).for_page()


def _baseline_batches(typed: str, most: int) -> int | None:
    if not typed:
        return None
    if typed.isdecimal() and len(typed) < 10 and 1 <= int(typed) <= most:
        return int(typed)
    raise GearqcError(
        say(
            "the baseline must be a number of batches from 1 to {most}; correct it, or leave it empty",
            most=most,
        )
    )
