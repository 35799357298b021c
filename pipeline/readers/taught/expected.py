"""Whether a form is the one that a layout describes, by the labels under `expect`."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import message
from pipeline.readers.layout import Layout
from pipeline.readers.places import Place
from pipeline.readers.tables.titles import titled, without_label
from pipeline.readers.taught.form import Form

#: How far below its last label a form that has shifted is looked for.
ROWS_SEARCHED = 200


class Fit(NamedTuple):
    #: The forms to read by the layout.
    forms: list[Form]
    #: Why the file must not be read, although it is or has a form of this kind.
    refusal: FileRefusedError | None = None


def fit_of(forms: Sequence[Form], layout: Layout) -> Fit:
    named = [form for form in forms if not form.name or _same(form.name, layout.worksheet or form.name)]
    fitting = [form for form in named if len(labels_in_place(form, layout)) == len(layout.expect)]
    for form in (form for form in named if form not in fitting):
        if labels_in_place(form, layout) or len(labels_found(form, layout)) == len(layout.expect):
            return Fit(fitting, _shifted(form, layout))
    if not named and (not layout.expect or any(labels_in_place(form, layout) for form in forms)):
        missing = message("layout.no_worksheet", sheet=layout.worksheet, sheets=[form.name for form in forms])
        return Fit([], FileRefusedError(missing))
    return Fit(fitting)


def labels_in_place(form: Form, layout: Layout) -> list[Place]:
    return [place for place, label in layout.labels.items() if _same(_text_at(form, place), label)]


def labels_found(form: Form, layout: Layout) -> dict[Place, Place]:
    """Where each label stands that the form has at all; the nearest, if it has several."""
    labels, found = layout.labels, {}
    rows = form.rows[form.rows <= max((place.row or 0 for place in labels), default=-1) + ROWS_SEARCHED]
    codes = form.codes(rows[:, None], np.arange(form.width))
    by_key: dict[str, list[int]] = {}
    for code in np.unique(codes).tolist() if labels else ():
        by_key.setdefault(_key(form.labels[code]), []).append(code)
    for place, label in labels.items():
        down, across = np.nonzero(np.isin(codes, by_key.get(_key(label), [])))
        if len(down):
            nearest = np.argmin(abs(rows[down] - place.row) + abs(across - (place.column or 0)))
            found[place] = Place(int(rows[down[nearest]]), int(across[nearest]))
    return found


def _key(label: str) -> str:
    return "".join(unicodedata.normalize("NFKC", vocabulary.tidy(label)).casefold().split()).removesuffix(":")


def _same(one: str, other: str) -> bool:
    return _key(one) == _key(other)


def _text_at(form: Form, place: Place) -> str:
    return form.text(place.row or 0, place.column or 0)


def _shifted(form: Form, layout: Layout) -> FileRefusedError:
    in_place, found = labels_in_place(form, layout), labels_found(form, layout)
    place, label = next((place, label) for place, label in layout.labels.items() if place not in in_place)
    if place in found:
        reason = message("layout.label_moved", label=label, cell=str(place), found=str(found[place]))
    else:
        reason = message("layout.label_missing", label=label, cell=str(place))
    if form.name:
        reason = message("table.on_sheet", sheet=form.name, note=reason)
    return FileRefusedError(reason, batches=_likely_batches(form, layout, found))


def _likely_batches(form: Form, layout: Layout, found: dict[Place, Place]) -> list[tuple[str, str]]:
    """So that the batch waits for its form: by the titles, or by the cells as far off as the nearest label is."""
    said = titled(form.grid, range(min(len(form.grid), ROWS_SEARCHED)))
    names = []
    for key in ("part", "batch"):
        cells = [_moved(place, layout, found) for place in layout.places.get(key, ())]
        written = " ".join(without_label(_text_at(form, cell), key) for cell in cells).strip()
        is_titled = key in said and all(place.is_cell for place in layout.places.get(key, ()))
        names.append(said[key] if is_titled else written)
    return [(names[0], names[1])]


def _moved(place: Place, layout: Layout, found: dict[Place, Place]) -> Place:
    values = layout.value_range
    row = values.rows.start if place.row is None else place.row
    column = values.columns.start if place.column is None else place.column
    offsets = [
        (
            abs(row - (was.row or 0)) + abs(column - (was.column or 0)),
            (now.row or 0) - (was.row or 0),
            (now.column or 0) - (was.column or 0),
        )
        for was, now in found.items()
    ]
    _, down, across = min(offsets, default=(0, 0, 0))
    return Place(max(row + down, 0), max(column + across, 0))
