"""Calendar periods, from the ways in which tables name them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesalt.data.names import words

_MONTHS = (
    "jan janv|feb fev|mar mrz|apr avr|may mai|jun juin|jul juil|aug aou|sep|oct okt|nov|dec dez"
)
_NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/. ]?[mM]?(\d\d)|[-/.](\d))(?:[-/.]\d\d?\b.*)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.]((?:19|20)\d\d)")
_FIRST_DAY = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]((?:19|20)\d\d)")


class Periods(NamedTuple):
    """Each label's place in time, in months if they are ``dated``."""

    places: np.ndarray
    dated: bool


def periods_of(labels: Sequence[str]) -> Periods | None:
    """None if the labels do not say."""
    for read in (_month, _quarter):
        if None not in (months := [read(each) for each in labels]):
            return Periods(np.array(months), True)
    if all(found := [_FIRST_DAY.fullmatch(each) for each in labels]):
        a, b, years = np.array([each.groups() for each in found if each], int).T
        for day, month in ((a, b), (b, a)):
            if (day == 1).all() and month.max() <= 12:
                return Periods(12 * years + month - 1, True)
    numbers = [re.findall(r"\d+", each) for each in labels]
    if all(len(each) == 1 for each in numbers):
        return Periods(np.array([int(each[0]) for each in numbers]), False)
    return None


def month_name(month: int) -> str:
    return f"{_NAMES[month % 12]} {month // 12}"


def named_month(text: str) -> int | None:
    """From 0 for January."""
    for word in words(re.sub(r"\d+", " ", text)):
        for index, starts in enumerate(_MONTHS.split("|")):
            if word.startswith(tuple(starts.split())):
                return index
    return None


def _month(text: str) -> int | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month = int(found[1]), int(found[2] or found[3])
    elif found := _YEAR_LAST.fullmatch(text):
        year, month = int(found[2]), int(found[1])
    elif (index := named_month(text)) is not None and (digits := re.findall(r"\d+", text)):
        year, month = int(max(reversed(digits), key=len)), index + 1
    else:
        return None
    return 12 * _year(year) + month - 1 if 1 <= month <= 12 else None


def _quarter(text: str) -> int | None:
    found = re.search(r"[QT]([1-4])(?!\d)", text)
    rest = re.findall(r"\d+", text.replace(found[0], " ")) if found else []
    return 12 * _year(int(rest[0])) + 3 * int(found[1]) - 3 if found and len(rest) == 1 else None


def _year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 69 else 1900)
