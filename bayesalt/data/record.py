"""What all kinds of record share."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesalt._display import Printable
from bayesalt._format import plural
from bayesalt._types import Keywords, Level
from bayesalt.data.dates import durations
from bayesalt.data.names import tidy
from bayesalt.data.table import Table, label
from bayesalt.data.units import TIME_UNITS, common_unit
from bayesalt.errors import Caution, DataError, ModelError, unknown


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Record(Printable, ABC):
    """Checked data. Every array field has one entry for each row of ``table``.

    The table's other columns stay available as stresses, covariates and groups.
    """

    table: Table
    time_name: str = "time"
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()
    named: tuple[str, ...] = ()  # the columns that the reader used

    def __len__(self) -> int:
        return len(self.table)

    @property
    def row_times(self) -> np.ndarray | None:
        """One time for each row, if rows have times."""
        return None

    def take(self, rows: np.ndarray) -> Self:
        """The record of the given rows: a mask, or positions."""
        arrays: Keywords = {
            field.name: value[rows]
            for field in dataclasses.fields(self)
            if isinstance(value := getattr(self, field.name), np.ndarray)
        }
        return dataclasses.replace(self, table=self.table.take(rows), **arrays)

    def with_stresses(self, columns: Sequence[str]) -> Self:
        """With these columns as plain numbers, if their cells hold units."""
        table = self.table.as_numbers(columns)
        return self if table is self.table else dataclasses.replace(self, table=table)

    def where(self, levels: Mapping[str, Level | Sequence[Level]]) -> Self:
        """The rows in which each named column has the given value, or one of a list."""
        kept = np.ones(len(self), dtype=bool)
        for name, wanted in levels.items():
            codes, distinct = self.table.distinct(name)
            self.table.refuse_blank(name, (codes < 0) & kept)
            cells = np.array([label(cell) for cell in distinct])[codes]
            names = [label(v) for v in (wanted if isinstance(wanted, list | tuple) else [wanted])]
            for absent in sorted(set(names) - set(cells)):
                raise DataError(
                    f"{self.table.origin}: {unknown(f'level of {name}', absent, np.unique(cells))}"
                )
            kept &= np.isin(cells, names)
        if not kept.any():
            raise DataError(f"{self.table.origin}: no row has {dict(levels)}. Widen the selection.")
        return self.take(kept)

    @abstractmethod
    def tally(self) -> dict[str, int]:
        """What was read, by plural noun: units, failures and so on."""

    def levels(self, columns: Sequence[str] | None = None) -> dict[str, list[object]]:
        """The sorted values of each column: by default, of the first few that are conditions."""
        if columns is None:
            columns = [n for n in self.table.names if n not in (*self.named, self.time_name)][:8]
        found = {}
        for name in filter(self.table.has, columns):
            cells = self.table.column(name).dropna().unique()
            if cells.dtype.kind in "biuf":
                cells = np.sort(cells).tolist()
            else:
                cells = sorted(cells, key=lambda cell: (isinstance(cell, str), cell))
            if cells:
                found[name] = cells
        return found

    def describe(self, columns: Sequence[str] | None = None) -> str:
        """What was read: the tally, and the levels of these columns."""
        parts = (plural(count, noun.removesuffix("s")) for noun, count in self.tally().items())
        levels = (f"{name} {_in_brief(cells)}" for name, cells in self.levels(columns).items())
        return "; ".join([f"{self.table.origin}: {', '.join(parts)}", *levels])

    def __repr__(self) -> str:
        return self.describe()


def _in_brief(cells: Sequence[object]) -> str:
    def text(cell: object) -> str:
        return f"{cell:.6g}" if isinstance(cell, float) else shorten(str(cell), 24)

    if len(cells) <= 8:
        return f"= {', '.join(map(text, cells))}"
    span = "" if isinstance(cells[-1], str) else f" from {text(cells[0])} to {text(cells[-1])}"
    return f"at {len(cells):,} levels{span}"


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def spellings(table: Table, columns: Iterable[str | None]) -> tuple[str, ...]:
    """The named columns as the table spells them. Each may serve one purpose."""
    names = [table.find(name) for name in columns if name is not None]
    for name in names:
        if names.count(name) > 1:
            raise DataError(f"{table.origin}: the column {name!r} is named twice. Name it once.")
    return tuple(names)


def unit_label(
    time_unit: object, table: Table, columns: Iterable[str | None], *, dates: bool = False
) -> str | None:
    """The checked ``time_unit``; by default that in the cells of the times, or days for dates."""
    if not isinstance(time_unit, str | None):
        raise DataError(f'time_unit is {time_unit!r}. Give a label such as "h".')
    own = next(filter(None, map(table.cell_unit, filter(None, columns))), None)
    return tidy(time_unit or "") or ("days" if dates else own if own in TIME_UNITS else None)


def whole_numbers(table: Table, column: str, empty: float | None = None) -> np.ndarray:
    """A column that counts something."""
    values = table.numbers(column, empty=empty)
    bad = (values < 0) | (values != np.floor(values)) | (values > 2**53)
    table.refuse(bad, "but must be a whole number, 0 or more.", column)
    return values.astype(np.int64)


def times(
    table: Table, column: str, *, empty: float | None = None, unit: str | None = None
) -> np.ndarray:
    """A column of times, none of them negative. Clock durations are converted to ``unit``."""
    values = durations(table, column, unit)
    if values is None:
        return checked_times(table, column, table.numbers(column, empty=empty), unit)
    if empty is None:
        table.refuse_blank(column, np.isnan(values))
    return np.where(np.isnan(values), empty or 0.0, values)


def checked_times(table: Table, column: str, values: np.ndarray, unit: str | None) -> np.ndarray:
    """Where the cells name their unit, they are converted from it."""
    if (own := table.cell_unit(column)) and unit and own != unit:
        if own not in TIME_UNITS or not (found := common_unit([unit, own])):
            raise DataError(
                f"{table.origin}: {column} is in {own}, which cannot be converted to {unit}. "
                "Check the column, and time_unit=."
            )
        values = values * found[1][1]
    table.refuse(
        values < 0,
        "but a time cannot be negative. Correct the cell. For a failure before the first "
        "inspection (left censoring), read_life takes lower= and upper=.",
        column,
    )
    extreme = np.isfinite(values) & (values > 0) & ((values < 1e-100) | (values > 1e100))
    table.refuse(extreme, "but a time must lie between 1e-100 and 1e100. Check the cell.", column)
    return values + 0.0  # not −0


def expect(data: object, kind: type | tuple[type, ...], reader: str) -> None:
    """Refuse data of the wrong kind, naming the reader that gives the right one."""
    if not isinstance(data, kind):
        raise ModelError(f"This takes what {reader} returns, not a {type(data).__name__}.")
