"""A table that remembers where each row came from, so that errors can name the place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeGuard

import numpy as np

from bayesalt._deferred import pd
from bayesalt._plain import storable
from bayesalt.data.columns import plain_cell
from bayesalt.data.names import key, match, tidy
from bayesalt.data.numbers import Readings, is_missing, is_number, readings, without_mark
from bayesalt.data.units import common_unit, quantity
from bayesalt.errors import Caution, DataError, Unsettled, unknown

_UNSAVED = {"saved": False}


@storable("table")
@dataclass(frozen=True, eq=False)
class Table:
    """Columns by name, with the name of their source and each row's number in it.

    A column that is not plainly numbers stays text, and is judged only if it is used.
    """

    frame: pd.DataFrame
    origin: str
    lines: np.ndarray
    decimal: str | None = None  # the mark that the user stated
    usual_decimal: str | None = None  # the mark that the table's other cells show
    units: Mapping[str, str] = field(default_factory=dict, metadata=_UNSAVED)  # from a row of them
    warnings: tuple[Caution, ...] = field(default=(), metadata=_UNSAVED)

    @classmethod
    def of_conditions(cls, at: Mapping[str, object], origin: str = "at=") -> Table:
        """One row of conditions, given as an argument."""
        cells = {
            name: plain_cell(value[()] if _is_0d(value) else value) for name, value in at.items()
        }
        frame = pd.DataFrame({name: [cell] for name, cell in cells.items()}, index=[0])
        usual = "." if any("." in cell for cell in cells.values() if type(cell) is str) else None
        return cls(frame, origin, np.array([-1]), usual_decimal=usual)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def has(self, name: str) -> bool:
        """Whether there is such a column, whatever its case and spacing."""
        return match(name, self.names) is not None

    def find(self, name: str) -> str:
        """A column's name as the table spells it."""
        if (found := match(name, self.names)) is not None:
            return found
        if not isinstance(name, str):
            raise DataError(
                f"{self.origin}: {name!r} is not the name of a column. Put it in quotes."
            )
        if twins := [n for n in self.names if key(n.rpartition(" [")[0] or n) == key(name)][1:]:
            raise DataError(
                f"{self.origin}: more than one column is called {name!r}. Rename one, or name it "
                f"exactly, as in {twins[0]!r}."
            )
        raise DataError(f"{self.origin}: {unknown('column', name, self.names)}")

    def take(self, rows: np.ndarray) -> Table:
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return replace(self, frame=frame, lines=self.lines[rows])

    def place(self, bad: np.ndarray) -> str:
        """Such as ``bearings.csv, rows 3, 14``."""
        lines = np.unique(self.lines[bad])
        if lines[0] < 0:
            return self.origin
        more = f" and {len(lines) - 10:,} more" if len(lines) > 10 else ""
        listed = ", ".join(map(str, lines[:10]))
        return f"{self.origin}, row{'s' if len(lines) > 1 else ''} {listed}{more}"

    def refuse(
        self, bad: np.ndarray, problem: str, column: str | None = None, **ask: Sequence[object]
    ) -> None:
        """Raise if any row is bad. With a column, the message starts with its first bad value.

        ``ask`` has the argument that would settle the matter, if one would, with its choices.
        """
        if not np.any(bad):
            return
        if column is not None:
            value = self.column(column).to_numpy()[bad][np.argmin(self.lines[bad])]
            shown = repr(value[:60]) if isinstance(value, str) else f"{value}".removesuffix(".0")
            problem = f"{column} is {shown}, {problem}"
        message = f"{self.place(bad)}: {problem}"
        raise Unsettled(message, *ask.popitem()) if ask else DataError(message)

    def title(self, name: str) -> str:
        """The header, with any unit that stands under it or in its cells."""
        unit = self.cell_unit(name) or self.units.get(self.find(name))
        return f"{self.find(name)} ({unit.strip('()[]')})" if unit else self.find(name)

    def cell_unit(self, name: str) -> str | None:
        """The unit of a column in which every number has one, as in ``120 h``."""
        return found[0] if (found := self._quantities(name)) else None

    def as_numbers(self, names: Sequence[str]) -> Table:
        """The table, with the units in the cells of these columns moved to ``units``."""
        units = {self.find(x): unit for x in names if self.has(x) and (unit := self.cell_unit(x))}
        if not units:
            return self
        frame = self.frame.copy()
        for name in units:
            frame[name] = self.numbers(name, empty=np.nan)
        return replace(self, frame=frame, units={**self.units, **units})

    def _quantities(self, name: str) -> tuple[str, list[object], np.ndarray] | None:
        """The unit; and for each distinct cell, its number and the size of its own unit."""
        if self.column(name).dtype.kind in "biuf":
            return None
        cells, pairs = self.distinct(name)[1], {}
        for index, cell in enumerate(cells):
            if cell is not None and not is_missing(cell):
                if (pair := quantity(cell)) is None:
                    return None
                pairs[index] = pair
        if not pairs or not (found := common_unit([unit for _, unit in pairs.values()])):
            return None
        sizes = np.ones(len(cells))
        sizes[list(pairs)] = found[1]
        return found[0], [pairs[i][0] if i in pairs else x for i, x in enumerate(cells)], sizes

    def column(self, name: str) -> pd.Series:
        return self.frame[self.find(name)]

    def distinct(self, name: str) -> tuple[np.ndarray, list[object]]:
        """Each row's position among the column's distinct cells, and those cells; None is empty."""
        codes, cells = pd.factorize(self.column(name))
        return codes, [*cells.tolist(), *[None] * bool((codes < 0).any())]

    def plain_numbers(self, name: str) -> np.ndarray | None:
        """With NaN for an empty cell; None for a column of anything else."""
        try:
            return self.numbers(name, empty=np.nan) if not self.blank(name).all() else None
        except DataError:
            return None

    def blank(self, name: str) -> np.ndarray:
        """True where a cell is empty, or holds a word such as NA in place of a value."""
        if (
            isinstance(kind := (column := self.column(name)).dtype, np.dtype)
            and kind.kind in "biuf"
        ):
            return np.asarray(column.isna())
        codes, cells = self.distinct(name)
        return np.array([cell is None or is_missing(cell) for cell in cells], dtype=bool)[codes]

    def is_numeric(self, name: str) -> bool:
        """Whether every filled cell is a number."""
        if self.column(name).dtype.kind in "biuf":
            return True
        return bool((self._numeric(name) | self.blank(name)).all())

    def refuse_mixed(self, name: str, cure: str) -> None:
        """Refuse a column that is mostly numbers, so that a typing slip does not make it text."""
        if not self.is_numeric(name):
            numeric = self._numeric(name)
            words = ~numeric & ~self.blank(name)
            problem = f"but most of the column is numbers. Correct the cell, or {cure}"
            self.refuse(words & (numeric.sum() >= words.sum()), problem, name)

    def numbers(self, name: str, *, empty: float | None = None) -> np.ndarray:
        """A column of finite numbers. With ``empty``, blank cells take that value."""
        return self._numbers(name, empty, marked=False)[0]

    def marked_numbers(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Finite numbers, and their marks: +1 for ``1000+`` or ``>1000``, −1 for ``<1000``."""
        return self._numbers(name, None, marked=True)

    def labels(self, name: str) -> np.ndarray:
        """A column as text labels; the whole number 3.0 is the label ``3``."""
        codes, cells = self.distinct(name)
        self.refuse_blank(name, codes < 0)
        return np.array([label(each) for each in cells], dtype=object)[codes]

    def refuse_blank(self, name: str, blank: np.ndarray) -> None:
        self.refuse(blank, f"{name} is empty. Fill in the value, or remove the row.")

    def _numeric(self, name: str) -> np.ndarray:
        codes, cells = self.distinct(name)
        return Readings.of(cells).numeric[codes]

    def _numbers(
        self, name: str, empty: float | None, marked: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        column, marks = self.column(name), np.zeros(len(self), dtype=int)
        if column.dtype.kind in "biuf":
            values = column.to_numpy(dtype=float, copy=True)
        else:
            codes, cells = self.distinct(name)
            _, cells, sizes = self._quantities(name) or (None, cells, 1.0)
            if marked:
                cells, signs = map(list, zip(*map(without_mark, cells), strict=True))
                marks = np.array(signs)[codes]
            both = Readings.of(cells)
            values = (both.values(self.decimal, self.usual_decimal) * sizes)[codes]
            if (words := ~both.numeric[codes] & ~self.blank(name)).any():
                self.refuse(words, _not_a_number(cells[codes[words][0]]), name)
            if (unsettled := np.isnan(values) & both.numeric[codes]).any():
                ask = {} if self.decimal or both.marks else {"decimal": (".", ",")}
                self.refuse(
                    unsettled, self._unsettled(cells[codes[unsettled][0]], both), name, **ask
                )
        if not np.isfinite(values).all():
            if empty is None:
                self.refuse_blank(name, np.isnan(values))
            values = np.where(np.isnan(values), empty or 0.0, values)
            self.refuse(np.isinf(values) & (values != empty), "but must be finite.", name)
        return values, marks

    def _unsettled(self, cell: str, both: Readings) -> str:
        if self.decimal:
            return f"which is not a number with decimal={self.decimal!r}. Correct one of them."
        if both.marks:
            return "but the column has both decimal points and decimal commas. Use one of them."
        point, comma = readings(cell)
        cure = 'Give decimal="." or decimal=",".' if self.lines[0] >= 0 else "Give it as a number."
        return f"which is {point:.10g} with a decimal point but {comma:.10g} with a comma. {cure}"


def _is_0d(value: object) -> TypeGuard[np.ndarray]:
    return isinstance(value, np.ndarray) and value.shape == ()


def _not_a_number(cell: object) -> str:
    text, cure = str(cell), "Correct the cell."
    if text.startswith("="):
        cure = "Formulas are not evaluated: open the file in a spreadsheet, and save it again."
    elif without_mark(text)[1] and is_number(text):
        cure = "Only the time column of read_life takes such a mark."
    elif text[:1].isdigit() and sum(map(text.count, "/-.")) == 2 and len(text) >= 8:
        cure = "For dates, name the columns with start= and end=."
    elif text[:1].isdigit() and not text[-1].isdigit():
        cure = "Correct the cell; a unit belongs in the header, or else in every cell."
    return f"which is not a number. {cure}"


def label(value: object) -> str:
    """The text that names a level."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return tidy(str(value))
