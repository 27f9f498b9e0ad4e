"""Which columns of a table hold the shipments, the returns and their periods."""

from __future__ import annotations

import numpy as np

from bayesalt._types import Keywords
from bayesalt.data.dates import is_date
from bayesalt.data.headers import hints
from bayesalt.data.names import words
from bayesalt.data.table import Table
from bayesalt.data.warranty.periods import named_month, periods_of
from bayesalt.errors import Unsettled

_EVENTS = {"shipped", "returned"}


def completed(table: Table, given: Keywords, listed: bool = False) -> Keywords:
    """The reader's columns by argument, with those that the headers make plain filled in.

    ``listed`` says that the table is likely a list of dates, however they are written.
    """
    names = dict(given)

    def spare() -> list[str]:
        listed = [x if isinstance(x, list | tuple) else [x] for x in names.values() if x]
        used = [table.find(name) for each in listed for name in each if table.has(name)]
        return [name for name in table.names if name not in used]

    def take(key: str, found: list[str], what: str, needed: bool = True) -> None:
        if names[key] is None and len(found) == 1:
            names[key] = found[0]
        elif names[key] is None and needed:
            cure = f"name the column of {what} with {key}=. The columns are: {', '.join(spare())}."
            raise Unsettled(f"{table.origin}: {cure}", key, found or spare())

    dated = [x for x in spare() if any(map(is_date, table.distinct(x)[1][:20]))]
    dated += [x for x in spare() if listed and x not in dated and hints(x) & _EVENTS]
    back = [x for x in dated if hints(x) & {"returned", "failure"} or table.blank(x).any()]
    counted = [x for x in spare() if _counts(table, x) and "returned" in hints(x)]
    by_row = names["returns"] or set(counted) - set(dated)
    if names["sold"] or names["returned"] or (len(dated) > 1 and not by_row):
        take("returned", back, "dates of return")
        take("sold", [x for x in dated if x != names["returned"]], "dates of sale")
        sizes = [x for x in spare() if "count" in hints(x) and _counts(table, x)]
        take("count", sizes, "counts", needed=False)
        return names
    if names["returns"] is None and len(periods := _periods(table, spare())) > 1:
        names["returns"] = periods
    counts = [x for x in spare() if _counts(table, x)]
    take("returns", [x for x in counts if hints(x) & {"returned", "failure"}], "returns")
    if isinstance(names["returns"], str) and names["period"] is None:
        aged = [x for x in spare() if {"age", "mis", "service", "alter"} & set(words(x))]
        take("age", aged, "ages", needed=False)
        if names["age"] is None:
            timed = [x for x in spare() if "returned" in hints(x) or words(x) == ["period"]]
            take("period", timed, "periods", needed=False)
    counts = [x for x in spare() if _counts(table, x)] or spare()
    counts = [x for x in counts if hints(x) & {"shipped", "count"}] or counts
    take("shipped", [x for x in counts if not _names_periods(table, x)] or counts, "shipments")
    timed = [x for x in spare() if _names_periods(table, x)]
    take("cohort", (timed or spare())[:1], "shipments' names", needed=False)
    return names


def _counts(table: Table, name: str) -> bool:
    return bool(table.blank(name).all()) or table.plain_numbers(name) is not None


def _names_periods(table: Table, name: str) -> bool:
    found = None if table.blank(name).any() else periods_of(list(table.labels(name)))
    return found is not None and (found.dated or set(np.diff(found.places)) - {0} == {1})


def _periods(table: Table, spare: list[str]) -> list[str]:
    """The run of columns whose headers are alike but for a number or a month."""

    def form(name: str) -> str | None:
        if named_month(name) is not None and len(words(name)) < 4:
            return "month"
        return "".join(c for c in name if c.isalpha()) if any(map(str.isdigit, name)) else None

    forms = {name: form(name) for name in spare if form(name) is not None}
    usual = max(forms.values(), key=list(forms.values()).count, default=None)
    return [name for name, each in forms.items() if each == usual]
