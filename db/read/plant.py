"""What all batches, or those of one part, show within a period."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from db import schema
from db.bulk import rows_where_in
from db.read.facts import load_facts
from db.read.figures import load_figures, load_values
from db.read.names import batch_query, find_part, gear_query, latest_plan
from pipeline.core.columns import select
from pipeline.record.figures import Figures, days_of
from pipeline.record.results import Results
from pipeline.spc.period import Period, latest_weeks
from pipeline.spc.review import PartReview, review_part

#: An export holds no more than this in memory, or else one batch.
_READINGS_AT_ONCE = 20_000


class PlantFigures:
    """An end of the period that is not given follows from the weeks that have readings."""

    def __init__(
        self, connection: Connection, part: str | None, since: date | None, until: date | None
    ) -> None:
        self._connection, query = connection, batch_query()
        self.part = None
        if part:
            part_id, self.part = find_part(connection, part)
            query = query.where(schema.batches.c.part_id == part_id)
        batches = connection.execute(query.order_by(schema.parts.c.name, schema.batches.c.id)).all()
        figures = load_figures(connection, [batch.id for batch in batches])
        self.period: Period | None = latest_weeks(
            {d for one in figures.values() for d in one.days}, since, until
        )
        #: By part id and batch id, those with a reading or a gear in the period.
        self._figures: dict[int, dict[int, Figures]] = {}
        for batch in batches:
            if self.period and any(map(self.period.has, figures[batch.id].days)):
                self._figures.setdefault(batch.part_id, {})[batch.id] = figures[batch.id]

    def reviews(self) -> list[PartReview]:
        """By part name."""
        if not (period := self.period):
            return []
        return [
            review_part(
                latest_plan(self._connection, part_id), load_values(self._connection, list(own)), period
            )
            for part_id, own in self._figures.items()
        ]

    @property
    def readings(self) -> int:
        """In the period, with those that are superseded."""
        return sum(
            group.readings
            for own in self._figures.values()
            for figures in own.values()
            for group in figures.readings
            if self.period and self.period.has(group.day)
        )

    def rows(self) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """The header and these readings, as `Results.rows` gives them."""
        header = Results().rows(superseded=True)[0]
        name = header.index("characteristic")
        every = (row for ids in self._portions() for row in self._results(ids).rows(superseded=True)[1])
        return header, (row for row in every if row[name] is not None)

    def _portions(self) -> Iterator[list[int]]:
        for own in self._figures.values():
            portion: list[int] = []
            size = 0
            for number, figures in own.items():
                portion.append(number)
                size += sum(group.readings for group in figures.readings)
                if size >= _READINGS_AT_ONCE:
                    yield portion
                    portion, size = [], 0
            if portion:
                yield portion

    def _results(self, batch_ids: list[int]) -> Results:
        gears = sorted(rows_where_in(self._connection, gear_query(), schema.gears.c.batch_id, batch_ids))
        facts = load_facts(self._connection, gears)
        days = days_of(facts, np.arange(len(facts.readings)))
        assert self.period
        is_inside = (days >= self.period.first_day) & (days <= self.period.last_day)
        return Results.of(replace(facts, readings=select(facts.readings, is_inside)))
