"""What the three kinds of record share."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayesalt._format import plural
from bayesalt.data.table import Table, label
from bayesalt.errors import Caution, DataError, unknown


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Record(ABC):
    """Checked data. Every array field has one entry for each row of ``table``.

    The table's other columns stay available as stresses, covariates and groups.
    """

    table: Table
    time_name: str = "time"
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()

    def __len__(self) -> int:
        return len(self.table)

    def take(self, rows: np.ndarray) -> Self:
        """The record of the given rows: a mask, or positions."""
        arrays: dict[str, Any] = {
            field.name: value[rows]
            for field in dataclasses.fields(self)
            if isinstance(value := getattr(self, field.name), np.ndarray)
        }
        return dataclasses.replace(self, table=self.table.take(rows), **arrays)

    def where(self, levels: Mapping[str, Any]) -> Self:
        """The rows in which each named column has the given value, or one of a list."""
        kept = np.ones(len(self), dtype=bool)
        for name, wanted in levels.items():
            cells = self.table.labels(name)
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

    def __repr__(self) -> str:
        parts = (plural(count, noun.removesuffix("s")) for noun, count in self.tally().items())
        return f"{self.table.origin}: {', '.join(parts)}"


def whole_numbers(table: Table, column: str) -> np.ndarray:
    """A column that counts something."""
    values = table.numbers(column)
    bad = (values < 0) | (values != np.floor(values)) | (values > 2**53)
    table.refuse(bad, "but must be a whole number, 0 or more.", column)
    return values.astype(np.int64)


def times(table: Table, column: str, *, empty: float | None = None) -> np.ndarray:
    """A column of times, none of them negative."""
    values = table.numbers(column, empty=empty)
    table.refuse(
        values < 0,
        "but a time cannot be negative. Correct the cell. For a failure before the first "
        "inspection (left censoring), give lower= and upper=.",
        column,
    )
    return values
