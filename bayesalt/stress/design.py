"""The stresses and covariates of one model, tied to reference conditions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.errors import ModelError, unknown
from bayesalt.stress.codings import Coding, coding_of
from bayesalt.stress.laws import StressLaw, Term


@storable("design")
@dataclass(frozen=True, eq=False)
class Design:
    """Stress laws speed up the clock; covariates multiply the hazard.

    Both are measured from ``reference``, the conditions at which the model's scale holds.
    """

    laws: tuple[StressLaw, ...] = ()
    codings: tuple[Coding, ...] = ()
    reference: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        table: Table,
        stress: StressLaw | Sequence[StressLaw] | None = None,
        covariates: str | Coding | Sequence[str | Coding] | None = None,
        reference: Mapping[str, Any] | None = None,
    ) -> Design:
        """Check a factory's arguments against the data.

        A stress that ``reference`` leaves out is referred to its middle tested level.
        """
        laws = _listed(stress)
        for law in laws:
            if not isinstance(law, StressLaw):
                raise ModelError(
                    f"stress= holds {law!r}, which is not a stress law. Say how it acts, as in "
                    'Arrhenius("temperature", degrees="C") or InversePower("voltage").'
                )
        design = cls(laws, tuple(coding_of(each, table) for each in _listed(covariates)))
        for name, times in Counter([*design.names, *design.labels]).items():
            if times > 1:
                raise ModelError(f"{name} enters the model twice. Give each term once.")
        defaults: dict[str, Any] = {}
        for coding in design.codings:
            defaults |= coding.baseline()
        for column in design.stress_columns:
            levels = np.unique(table.numbers(column))
            defaults[column] = float(levels[(len(levels) - 1) // 2])
        chosen = {**defaults, **(reference or {})}
        design.conditions(chosen, "reference=")
        return replace(design, reference=chosen)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The stress terms. Two that share a name are told apart by their columns."""
        terms = [term for law in self.laws for term in law.terms]
        uses = Counter(term.name for term in terms)
        return tuple(
            replace(term, name=re.sub(r"\W", "_", "_".join([term.name, *term.columns])))
            if uses[term.name] > 1
            else term
            for term in terms
        )

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the stress coefficients."""
        return tuple(term.name for term in self.terms)

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels of the covariate effects."""
        return tuple(label for coding in self.codings for label in coding.labels)

    @property
    def stress_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for term in self.terms for column in term.columns))

    @property
    def columns(self) -> tuple[str, ...]:
        covariates = (column for coding in self.codings for column in coding.columns)
        return tuple(dict.fromkeys([*self.stress_columns, *covariates]))

    def conditions(self, at: Any, argument: str = "at=") -> Table:
        """Constant conditions as a one-row table; every column must be given, and no other."""
        at = {} if at is None else at
        if not isinstance(at, Mapping):
            raise ModelError(f"{argument} must be a dict from column name to value, not {at!r}.")
        for name, value in at.items():
            if name not in self.columns:
                raise ModelError(f"{argument} has an {unknown('condition', name, self.columns)}")
            if np.ndim(value):
                raise ModelError(f"{argument} needs a single value for {name}, not {value!r}.")
        if missing := [name for name in self.columns if name not in at]:
            raise ModelError(
                f"{argument} lacks {', '.join(missing)}. "
                f"Give a value for each of: {', '.join(self.columns)}."
            )
        return Table.of_conditions(at, argument)

    def rows(self, table: Table) -> dict[str, np.ndarray]:
        """The arrays that :meth:`log_rate` and :meth:`log_multiplier` need, less the reference."""
        origin = self._absolute(Table.of_conditions(self.reference, "reference="))
        rows = {name: values - origin[name] for name, values in self._absolute(table).items()}
        if "offset" in rows and not rows["offset"].any():
            del rows["offset"]
        return rows

    def _absolute(self, table: Table) -> dict[str, np.ndarray]:
        rows = {}
        if self.terms:
            rows["stress"] = np.column_stack([z for law in self.laws for z in law.transform(table)])
        if self.laws:
            rows["offset"] = np.sum([law.offset(table) for law in self.laws], axis=0)
        if self.codings:
            columns = [z for coding in self.codings for z in coding.transform(table)]
            rows["covariates"] = np.column_stack(columns)
        return rows

    def centre(self, table: Table, weights: np.ndarray) -> dict[str, float]:
        """The weighted mean of each term and covariate, on a scale that no reference moves."""
        means = [np.average(z, weights=weights) for z in self.matrix(table).T]
        return dict(zip([*self.names, *self.labels], map(float, means), strict=True))

    def matrix(self, table: Table) -> np.ndarray:
        """A column for each of ``names`` and then each of ``labels``."""
        rows = self._absolute(table)
        blocks = [rows[name] for name in ("stress", "covariates") if name in rows]
        return np.hstack([np.empty((len(table), 0)), *blocks])

    def rows_at_centre(self, centre: Mapping[str, float]) -> dict[str, np.ndarray]:
        """As :meth:`rows`, for one row at a :meth:`centre`."""
        keys = [*self.names, *self.labels]
        if set(centre) != set(keys):
            raise ModelError(
                f"This prior was made for a model with the terms {sorted(centre)}, but this one "
                f"has {sorted(keys)}. Leave the prior out, or give a range for the parameter."
            )
        origin = self.matrix(Table.of_conditions(self.reference))
        row = np.array([[centre[key] for key in keys]]) - origin
        return {"stress": row[:, : len(self.names)], "covariates": row[:, len(self.names) :]}

    def log_rate(self, values: Mapping[str, Array], rows: Mapping[str, Array]) -> Array:
        """ln of the clock's speed, by row, relative to the reference."""
        total = rows.get("offset", 0.0)
        for index, name in enumerate(self.names):
            total = total + values[name] * rows["stress"][:, index]
        return total

    def log_multiplier(self, values: Mapping[str, Array], rows: Mapping[str, Array]) -> Array:
        """ln of the hazard ratio, by row, relative to the reference."""
        if not self.codings:
            return 0.0
        effect, covariates = values["effect"], rows["covariates"]
        if len(self.labels) > 8 or not ops.symbolic(effect):
            return effect @ covariates.T
        # A short sum compiles to one fused loop, and needs no BLAS.
        return sum(effect[..., i][..., None] * covariates[:, i] for i in range(len(self.labels)))


def _listed(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(value) if isinstance(value, list | tuple) else (value,)
