"""The bounds on each unit's life, from a time, from two bounds or from two dates."""

from __future__ import annotations

import numpy as np

from bayesalt.data.dates import between, durations, instants
from bayesalt.data.record import checked_times, times
from bayesalt.data.table import Table
from bayesalt.errors import Caution

_NEEDS_TIME = (
    "but a failure needs a positive time. If it failed before the first inspection (left "
    "censoring), give resolution=, the step in which times were recorded, or lower= and upper=."
)


def from_time(
    table: Table, time: str, flags: np.ndarray | None, unit: str | None, step: float | None
) -> tuple[np.ndarray, np.ndarray]:
    if durations(table, time, unit) is None:
        values, marks = table.marked_numbers(time)
        values = checked_times(table, time, values, unit)
    else:
        values, marks = times(table, time, unit=unit), np.zeros(len(table))
    flags = marks <= 0 if flags is None else flags
    contradicted = np.where(flags, marks > 0, marks < 0)
    table.refuse(contradicted, "but the status says otherwise. Correct one of them.", time)
    if step is None:
        table.refuse(flags & (values == 0), _NEEDS_TIME, time, resolution=[1])
    return np.where(marks < 0, 0.0, values), _ends(values, flags, step)


def _ends(values: np.ndarray, flags: np.ndarray, step: float | None) -> np.ndarray:
    """A failure that was recorded at 0 lies within the first step."""
    return np.where(flags, np.where(values == 0, step or 0.0, values), np.inf)


def from_bounds(
    table: Table, lower: str, upper: str, flags: np.ndarray | None, unit: str | None
) -> tuple[np.ndarray, np.ndarray, list[Caution]]:
    blank = table.blank(lower) & table.blank(upper)
    table.refuse(blank, f"{lower} and {upper} are both empty. Fill in at least one.")
    low = times(table, lower, empty=0.0, unit=unit)
    high = times(table, upper, empty=np.inf, unit=unit)
    table.refuse(low > high, f"which is above {upper}. Swap or correct the bounds.", lower)
    notes = []
    if flags is not None:
        table.refuse(
            flags & np.isinf(high),
            f"the status contradicts {upper}, which is empty for a survivor and filled in for a "
            "failure. Correct one of them.",
        )
        ended = ~flags & np.isfinite(high)
        if (unsure := ended & (low > 0) & (low < high)).any():
            message = (
                f"{table.place(unsure)}: these survivors have both bounds, and are taken to have "
                f"worked until {upper}. If they were last seen at {lower}, empty that cell."
            )
            notes.append(Caution("survivor_bounds", message))
        low, high = np.where(ended, high, low), np.where(ended, np.inf, high)
    table.refuse(high == 0, "but a failure needs a positive time. Correct the cell.", upper)
    return low, high, notes


def from_dates(
    table: Table,
    columns: tuple[str, str, str | None],
    flags: np.ndarray | None,
    until: object,
    unit: str | None,
    dayfirst: bool | None,
    step: float | None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The bounds on each life, and the ages at entry if those were dates."""
    start, end, entry = columns
    dated_entry = [entry] if entry is not None and not table.is_numeric(entry) else []
    closing = None if until is None else Table.of_conditions({"until": until}, "until=")
    began, ended, *rest = instants(table, [start, end, *dated_entry], dayfirst, closing)
    running = np.isnan(ended)
    flags = ~running if flags is None else flags
    table.refuse(running & flags, f"{end} is empty, but the unit failed. Fill in the date.")
    if until is None:
        cure = "If these units were still working, give the date of that as until=."
        table.refuse(running, f"{end} is empty. {cure}", until=[])
    else:
        table.refuse(ended > rest[-1], "which is after until=. Correct one of them.", end)
        ended = np.where(running, rest[-1], ended)
    values = between(table, (start, began), (end, ended), unit)
    if step is None:
        same = flags & (values == 0)
        table.refuse(same, f"the same as {start}, {_NEEDS_TIME}", end, resolution=[1])
    ages = None
    if dated_entry:
        ages = between(table, (start, began), (dated_entry[0], np.maximum(rest[0], began)), unit)
    return values, _ends(values, flags, step), ages
