"""What all models with groups share: they wrap the model of the units within one group."""

from __future__ import annotations

import zlib
from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import cast

import numpy as np

from bayesalt import _ops as ops
from bayesalt._format import plural
from bayesalt._ops import Array
from bayesalt.data.names import match
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import Caution, ModelError, unknown
from bayesalt.models.core.spec import Rows, Spec, Values, distinct_rows
from bayesalt.models.pooling.asked_group import SAME, AskedGroup, Question, Who, question
from bayesalt.models.pooling.grouping import Grouping, grouping_named
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.stress.design import Conditions

_FEW_GROUPS = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledSpec(Spec):
    """Partial pooling: each group shifts the ``inner`` model by an effect of its own."""

    inner: Poolable
    groupings: tuple[Grouping, ...]

    @cached_property
    def base(self) -> Poolable:
        # From this one's fields, so that a copy with other data or priors stays consistent.
        return replace(
            self.inner, data=self.data, design=self.design, priors=self.priors, stated=self.stated
        )

    @property
    def observed(self) -> str:  # type: ignore[override]
        return self.base.observed

    @property
    def row_dim(self) -> str:  # type: ignore[override]
        return self.base.row_dim

    @property
    def group_columns(self) -> tuple[str, ...]:
        return tuple(grouping.column for grouping in self.groupings)

    @property
    def coords(self) -> dict[str, Sequence[Hashable]]:
        return self.base.coords | {self.dim(each.column): each.levels for each in self.groupings}

    def dim(self, column: str) -> str:
        """The name of a grouping's dimension, and of its entry in ``rows``."""
        return "group" if len(self.groupings) == 1 else f"group_{self.group_columns.index(column)}"

    def levels(self, column: str | None = None) -> tuple[str, ...]:
        return grouping_named(self.groupings, column).levels

    def row_groups(self, column: str | None = None) -> np.ndarray:
        """For each of ``rows``, the position of its group among the levels."""
        return grouping_named(self.groupings, column).codes(self.data.table)[self.row_sources()]

    @property
    def hidden_work(self) -> int:
        return self.base.hidden_work

    def row_sources(self) -> np.ndarray:
        return self.base.row_sources()

    def rows(self) -> dict[str, np.ndarray]:
        return self.base.rows() | {self.dim(c): self.row_groups(c) for c in self.group_columns}

    def distinct_rows(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """``rows`` with equal ones merged, and how often each occurs."""
        rows, positions = distinct_rows(self)
        return rows, np.bincount(positions).astype(float)

    def by_row(self, values: Values, rows: Rows) -> Values:
        """The values that ``base`` takes for these rows, with their groups' effects in them."""
        return self.base.shifted(values, self.row_shifts(values, rows))

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        return self.base.log_likelihood(self.by_row(values, rows), rows)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        return self.base.draw(self.by_row(values, rows), rows, rng)

    def recorded(self, drawn: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        return self.base.recorded(drawn, rng)

    def from_parameters(self, parameters: Values) -> Values:
        return self.base.from_parameters(parameters)

    def base_conditions(self, at: Conditions) -> Conditions:
        if not isinstance(at, Mapping):
            return at
        rest = {name: x for name, x in at.items() if match(name, self.group_columns) is None}
        for name in rest:
            if not match(name, self.design.columns) and get_close_matches(
                str(name), self.group_columns
            ):
                known = [*self.design.columns, *self.group_columns]
                raise ModelError(f"at= has an {unknown('condition', name, known)}")
        return rest

    def lifetime(
        self, values: Values, at: Conditions, group: AskedGroup = None, **options: str | None
    ) -> Lifetime:
        asked = question(self.groupings, self.data.table, at, group)
        return self.base.among_groups(
            self.life_of(values, asked, self.base_conditions(at), options)
        )

    def describe(self, at: Conditions, group: AskedGroup = None, **options: str | None) -> str:
        asked = question(self.groupings, self.data.table, at, group)
        own = str(asked)
        if group == SAME and asked.unstated == self.group_columns and not self.has_slopes:
            own = f"same {' and '.join(self.group_columns)}"
        return "; ".join(
            filter(None, [self.base.describe(self.base_conditions(at), **options), own])
        )

    def cautions(
        self, values: Values, at: Conditions, group: AskedGroup = None, **options: str | None
    ) -> list[Caution]:
        asked = question(self.groupings, self.data.table, at, group)
        cautions = self.base.cautions(values, self.base_conditions(at), **options)
        if group == SAME and not self.has_slopes:
            return cautions
        if asked.unstated and self.base.asks_group:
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

    @property
    def has_shapes(self) -> bool:
        return False

    @abstractmethod
    def row_shifts(self, values: Values, rows: Rows) -> Array:
        """By row, the sum of its groups' effects."""

    @abstractmethod
    def with_fresh_groups(self, values: Values, rng: np.random.Generator) -> Values:
        """One set of values, with any group effects that it lacks drawn from their population."""

    @abstractmethod
    def life_of(
        self, values: Values, asked: Question, at: Conditions, options: Mapping[str, str | None]
    ) -> Lifetime: ...

    @abstractmethod
    def group_log_likelihood(self, values: Values, column: str | None = None) -> np.ndarray:
        """By draw and level, the log likelihood of a group's rows as those of a new group.

        The group's own effects are integrated out, with those of the groups nested in it.
        """


def ungrouped(spec: Spec) -> Poolable:
    """The model of the units within one group. With no groups, that is the model itself."""
    return spec.base if isinstance(spec, PooledSpec) else cast(Poolable, spec)


def group_columns(spec: Spec) -> tuple[str, ...]:
    return spec.group_columns if isinstance(spec, PooledSpec) else ()


def used_columns(spec: Spec) -> list[str]:
    """The stresses, covariates and grouping columns."""
    return [*spec.design.columns, *group_columns(spec)]


def with_group_effects(spec: Spec, values: Values, rows: Rows) -> Values:
    """The values that ``ungrouped(spec)`` takes for these rows."""
    return spec.by_row(values, rows) if isinstance(spec, PooledSpec) else values


def without_groups(spec: Spec, at: Conditions) -> Conditions:
    """``at`` as ``ungrouped(spec)`` takes it."""
    return spec.base_conditions(at) if isinstance(spec, PooledSpec) else at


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


def highest_by_group(values: Array, codes: np.ndarray, count: int) -> Array:
    """From (rows,) to (groups,). A group with no row gets a value too low to matter."""
    sizes = np.bincount(codes, minlength=count)
    filled = np.arange(sizes.max()) < sizes[:, None]
    positions = np.zeros(filled.shape, dtype=np.int64)
    positions[filled] = np.argsort(codes, kind="stable")
    return ops.where(filled, values[positions], -50.0).max(axis=-1)
