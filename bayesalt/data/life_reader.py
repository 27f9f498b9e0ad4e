"""``read_life``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from bayesalt._types import Keywords, Numbers
from bayesalt.data import doubts, life_bounds, life_tables, limits, status
from bayesalt.data.life import LifeData
from bayesalt.data.record import spellings, times, unit_label, whole_numbers
from bayesalt.data.sources import Column, Columns, Source, table_with
from bayesalt.data.table import Table
from bayesalt.errors import Caution, DataError, positive, warn

_BY_UNIT = ("time", "failed", "censored", "lower", "upper", "entry", "count", "start", "end")
_TWO_COLUMNS = ("failure_times", "suspension_times")
_COUNTS = ("failures", "suspensions", "on_test", "survivors")


def read_life(
    source: Source | None = None,
    time: Columns = None,
    failed: Columns = None,
    censored: Columns = None,
    lower: Column = None,
    upper: Column = None,
    entry: Column = None,
    count: Columns = None,
    *,
    cutoff: float | str | None = None,
    failed_values: Sequence[object] | None = None,
    blank_status: str | None = None,
    all_failed: bool = False,
    runout: Numbers | None = None,
    resolution: float | None = None,
    across: str | None = None,
    failure_times: Column = None,
    suspension_times: Column = None,
    failures: Column = None,
    suspensions: Column = None,
    on_test: Column = None,
    survivors: Column = None,
    series: str | Sequence[str] | None = None,
    inspected: bool | None = None,
    cumulative: bool | None = None,
    start: Column = None,
    end: Column = None,
    dayfirst: bool | None = None,
    until: str | date | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    summary_row: bool | None = None,
    fill_down: Sequence[str] = (),
) -> LifeData:
    """Read lifetimes from a file, a DataFrame, a list, or the cells of each column.

    Parameters
    ----------
    time
        Column of the time at failure, or at which a survivor was last seen. ``1000+`` and
        ``>1000`` mark a survivor, and ``<1000`` a failure before that time. Several columns, one
        for each level, are a list, or a dict from column to level; ``across`` names that level.
    failed, censored
        The status column, by what a true value means. With neither, every unit failed.
    lower, upper
        Columns that bound the time of failure, in place of ``time``. An empty or infinite
        ``upper`` is a survivor; an empty or zero ``lower`` is left-censored.
    entry
        Column of the age at which each unit came under observation (left truncation).
    count
        Column of the number of units that each row stands for.
    cutoff
        For records of failed units alone (right truncation): the age by which a unit had to fail
        to be among them, as a number or a column.
    failed_values
        The status values that mean failed, where that is not plain.
    blank_status
        What an empty status means: ``"survived"`` or ``"failed"``.
    runout
        With no status: the time from which units are survivors, or a list of such exact times.
    failure_times, suspension_times
        Two columns of times, in place of ``time`` and a status.
    failures, suspensions, on_test, survivors
        Columns that count units at each ``time``: failed, taken off, starting the interval, and
        still working. ``series`` lists the columns that part groups of units, ``inspected`` says
        that failures lie since the last time, and ``cumulative`` that they are totals so far.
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
    sheet, separator, decimal, encoding, header, summary_row
        How to read a file, where that cannot be told from the file itself.
    fill_down
        Columns in which an empty cell has the value above it.
    """
    given: Keywords = dict(locals())
    columns = {key: given[key] for key in (*_BY_UNIT, *_TWO_COLUMNS, *_COUNTS)}
    if source is None and suspension_times is not None:
        columns |= _padded({key: columns[key] for key in _TWO_COLUMNS})
    table, names = table_with(source, columns, given)
    timed = [names[key] for key in ("time", "upper", "lower", *_TWO_COLUMNS)]
    if all(x is None for x in (*timed, start, end)) and len(rest := _unnamed(table, names)) == 1:
        timed[0] = names["time"] = rest[0]
    first = next((x for x in timed if x is not None), None)
    first = next(iter(first), None) if isinstance(first, list | tuple | Mapping) else first
    unit = unit_label(time_unit, table, [first], dates=start is not None)
    notes = doubts.of_any_table(table, summary_row, first, time_unit)
    name = (
        "time"
        if isinstance(names["time"], list | tuple | Mapping)
        else names["time"] or names["upper"]
    )
    table, names = _by_unit(table, names, unit, given)
    data = _lives(table, names, unit, given)
    data = data if cutoff is None else _cut_off(data, cutoff)
    if data.failed.all() and not all_failed:
        notes += [each for each in table.warnings if each.code == "survivors_in_note"]
    data = _without_empty_rows(
        replace(data, time_name=name or "age", warnings=(*notes, *data.warnings))
    )
    warn(data.warnings)
    return data


def _cut_off(data: LifeData, cutoff: float | str) -> LifeData:
    table, column = data.table, [data.table.find(cutoff)] if isinstance(cutoff, str) else []
    if column:
        ages = times(table, column[0], unit=data.time_unit)
    else:
        ages = np.full(len(data), positive("cutoff", cutoff))
    cure = "If the number that survive is known, add them all and leave cutoff= out."
    table.refuse(~data.failed, f"is a survivor, but cutoff= is for failed units alone. {cure}")
    table.refuse(data.upper > ages, "failed after its cutoff. Give both as ages from new.")
    return replace(data, cutoff=ages, named=(*data.named, *column), maybe_status=())


def _padded(columns: Keywords) -> Keywords:
    """Two lists of times need not be of one length."""
    lists = {key: list(cells) for key, cells in columns.items() if np.ndim(cells) == 1}
    size = max(map(len, lists.values()), default=0)
    return {key: cells + [None] * (size - len(cells)) for key, cells in lists.items()}


def _unnamed(table: Table, names: Keywords) -> list[str]:
    used = [table.find(name) for name in names.values() if isinstance(name, str)]
    return [name for name in table.names if name not in used]


def _by_unit(
    table: Table, names: Keywords, unit: str | None, given: Keywords
) -> tuple[Table, Keywords]:
    """The table with a row for each unit or count of equal units, and the names of its columns."""

    def refuse(keys: Sequence[str], problem: str) -> None:
        for key in keys:
            if given[key] is not None:
                raise DataError(f"{key}= {problem}. Leave it out.")

    for key in ("inspected", "cumulative"):
        if not isinstance(given[key], bool | None):
            raise DataError(f"{key} is {given[key]!r}. Give true or false.")
    wide = isinstance(names["time"], list | tuple | Mapping)
    if names["failures"] is not None and names["failures"] == names["on_test"]:
        table, names = life_tables.from_fractions(table, names)
    if not wide:
        refuse(["across"], "goes with a list of columns as time=")
        spellings(table, names.values())
    if names["failures"] is not None and not wide:
        others = ["failed", "censored", "count", "entry", "start", "runout", *_TWO_COLUMNS]
        refuse(others, "does not go with failures=")
        options = (given[key] for key in ("series", "inspected", "cumulative"))
        return life_tables.from_counts(table, names, unit, *options)
    refuse([*_COUNTS, "series", "inspected", "cumulative"], "goes with failures= and one time=")
    if wide:
        refuse(_TWO_COLUMNS, "does not go with a list of columns")
        return life_tables.from_levels(table, names, given["across"])
    if any(names[key] is not None for key in _TWO_COLUMNS):
        refuse(["failed", "censored", "lower", "start"], "does not go with failure_times=")
        return life_tables.from_two_columns(table, names)
    return table, names


def _lives(table: Table, names: Keywords, unit: str | None, given: Keywords) -> LifeData:
    time, failed, censored, lower, upper, entry, count, start, end = map(names.get, _BY_UNIT)
    named, all_failed = spellings(table, map(names.get, _BY_UNIT)), given["all_failed"]
    step = None if given["resolution"] is None else positive("resolution", given["resolution"])
    flags, notes = status.failure_flags(
        table, failed, censored, given["failed_values"], given["blank_status"]
    )
    if all_failed is not False and (all_failed is not True or flags is not None):
        raise DataError("all_failed is true or false, and is for a table with no status column.")
    if start is None and (given["until"] is not None or given["dayfirst"] is not None):
        raise DataError("until= and dayfirst= are for dates. Name those with start= and end=.")
    ages, column = None, failed or censored
    if time is not None and lower is upper is start is end is None:
        low, high = life_bounds.from_time(table, time, flags, unit, step)
        between = status.failed_between(table, column)
        table.refuse(between, "which needs two times. Give lower= and upper=.", column)
    elif lower is not None and upper is not None and time is start is end is None:
        if flags is None:
            status.unnamed_sides(table, named)
        low, high, more = life_bounds.from_bounds(
            _sided(table, lower, upper, column), lower, upper, flags, unit
        )
        notes += more
    elif start is not None and end is not None and time is lower is upper is None:
        dates = given["until"], unit, given["dayfirst"], step
        low, high, ages = life_bounds.from_dates(table, (start, end, entry), flags, *dates)
    else:
        raise DataError(
            f"{table.origin}: name the column of times with time=, or give both lower= and "
            f"upper=, or both start= and end=. The columns are: {', '.join(table.names[:40])}."
        )
    low = np.where(status.failed_before(table, column) & np.isfinite(high), 0.0, low)
    if given["runout"] is not None:
        if flags is not None or all_failed or time is None:
            raise DataError("runout= is for a column of times with no status.")
        high = np.where(_ran_out(table, low, given["runout"]), np.inf, high)
    if ages is None:
        ages = np.zeros(len(table)) if entry is None else times(table, entry, unit=unit)
    table.refuse(
        ((ages > low) & (low > 0)) | (ages >= high) | ((ages > low) & np.isinf(high)),
        "but a unit must enter before it fails or is last seen. Give both as ages from new.",
        entry,
    )
    # Empty bounds and empty end dates are a status already; marks in the time column may be few.
    laid_out = given["failures"] is not None
    unsaid = flags is None and not all_failed and (time is not None or np.isfinite(high).all())
    maybe = status.unnamed_status(table, named) if unsaid and not laid_out else ()
    counts = _counts(table, count)
    if unsaid and (low == high).all():
        notes += doubts.unmarked_runouts(table, doubts.tied_ends(table, low, counts, named))
    if column and doubts.looks_reversed(low, np.isfinite(high)) and time is not None:
        notes.append(doubts.reversed_status(table, column))
    notes += doubts.unnamed_count(table, named) if count is None else ()
    if entry is count is None and len(set(table.lines)) == len(table):  # else it was laid out anew
        notes += doubts.repeated_units(table, named)
    return LifeData(
        table=table,
        time_unit=unit,
        warnings=tuple(notes),
        named=named,
        lower=np.maximum(np.where(low == high, low - (step or 0.0), low), ages),
        upper=high,
        entry=ages,
        count=counts,
        maybe_status=maybe if np.isfinite(high).all() else (),
    )


def _sided(table: Table, lower: str, upper: str, column: str | None) -> Table:
    """The one time of a left-censored row may stand in either column."""
    moved = status.failed_before(table, column) & table.blank(upper)
    if not moved.any():
        return table
    frame = table.frame.copy()
    frame[table.find(upper)] = np.where(moved, table.column(lower), table.column(upper))
    return replace(table, frame=frame)


def _ran_out(table: Table, ages: np.ndarray, runout: Numbers) -> np.ndarray:
    ends = np.array([positive("runout", each) for each in np.ravel(runout).tolist()])
    found = (np.abs(ages[:, None] - ends) <= doubts.NEAR * ends).any(axis=1)
    found |= ages >= ends.max(initial=0)
    if not found.any() or not len(ends):
        raise DataError(f"{table.origin}: no unit reached runout={runout}. Check its unit.")
    return found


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


def _without_empty_rows(data: LifeData) -> LifeData:
    empty = data.count == 0
    if empty.all():
        raise DataError(f"{data.table.origin}: every count is 0, so there are no units.")
    if not empty.any():
        return data
    note = Caution("zero_count", f"{data.table.place(empty)}: ignored, as the count is 0.")
    return replace(data.take(~empty), warnings=(*data.warnings, note))
