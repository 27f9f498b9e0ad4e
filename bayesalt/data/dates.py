"""Ages from dates and from clock durations. The order of day and month is never guessed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import cast

import numpy as np

from bayesalt._deferred import pd
from bayesalt.data.table import Table, label
from bayesalt.data.units import SECONDS, time_unit_in
from bayesalt.errors import DataError, Unsettled, ignoring

_TIME = r"(?P<time>(?:[ T]|, )\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(?P<y>\d{{4}})[-/.](?P<a>\d\d?)[-/.](?P<b>\d\d?){_TIME}")
_COMPACT = re.compile(rf"(?P<y>(?:19|20)\d\d)(?P<a>\d\d)(?P<b>\d\d){_TIME}")
_YEAR_LAST = re.compile(
    rf"(?P<a>\d\d?)(?P<by>[-/.]) ?(?P<b>\d\d?)[-/.] ?(?P<y>\d{{4}}|\d\d){_TIME}"
)
_NAMED_MONTH = re.compile(
    rf"(?:\d\d?\.?[- ]?[a-z]{{3,9}}\.?[- ]?|[a-z]{{3,9}}\.? \d\d?,? )(?:\d{{4}}|\d\d){_TIME}",
    re.IGNORECASE,
)
_ZONE = re.compile(r":\d\d(\.\d+)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)$")
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def seconds_in(time_unit: object) -> float:
    if not isinstance(time_unit, str) or time_unit.lower() not in SECONDS:
        raise DataError(
            f"time_unit is {time_unit!r}, but dates and durations need one of: s, min, h, days, "
            "weeks, months, years."
        )
    return SECONDS[time_unit.lower()]


def durations(table: Table, name: str, time_unit: str | None) -> np.ndarray | None:
    """A column of timedeltas, h:mm:ss or h:mm, in ``time_unit``. None if it is another kind."""
    if table.column(name).dtype.kind in "biuf":
        return None
    codes, cells = table.distinct(name)
    found = [_DURATION.fullmatch(str(cell)) for cell in cells]
    if not any(found):
        return None
    short = _lead(table, name, time_unit) if any(x and not x[3] for x in found) else 0.0
    parts = np.array([[*map(float, x.groups("0"))] if x else [np.nan] * 3 for x in found])
    seconds = (
        parts @ [1, 1 / 60, 1 / 3600] * [3600 if x and x[3] else short for x in found]
    ).round(6)[codes]
    problem = "but the column holds durations, as h:mm:ss and not negative. Correct the cell."
    table.refuse(np.isnan(seconds) & ~table.blank(name), problem, name)
    return seconds / seconds_in(time_unit)


def _lead(table: Table, name: str, time_unit: str | None) -> float:
    """The seconds in the first part of a duration such as 120:30."""
    title = table.title(name)
    unit = (
        "min"
        if re.search(r"\bm+:ss", title) and ":mm" not in title
        else time_unit_in(title) or time_unit
    )
    if (seconds := SECONDS.get(str(unit).lower())) not in (60.0, 3600.0):
        raise Unsettled(
            f"{table.origin}: {name} could be hours and minutes, or minutes and seconds. Give "
            'time_unit="h" or time_unit="min".',
            "time_unit",
            ["h", "min"],
        )
    return cast(float, seconds)


def is_date(cell: object) -> bool:
    patterns = (_YEAR_FIRST, _YEAR_LAST, _NAMED_MONTH)
    return isinstance(cell, str) and any(each.fullmatch(cell) for each in patterns)


def is_duration(cell: object) -> bool:
    return isinstance(cell, str) and bool(_DURATION.fullmatch(cell))


def instants(
    table: Table, names: Sequence[str], dayfirst: bool | None, like: Table | None = None
) -> list[np.ndarray]:
    """Columns of dates as seconds since 1970, with NaN for an empty cell.

    ``like`` is a further table of dates that are written in the same way.
    """
    if not isinstance(dayfirst, bool | None):
        raise DataError(f"dayfirst is {dayfirst!r}. Give true or false.")
    sources = [(table, name) for name in names]
    sources += [] if like is None else [(like, name) for name in like.names]
    columns = [_Dates(*source) for source in sources]
    order = _day_comes_first(columns) if dayfirst is None else dayfirst
    zoned = {bool(_ZONE.search(text)) for column in columns for text in column.texts if text}
    if len(zoned) > 1:
        raise DataError(
            f"{table.origin}: some dates have a time zone and some do not. Use one way."
        )
    return [column.seconds(order) for column in columns]


class _Dates:
    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name, self.blank = table, name, table.blank(name)
        self.codes, cells = table.distinct(name)
        self.texts = [label(cell) for cell in cells]
        for code in set(self.codes[self.blank]):
            self.texts[code] = ""
        self.year_last = [_YEAR_LAST.fullmatch(text) for text in self.texts]

    def refuse(self, bad: Sequence[object], problem: str, **ask: Sequence[object]) -> None:
        rows = np.array(bad, dtype=bool)[self.codes] & ~self.blank
        self.table.refuse(rows, problem, self.name, **ask)

    def seconds(self, dayfirst: bool) -> np.ndarray:
        def spelt(text: str, last: re.Match[str] | None) -> str | None:
            found = last or _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text)
            if found is None:
                return text if _NAMED_MONTH.fullmatch(text) else None
            year, month, day = (
                int(found[part]) for part in ("yba" if last and dayfirst else "yab")
            )
            year += 0 if len(found["y"]) == 4 else 2000 if year < 69 else 1900
            clock = (found["time"] or "").lstrip("T, ")
            return f"{year:04}-{month:02}-{day:02} {clock}".strip() if month <= 12 else None

        texts = pd.Series([*map(spelt, self.texts, self.year_last)], dtype=object)
        with ignoring(module="pandas|dateutil|bayesalt.data.dates"):
            stamps = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
        seconds = (stamps.dt.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(
            1, "s"
        )
        self.refuse(np.isnan(seconds), "which is not a date. Write it as 2024-01-31.")
        return np.asarray(seconds[self.codes])


def _day_comes_first(columns: Sequence[_Dates]) -> bool:
    cure, both = "Give dayfirst=True or dayfirst=False.", (True, False)
    for column in columns:
        short = [each and len(each["y"]) == 2 and each["by"] == "-" for each in column.year_last]
        column.refuse(
            short,
            f"in which the year could come first or last. If it is last: {cure}",
            dayfirst=both,
        )
    found = [each for column in columns for each in column.year_last if each]
    if any(int(each["a"]) > 12 for each in found):
        return True
    if any(int(each["b"]) > 12 for each in found):
        return False
    for column in columns:
        open_ = [
            each and each["by"] != "." and int(each["a"]) != int(each["b"])
            for each in column.year_last
        ]
        column.refuse(open_, f"in which the day could come first or second. {cure}", dayfirst=both)
    return True  # dates with dots put the day first


def elapsed(
    table: Table, start: str, end: str, time_unit: str | None, dayfirst: bool | None
) -> np.ndarray:
    """The time from each start date to its end date."""
    began, ended = instants(table, [start, end], dayfirst)
    return between(table, (start, began), (end, ended), time_unit)


def between(
    table: Table, start: tuple[str, np.ndarray], end: tuple[str, np.ndarray], time_unit: str | None
) -> np.ndarray:
    """The time between two named columns of instants."""
    for name, seconds in (start, end):
        table.refuse_blank(name, np.isnan(seconds))
    table.refuse(end[1] < start[1], f"which is after its {end[0]}. Correct the dates.", start[0])
    return (end[1] - start[1]) / seconds_in(time_unit)
