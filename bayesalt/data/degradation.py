"""Readings of wear, drift or crack length over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt._plain import storable
from bayesalt.data.dates import elapsed
from bayesalt.data.record import Record, spellings, times, unit_label
from bayesalt.data.table import Source, read_table
from bayesalt.errors import DataError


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
    source: Source,
    time: str | None = None,
    value: str | None = None,
    unit: str | None = None,
    *,
    start: str | None = None,
    end: str | None = None,
    dayfirst: bool | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> DegradationData:
    """Read degradation readings. With no ``unit`` column, each row is a unit of its own.

    The dates ``start`` (of the unit's life) and ``end`` (of the reading) may stand in place of
    ``time``. The other options are those of :func:`read_life`.
    """
    columns = (time, value, unit, start, end)
    table = read_table(
        source, columns, sheet=sheet, separator=separator, decimal=decimal, encoding=encoding
    )
    named, time_unit = spellings(table, columns), unit_label(time_unit, dates=start is not None)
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
        time_unit=time_unit,
        unit=units,
        time=ages,
        value=table.numbers(value),
        value_name=value,
    )
    names = units.astype(str)
    # By length first, so that unit 2 comes before unit 10.
    return data.take(np.lexsort((data.value, ages, names, np.char.str_len(names))))
