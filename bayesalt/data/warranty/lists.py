"""Warranty data from the dates on which units were sold and returned."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Keywords
from bayesalt.data.dates import instants, seconds_in
from bayesalt.data.record import whole_numbers
from bayesalt.data.sources import read_table
from bayesalt.data.table import Table
from bayesalt.data.warranty.periods import periods_of
from bayesalt.data.warranty.record import WarrantyData
from bayesalt.errors import Caution, DataError, Unsettled

_DAY = 86_400.0


def from_dates(table: Table, names: Keywords, options: Keywords) -> WarrantyData:
    """Units that are still in use have no date of return, or else are counted in ``shipments``."""
    sold, returned, unit = names["sold"], names["returned"], options["time_unit"] or "months"
    if options["until"] is None:
        cure = "give the date up to which returns are on record, as until=."
        raise Unsettled(f"{table.origin}: {cure}", "until")
    closing = Table.of_conditions({"until": options["until"]}, "until=")
    began, ended, (now,) = instants(table, [sold, returned], options["dayfirst"], closing)
    table.refuse_blank(sold, np.isnan(began))
    table.refuse(ended < began, f"which is before its {sold}. Correct the dates.", returned)
    for name, dates in ((sold, began), (returned, ended)):
        table.refuse(dates > now, "which is after until=. Correct one of them.", name)
    counts = whole_numbers(table, names["count"]) if names["count"] else np.ones(len(table), int)
    if options["shipments"] is not None:
        table.refuse(np.isnan(ended), f"{returned} is empty, but shipments= counts such units.")
        more, dates, left = _still_in_use(table, began, counts, now, names, options)
        frame = pd.concat([table.frame, more.frame], ignore_index=True)
        table = replace(table, frame=frame, lines=np.r_[table.lines, more.lines])
        began, ended, counts = (
            np.r_[began, dates],
            np.r_[ended, dates * np.nan],
            np.r_[counts, left],
        )
    failed, size = ~np.isnan(ended), seconds_in(unit)
    if failed.all() != bool(options["only_failed"]):
        problem = (
            "every unit was returned. Add those that were not, with no date of return; or give "
            "shipments=; or if their number is unknown, only_failed=True."
        )
        if failed.all():
            raise Unsettled(f"{table.origin}: {problem}", "only_failed", [True])
        table.refuse(~failed, f"{returned} is empty, so these are not only_failed.")
    ages, age_now = (ended - began) / size, (now - began) / size
    warranty = options["warranty"] or np.inf
    late = "which is past the warranty, when other failures are not returned. Leave the row out."
    table.refuse(ages > warranty + _DAY / size, late, returned)
    seen, cohort = np.minimum(age_now, warranty), names["cohort"] or "cohort"
    upper = np.where(failed, np.where(ages > 0, ages, _DAY / size), np.inf)  # on the day of sale
    if not table.has(cohort):
        table = replace(table, frame=table.frame.assign(cohort=_months(began).astype(str)))
    return WarrantyData(
        table=table,
        time_unit=unit,
        lower=np.where(failed, ages, seen),
        upper=upper,
        entry=0 * seen,
        count=counts,
        cutoff=np.maximum(seen, upper) if options["only_failed"] else None,
        cohort=table.find(cohort),
        age_now=age_now,
        period=seconds_in("months") / size,
        warranty=options["warranty"],
        warnings=_doubts(table, np.r_[began, ended], now, counts[failed].sum() / counts.sum()),
        last_month=int(_months(now - 14 * _DAY).astype(int)) + 12 * 1970,
    )


def _doubts(table: Table, dates: np.ndarray, now: float, share: float) -> tuple[Caution, ...]:
    found, dates = [], np.unique(dates[~np.isnan(dates)])
    quiet = now - dates[-1]
    if quiet > max(dates[-1] - dates[0], 365 * _DAY):
        message = (
            f"{table.origin}: has no sale or return in the {quiet / _DAY:,.0f} days before until=. "
            "Every unit is taken to have worked through them. Check that date, or give warranty=."
        )
        found.append(Caution("quiet_until", message))
    if 0.5 < share < 1:
        message = (
            f"{table.origin}: {share:.0%} of its units were returned. If it lists the returns and "
            "not all sales, the life is far too short: give shipments=, or only_failed=True."
        )
        found.append(Caution("mostly_returned", message))
    return tuple(found)


def _months(seconds: np.ndarray) -> np.ndarray:
    return np.asarray(seconds).astype("datetime64[s]").astype("datetime64[M]")


def _still_in_use(
    returns: Table,
    sold: np.ndarray,
    counts: np.ndarray,
    now: float,
    names: Keywords,
    given: Keywords,
) -> tuple[Table, np.ndarray, np.ndarray]:
    """The shipments, their dates, and their units that have not come back."""
    table = read_table(given["shipments"])
    when = names["sold"] if table.has(names["sold"]) else table.names[0]
    others = [name for name in table.names if name != table.find(when)]
    if (size := names["shipped"] or (others[0] if len(others) == 1 else None)) is None:
        raise DataError(f"{table.origin}: name its column of units with shipped=.")
    labels = list(table.labels(when))
    months = periods_of(labels)
    days = [x for x in labels if x.count("-") > 1]  # a spreadsheet stores a month as its first day
    firsts = all(x[7:10] == "-01" for x in days) and (_months(sold) != sold.astype("M8[s]")).any()
    by_month = months is not None and months.dated and (firsts or not days)
    if months is not None and by_month:  # sales are taken to lie in the middle of their month
        keys, own = months.places - 12 * 1970, _months(sold).astype(int)
        starts = [(keys + n).astype("datetime64[M]").astype("datetime64[s]") for n in (0, 1)]
        dates = (starts[0].astype(float) + np.minimum(starts[1].astype(float), now)) / 2
    else:
        keys, own = (dates := instants(table, [when], given["dayfirst"])[0]), sold
    table.refuse(dates > now, "which is after until=. Correct one of them.", when)
    table.refuse(pd.Series(keys).duplicated().to_numpy(), "which has a row already.", when)
    rows = pd.Index(keys).get_indexer(pd.Index(own))
    problem = f"but {table.origin} has no shipment then. Add it; name a whole month as 2024-03."
    returns.refuse(rows < 0, problem, names["sold"])
    left = whole_numbers(table, size) - np.bincount(rows, counts, len(table)).astype(np.int64)
    table.refuse(left < 0, "but more than that were returned. Correct one of them.", size)
    return (
        replace(table, frame=table.frame.drop(columns=[*map(table.find, (when, size))])),
        dates,
        left,
    )
