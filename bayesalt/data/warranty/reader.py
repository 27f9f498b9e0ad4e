"""``read_warranty``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from bayesalt._types import Keywords
from bayesalt.data import doubts, limits
from bayesalt.data.record import whole_numbers
from bayesalt.data.sources import FILE_OPTIONS, Source, read_table
from bayesalt.data.table import Table
from bayesalt.data.units import time_unit_in
from bayesalt.data.warranty import grids, lists
from bayesalt.data.warranty.columns import completed
from bayesalt.data.warranty.record import TIMINGS, WarrantyData
from bayesalt.errors import Caution, DataError, Unsettled, one_of, positive, warn

COLUMNS = ("cohort", "shipped", "returns", "age", "period", "sold", "returned", "count")
_OF_LISTS = ("until", "shipments", "only_failed", "dayfirst", "count")
_OF_TABLES = ("returns", "age", "period", "by", "timing", "cumulative", "same_period", "padded")


def read_warranty(
    source: Source,
    *,
    cohort: str | None = None,
    shipped: str | None = None,
    returns: str | Sequence[str] | None = None,
    by: str | None = None,
    age: str | None = None,
    period: str | None = None,
    timing: str | None = None,
    cumulative: bool | None = None,
    same_period: bool | None = None,
    padded: bool | None = None,
    sold: str | None = None,
    returned: str | None = None,
    count: str | None = None,
    until: str | date | None = None,
    shipments: Source | None = None,
    only_failed: bool | None = None,
    dayfirst: bool | None = None,
    warranty: float | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    summary_row: bool | None = None,
    fill_down: Sequence[str] = (),
) -> WarrantyData:
    """Read shipments and returns as life data. Columns that the headers make plain need no naming.

    Parameters
    ----------
    cohort, shipped, returns
        Columns of each shipment's name or month, of its units, and of its returns in each period.
    by
        Whether those columns are by ``"age"`` or by ``"calendar"`` period, if that does not show.
    age, period
        For one column of returns: that of the period of service, or that of the calendar period.
    timing
        ``"interval"``, the default, puts a return anywhere in its period, and ``"end"`` at its end.
    cumulative, same_period, padded
        Whether the counts are totals so far; whether a shipment's own period is its first in
        service; and whether zeros fill the periods that are still to come.
    sold, returned, count, until
        For a list: columns of dates and of units, and the date to which returns are on record. A
        unit with no date of return is in use.
    shipments, only_failed
        For a list of returns alone: a table of the units sold by date or month; or True if their
        number is unknown.
    warranty
        The age after which a failure is not returned.

    The other options are those of :func:`read_life`.
    """
    given: Keywords = dict(locals())
    for key in ("cumulative", "same_period", "padded", "only_failed"):
        if not isinstance(given[key], bool | None):
            raise DataError(f"{key} is {given[key]!r}. Give true or false.")
    one_of("by", by or "age", ["age", "calendar"])
    one_of("timing", timing or "interval", TIMINGS)
    given["warranty"] = None if warranty is None else positive("warranty", warranty)
    sought = [given[key] for key in COLUMNS if key != "shipped" or shipments is None]
    table = read_table(source, sought, **{key: given[key] for key in FILE_OPTIONS})
    names = completed(table, {key: given[key] for key in COLUMNS}, listed=until is not None)
    notes = list(table.warnings)
    for key in _OF_TABLES if names["sold"] else _OF_LISTS:
        if given[key] is not None:
            kind = "a list of dates" if names["sold"] else "a table of counts"
            raise DataError(f"{table.origin}: is {kind}, which takes no {key}=. Leave it out.")
    if names["sold"]:
        data = lists.from_dates(table, names, given)
    else:
        notes = doubts.of_any_table(table, summary_row, None, None)
        data = _from_table(table, names, given)
    if not 0 < (units := data.count.sum(dtype=float)) <= limits.UNITS:
        raise DataError(f"{table.origin}: has {units:,.0f} units. Give 1 to {limits.UNITS:,}.")
    used = [x for key in COLUMNS[1:] if isinstance(x := names[key], str) and data.table.has(x)]
    return replace(
        data.take(data.count > 0),
        time_name="age",
        named=tuple(map(data.table.find, used)),
        warnings=warn([*notes, *data.warnings]),
    )


def _from_table(table: Table, names: Keywords, given: Keywords) -> WarrantyData:
    by_row = names["age"] or names["period"]
    if names["cohort"] is None:
        numbers = np.ones(len(table), int) if by_row else np.arange(1, len(table) + 1)
        table = replace(table, frame=table.frame.assign(cohort=numbers))
        names = names | {"cohort": "cohort"}
    columns = [names["returns"]] if isinstance(names["returns"], str) else list(names["returns"])
    columns = [table.find(name) for name in columns]
    if by_row:
        grid = grids.from_rows(table, names, given)
    else:
        grid = grids.from_columns(table, names["cohort"], columns, given)
    cohorts, cells, factor = grid.cohorts, grid.returns, grids.stretch(table, grid.unit, given)
    edges, unit = grid.edges * factor, grid.unit or time_unit_in(names["cohort"])
    if given["cumulative"] is None and doubts.says_cumulative(columns[0]):
        cure = "may hold totals so far. Give cumulative=True if so, and cumulative=False if not."
        raise Unsettled(f"{table.origin}: {columns[0]} {cure}", "cumulative", [True, False])
    if given["cumulative"]:
        cells = np.diff(cells, prepend=0.0)
        falls = np.asarray((cells < 0).any(axis=1))
        cohorts.refuse(falls, "its returns fall, so they are no totals so far.")
    step, warranty = edges[-1] - np.r_[0.0, edges][-2], given["warranty"]
    past = edges > (warranty or np.inf) * (1 + 1e-9)
    late = "has returns past the warranty, when other failures are not returned. Empty those cells."
    cohorts.refuse(np.asarray((cells[:, past] > 0).any(axis=1)), late)
    cells = np.where(past, np.nan, cells)
    left = whole_numbers(cohorts, names["shipped"]) - np.nansum(cells, axis=1)
    cohorts.refuse(left < 0, "but more than that were returned. Correct the row.", names["shipped"])
    filled = (~np.isnan(cells)).sum(axis=1)
    seen = np.r_[0.0, edges][filled]
    rows, ages = np.nonzero(cells > 0)
    lower = edges[ages] if given["timing"] == "end" else np.r_[0.0, edges][ages]
    rows = np.r_[rows, np.arange(len(cohorts))]
    kept = cohorts.frame.drop(columns=[*columns, *map(table.find, filter(None, [by_row]))])
    data = WarrantyData(
        table=replace(cohorts, frame=kept).take(rows),
        time_unit=given["time_unit"] or unit or "periods",
        lower=np.r_[lower, seen],
        upper=np.r_[edges[ages], np.inf + seen],
        entry=np.zeros(len(rows)),
        count=np.r_[cells[cells > 0], left].astype(np.int64),
        cohort=table.find(names["cohort"]),
        age_now=(grid.now * factor)[rows],
        period=float(step),
        timing=given["timing"] or "interval",
        warranty=warranty,
        last_month=grid.last,
        months_a_period=grid.step,
    )
    if warranty is None and (outgrown := grid.now * factor > edges[-1] + 0.99 * step).any():
        message = (
            f"{cohorts.place(outgrown)}: older than the last column, at {edges[-1]:g}. If the "
            "warranty ends there, give warranty=, or a forecast will count their failures."
        )
        return replace(data, warnings=(Caution("warranty_not_stated", message),))
    return data
