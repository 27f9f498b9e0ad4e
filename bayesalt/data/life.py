"""Lifetimes: exact, censored on either side or to an interval, and left-truncated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from bayesalt._plain import storable
from bayesalt.data import limits
from bayesalt.data.dates import between, durations, instants
from bayesalt.data.names import key
from bayesalt.data.record import Record, checked_times, spellings, times, unit_label, whole_numbers
from bayesalt.data.status import failure_flags, unnamed_status
from bayesalt.data.table import Source, Table, read_table
from bayesalt.errors import Caution, DataError, positive, warn

_COUNT_NAMES = {"count", "counts", "quantity", "qty", "numberinstate", "anzahl", "effectif"}
_NEEDS_TIME = (
    "but a failure needs a positive time. If it failed before the first inspection "
    "(left censoring), give lower= and upper= instead."
)


@storable("life_data")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LifeData(Record):
    """Each row stands for ``count`` units whose life lies in (``lower``, ``upper``].

    Equal bounds are an exact time, and an infinite ``upper`` is a survivor. A unit was seen only
    because it outlived ``entry``.
    """

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    count: np.ndarray
    maybe_status: tuple[str, ...] = ()  # columns of yes and no, when no status was named

    @property
    def failed(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def typical_time(self) -> np.ndarray:
        """One time a row, for starting values and plots: an interval gives its middle."""
        return np.where(self.failed, (self.lower + self.upper) / 2, self.lower)

    @property
    def row_times(self) -> np.ndarray:
        return self.typical_time

    @property
    def last_seen(self) -> np.ndarray:
        """When each row was found failed, or last seen working."""
        return np.where(self.failed, self.upper, self.lower)

    def tally(self) -> dict[str, int]:
        return {
            "units": self.units,
            "failures": self.failures,
            "survivors": self.units - self.failures,
        }


def read_life(
    source: Source,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    entry: str | None = None,
    count: str | None = None,
    *,
    failed_values: Sequence[object] | None = None,
    all_failed: bool = False,
    resolution: float | None = None,
    start: str | None = None,
    end: str | None = None,
    dayfirst: bool | None = None,
    until: str | date | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Read lifetimes from a file or a DataFrame.

    Parameters
    ----------
    time
        Column of the time at failure, or at which a survivor was last seen. ``1000+`` and
        ``>1000`` mark a survivor, and ``<1000`` a failure before that time.
    failed, censored
        The status column, by what a true value means. With neither, every unit failed.
    lower, upper
        Columns that bound the time of failure, in place of ``time``. An empty or infinite
        ``upper`` is a survivor; an empty or zero ``lower`` is left-censored.
    entry
        Column of the age at which each unit came under observation (left truncation).
    count
        Column of the number of units that each row stands for.
    failed_values
        The status values that mean failed, where that is not plain.
    all_failed
        Says that every unit failed, although some column looks like a status.
    resolution
        The step in which times were recorded. A failure recorded at N then lies in the interval
        (N − ``resolution``, N].
    start, end
        Columns of dates, in place of ``time``. ``entry`` may then hold dates too.
    dayfirst
        Whether 01/02/2024 is in February, where the other dates do not show it.
    until
        The date on which the units with an empty ``end`` were still working.
    time_unit
        A label such as ``"h"``. Dates and durations are converted to it; dates default to days.
    sheet, separator, decimal, encoding
        How to read a file, where that cannot be told from the file itself.
    """
    columns = (time, failed, censored, lower, upper, entry, count, start, end)
    table = read_table(
        source, columns, sheet=sheet, separator=separator, decimal=decimal, encoding=encoding
    )
    named = spellings(table, columns)
    unit = unit_label(time_unit, dates=start is not None)
    flags, cautions = failure_flags(table, failed, censored, failed_values)
    if all_failed is not False and (all_failed is not True or flags is not None):
        raise DataError("all_failed is true or false, and is for a table with no status column.")
    if start is None and (until is not None or dayfirst is not None):
        raise DataError("until= and dayfirst= are for dates. Name those with start= and end=.")
    ages = None
    if time is not None and lower is upper is start is end is None:
        low, high = _from_time(table, time, flags, unit)
    elif lower is not None and upper is not None and time is start is end is None:
        low, high = _from_bounds(table, lower, upper, flags, unit)
    elif start is not None and end is not None and time is lower is upper is None:
        low, high, ages = _from_dates(table, (start, end, entry), flags, until, unit, dayfirst)
    else:
        raise DataError(
            f"{table.origin}: name the column of times with time=, or give both lower= and "
            f"upper=, or both start= and end=. The columns are: {', '.join(table.names[:40])}."
        )
    if ages is None:
        ages = np.zeros(len(table)) if entry is None else times(table, entry, unit=unit)
    table.refuse(
        ((ages > low) & (low > 0)) | (ages >= high) | ((ages > low) & np.isinf(high)),
        "but a unit must enter before it fails or is last seen. Give both as ages from new.",
        entry,
    )
    # Empty bounds and empty end dates are a status already; marks in the time column may be few.
    unsaid = flags is None and not all_failed and (time is not None or np.isfinite(high).all())
    doubts = unnamed_status(table, named) if unsaid else ()
    if resolution is not None:
        low = np.where(low == high, low - positive("resolution", resolution), low)
    data = LifeData(
        table=table,
        time_name=time or upper or "age",
        time_unit=unit,
        warnings=(*cautions, *(_unnamed_count(table, named) if count is None else ())),
        named=named,
        lower=np.maximum(low, ages),
        upper=high,
        entry=ages,
        count=_counts(table, count),
        maybe_status=doubts if np.isfinite(high).all() else (),
    )
    data = _without_empty_rows(data)
    warn(data.warnings)
    return data


def _from_time(
    table: Table, time: str, flags: np.ndarray | None, unit: str | None
) -> tuple[np.ndarray, np.ndarray]:
    if durations(table, time, unit) is None:
        values, marks = table.marked_numbers(time)
        values = checked_times(table, time, values)
    else:
        values, marks = times(table, time, unit=unit), np.zeros(len(table))
    flags = marks <= 0 if flags is None else flags
    contradicted = np.where(flags, marks > 0, marks < 0)
    table.refuse(contradicted, "but the status says otherwise. Correct one of them.", time)
    table.refuse(flags & (values == 0), _NEEDS_TIME, time)
    return np.where(marks < 0, 0.0, values), np.where(flags, values, np.inf)


def _from_bounds(
    table: Table, lower: str, upper: str, flags: np.ndarray | None, unit: str | None
) -> tuple[np.ndarray, np.ndarray]:
    blank = table.blank(lower) & table.blank(upper)
    table.refuse(blank, f"{lower} and {upper} are both empty. Fill in at least one.")
    low = times(table, lower, empty=0.0, unit=unit)
    high = times(table, upper, empty=np.inf, unit=unit)
    table.refuse(low > high, f"which is above {upper}. Swap or correct the bounds.", lower)
    if flags is not None:
        high = np.where(~flags & (low == high), np.inf, high)
        table.refuse(
            flags != np.isfinite(high),
            f"the status contradicts {upper}, which is empty for a survivor and filled in for a "
            "failure. Correct one of them.",
        )
    table.refuse(high == 0, "but a failure needs a positive time. Correct the cell.", upper)
    return low, high


def _from_dates(
    table: Table,
    columns: tuple[str, str, str | None],
    flags: np.ndarray | None,
    until: object,
    unit: str | None,
    dayfirst: bool | None,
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
        table.refuse(running, f"{end} is empty. {cure}")
    else:
        table.refuse(ended > rest[-1], "which is after until=. Correct one of them.", end)
        ended = np.where(running, rest[-1], ended)
    values = between(table, (start, began), (end, ended), unit)
    table.refuse(flags & (values == 0), f"the same as {start}, {_NEEDS_TIME}", end)
    ages = None
    if dated_entry:
        ages = between(table, (start, began), (dated_entry[0], np.maximum(rest[0], began)), unit)
    return values, np.where(flags, values, np.inf), ages


def _counts(table: Table, count: str | None) -> np.ndarray:
    if count is None:
        return np.ones(len(table), np.int64)
    counts = whole_numbers(table, count)
    if (units := counts.sum(dtype=float)) > limits.UNITS:
        raise DataError(
            f"{table.origin}: {count} adds up to {units:,.0f} units, and the limit is "
            f"{limits.UNITS:,}. Check the column. For a constant rate, read_counts has no limit."
        )
    return counts


def _unnamed_count(table: Table, named: Sequence[str]) -> list[Caution]:
    return [
        Caution(
            "unnamed_count",
            f"{table.origin}: each row is taken as one unit, although there is a column {name!r}. "
            f"If it counts units, give count={name!r}.",
        )
        for name in table.names
        if key(name) in _COUNT_NAMES and name not in named and set(table.distinct(name)[1]) != {1}
    ]


def _without_empty_rows(data: LifeData) -> LifeData:
    empty = data.count == 0
    if empty.all():
        raise DataError(f"{data.table.origin}: every count is 0, so there are no units.")
    if not empty.any():
        return data
    note = Caution("zero_count", f"{data.table.place(empty)}: ignored, as the count is 0.")
    return replace(data.take(~empty), warnings=(*data.warnings, note))
