"""The fields for a reader's arguments that name no column."""

from __future__ import annotations

import inspect
from collections.abc import Callable

from bayesalt._types import Keywords
from bayesalt.app.forms.fields import Field, Form, positive, several
from bayesalt.app.words import CHOICES, LABELS
from bayesalt.data.layout import Layout
from bayesalt.data.layout.inference import READERS
from bayesalt.data.table import label

OF_THE_FILE = ("sheet", "separator", "decimal", "encoding", "header")
_MOST_TICKS = 100
_TYPED: dict[str, tuple[Callable[[str], object], str]] = {
    "sheet": (str, "Its name, as on its tab."),
    "time_unit": (str, "Such as h, days or cycles."),
    "runout": (several(positive), "Units at this time are suspensions. For several: 500; 1000."),
    "resolution": (positive, "If failures were found at inspections, and not seen to happen."),
    "warranty": (positive, "The age after which a failure does not come back."),
    "until": (str, "A date, such as 2024-12-31."),
}


def arguments_of(kind: str) -> list[str]:
    return list(inspect.signature(READERS[kind]).parameters)


def is_typed(key: str) -> bool:
    return key in _TYPED or key == "failed_values"


def option(form: Form, group: str, key: str, layout: Layout | None, needed: bool = False) -> object:
    """The value that the user gave for one argument; None if it is left as it was found."""
    entry = Field(f"read-{key}", LABELS[key], key=key, needed=needed)
    found = None if layout is None else layout.keys.get(key)
    if layout is not None and key == "failed_values":
        return _failed_values(form, group, entry, layout)
    if key in _TYPED:
        parse, entry.hint = _TYPED[key]
        if layout is not None and layout.kind == "events" and key == "until":
            parse, entry.hint = _age_or_date, "An age; or for a log of dates, as 2024-12-31."
        entry.hint += f" If empty: {found}." * (found is not None)
        return form.read(group, entry, parse)
    entry.refresh, entries = True, CHOICES[key]
    blank = f"As found: {entries[found].lower()}" if found in list(entries) else "As found"
    return form.choose(group, entry, [(words, x) for x, words in entries.items()], blank)


def further_options(form: Form, layout: Layout) -> Keywords:
    """Each argument that the reader takes, and that no question has asked for."""
    asked = {each.key for each in form.groups["questions"]}
    keys = [
        key
        for key in arguments_of(layout.kind)
        if (is_typed(key) or key in CHOICES) and key not in (*OF_THE_FILE, *asked)
    ]
    found = {key: option(form, "options", key, layout) for key in keys}
    return {key: value for key, value in found.items() if value is not None}


def _age_or_date(text: str) -> object:
    try:
        return positive(text)
    except ValueError:
        return text


def _failed_values(form: Form, group: str, entry: Field, layout: Layout) -> list[object] | None:
    names = layout.keys.get("failed") or []
    columns = [layout.column(x) for x in ([names] if isinstance(names, str) else names)]
    cells = {label(cell): cell for column in columns for cell in column.cells}
    if len(cells) > _MOST_TICKS and entry.needed:
        form.problems.append(
            f"The status has {len(cells):,} different values. Write it as F and S instead."
        )
    if not 0 < len(cells) <= _MOST_TICKS:
        return None
    entry.refresh = True
    entry.hint = "The others are suspensions." + " With none ticked, as found." * (not entry.needed)
    return form.ticks(group, entry, list(cells.items())) or None
