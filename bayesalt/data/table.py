"""A table that remembers where each row came from, so that errors can name the place."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayesalt._plain import storable
from bayesalt.errors import DataError, unknown

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Table"


@storable("table")
@dataclass(frozen=True, eq=False)
class Table:
    """Columns by name, with the name of their source and each row's number in it."""

    frame: pd.DataFrame
    origin: str
    lines: np.ndarray

    @classmethod
    def of_conditions(cls, at: Mapping[str, Any], origin: str = "at=") -> Table:
        """One row of conditions, given as an argument."""
        frame = pd.DataFrame({name: [value] for name, value in at.items()}, index=[0])
        return cls(frame, origin, np.array([-1]))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def take(self, rows: np.ndarray) -> Table:
        return Table(self.frame.iloc[rows].reset_index(drop=True), self.origin, self.lines[rows])

    def place(self, bad: np.ndarray) -> str:
        """Such as ``bearings.csv, rows 3, 14``."""
        lines = self.lines[bad]
        if lines[0] < 0:
            return self.origin
        more = f" and {len(lines) - 10:,} more" if len(lines) > 10 else ""
        listed = ", ".join(map(str, lines[:10]))
        return f"{self.origin}, row{'s' if len(lines) > 1 else ''} {listed}{more}"

    def refuse(self, bad: np.ndarray, problem: str, column: str | None = None) -> None:
        """Raise if any row is bad. With a column, the message starts with its first bad value."""
        if not np.any(bad):
            return
        if column is not None:
            value = self.column(column).to_numpy()[bad][0]
            shown = repr(value) if isinstance(value, str) else f"{value}".removesuffix(".0")
            problem = f"{column} is {shown}, {problem}"
        raise DataError(f"{self.place(bad)}: {problem}")

    def column(self, name: str) -> pd.Series:
        if not isinstance(name, str) or name not in self.frame.columns:
            raise DataError(f"{self.origin}: {unknown('column', name, self.names)}")
        return self.frame[name]

    def is_numeric(self, name: str) -> bool:
        return bool(pd.api.types.is_numeric_dtype(self.column(name)))

    def numbers(self, name: str, *, empty: float | None = None) -> np.ndarray:
        """A column of finite numbers. With ``empty``, blank cells take that value."""
        cells = self.column(name)
        blank = cells.isna().to_numpy()
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        self.refuse(np.isnan(values) & ~blank, "which is not a number. Correct the cell.", name)
        if empty is None:
            self._refuse_blank(name, blank)
        else:
            values = np.where(blank, empty, values)
        self.refuse(np.isinf(values) & (values != empty), "but must be finite.", name)
        return values

    def labels(self, name: str) -> np.ndarray:
        """A column as text labels; the whole number 3.0 is the label ``3``."""
        cells = self.column(name)
        self._refuse_blank(name, cells.isna().to_numpy())
        codes, distinct = pd.factorize(cells)
        return np.array([label(each) for each in distinct], dtype=object)[codes]

    def _refuse_blank(self, name: str, blank: np.ndarray) -> None:
        self.refuse(blank, f"{name} is empty. Fill in the value, or remove the row.")


def label(value: Any) -> str:
    """The text that names a level."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def read_table(source: Source) -> Table:
    """A table from a CSV file or a DataFrame. A DataFrame is copied, never changed."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        frame, origin, first = source.reset_index(drop=True), "the table", 1
    elif isinstance(source, str | os.PathLike):
        origin, first = Path(source).name, 2
        try:
            frame = pd.read_csv(source, encoding="utf-8-sig")
        except OSError as error:
            raise DataError(
                f"{source}: cannot be read ({error.strerror}). Check the path."
            ) from None
        except ValueError as error:
            raise DataError(f"{origin}: is not a CSV table in UTF-8 ({error}).") from None
    else:
        raise DataError(f"source is a {type(source).__name__}. Give a path or a DataFrame.")
    if frame.empty:
        raise DataError(f"{origin}: has no rows of data.")
    return Table(frame.rename(columns=str), origin, np.arange(len(frame)) + first)
