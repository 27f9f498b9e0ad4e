"""Returns by cohort and age, from a table with a column or a row for each period."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Keywords
from bayesalt.data.names import words
from bayesalt.data.record import whole_numbers
from bayesalt.data.table import Table
from bayesalt.data.units import SECONDS, time_unit_in
from bayesalt.data.warranty.periods import Periods, named_month, periods_of
from bayesalt.errors import DataError, Unsettled

_NOT_ZERO = "An empty cell is not a zero: write 0 if nothing came back."
_TO_COME = "was shipped after the last period on record. Leave it out: a forecast takes shipments=."
_SLACK = 0.03  # so that 30 days may stand for a month


class Grid(NamedTuple):
    """``cohorts`` has a row for each row of ``returns``, which is NaN at ages not yet reached.

    Attributes
    ----------
    edges, unit, now
        The age at the end of each column, its unit if known, and each cohort's age by now.
    last, step
        The latest period as a month, and the months in a period, if the table shows them.
    """

    cohorts: Table
    returns: np.ndarray
    edges: np.ndarray
    unit: str | None
    now: np.ndarray
    last: int | None = None
    step: int = 1


def from_columns(table: Table, cohort: str, columns: list[str], options: Keywords) -> Grid:
    cells = np.column_stack([_counts(table, name) for name in columns])
    labels = table.labels(cohort)
    table.refuse(
        pd.Series(labels).duplicated().to_numpy() & (len(table.names) == len(columns) + 2),
        "which has a row already. Add the two up.",
        cohort,
    )
    return _grid(table, periods_of(list(labels)), periods_of(columns), columns, cells, options)


def from_rows(table: Table, names: Keywords, options: Keywords) -> Grid:
    """From a row for each cohort and period."""
    cohort, key = names["cohort"], "age" if names["age"] else "period"
    codes, labels = pd.factorize(table.labels(cohort))
    firsts = np.unique(codes, return_index=True)[1]
    sizes = table.numbers(names["shipped"], empty=np.nan)
    differs = ~np.isnan(sizes) & (sizes != sizes[firsts][codes])
    table.refuse(differs, f"but that {cohort} began with another number.", names["shipped"])
    when = periods_of(list(table.labels(names[key])))
    if when is None or (key == "age" and (table.numbers(names[key]) != when.places).any()):
        raise DataError(
            f"{table.origin}: {names[key]} must hold whole numbers of periods"
            f"{', or months such as 2024-03' * (key == 'period')}."
        )
    places = np.unique(when.places)
    step = int(np.gcd.reduce(np.diff(places)) if key == "period" else np.gcd.reduce(places)) or 1
    first = min(places[0], step) if key == "age" else places[0]
    if (places[-1] - first) // step > 5000:
        raise DataError(f"{table.origin}: {names[key]} spans over 5,000 periods. Check the column.")
    places, column = np.arange(first, places[-1] + 1, step), (when.places - first) // step
    twice = pd.DataFrame({"a": codes, "b": column}).duplicated().to_numpy()
    table.refuse(twice, f"which that {cohort} has had already. Add the two rows up.", names[key])
    cells = np.full((len(labels), len(places)), np.nan)
    cells[codes, column] = _counts(table, names["returns"])
    heads = [f"{names[key]} {place}" for place in places]
    options = options | {"by": "age" if key == "age" else "calendar"}
    shipped, seen = periods_of(list(labels)), Periods(places, when.dated)
    return _grid(table.take(firsts), shipped, seen, heads, cells, options)


def _counts(table: Table, name: str) -> np.ndarray:
    return np.where(table.blank(name), np.nan, whole_numbers(table, name, 0))


def _grid(
    table: Table,
    shipped: Periods | None,
    seen: Periods | None,
    heads: list[str],
    cells: np.ndarray,
    options: Keywords,
) -> Grid:
    if seen is not None and (np.diff(seen.places) < 0).all():
        seen, heads, cells = Periods(seen.places[::-1], seen.dated), heads[::-1], cells[:, ::-1]
    if seen is not None and len(set(np.diff(seen.places))) > 1 and seen.dated:
        raise DataError(
            f"{table.origin}: the periods from {heads[0]} to {heads[-1]} are not evenly spaced. "
            "Give each its column, in order, with 0 where nothing came back."
        )
    by = options["by"] or _orientation(table, seen, heads, cells)
    if by == "calendar":
        return _by_calendar(table, shipped, seen, heads, cells, options)
    return _by_age(table, shipped, seen, heads, cells, options)


def _by_age(
    table: Table,
    shipped: Periods | None,
    seen: Periods | None,
    heads: list[str],
    cells: np.ndarray,
    options: Keywords,
) -> Grid:
    if seen is not None and seen.dated:
        raise DataError(f'{table.origin}: {heads[0]} is a date, and no age. Give by="calendar".')
    edges = np.arange(1.0, len(heads) + 1) if seen is None else seen.places.astype(float)
    if (np.diff(edges) <= 0).any():
        raise DataError(f"{table.origin}: the ages from {heads[0]} on must rise. Sort the columns.")
    edges += (edges[1] if len(edges) > 1 else 1.0) * (edges[0] == 0)
    cells = _without_padding(table, cells, options["padded"])
    filled = _unbroken(table, cells, [heads] * len(cells))
    starts = np.unique([] if shipped is None else shipped.places)
    step, dated = int(np.diff(starts).min()) if len(starts) > 1 else 0, shipped and shipped.dated
    edges, unit = _ages(table, heads[0], edges, step if dated else 0, options["time_unit"])
    seen_to = np.r_[0.0, edges][filled]
    if shipped is None or not step or not filled.any() or (dated and unit not in SECONDS):
        return Grid(table, cells, edges, unit, seen_to)
    # Old cohorts may have outgrown the columns. The young ones show what the date is now.
    size = SECONDS["months"] / SECONDS[str(unit)] if dated else edges[0] / step
    places = (shipped.places - starts[0]) * size
    now = (places + seen_to)[filled > 0].max()
    ages = np.where(
        np.abs(now - places - seen_to) < _SLACK * min(seen_to.max(), 12 * edges[0]),
        seen_to,
        now - places,
    )
    if not dated:  # numbers may name lots, and not periods
        fits = (ages == seen_to)[filled < len(heads)].all() and len(set(np.diff(edges))) < 2
        return Grid(table, cells, edges, unit, ages if fits else seen_to)
    table.refuse(ages < 0, _TO_COME)
    _refuse_short(table, ages, np.r_[edges, np.inf][filled], unit, options)
    months = (edges[-1] - np.r_[0.0, edges][-2]) / size
    if abs(months - round(months)) > _SLACK * months:
        return Grid(table, cells, edges, unit, ages)
    return Grid(table, cells, edges, unit, ages, int(starts[0] + round(now / size)), round(months))


def _ages(
    table: Table, head: str, edges: np.ndarray, step: int, given: str | None
) -> tuple[np.ndarray, str | None]:
    """In the unit that the header names, or else in the ``step`` of months between shipments."""
    text = re.sub(r"\d+", " ", head).strip()
    if {"q", "quarter", "quarters", "quartal"} & set(words(text)):
        return 3 * edges, "months"
    if (unit := time_unit_in(text)) or not step:
        return edges, unit
    if edges[0] in (1, step):
        return edges * step / edges[0], "months"
    if given is None:
        cure = f"the age in {head} has no unit. Name it in the headers, or give time_unit=."
        raise Unsettled(f"{table.origin}: {cure}", "time_unit", ["months", "weeks", "days"])
    return edges, given.lower()


def _refuse_short(
    table: Table, ages: np.ndarray, due: np.ndarray, unit: str | None, options: Keywords
) -> None:
    """``due`` is the end of each cohort's first empty period, which must be still to come."""
    problem = "its last periods are empty, though by the other rows they have passed."
    cure = " If the warranty had ended by then, give warranty=." * (not options["warranty"])
    limit = (options["warranty"] or np.inf) / stretch(table, unit, options)
    passed = due <= np.minimum(ages, limit) + 1e-9
    table.refuse(passed, f"{problem} {_NOT_ZERO}{cure}")


def _orientation(table: Table, seen: Periods | None, heads: list[str], cells: np.ndarray) -> str:
    if (seen and seen.dated) or all(named_month(each) is not None for each in heads):
        return "calendar"
    blank = np.isnan(cells)[~np.isnan(cells).all(axis=1)]
    early, late = (blank[:, end].any() for end in (0, -1))
    if early != late:
        return "calendar" if early else "age"
    if len(cells) == 1 or (len(heads) == 1 and seen and seen.places[0] <= 1):
        return "age"
    raise Unsettled(
        f"{table.origin}: the columns from {heads[0]} on could be ages or calendar periods. Give "
        'by="age" or by="calendar".',
        "by",
        ["age", "calendar"],
    )


def _by_calendar(
    table: Table,
    shipped: Periods | None,
    seen: Periods | None,
    heads: list[str],
    cells: np.ndarray,
    options: Keywords,
) -> Grid:
    """A cohort's service begins in the period after its own, or else in its own."""
    width, blank, step, last = len(heads), np.isnan(cells), None, None
    if shipped and seen and shipped.dated == seen.dated and _comparable(shipped, seen):
        spans = np.diff(np.unique(np.r_[shipped.places, seen.places]))
        step = int(spans.min()) if len(spans) else 1
        lags = (seen.places - shipped.places[:, None]) // step
        for row, column in np.argwhere((lags < 0) & (cells > 0))[:1]:
            problem = f"has returns in {heads[column]}, before it was shipped. Correct the row."
            table.refuse(np.arange(len(table)) == row, problem)
        starts = -lags[:, 0] + (not _same_period(table, cells[lags == 0], options["same_period"]))
        table.refuse(
            starts < 0,
            f"was shipped well before {heads[0]}, and its earlier returns are not in the table. "
            "Add those columns, or leave the row out.",
        )
        step, last = (step, int(seen.places[-1])) if seen.dated else (None, None)
    elif blank[:, 0].any() or len(cells) == 1:
        starts = np.where(blank.all(axis=1), width, blank.argmin(axis=1))
    else:
        raise DataError(
            f"{table.origin}: does not show when each shipment entered service. Name shipments and "
            "columns by their months, as 2024-03, or empty the cells before each shipment."
        )
    shifted, names = np.full(cells.shape, np.nan), []
    for row, start in enumerate(starts):
        shifted[row, : max(width - start, 0)] = cells[row, start:]
        names.append(heads[start:])
    table.refuse(starts > width, _TO_COME)
    size, unit = step or 1, "months" if step else time_unit_in(heads[0])
    ages, due = size * (width - starts) * 1.0, size * (_unbroken(table, shifted, names) + 1.0)
    _refuse_short(table, ages, due, unit, options)
    return Grid(table, shifted, size * np.arange(1.0, width + 1), unit, ages, last, size)


def stretch(table: Table, unit: str | None, options: Keywords) -> float:
    """What turns ages in the table's ``unit`` into those in the ``time_unit`` asked for."""
    if (given := options["time_unit"]) is None or unit in (None, given.lower()):
        return 1.0
    if unit not in SECONDS or given.lower() not in SECONDS:
        raise DataError(f"{table.origin}: counts {unit}, so time_unit cannot be {given!r}.")
    return SECONDS[unit] / SECONDS[given.lower()]


def _comparable(shipped: Periods, seen: Periods) -> bool:
    """Numbers may name lots, and not periods."""
    near = shipped.places.max() <= seen.places[-1] + 1 and seen.places[0] - shipped.places.min() < 2
    return shipped.dated or bool(near and (np.diff(seen.places) == 1).all())


def _same_period(table: Table, cells: np.ndarray, given: bool | None) -> bool:
    """``cells`` are those of each shipment's own period."""
    if (cells > 0).any():
        if given is False:
            raise DataError(f"{table.origin}: has returns in the period of their shipment.")
        return True
    if given is None and (cells == 0).any():
        raise Unsettled(
            f"{table.origin}: has 0 returns in each shipment's own period. If the units were in "
            "service then, give same_period=True; if service began in the next, same_period=False.",
            "same_period",
            [False, True],
        )
    return bool(given)


def _without_padding(table: Table, cells: np.ndarray, padded: bool | None) -> np.ndarray:
    """Zeros at ages that the younger cohorts have not reached would pass for survival."""
    count, width = cells.shape
    future = np.arange(width) >= np.arange(count, 0, -1)[:, None] + max(width - count, 0)
    if np.isnan(cells).any() or not future.any() or cells[future].any() or padded is False:
        if padded:
            raise DataError(f"{table.origin}: has no staircase of zeros. Leave padded= out.")
        return cells
    if padded is None:
        raise Unsettled(
            f"{table.origin}: the later shipments end in a staircase of zeros. If those periods "
            "are still to come, give padded=True; if they were observed, padded=False.",
            "padded",
            [True, False],
        )
    return np.where(future, np.nan, cells)


def _unbroken(table: Table, cells: np.ndarray, heads: list[list[str]]) -> np.ndarray:
    """By cohort, how many ages it has been seen at."""
    blank = np.isnan(cells)
    for row, column in np.argwhere(blank[:, :-1] & ~blank[:, 1:])[:1]:
        problem = f"has no count for {heads[row][column]}, but has a later one. {_NOT_ZERO}"
        table.refuse(np.arange(len(table)) == row, problem)
    return np.asarray((~blank).sum(axis=1))
