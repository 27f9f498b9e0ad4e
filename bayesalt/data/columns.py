"""From raw cells to plain columns: numbers where all is clear, and otherwise tidy text."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from bayesalt._deferred import pd
from bayesalt.data.names import tidy
from bayesalt.data.numbers import Readings, is_missing
from bayesalt.data.units import bare_number

_CODE = re.compile(r"0\d+|\d{16,}")  # a serial number, whose digits a float would lose
_MAY_HOLD_NUMBER = re.compile(r"\W*\d")  # with a mark before it, or a unit after it
_TRUTH = {"true": True, "false": False}


def plain_cell(cell: object) -> object:
    """A number, tidy text, or None. Dates become ISO text, and durations h:mm:ss."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        return tidy(str(cell)) or None
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return None
    if isinstance(cell, datetime.timedelta | np.timedelta64):
        seconds = pd.Timedelta(cell).total_seconds()
        minutes, rest = divmod(abs(seconds), 60)
        return f"{'-' * (seconds < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}"
    if isinstance(cell, np.bool_ | np.integer):
        return cell.item()
    if isinstance(cell, int):
        return cell if abs(cell) < 2**53 else str(cell)
    return float(cell) if isinstance(cell, Real | Decimal) else tidy(str(cell)) or None


def plain_frame(
    header: Sequence[object], columns: Sequence[object], decimal: str | None, *, trust_point: bool
) -> tuple[pd.DataFrame, str | None, list[int]]:
    """The columns by name, the decimal mark of the table as a whole, and the columns' places.

    With ``trust_point``, 1.250 has a decimal point unless some other cell proves a comma.
    """
    parts = [_Column(cells) for cells in columns]
    marks = set().union(*(part.marks for part in parts))
    if not marks and trust_point and any(part.has_point for part in parts):
        marks = {"."}
    usual = marks.pop() if len(marks) == 1 else None
    titles = [plain_cell(int(x) if type(x) is float and x.is_integer() else x) for x in header]
    kept = [i for i, part in enumerate(parts) if titles[i] is not None or not part.empty]
    names = [f"column {i + 1}" if titles[i] is None else str(titles[i]) for i in kept]
    arrays = (parts[i].array(decimal, usual) for i in kept)
    series = [pd.Series(array, dtype=array.dtype) for array in arrays]
    frame = pd.DataFrame(dict(zip(_distinct(names), series, strict=True)))
    return frame, usual, kept


def _distinct(names: Sequence[str]) -> list[str]:
    """Repeated names are numbered, so that none can be picked by accident."""
    while len(set(names)) < len(names):
        uses, seen, numbered = Counter(names), Counter[str](), []
        for name in names:
            seen[name] += 1
            numbered.append(f"{name} [{seen[name]}]" if uses[name] > 1 else name)
        names = numbered
    return list(names)


class _Column:
    """A column's distinct cells, and what they show of the decimal mark."""

    def __init__(self, cells: Any) -> None:
        self.marks: set[str] = set()
        self.has_point, self.empty, self.ready = False, False, None
        if isinstance(cells, np.ndarray):  # of plain numbers already
            self.ready = cells.astype(float if cells.dtype.kind == "f" else cells.dtype)
            return
        positions: dict[object, int] = {}
        plain = (cell if type(cell) is str else plain_cell(cell) for cell in cells)
        self.codes = np.array([positions.setdefault(cell, len(positions)) for cell in plain])
        self.cells = [plain_cell(cell) for cell in positions]
        self.blank = np.array([cell is None or is_missing(cell) for cell in self.cells])
        self.empty = all(cell is None for cell in self.cells)
        self.readings = bare = Readings.of(self.cells)
        if not (bare.numeric | self.blank).all():
            texts = (x for x in self.cells if isinstance(x, str))
            if any(map(_MAY_HOLD_NUMBER.match, texts)):
                bare = Readings.of(map(bare_number, self.cells))
        if bare.numeric[self.codes].sum() >= (~self.blank)[self.codes].sum() / 2:
            self.marks = bare.marks
            self.has_point = any("." in cell for cell in self.cells if isinstance(cell, str))

    def array(self, decimal: str | None, usual: str | None) -> np.ndarray:
        if self.ready is not None:
            return self.ready
        truths = [_TRUTH.get(str(cell).lower()) for cell in self.cells]
        if None not in truths:
            return np.array(truths)[self.codes]
        values = self.readings.values(decimal, usual)
        absent = np.array([cell is None for cell in self.cells])
        if (np.isnan(values) & ~absent).any() or self._holds_codes(values):
            return np.array(self.cells, dtype=object)[self.codes]
        if (np.abs(values) < 2**53).all() and (values == np.floor(values)).all():
            return values.astype(np.int64)[self.codes]
        return values[self.codes]

    def _holds_codes(self, values: np.ndarray) -> bool:
        """Whether numbers would spoil labels such as 007, or merge the lots 1.1 and 1.10."""
        texts = {cell: v for cell, v in zip(self.cells, values, strict=True) if type(cell) is str}
        fractions = [value for value in texts.values() if not value.is_integer()]
        return len(set(fractions)) < len(fractions) or any(map(_CODE.fullmatch, texts))
