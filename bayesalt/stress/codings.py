"""Covariates as columns of numbers. Each column gets one ``effect``, on a log scale."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from bayesalt import _format
from bayesalt._plain import storable
from bayesalt._types import Level
from bayesalt.data import Table
from bayesalt.data.table import label
from bayesalt.errors import ModelError, finite
from bayesalt.stress.compound import Interaction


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
    def baseline(self) -> dict[str, Level]:
        """The conditions at which the baseline life holds, unless ``reference=`` says otherwise."""

    def settings(self, table: Table) -> dict[str, Sequence[Level]]:
        """The values of each column that a table of configurations runs through."""
        levels = np.unique(table.numbers(self.column))
        chosen = levels if len(levels) <= 6 else np.quantile(levels, [0, 0.5, 1], method="nearest")
        return {self.column: chosen.tolist()}


@storable("quantitative")
@dataclass(frozen=True)
class Quantitative(Coding):
    """A number, taken as it is."""

    column: str

    def transform(self, table: Table) -> list[np.ndarray]:
        return [table.numbers(self.column)]

    def baseline(self) -> dict[str, Level]:
        return {self.column: 0}


@storable("categorical")
@dataclass(frozen=True)
class Categorical(Coding):
    """One effect for each level but the first. ``levels`` defaults to those in the data, sorted."""

    column: str
    levels: Sequence[Level] = ()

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
        known = f"which is not a known level. Known: {', '.join(map(str, self.levels))}."
        table.refuse(~np.isin(cells, list(self.levels)), known, self.column)
        return [(cells == level).astype(float) for level in self.levels[1:]]

    def baseline(self) -> dict[str, Level]:
        return {self.column: self.levels[0]}

    def settings(self, table: Table) -> dict[str, Sequence[Level]]:
        return {self.column: self.levels}


@storable("ordinal")
@dataclass(frozen=True)
class Ordinal(Categorical):
    """Ordered levels coded 1, 2, 3 and so on, with one effect for each step up.

    ``levels`` defaults to the numbers in the data, in rising order. Words need it given.
    """

    def bind(self, table: Table) -> Self:
        if len(self.levels):
            return super().bind(table)
        if not table.is_numeric(self.column):
            raise ModelError(
                f"The order of the levels of {self.column} is never guessed. Give levels=, from "
                f"the lowest up, with each of: {', '.join(np.unique(table.labels(self.column)))}."
            )
        return replace(self, levels=tuple(np.unique(table.numbers(self.column)))).bind(table)

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.column,)

    def transform(self, table: Table) -> list[np.ndarray]:
        return [1 + np.arange(1, len(self.levels)) @ np.array(super().transform(table))]


@storable("binned")
@dataclass(frozen=True)
class Binned(Coding):
    """A number cut at ``edges``; a value on an edge falls in the bin below.

    Each bin but the first has an effect. With ``ordinal``, the bins are coded 1, 2, 3 instead.
    """

    column: str
    edges: Sequence[float]
    ordinal: bool = False

    def __post_init__(self) -> None:
        edges = tuple(finite(f"An edge of {self.column}", x) for x in np.ravel(self.edges).tolist())
        if not edges or (np.diff(edges) <= 0).any():
            raise ModelError(f"The edges of {self.column} are {self.edges}, but must rise.")
        object.__setattr__(self, "edges", edges)

    @property
    def labels(self) -> tuple[str, ...]:
        if self.ordinal:
            return (self.column,)
        edges = [_format.given(edge).replace(",", "") for edge in self.edges]
        inner = (f"{low}<{self.column}<={high}" for low, high in itertools.pairwise(edges))
        return (*inner, f"{self.column}>{edges[-1]}")

    def transform(self, table: Table) -> list[np.ndarray]:
        bins = np.searchsorted(self.edges, table.numbers(self.column))
        if self.ordinal:
            return [bins + 1.0]
        return [(bins == index + 1).astype(float) for index in range(len(self.edges))]

    def baseline(self) -> dict[str, Level]:
        return {self.column: self.edges[0]}

    def settings(self, table: Table) -> dict[str, Sequence[Level]]:
        top = max(table.numbers(self.column).max(), self.edges[-1] + 1)
        return {self.column: [*self.edges, float(top)]}


@storable("crossed")
@dataclass(frozen=True)
class Crossed(Coding):
    """The interaction of two covariates: each column of one times each column of the other."""

    first: Any  # a Covariate, until ``coding_of`` has made it a Coding
    second: Any

    def bind(self, table: Table) -> Self:
        return replace(
            self, first=coding_of(self.first, table), second=coding_of(self.second, table)
        )

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(columns_of(self.first) + columns_of(self.second)))

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(":".join, itertools.product(self.first.labels, self.second.labels)))

    def transform(self, table: Table) -> list[np.ndarray]:
        pairs = itertools.product(self.first.transform(table), self.second.transform(table))
        return [a * b for a, b in pairs]

    def baseline(self) -> dict[str, Level]:
        return self.first.baseline() | self.second.baseline()

    def settings(self, table: Table) -> dict[str, Sequence[Level]]:
        return self.first.settings(table) | self.second.settings(table)


Covariate: TypeAlias = str | Coding | Interaction


def columns_of(covariate: Covariate) -> tuple[str, ...]:
    """The columns that a covariate names, before it has met the data."""
    if isinstance(covariate, Interaction):
        covariate = Crossed(covariate.first, covariate.second)
    return tuple(covariate.split(":")) if isinstance(covariate, str) else covariate.columns


def coding_of(covariate: Covariate, table: Table, listed: Sequence[Covariate] = ()) -> Coding:
    """A bare column name is quantitative if it holds numbers, and otherwise categorical.

    ``"a:b"`` is an interaction, in which a column keeps the coding that it has in ``listed``.
    """
    if isinstance(covariate, str) and ":" in covariate and not table.has(covariate):
        covariate = Crossed(*covariate.split(":", 1))
    if isinstance(covariate, Interaction | Crossed):
        own = {each.column: each for each in listed if hasattr(each, "column")}
        pair = (
            own.get(x, x) if isinstance(x, str) else x for x in (covariate.first, covariate.second)
        )
        return Crossed(*(coding_of(each, table, listed) for each in pair))
    if isinstance(covariate, Coding):
        return covariate.bind(table)
    if not isinstance(covariate, str):
        raise ModelError(
            f"covariates= holds {covariate!r}. Give a column name or a coding such as "
            "Categorical('supplier'). An acceleration law belongs in stress=."
        )
    table.refuse_mixed(covariate, f"give Categorical({covariate!r}) if these are labels.")
    numeric = table.is_numeric(covariate)
    return (Quantitative(covariate) if numeric else Categorical(covariate)).bind(table)
