"""What all models with groups share: they wrap the model of the units within one group."""

from __future__ import annotations

import zlib
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from bayesalt._format import plural
from bayesalt._ops import Array
from bayesalt.data.names import match
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import Caution, ModelError, unknown
from bayesalt.models.grouping import Grouping, grouping_named
from bayesalt.models.questions import SAME, Question, Who, question
from bayesalt.models.spec import Rows, Spec, Values

_FEW_GROUPS = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledSpec(Spec):
    """Partial pooling: each group shifts the ``inner`` model by an effect of its own."""

    inner: Spec
    groupings: tuple[Grouping, ...]

    @cached_property
    def base(self) -> Spec:
        # From this one's fields, so that a copy with other data or priors stays consistent.
        shared = {name: getattr(self, name) for name in ("data", "design", "priors", "stated")}
        return replace(self.inner, **shared)

    @property
    def distribution(self) -> str:
        return self.inner.distribution  # type: ignore[attr-defined]

    @property
    def observed(self) -> str:
        return self.base.observed

    @property
    def row_dim(self) -> str:
        return self.base.row_dim

    @property
    def columns(self) -> tuple[str, ...]:
        return self.base.columns

    @property
    def group_columns(self) -> tuple[str, ...]:
        return tuple(grouping.column for grouping in self.groupings)

    @property
    def shifts_hazard(self) -> bool:
        return self.base.shifts_hazard

    @property
    def coords(self) -> dict[str, Sequence[Any]]:
        return self.base.coords | {self.dim(each.column): each.levels for each in self.groupings}

    def dim(self, column: str) -> str:
        """The name of a grouping's dimension, and of its entry in ``rows``."""
        return "group" if len(self.groupings) == 1 else f"group_{self.group_columns.index(column)}"

    def levels(self, column: str | None = None) -> tuple[str, ...]:
        return grouping_named(self.groupings, column).levels

    def row_groups(self, column: str | None = None) -> np.ndarray:
        """For each of ``rows``, the position of its group among the levels."""
        return grouping_named(self.groupings, column).codes(self.data.table)[self.row_sources()]

    def row_sources(self) -> np.ndarray:
        return self.base.row_sources()

    def rows(self) -> dict[str, np.ndarray]:
        return self.base.rows() | {self.dim(c): self.row_groups(c) for c in self.group_columns}

    def distinct_rows(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """``rows`` with equal ones merged, and how often each occurs."""
        rows = self.rows()
        table = np.hstack([array.reshape(len(array), -1) for array in rows.values()])
        _, firsts, repeats = np.unique(table, axis=0, return_index=True, return_counts=True)
        return {name: array[firsts] for name, array in rows.items()}, repeats.astype(float)

    def by_row(self, values: Values, rows: Rows) -> Values:
        return self.base.shifted(values, self.row_shifts(values, rows))

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        return self.base.log_likelihood(self.by_row(values, rows), rows)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        return self.base.draw(self.by_row(values, rows), rows, rng)

    def from_parameters(self, parameters: Values) -> Values:
        return self.base.from_parameters(parameters)

    def base_conditions(self, at: Any) -> Any:
        if not isinstance(at, Mapping):
            return at
        rest = {name: x for name, x in at.items() if match(name, self.group_columns) is None}
        for name in rest:
            if not match(name, self.columns) and get_close_matches(str(name), self.group_columns):
                known = [*self.columns, *self.group_columns]
                raise ModelError(f"at= has an {unknown('condition', name, known)}")
        return rest

    def lifetime(self, values: Values, at: Any, group: Any = None, **options: Any) -> Lifetime:
        asked = question(self.groupings, self.data.table, at, group)
        return self.life_of(values, asked, self.base_conditions(at), options)

    def describe(self, at: Any, group: Any = None, **options: Any) -> str:
        asked = question(self.groupings, self.data.table, at, group)
        own = str(asked)
        if group == SAME and asked.unstated == self.group_columns and not self.has_slopes:
            own = f"same {' and '.join(self.group_columns)}"
        return "; ".join(
            filter(None, [self.base.describe(self.base_conditions(at), **options), own])
        )

    def cautions(self, values: Values, at: Any, group: Any = None, **options: Any) -> list[Caution]:
        asked = question(self.groupings, self.data.table, at, group)
        cautions = self.base.cautions(values, self.base_conditions(at), **options)
        if group == SAME and not self.has_slopes:
            return cautions
        if asked.unstated:
            message = (
                f"No {' or '.join(asked.unstated)} was named, so this is for: {asked}. A known "
                f"group, a new one and the population differ. Say which, by giving "
                f'{asked.unstated[-1]} in at= a level, "new" or "population".'
            )
            cautions.append(Caution("group_not_stated", message))
        for each in self.groupings:
            unseen = asked.answers[each.column] in (Who.NEW, Who.POPULATION)
            stated = any(name.startswith("group_sd") for name in self.stated)
            if unseen and len(each.levels) < _FEW_GROUPS and not stated:
                message = (
                    f"With {plural(len(each.levels), 'level')} of {each.column}, what is said of "
                    "others leans on the prior of group_sd. State one if you know it."
                )
                cautions.append(Caution("few_groups", message))
        return cautions

    @property
    def has_slopes(self) -> bool:
        return False

    @abstractmethod
    def row_shifts(self, values: Values, rows: Rows) -> Array:
        """By row, the sum of its groups' effects."""

    @abstractmethod
    def life_of(
        self, values: Values, asked: Question, at: Any, options: Mapping[str, Any]
    ) -> Lifetime: ...

    @abstractmethod
    def group_log_likelihood(self, values: Values, column: str | None = None) -> np.ndarray:
        """By draw and level, the log likelihood of a group's rows as those of a new group.

        The group's own effects are integrated out, with those of the groups nested in it.
        """


def effects_in(values: Values, name: str) -> Array:
    if name not in values:
        raise ModelError(f"A known group needs its effect, but the parameters lack {name}.")
    return values[name]


def new_group_uniforms(label: str, draws: np.ndarray) -> np.ndarray:
    """Where a new group stands among all groups, for each draw: (size, 1), evenly spread.

    The seed comes from the draws, so it is the same on every call, at every condition and after
    saving, and differs from one fit to the next.
    """
    rng = np.random.default_rng([zlib.crc32(label.encode()), zlib.crc32(draws.tobytes())])
    size = len(draws)
    return ((rng.permutation(size) + rng.uniform(0.001, 0.999, size)) / size)[:, None]


def sum_by_group(values: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
    """From (draws, rows) to (draws, groups)."""
    cells = (np.arange(len(values))[:, None] * count + codes).ravel()
    return np.bincount(cells, values.ravel(), len(values) * count).reshape(-1, count)
