"""Tables with a row for each reading of wear."""

from __future__ import annotations

import numpy as np

from bayesalt.data.layout import fates, lives
from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout


def find(layout: Layout, value: str | None = None) -> bool:
    """Whether the table is of this kind. If so, its layout is filled in."""
    times = layout.spare(lambda x: x.timed and x.name != value)
    statuses = [x for x in fates.candidates(layout) if x.varies or x.fates <= {"f", "1"}]
    if value is None and (not times or statuses or lives.bounds(layout)):
        return False
    followed = (x for x in _possible_units(layout, times) if _is_followed(x, times))
    unit = next((each for each in followed if each.name != value), None)
    rest = layout.spare(lambda x: _may_be_measured(x) and x not in (*times, unit))
    if not (values := [layout.column(value)] if value else _measured(rest, times[0], unit)):
        return False
    layout.kind = "readings"
    layout.one_of("value", values, "reading")
    lives.name_unit(layout, layout.one_of("time", times, "time of the reading"))
    once = layout.spare(lambda x: x.names_units and len(x.cells) == len(layout.table))
    if unit or once:
        layout.take("unit", unit or once[0], "name of the unit")
    elif times and (np.diff(times[0].values) > 0).all() and _is_smooth(values[0]):
        text = (
            "Are these readings of one unit, or of a different unit each? For one, add a column "
            "with its name, and give that here; otherwise remove this key."
        )
        layout.ask("unit", text)
    return True


def _may_be_measured(column: Column) -> bool:
    counts = column.says("count", "maybe_count", "lot", "design", "entry", "date", "mode")
    numbers_rows = (
        column.names_units
        or column.says("rank")
        or (column.is_index and not column.says("reading"))
    )
    return column.numeric and column.varies and not numbers_rows and not (counts and column.whole)


def _possible_units(layout: Layout, times: list[Column]) -> list[Column]:
    named = layout.spare(lambda x: x.names_units and not x.is_index)
    plain = layout.spare(
        lambda x: (
            x not in times
            and not x.hints
            and (x.whole or not x.numeric)
            and not x.dated
            and x.varies
        )
    )
    return named + sorted(plain, key=lambda x: x.numeric)


def _is_followed(unit: Column, times: list[Column]) -> bool:
    """Whether its names come back, and nearly always at another time."""
    if not times or len(unit.cells) > 0.7 * len(unit.table):
        return False
    twice = unit.table.frame.duplicated([unit.name, times[0].name]).mean()
    shared = len(times[0].cells) <= len(unit.table) / 2  # a schedule of readings
    return bool(twice < 0.1 and (unit.names_units or shared))


def _measured(columns: list[Column], time: Column, unit: Column | None) -> list[Column]:
    """A stress stays as it is for one unit, and has fewer levels than a reading."""
    if unit is not None:
        levels = unit.table.frame.groupby(unit.name)
        columns = [x for x in columns if levels[x.name].nunique().median() > 1]
    elif len(time.cells) <= len(time.table) / 2:  # units that were destroyed at set times
        columns = [x for x in columns if len(x.cells) > max(len(time.cells), len(time.table) / 5)]
    else:
        columns = [
            x
            for x in columns
            if x.says("reading")
            and not x.stressed
            and len(x.cells) > len(x.table) / 2
            and not time.says("failure")
        ]
    worded = [x for x in columns if x.says("reading")]
    return worded or [x for x in columns if not x.says("temperature", "humidity")] or columns


def _is_smooth(column: Column) -> bool:
    steps = np.diff(column.values)
    return bool((steps >= 0).all() or (steps <= 0).all())
