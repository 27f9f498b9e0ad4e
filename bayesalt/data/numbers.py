"""Numbers as text, with either decimal mark and any digit grouping.

A cell has a reading for each decimal mark. Where the two differ, as in 1,250, the rest of the
column decides, then the rest of the file, and otherwise nothing does.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np

MISSING = frozenset(
    {"na", "n/a", "n.a.", "nan", "<na>", "null", "none", "-", "--", "–", "—", "*", "."}
)  # the last two are Minitab's and JMP's

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "，": ",", "．": ".", "＋": "+"})
_WHOLE = re.compile(r"-?\d{1,300}")
_DECIMAL = re.compile(r"-?\d+\.(\d\d?|\d{4,})")
_INFINITE = re.compile(r"([+-]?)(inf|infinity|∞)", re.IGNORECASE)
_CENSORED = re.compile(r"(?P<sign>[<>]=?|[≤≥]) ?(?P<after>.+)|(?P<before>.+?) ?[+＋]")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*{lakhs}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


def readings(cell: object) -> tuple[float, float]:
    """A cell's value if the decimal mark is a point, and if it is a comma. NaN is no value."""
    if not isinstance(cell, str):
        try:
            value = float(cell) if isinstance(cell, Real | Decimal | np.bool_) else math.nan
        except OverflowError:
            value = math.inf
        return value, value
    if _WHOLE.fullmatch(cell):
        return float(cell), float(cell)
    if _DECIMAL.fullmatch(cell):
        return float(cell), math.nan
    text = cell if cell.isascii() else cell.translate(_SIGNS)
    point = comma = math.nan
    bare = text.replace(" ", "").replace("'", "")
    if _WITH_POINT.fullmatch(text):
        point = float(bare.replace(",", ""))
    elif infinite := _INFINITE.fullmatch(text):
        point = comma = float(infinite[1] + "inf")
    if _WITH_COMMA.fullmatch(text):
        comma = float(bare.replace(".", "").replace(",", "."))
    return point, comma


def without_mark(cell: object) -> tuple[object, int]:
    """A cell without its censoring mark, and +1 for "later than", −1 for "before", or 0."""
    if not isinstance(cell, str) or not (found := _CENSORED.fullmatch(cell)):
        return cell, 0
    return found["after"] or found["before"], -1 if (found["sign"] or ">")[0] in "<≤" else 1


def is_number(cell: object) -> bool:
    return not all(map(math.isnan, readings(without_mark(cell)[0])))


def is_missing(cell: object) -> bool:
    """Whether a cell holds one of the words that programs write for no value."""
    return isinstance(cell, str) and cell.lower() in MISSING


@dataclass(frozen=True)
class Readings:
    """Both readings of some cells."""

    point: np.ndarray
    comma: np.ndarray

    @classmethod
    def of(cls, cells: Iterable[object]) -> Readings:
        return cls(*np.array([readings(cell) for cell in cells]).reshape(-1, 2).T)

    @property
    def numeric(self) -> np.ndarray:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves."""
        proofs = {".": np.isnan(self.comma), ",": np.isnan(self.point)}
        return {mark for mark, only in proofs.items() if (only & self.numeric).any()}

    def values(self, stated: str | None, usual: str | None) -> np.ndarray:
        """The numbers, with NaN for each cell that is no number or that nothing settles."""
        marks = self.marks
        mark = stated or (usual if not marks else marks.pop() if len(marks) == 1 else None)
        if mark is None:
            return np.where(self.point == self.comma, self.point, np.nan)
        return self.point if mark == "." else self.comma
