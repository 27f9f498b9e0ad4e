"""What a column's header and cells show by themselves."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesalt.data import doubts
from bayesalt.data.dates import is_date, is_duration
from bayesalt.data.headers import hints
from bayesalt.data.names import words
from bayesalt.data.numbers import is_missing, readings
from bayesalt.data.status import word_of
from bayesalt.data.table import Table, label
from bayesalt.data.units import bare_number, time_unit_in

STRESSES = frozenset({"temperature", "humidity", "load"})
_LEVEL = re.compile(r"(?<![\w.])\d[\d.,]* ?(°|%|([CV]|k[VN]|m[AV]|MPa|bar)\b)")


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    name: str

    @cached_property
    def title(self) -> str:
        return self.table.title(self.name)

    @cached_property
    def hints(self) -> frozenset[str]:
        return hints(self.title)

    def says(self, *wanted: str) -> bool:
        return not self.hints.isdisjoint(wanted)

    @cached_property
    def words(self) -> list[str]:
        return words(self.name)

    @cached_property
    def blank(self) -> np.ndarray:
        return self.table.blank(self.name)

    @cached_property
    def codes(self) -> np.ndarray:
        return self.table.distinct(self.name)[0]

    @cached_property
    def cells(self) -> list[object]:
        """The distinct ones that are filled."""
        return [x for x in self.table.distinct(self.name)[1] if x is not None and not is_missing(x)]

    @cached_property
    def labels(self) -> list[str]:
        return [label(cell) for cell in self.cells]

    @cached_property
    def fates(self) -> set[str]:
        """The cells as a status would be read."""
        return {word_of(cell) for cell in self.cells[:500]}

    def among(self, fates: Collection[str]) -> np.ndarray:
        """The rows whose status is one of these words."""
        cells = self.table.distinct(self.name)[1]
        return np.array([word_of(cell) in fates for cell in cells])[self.codes]

    @cached_property
    def values(self) -> np.ndarray:
        """Rough numbers, whatever their marks, units or decimal sign; NaN where there is none."""

        def value(cell: object) -> float:
            if is_duration(cell):
                return float(str(cell).partition(":")[0]) + float(str(cell).split(":")[1]) / 60
            point, comma = readings(bare_number(cell))
            return comma if np.isnan(point) else point

        if (plain := self.table.plain_numbers(self.name)) is not None:
            return plain
        return np.array([value(cell) for cell in self.table.distinct(self.name)[1]])[self.codes]

    @cached_property
    def numeric(self) -> bool:
        """Mostly numbers, so that a slip of the pen is named as such, and hides no column."""
        filled = ~self.blank
        return bool(filled.any() and (~np.isnan(self.values[filled])).mean() > 0.6)

    @cached_property
    def whole(self) -> bool:
        values = self.values[~self.blank]
        return self.numeric and bool(((values >= 0) & (values == np.floor(values))).all())

    @cached_property
    def dated(self) -> bool:
        return bool(self.cells) and 2 * sum(map(is_date, self.cells[:500])) > len(self.cells[:500])

    @property
    def timed(self) -> bool:
        """Whether it may hold times, by its header or its cells."""
        own = self.says("time") or any(map(is_duration, self.cells[:5]))
        other = self.says("date", "temperature") or (self.says("unit", "lot") and self.is_index)
        return self.numeric and own and not other

    @property
    def time_unit(self) -> str | None:
        return time_unit_in(self.title)

    @property
    def is_index(self) -> bool:
        return self.whole and doubts.is_index(self.values)

    @property
    def varies(self) -> bool:
        return len(self.cells) > 1

    @property
    def names_units(self) -> bool:
        plain = not self.says("lot", "design", "mode", "count", "on_test", "time", "status")
        named = self.says("unit") or (self.says("number") and len(self.words) < 3)
        return bool(self.cells) and named and plain and (self.whole or not self.numeric)

    @property
    def stressed(self) -> bool:
        """Whether its header names a stress."""
        return self.says(*STRESSES) or (self.says("range") and self.words[-1:] == ["t"])

    @property
    def holds_levels(self) -> bool:
        """Whether its cells are levels of stress, such as 85C/85%RH, whatever its header."""
        repeats = 1 < len(self.cells) < len(self.table)
        return repeats and not self.says("comment") and all(map(_LEVEL.search, self.labels[:50]))
