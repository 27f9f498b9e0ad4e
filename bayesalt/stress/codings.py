"""Covariates as columns of numbers. Each column gets one ``effect``, a log hazard ratio."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.data.table import label
from bayesalt.errors import ModelError


class Coding(ABC):
    """A frozen, storable dataclass whose tag is its ``coding`` in study files."""

    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.column,)

    def bind(self, table: Table) -> Self:
        """The coding with whatever it learns from the data fixed, such as its levels."""
        return self

    @abstractmethod
    def transform(self, table: Table) -> list[np.ndarray]:
        """One column of numbers for each label."""

    @abstractmethod
    def baseline(self) -> dict[str, Any]:
        """The conditions at which the baseline life holds, unless ``reference=`` says otherwise."""


@storable("quantitative")
@dataclass(frozen=True)
class Quantitative(Coding):
    """A number, taken as it is."""

    column: str

    def transform(self, table: Table) -> list[np.ndarray]:
        return [table.numbers(self.column)]

    def baseline(self) -> dict[str, Any]:
        return {self.column: 0}


@storable("categorical")
@dataclass(frozen=True)
class Categorical(Coding):
    """One effect for each level but the first. ``levels`` defaults to those in the data, sorted."""

    column: str
    levels: Sequence[Any] = ()

    def bind(self, table: Table) -> Self:
        levels = tuple(map(label, self.levels)) or tuple(sorted(set(table.labels(self.column))))
        if len(set(levels)) < max(2, len(levels)):
            raise ModelError(
                f"{self.column} has the levels {', '.join(levels)}, but an effect needs two or "
                "more distinct levels. Leave this covariate out."
            )
        return replace(self, levels=levels)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{self.column}={level}" for level in self.levels[1:])

    def transform(self, table: Table) -> list[np.ndarray]:
        cells = table.labels(self.column)
        known = f"which is not a known level. Known: {', '.join(self.levels)}."
        table.refuse(~np.isin(cells, list(self.levels)), known, self.column)
        return [(cells == level).astype(float) for level in self.levels[1:]]

    def baseline(self) -> dict[str, Any]:
        return {self.column: self.levels[0]}


def coding_of(covariate: str | Coding, table: Table) -> Coding:
    """A bare column name is quantitative if it holds numbers, and otherwise categorical."""
    if isinstance(covariate, Coding):
        return covariate.bind(table)
    numeric = table.is_numeric(covariate)
    return (Quantitative(covariate) if numeric else Categorical(covariate)).bind(table)
