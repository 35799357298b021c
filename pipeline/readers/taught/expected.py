"""Whether a form is the one that a layout describes, by the labels under `expect`."""

import unicodedata
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.core import vocabulary
from pipeline.core.columns import map_text, texts
from pipeline.core.errors import FileRefusedError
from pipeline.core.messages import Message, message
from pipeline.readers.layout import Layout
from pipeline.readers.places import Place, Range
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
    shifted = [form for form in named if form not in fitting and _resembles(form, layout)]
    if shifted:
        reason, concerned = _why_shifted(shifted[0], layout), [*fitting, *shifted]
    elif not named and (not layout.expect or any(_resembles(form, layout) for form in forms)):
        reason = message("layout.no_worksheet", sheet=layout.worksheet, sheets=[form.name for form in forms])
        concerned = [form for form in forms if _resembles(form, layout)]
    else:
        return Fit(fitting)
    batches = [batch for form in concerned for batch in _likely_batches(form, layout)]
    return Fit(fitting, FileRefusedError(reason, batches=batches))


def _resembles(form: Form, layout: Layout) -> bool:
    """It has some of the labels in their places, or all of them somewhere."""
    return bool(labels_in_place(form, layout)) or len(labels_found(form, layout)) == len(layout.expect)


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


def _why_shifted(form: Form, layout: Layout) -> Message:
    in_place, found = labels_in_place(form, layout), labels_found(form, layout)
    place, label = next((place, label) for place, label in layout.labels.items() if place not in in_place)
    if place in found:
        reason = message("layout.label_moved", label=label, cell=str(place), found=str(found[place]))
    else:
        reason = message("layout.label_missing", label=label, cell=str(place))
    return message("table.on_sheet", sheet=form.name, note=reason) if form.name else reason


def _likely_batches(form: Form, layout: Layout) -> list[tuple[str, str]]:
    """So that they wait for their form: by its titles, and by the layout's cells as far off as any label is."""
    said = titled(form.grid, range(min(len(form.grid), ROWS_SEARCHED)))
    found = [(said.get("part", ""), said.get("batch", ""))]
    shifts = {now.offset_from(was) for was, now in labels_found(form, layout).items()}
    for shift in sorted(shifts or {(0, 0)}):
        parts, batches = (_written(form, layout, key, *shift) for key in ("part", "batch"))
        found += dict.fromkeys(zip(parts, batches, strict=True))
    labels = set(map(_key, layout.labels.values()))
    names = [
        (part, batch) for part, batch in found if not (_key(batch) in labels or vocabulary.title_role(batch))
    ]
    # The part may have stayed in its cell while the batch has moved.
    parts = list(dict.fromkeys(part for part, _ in found))
    return names if len(parts) > len(shifts) + 1 else [(part, batch) for part in parts for _, batch in names]


def _written(form: Form, layout: Layout, key: str, down: int, across: int) -> list[str]:
    """Under `key`, for each number among the values, if all has moved by so much."""
    rows, columns = layout.value_range
    moved = Range(
        range(rows.start + down, rows.stop + down),
        range(max(columns.start + across, 0), columns.stop + across),
    )
    rows_there, columns_there = form.within(moved)
    at = np.nonzero(~np.isnan(form.numbers[form.codes(rows_there[:, None], columns_there)]))
    cells = np.append(rows_there[at[0]], form.height), np.append(columns_there[at[1]], form.width)
    places = (
        Place(
            None if row is None else max(row + down, 0), None if column is None else max(column + across, 0)
        )
        for row, column in layout.places.get(key, ())
    )
    each = [
        texts(map_text(form.cells(*form.crossings(place, *cells)), partial(without_label, role=key)))
        for place in places
    ]
    return [" ".join(filter(None, own)) for own in zip(*each, strict=True)] or [""] * len(cells[0])
