"""Readings of wear, drift or crack length over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesalt._format import plural
from bayesalt._plain import storable
from bayesalt._types import Keywords
from bayesalt.data import doubts, stacking
from bayesalt.data.dates import elapsed
from bayesalt.data.record import Record, spellings, times, unit_label
from bayesalt.data.sources import Column, Columns, Source, table_with
from bayesalt.data.table import Table
from bayesalt.errors import Caution, DataError, warn

_COLUMNS = ("time", "value", "unit", "start", "end")


@storable("degradation_data")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DegradationData(Record):
    """Readings, sorted by unit and then by time. ``unit`` holds each reading's label."""

    unit: np.ndarray
    time: np.ndarray
    value: np.ndarray
    value_name: str = "value"

    @property
    def first(self) -> np.ndarray:
        """True for each unit's first reading."""
        return np.r_[True, self.unit[1:] != self.unit[:-1]]

    @property
    def row_times(self) -> np.ndarray:
        return self.time

    def tally(self) -> dict[str, int]:
        return {"units": int(self.first.sum()), "readings": len(self)}


def read_degradation(
    source: Source | None = None,
    time: Column = None,
    value: Columns = None,
    unit: Column = None,
    *,
    start: Column = None,
    end: Column = None,
    dayfirst: bool | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    summary_row: bool | None = None,
    fill_down: Sequence[str] = (),
) -> DegradationData:
    """Read degradation readings. With no ``unit`` column, each row is a unit of its own.

    The dates ``start`` (of the unit's life) and ``end`` (of the reading) may stand in place of
    ``time``. ``value`` may list a column for each unit; or, with no ``time``, one for each time,
    as a list or as a dict from column to time. The other options are those of :func:`read_life`.
    """
    given = dict(locals())
    table, names = table_with(source, {key: given[key] for key in _COLUMNS}, given)
    time_unit = unit_label(time_unit, table, [names["time"]], dates=start is not None)
    notes = doubts.of_any_table(table, summary_row, names["time"], given["time_unit"])
    if isinstance(names["value"], list | tuple | Mapping):
        table, names = _by_reading(table, names)
    if names["value"] is not None and (missed := table.blank(names["value"])).any():
        message = f"{table.place(missed)}: {plural(missed.sum(), 'missed reading')} left out."
        table = stacking.filled(table, names["value"])
        notes.append(Caution("missed_reading", message))
    return _readings(table, time_unit, dayfirst, warn(notes), **names)


def _by_reading(table: Table, names: Keywords) -> tuple[Table, Keywords]:
    """From a column for each unit, or for each time."""
    levels = stacking.levels_of(table, names["value"])
    parts = {"reading": list(levels)}
    if names["time"] is not None or names["end"] is not None:
        if names["unit"] is not None:
            raise DataError("With a column of value= for each unit, leave unit= out.")
        labels = list(levels.values()) if isinstance(names["value"], Mapping) else list(levels)
        return stacking.stacked(table, parts, "unit", labels), names | {
            "value": "reading",
            "unit": "unit",
        }
    if not all(isinstance(level, int | float) for level in levels.values()):
        raise DataError(
            f"{table.origin}: the headers in value= do not give one time each. Give each its time, "
            "as in value={'Initial': 0, '250 h': 250}; or name the column of times with time=."
        )
    long = stacking.stacked(table, parts, "time", list(levels.values()))
    return long, names | {"value": "reading", "time": "time"}


def _readings(
    table: Table,
    time_unit: str | None,
    dayfirst: bool | None,
    notes: tuple[Caution, ...],
    time: str | None,
    value: str | None,
    unit: str | None,
    start: str | None,
    end: str | None,
) -> DegradationData:
    named = spellings(table, [time, value, unit, start, end])
    if value is not None and time is not None and start is end is None:
        ages = times(table, time, unit=time_unit)
    elif value is not None and start is not None and end is not None and time is None:
        ages = elapsed(table, start, end, time_unit, dayfirst)
    else:
        raise DataError(
            f"{table.origin}: name the readings with value=, and their times with time= or with "
            f"both start= and end=. The columns are: {', '.join(table.names[:40])}."
        )
    units = table.lines.astype(str).astype(object) if unit is None else table.labels(unit)
    data = DegradationData(
        table=table,
        time_name=time or "age",
        named=named,
        warnings=notes,
        time_unit=time_unit,
        unit=units,
        time=ages,
        value=table.numbers(value),
        value_name=value,
    )
    names = units.astype(str)
    # By length first, so that unit 2 comes before unit 10.
    return data.take(np.lexsort((data.value, ages, names, np.char.str_len(names))))
