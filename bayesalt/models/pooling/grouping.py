"""What ``group=`` says: the grouping columns, their levels, and how they nest."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from bayesalt._deferred import pd
from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.errors import ModelError, one_of, positive, unknown


@dataclass(frozen=True)
class Group:
    """A grouping column, where its name alone does not say enough.

    Parameters
    ----------
    within
        The column in whose levels this one is nested: batch 1 of supplier A is then not batch 1
        of supplier B. That column gets effects of its own.
    slopes
        The stresses and covariates whose effect differs by group, by column or parameter name.
    effects
        Their distribution: ``"normal"`` on the log scale, ``"gamma"`` or ``"beta"``. The default
        is the conjugate one in ``exponential_gamma`` and ``binomial_beta``, and otherwise normal.
    shape
        Whether each group also has its own Weibull shape, or its own sigma.
    correlated
        Whether a group's level, slopes and shape may be correlated. A number is the η of the
        LKJ prior on their correlations: 1 is uniform, and True stands for 2.
    """

    column: str
    within: str | None = None
    slopes: str | Sequence[str] = ()
    effects: str | None = None
    shape: bool = False
    correlated: bool | float = False

    def __post_init__(self) -> None:
        slopes = self.slopes if isinstance(self.slopes, list | tuple) else [self.slopes]
        for name in [self.column, *slopes, *([] if self.within is None else [self.within])]:
            if not isinstance(name, str):
                raise ModelError(f"Group takes the names of columns, but was given {name!r}.")
        if self.effects is not None:
            one_of("effects", self.effects, ["normal", "gamma", "beta"])
        if not isinstance(self.shape, bool | np.bool_):
            raise ModelError(f"shape of Group is {self.shape!r}, but must be True or False.")
        if not isinstance(self.correlated, bool | np.bool_):
            positive("correlated of Group", self.correlated)
        if self.correlated and not (slopes or self.shape):
            raise ModelError("correlated= needs a second effect. Add slopes= or shape=True.")
        object.__setattr__(self, "slopes", tuple(slopes))


Groups: TypeAlias = str | Group | Sequence[str | Group] | None


@storable("grouping")
@dataclass(frozen=True)
class Grouping:
    """One grouping column of a data set.

    Attributes
    ----------
    path
        The columns whose labels, joined by "/", name a level. It is more than the column itself
        only where labels repeat from one outer group to the next.
    within
        The grouping columns in which this one is nested.
    """

    column: str
    levels: tuple[str, ...]
    path: tuple[str, ...]
    within: tuple[str, ...] = ()

    def codes(self, table: Table) -> np.ndarray:
        """Each row's position in ``levels``."""
        codes = pd.Index(self.levels).get_indexer(_labels(table, self.path))
        table.refuse(codes < 0, "a level that this model lacks. Call the factory.", self.column)
        return np.asarray(codes, dtype=np.int32)


def groups_of(group: Groups) -> list[Group]:
    """``group=`` as a list, with each outer column before those nested in it."""
    given: dict[str, Group] = {}
    for each in group if isinstance(group, list | tuple) and group else [group]:
        each = Group(each) if isinstance(each, str) else each
        if not isinstance(each, Group):
            raise ModelError(
                f"group= holds {each!r}. Give the name of a column, a Group such as "
                'Group("batch", within="supplier"), or a list of them.'
            )
        if each.column in given:
            raise ModelError(f"group= names {each.column} twice. Give it once.")
        given[each.column] = each
    ordered: dict[str, Group] = {}

    def place(each: Group, inner: tuple[str, ...]) -> None:
        if each.column in inner:
            raise ModelError(f"group= nests {each.column} within itself. Correct within=.")
        if each.within is not None:
            place(given.get(each.within, Group(each.within)), (*inner, each.column))
        ordered.setdefault(each.column, each)

    for each in given.values():
        place(each, ())
    return list(ordered.values())


def groupings_of(groups: Sequence[Group], table: Table) -> tuple[Grouping, ...]:
    """The levels of each column, outer ones first. Nesting that the labels show is recognised."""
    found: dict[str, Grouping] = {}
    for group in groups:
        path: tuple[str, ...] = (group.column,)
        if group.within is not None:
            outer = found[group.within].path
            if not _fixes(_labels(table, path), _labels(table, outer)):
                path = (*outer, *path)
        levels = tuple(sorted(set(_labels(table, path)), key=_natural))
        if len(levels) < 2:
            raise ModelError(
                f"{table.origin}: {group.column} has the one level {levels[0]!r}, so there is "
                "nothing to pool. Leave it out of group=."
            )
        found[group.column] = Grouping(group.column, levels, path)
    codes = {column: grouping.codes(table) for column, grouping in found.items()}
    for column, grouping in found.items():
        within = tuple(c for c in found if c != column and _fixes(codes[column], codes[c]))
        for other in within:
            if len(found[other].levels) == len(grouping.levels):
                raise ModelError(
                    f"{table.origin}: {column} and {other} divide the rows alike, so their effects "
                    "cannot be told apart. Leave one out of group=."
                )
        found[column] = replace(grouping, within=within)
    return tuple(sorted(found.values(), key=lambda grouping: len(grouping.within)))


def grouping_named(groupings: Sequence[Grouping], column: str | None) -> Grouping:
    """The grouping of that column, which may be left out if there is only one."""
    by_column = {grouping.column: grouping for grouping in groupings}
    if column is None and len(groupings) > 1:
        raise ModelError(f"Name the grouping column: one of {', '.join(by_column)}.")
    if column is not None and column not in by_column:
        raise ModelError(f"The model has an {unknown('grouping column', column, by_column)}")
    return groupings[0] if column is None else by_column[column]


def _labels(table: Table, path: Sequence[str]) -> np.ndarray:
    labels = table.labels(path[0])
    for column in path[1:]:
        labels = labels + "/" + table.labels(column)
    return labels


def _fixes(inner: np.ndarray, outer: np.ndarray) -> bool:
    """Whether each inner level occurs with a single outer one."""
    return len(set(zip(inner, outer, strict=True))) == len(set(inner))


def _natural(label: str) -> tuple[list[int | str], str]:
    """A key that sorts B2 before B10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", label))], label
