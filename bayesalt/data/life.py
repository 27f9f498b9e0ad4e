"""Lifetimes: exact, censored on either side or to an interval, and left-truncated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesalt._plain import storable
from bayesalt.data.record import Record, times, whole_numbers
from bayesalt.data.status import failure_flags, refuse_unnamed_status
from bayesalt.data.table import Source, Table, read_table
from bayesalt.errors import Caution, DataError, positive, warn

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
    failed_values: Sequence[Any] | None = None,
    resolution: float | None = None,
    time_unit: str | None = None,
) -> LifeData:
    """Read lifetimes from a file or a DataFrame.

    Parameters
    ----------
    time
        Column of the time at failure, or at which a survivor was last seen.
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
    resolution
        The step in which times were recorded. A failure recorded at N then lies in the interval
        (N − ``resolution``, N].
    time_unit
        A label such as ``"h"``.
    """
    table = read_table(source)
    flags = failure_flags(table, failed, censored, failed_values)
    if time is not None and lower is None and upper is None:
        low, high = _from_time(table, time, flags)
    elif time is None and lower is not None and upper is not None:
        low, high = _from_bounds(table, lower, upper, flags)
    else:
        raise DataError(
            f"{table.origin}: name the column of times with time=, or give both lower= and "
            f"upper=. The columns are: {', '.join(table.names)}."
        )
    ages = np.zeros(len(table)) if entry is None else times(table, entry)
    table.refuse(
        ((ages > low) & (low > 0)) | (ages >= high) | ((ages > low) & np.isinf(high)),
        "but a unit must enter before it fails or is last seen. Give both as ages from new.",
        entry,
    )
    if resolution is not None:
        low = np.where(low == high, low - positive("resolution", resolution), low)
    counts = np.ones(len(table), np.int64) if count is None else whole_numbers(table, count)
    data = LifeData(
        table=table,
        time_name=time or str(upper),
        time_unit=time_unit,
        lower=np.maximum(low, ages),
        upper=high,
        entry=ages,
        count=counts,
    )
    return _without_empty_rows(data)


def _from_time(table: Table, time: str, flags: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    values = times(table, time)
    if flags is None:
        refuse_unnamed_status(table)
        flags = np.ones(len(table), dtype=bool)
    table.refuse(flags & (values == 0), _NEEDS_TIME, time)
    return values, np.where(flags, values, np.inf)


def _from_bounds(
    table: Table, lower: str, upper: str, flags: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    blank = table.column(lower).isna() & table.column(upper).isna()
    table.refuse(blank.to_numpy(), f"{lower} and {upper} are both empty. Fill in at least one.")
    low, high = times(table, lower, empty=0.0), times(table, upper, empty=np.inf)
    table.refuse(low > high, f"which is above {upper}. Swap or correct the bounds.", lower)
    table.refuse(high == 0, "but a failure needs a positive time. Correct the cell.", upper)
    if flags is not None:
        high = np.where(~flags & (low == high), np.inf, high)
        table.refuse(
            flags != np.isfinite(high),
            f"the status contradicts {upper}, which is empty for a survivor and filled in for a "
            "failure. Correct one of them.",
        )
    return low, high


def _without_empty_rows(data: LifeData) -> LifeData:
    empty = data.count == 0
    if empty.all():
        raise DataError(f"{data.table.origin}: every count is 0, so there are no units.")
    if not empty.any():
        return data
    note = Caution("zero_count", f"{data.table.place(empty)}: ignored, as the count is 0.")
    return replace(data.take(~empty), warnings=warn([note]))
