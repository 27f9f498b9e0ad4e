"""Repairs of systems that go back into service: ``read_events``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from bayesalt._deferred import pd
from bayesalt._format import plural
from bayesalt._plain import storable
from bayesalt._types import Keywords
from bayesalt.data import doubts, status
from bayesalt.data.counts import CountData
from bayesalt.data.dates import between, instants
from bayesalt.data.record import spellings, times, unit_label, whole_numbers
from bayesalt.data.sources import Column, Source, table_with
from bayesalt.data.table import Table
from bayesalt.errors import Caution, DataError, not_negative, warn

_COLUMNS = ("time", "unit", "failed", "cost", "censored", "count", "lower", "upper", "failures")
_DATES = ("start", "end")


@storable("event_data")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class EventData(CountData):
    """A row is a stretch of one system's age, from ``since`` to ``until``, sorted by both.

    Its ``failures`` happened at its end; or if the data are ``grouped``, at unknown times in it.
    """

    unit: np.ndarray
    since: np.ndarray
    until: np.ndarray
    cost: np.ndarray | None = None
    grouped: bool = False
    unit_name: str | None = None

    @property
    def first(self) -> np.ndarray:
        """True for each system's first row."""
        return np.r_[True, self.unit[1:] != self.unit[:-1]]

    @property
    def last(self) -> np.ndarray:
        return np.roll(self.first, -1)

    @property
    def system(self) -> np.ndarray:
        """Each row's system, counted from 0."""
        return np.cumsum(self.first) - 1

    @property
    def ends(self) -> np.ndarray:
        """By row, the age at which its system's observation ended."""
        return np.asarray(self.until[self.last][self.system])

    @property
    def closing(self) -> np.ndarray:
        """By row, 1 for the failure at which a system's observation was stopped."""
        at_end = (self.until == self.ends) & (self.failures > 0) & (not self.grouped)
        return at_end & ~(np.roll(at_end, 1) & ~self.first)

    @property
    def stopped_at_failure(self) -> bool:
        return bool(self.closing.sum() == self.first.sum())

    def tally(self) -> dict[str, int]:
        return {"systems": int(self.first.sum()), "failures": int(self.failures.sum())}


def read_events(
    source: Source | None = None,
    time: Column = None,
    unit: Column = None,
    failed: Column = None,
    cost: Column = None,
    *,
    censored: Column = None,
    failed_values: Sequence[object] | None = None,
    blank_status: str | None = None,
    count: Column = None,
    until: float | str | date | None = None,
    entry: float | str | None = None,
    gaps: bool | None = None,
    lower: Column = None,
    upper: Column = None,
    failures: Column = None,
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
) -> EventData:
    """Read a log of failures or repairs, of one system or of several.

    Parameters
    ----------
    time, unit
        Columns of the system's age at each event, and of its name if there are several.
    failed, censored
        The status column, by what a true value means. A row that is no failure ends the
        observation of its system. So does a time that is marked, as in ``620+``.
    cost, count
        Columns of what each row's repair cost, and of how many failures it stands for.
    until, entry
        The age at which observation ended, and that at which it began: a number, or a column.
        With dates, ``until`` is a date or a column of them.
    gaps
        True if each time is that since the system's previous row, and not its age.
    lower, upper, failures
        For counts by period: columns of the ages at which it began and ended, and of the count.
        With no ``lower``, a period begins where the one before it ended.
    start, end
        Columns of dates, in place of ``time``: of entry into service, and of the event.

    The other options are those of :func:`read_life`.
    """
    given: Keywords = dict(locals())
    table, names = table_with(source, {key: given[key] for key in (*_COLUMNS, *_DATES)}, given)
    if not any(names.values()) and len(table.names) == 1:
        names["time"] = table.names[0]
    if names["failures"] and names["end"] and table.is_numeric(names["end"]):
        names |= {"lower": names["start"], "upper": names["end"], "start": None, "end": None}
    if not isinstance(gaps, bool | None):
        raise DataError(f"gaps is {gaps!r}. Give true or false.")
    timed = names["time"] or names["upper"]
    label = unit_label(time_unit, table, [timed], dates=names["start"] is not None)
    notes = doubts.of_any_table(table, summary_row, timed, time_unit)
    limits = [x for x in (until, entry) if isinstance(x, str) and table.has(x)]
    named = spellings(table, [*names.values(), *limits])
    units = table.labels(names["unit"]) if names["unit"] else np.full(len(table), "1", object)
    if names["failures"] is not None:
        data = _periods(table, names, units, label, given)
    else:
        data = _events(table, names, units, label, given)
    if not data.until.any():
        raise DataError(f"{table.origin}: no system was observed for any time at all.")
    notes += [*data.warnings, *(() if names["unit"] else _unnamed_systems(table, named))]
    return replace(
        data,
        exposure=data.until - data.since,
        time_name=timed or "age",
        time_unit=label,
        named=named,
        unit_name=names["unit"] and table.find(names["unit"]),
        warnings=warn(notes),
    )


def _periods(
    table: Table, names: Keywords, units: np.ndarray, label: str | None, given: Keywords
) -> EventData:
    others = ("time", "failed", "censored", "count", "until", "gaps")
    if names["upper"] is None or any(given[key] is not None for key in others):
        raise DataError(
            f"{table.origin}: failures= counts them by period, and goes with upper=, and lower= if "
            "you have it. For several failures at one known time, give time= and count=."
        )
    if doubts.says_cumulative(names["failures"]):
        raise DataError(
            f"{table.origin}: {names['failures']} seems to hold totals so far. Give the failures "
            "within each period, under a header that does not say cumulative."
        )
    counts, ends = whole_numbers(table, names["failures"]), times(table, names["upper"], unit=label)
    starts = None if names["lower"] is None else times(table, names["lower"], unit=label)
    data = EventData(
        table=table,
        unit=units,
        since=_ages(table, "entry", given["entry"] or 0.0, label) if starts is None else starts,
        until=ends,
        failures=counts,
        cost=_costs(table, names["cost"], counts),
        grouped=True,
    )
    data = _in_order(data)
    before = np.where(data.first, data.since, np.roll(data.until, 1))
    data = replace(data, since=before) if starts is None else data
    cure = "Correct the row; if the rows are of several systems, name that column with unit=."
    data.table.refuse(data.since < before, f"this period overlaps the one before it. {cure}")
    data.table.refuse(data.until <= data.since, f"this period ends before it begins. {cure}")
    return data


def _events(
    table: Table, names: Keywords, units: np.ndarray, label: str | None, given: Keywords
) -> EventData:
    flags, notes = status.failure_flags(
        table, names["failed"], names["censored"], given["failed_values"], given["blank_status"]
    )
    ages, marked, ends = _times(table, names, label, given)
    events = ~marked if flags is None else flags & ~marked
    counts = events * (whole_numbers(table, names["count"], 0) if names["count"] else 1)
    if names["count"]:
        table.refuse_blank(names["count"], events & table.blank(names["count"]))
    by_system, name = pd.factorize(units)[0], names["time"] or names["end"]
    if given["gaps"]:
        ages = pd.Series(ages).groupby(by_system).cumsum().to_numpy()
    elif given["gaps"] is None and names["time"]:
        notes += _may_be_gaps(table, ages, by_system, name)
    entries = _ages(table, "entry", given["entry"] or 0.0, label)
    twice = pd.DataFrame({"system": by_system, "ends": ~events}).duplicated().to_numpy() & ~events
    table.refuse(
        twice,
        "a system's observation ends here for the second time. Keep its last such row, or name the "
        "column of systems with unit=.",
    )
    ends = pd.Series(np.where(events, ends, np.fmin(ages, ends)))
    ends = ends.groupby(by_system).transform("min").to_numpy()
    table.refuse(
        ages > ends,
        "which is after the end of that system's observation. Correct one of them; for times "
        "between failures, give gaps=True.",
        name,
    )
    table.refuse(
        (ages < entries) | ((ages == entries) & (counts > 0)),
        "but a failure must come after the observation began. Correct the cell.",
        name,
    )
    data = EventData(
        table=table,
        unit=units,
        since=entries,
        until=ages,
        failures=counts.astype(np.int64),
        cost=_costs(table, names["cost"], counts),
    )
    closed = np.bincount(by_system, ~events)[by_system] > 0
    latest = pd.Series(ages).groupby(by_system).idxmax().to_numpy()
    if len(still := latest[np.isnan(ends[latest])]):
        place = table.place(np.isin(np.arange(len(table)), still))
        message = (
            f"{place}: the observation of {plural(len(still), 'system')} is taken to have ended at "
            "its last failure. If it went on, that overstates the rate: give until=, or add a row."
        )
        notes.append(Caution("ends_at_failure", message))
    added = latest[~closed[latest] & ~np.isnan(ends[latest])]
    data = data.take(np.r_[np.arange(len(table)), added])
    for array, value in ((data.until, ends[added]), (data.failures, 0), (data.cost, 0.0)):
        if array is not None:
            array[len(table) :] = value
    data = _in_order(data)
    since = np.where(data.first, data.since, np.roll(data.until, 1))
    differs = data.since != data.since[data.first][data.system]
    data.table.refuse(differs, "entry differs between the rows of one system. Give each one age.")
    return replace(data, since=since, warnings=tuple(notes))


def _times(
    table: Table, names: Keywords, label: str | None, given: Keywords
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By row: the age, whether it is marked as no failure, and the end that ``until`` gives."""
    time, start, end, until = names["time"], names["start"], names["end"], given["until"]
    unmarked, unknown = np.zeros(len(table), bool), np.full(len(table), np.nan)
    if time is not None and start is end is names["lower"] is names["upper"] is None:
        ends = unknown if until is None else _ages(table, "until", until, label, np.nan)
        if not any(str(cell).endswith("+") for cell in table.distinct(time)[1]):
            return times(table, time, unit=label), unmarked, ends
        ages, marks = table.marked_numbers(time)
        table.refuse((marks < 0) | (ages < 0), "but an event needs its age. Correct it.", time)
        return ages, marks > 0, ends
    if start is None or end is None or time is not None:
        raise DataError(
            f"{table.origin}: name the ages with time=, or the dates with start= and end=, or "
            f"counts by period with upper= and failures=. The columns are: "
            f"{', '.join(table.names[:40])}."
        )
    own = [until] if isinstance(until, str) and table.has(until) else []
    closing = None if own or until is None else Table.of_conditions({"until": until}, "until=")
    began, ended, *rest = instants(table, [start, end, *own], given["dayfirst"], closing)
    if not rest:
        return between(table, (start, began), (end, ended), label), unmarked, unknown
    stop = rest[0] + np.zeros(len(table))
    ages = between(table, (start, began), (end, np.where(np.isnan(ended), stop, ended)), label)
    return ages, np.isnan(ended), between(table, (start, began), ("until", stop), label)


def _ages(
    table: Table, key: str, given: object, label: str | None, empty: float = 0.0
) -> np.ndarray:
    if not isinstance(given, str):
        return np.full(len(table), not_negative(key, given))
    return times(table, given, empty=empty, unit=label)


def _costs(table: Table, column: str | None, counts: np.ndarray) -> np.ndarray | None:
    if column is None:
        return None
    table.refuse_blank(column, table.blank(column) & (counts > 0))
    costs = table.numbers(column, empty=0.0)
    table.refuse((costs != 0) & (counts == 0), "but the row has no failure. Empty it.", column)
    return costs


def _in_order(data: EventData) -> EventData:
    """By system and age, with a failure before an end of observation at the same age."""
    names = data.unit.astype(str)
    return data.take(np.lexsort((data.failures == 0, data.until, names, np.char.str_len(names))))


def _may_be_gaps(table: Table, ages: np.ndarray, systems: np.ndarray, name: str) -> list[Caution]:
    order = np.argsort(systems, kind="stable")
    steps = np.diff(ages[order])[np.diff(systems[order]) == 0]
    if min((steps > 0).sum(), (steps < 0).sum()) <= len(steps) / 10:
        return []
    message = (
        f"{table.origin}: {name} goes up and down within a system, and is taken as its age. If it "
        "is the time since the failure before, give gaps=True; if not, gaps=False."
    )
    return [Caution("may_be_gaps", message)]


def _unnamed_systems(table: Table, named: Sequence[str]) -> list[Caution]:
    message = "{}: the rows are taken as of one system. If {!r} names several, give it as unit=."
    return [
        Caution("unnamed_systems", message.format(table.origin, name))
        for name in table.names
        if name not in named and doubts.may_name_units(name) and len(table.distinct(name)[1]) > 1
    ]
