"""Readings of wear, drift or crack length over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt._plain import storable
from bayesalt.data.record import Record
from bayesalt.data.table import Source, read_table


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

    def tally(self) -> dict[str, int]:
        return {"units": int(self.first.sum()), "readings": len(self)}


def read_degradation(
    source: Source, time: str, value: str, unit: str | None = None, *, time_unit: str | None = None
) -> DegradationData:
    """Read degradation readings. With no ``unit`` column, each row is a unit of its own."""
    table = read_table(source)
    ages = table.numbers(time)
    table.refuse(ages < 0, "but a time cannot be negative. Correct the cell.", time)
    units = table.lines.astype(str).astype(object) if unit is None else table.labels(unit)
    data = DegradationData(
        table=table,
        time_name=time,
        time_unit=time_unit,
        unit=units,
        time=ages,
        value=table.numbers(value),
        value_name=value,
    )
    names = units.astype(str)
    # By length first, so that unit 2 comes before unit 10.
    return data.take(np.lexsort((data.value, ages, names, np.char.str_len(names))))
