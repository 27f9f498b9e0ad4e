"""Whom a prediction is about: a known group, a new one, or the whole population."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias, cast

import numpy as np

from bayesalt._types import Level, Levels
from bayesalt.data import Table
from bayesalt.data.names import respelled
from bayesalt.data.table import label
from bayesalt.errors import ModelError, unknown
from bayesalt.models.pooling.grouping import Grouping, grouping_named
from bayesalt.stress.design import Conditions


class Who(Enum):
    """The answers other than a known level. Each value is the word that ``at=`` takes."""

    NEW = "new group"  # one group that has not been seen: its effect is uncertain
    POPULATION = "population"  # units from many groups, mixed: the effects are scatter
    TYPICAL = "typical group"  # a group whose effect is zero


# A known level, "new", "population" or "typical"; or one of those for each grouping column.
AskedGroup: TypeAlias = Level | Levels | None

SAME = "same group"  # for ratios: whichever group it is, both sides share it

_WORDS = {who.value: who for who in Who} | {"new": Who.NEW, "typical": Who.TYPICAL}


@dataclass(frozen=True)
class Question:
    """For each grouping column, a position among its levels or a :class:`Who`.

    ``unstated`` are the columns for which the user gave no answer.
    """

    groupings: Sequence[Grouping]
    answers: Mapping[str, int | Who]
    unstated: tuple[str, ...]

    def __str__(self) -> str:
        if all(answer is Who.POPULATION for answer in self.answers.values()):
            return f"whole population, over every {' and '.join(self.answers)}"
        words = {Who.NEW: "a new {}", Who.POPULATION: "over every {}", Who.TYPICAL: "a typical {}"}
        return ", ".join(
            words[answer].format(each.column)
            if isinstance(answer := self.answers[each.column], Who)
            else f"known {each.column} {each.levels[answer]}"
            for each in self.groupings
        )


def question(
    groupings: Sequence[Grouping], table: Table, at: Conditions, group: AskedGroup
) -> Question:
    """Read the grouping columns of ``at``, and the option ``group``, which covers the others."""
    columns = [each.column for each in groupings]
    at = respelled(at, columns) if isinstance(at, Mapping) else {}
    said = {name: at[name] for name in columns if name in at}
    rest = None
    if isinstance(group, Mapping):
        for name, value in group.items():
            if said.setdefault(grouping_named(groupings, name).column, value) != value:
                raise ModelError(f"at= and group= disagree about {name}. Give it once.")
    elif isinstance(group, str) and group in (*_WORDS, SAME):
        rest = _WORDS.get(group)
        if rest is not None and len(said) == len(columns):
            raise ModelError(f"at= names the {columns[-1]}, and so does group=. Give it once.")
    elif group is not None:
        return question(groupings, table, at, {grouping_named(groupings, None).column: group})
    answers: dict[str, int | Who] = {}
    for each in groupings:
        if each.column in said:
            answers[each.column] = _answer(each, said)
    for each in groupings:
        if isinstance(answers.get(each.column), int):
            _settle_outer(groupings, each, table, answers)
    unstated = () if rest else tuple(name for name in columns if name not in answers)
    for each in reversed(groupings):
        # One new batch comes from one supplier, never from a mix of them.
        holds_new = any(
            answers.get(g.column) is Who.NEW for g in groupings if each.column in g.within
        )
        default = Who.NEW if holds_new or group == SAME else Who.POPULATION
        if answers.setdefault(each.column, rest or default) is Who.POPULATION and holds_new:
            raise ModelError(
                f"A new group lies within one {each.column}, not within their population. Give "
                f'{each.column} a level, or "new".'
            )
    return Question(groupings, {name: answers[name] for name in columns}, unstated)


def refuse_reserved(grouping: Grouping, table: Table) -> None:
    reserved = np.isin(table.labels(grouping.column), [who.value for who in Who])
    table.refuse(reserved, "a word that at= keeps for predictions. Rename it.", grouping.column)


def _answer(grouping: Grouping, said: Levels) -> int | Who:
    value = said[grouping.column]
    if np.ndim(value):
        raise ModelError(f"at= needs a single value for {grouping.column}, not {value!r}.")
    full = "/".join(label(said[column]) for column in grouping.path if column in said)
    for name in (full, label(value)):
        if name in grouping.levels:
            return grouping.levels.index(name)
    if label(value) in _WORDS:
        return _WORDS[label(value)]
    raise ModelError(
        f"at= has an {unknown(f'level of {grouping.column}', full, grouping.levels)} For one that "
        'is not in the data, give "new"; for all of them, "population".'
    )


def _settle_outer(
    groupings: Sequence[Grouping], inner: Grouping, table: Table, answers: dict[str, int | Who]
) -> None:
    """A known level fixes the levels in which it is nested."""
    level = cast(int, answers[inner.column])
    row = np.flatnonzero(inner.codes(table) == level)[:1]
    for column in inner.within:
        outer = grouping_named(groupings, column)
        actual = int(outer.codes(table.take(row))[0])
        if answers.setdefault(column, actual) != actual:
            raise ModelError(
                f"{inner.column} {inner.levels[level]} lies within {column} "
                f'{outer.levels[actual]}. Leave {column} out, or give {inner.column} as "new".'
            )
