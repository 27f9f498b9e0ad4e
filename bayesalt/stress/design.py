"""The stresses and covariates of one model, tied to reference conditions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Level, Levels
from bayesalt.data import Table
from bayesalt.data.names import respelled
from bayesalt.errors import Caution, ModelError, unknown
from bayesalt.stress.codings import Coding, Covariate, coding_of, columns_of
from bayesalt.stress.custom import CustomLaw
from bayesalt.stress.laws import IDLE, StressLaw, Term
from bayesalt.stress.profile import Profile

Conditions: TypeAlias = Levels | Profile | None
Stress: TypeAlias = StressLaw | Sequence[StressLaw] | None
Covariates: TypeAlias = Sequence[Covariate]


@storable("design")
@dataclass(frozen=True, eq=False)
class Design:
    """Stress laws speed up the clock; covariates multiply the hazard, unless ``clocked``.

    Both are measured from ``reference``, the conditions at which the model's scale holds. If the
    units ran ``profiles``, ``met`` holds the conditions that they met on the way.
    """

    laws: tuple[StressLaw, ...] = ()
    codings: tuple[Coding, ...] = ()
    reference: Levels = field(default_factory=dict)
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    met: Table | None = None
    assumed: tuple[str, ...] = ()  # the columns whose reference the user did not give
    clocked: bool = False

    @classmethod
    def of(
        cls,
        table: Table,
        stress: Stress = None,
        covariates: Covariate | Covariates | None = None,
        reference: Levels | None = None,
    ) -> Design:
        """Check a factory's arguments against the data.

        A stress that ``reference`` leaves out is referred to its middle tested level.
        """
        laws, listed = _laws(stress), _listed(covariates)
        middle = {}
        for law in laws:
            for column in law.columns:
                levels = np.unique(table.numbers(column))
                if not law.terms and levels[-1] > 0:  # an idle unit is no reference
                    levels = levels[levels > 0]
                middle[column] = float(levels[(len(levels) - 1) // 2])
        codings = tuple(coding_of(each, table, listed) for each in listed)
        design = cls(tuple(law.bind(middle) for law in laws), codings)
        for name, times in Counter([*design.names, *design.labels]).items():
            if times > 1:
                raise ModelError(f"{name} enters the model twice. Give each term once.")
        design._absolute(table)
        defaults: dict[str, Level] = {}
        for coding in design.codings:
            defaults = coding.baseline() | defaults
        if not isinstance(reference, Mapping | None):
            design.conditions(reference, "reference=")
        reference = respelled(reference or {}, design.columns)
        chosen = {**defaults, **middle, **reference}
        if design._absolute(design.conditions(chosen, "reference=")).get("offset", 0) < IDLE / 2:
            raise ModelError("The reference rate of use is 0. Give one above zero in reference=.")
        assumed = tuple(name for name in chosen if name not in reference)
        return replace(design, reference=chosen, assumed=assumed)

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
    def speeded(self) -> bool:
        """Whether anything changes the speed of the clock."""
        return bool(self.laws or (self.codings and self.clocked))

    @property
    def multiplied(self) -> bool:
        """Whether anything multiplies the hazard."""
        return bool(self.codings) and not self.clocked

    @property
    def speed_names(self) -> tuple[str, ...]:
        """The parameters that :meth:`log_rate` needs."""
        return (*self.names, *(["effect"] if self.codings and self.clocked else []))

    @property
    def stress_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for law in self.laws for column in law.columns))

    @property
    def columns(self) -> tuple[str, ...]:
        covariates = (column for coding in self.codings for column in coding.columns)
        return tuple(dict.fromkeys([*self.stress_columns, *covariates]))

    @property
    def columns_by_key(self) -> dict[str, tuple[str, ...]]:
        """The columns behind each stress term and each covariate's label."""
        terms = {term.name: term.columns for term in self.terms}
        return terms | {label: each.columns for each in self.codings for label in each.labels}

    def conditions(self, at: Conditions, argument: str = "at=") -> Table:
        """Constant conditions as a one-row table; every column must be given, and no other."""
        at = {} if at is None else at
        if isinstance(at, Profile):
            raise ModelError(f"{argument} must be constant here: give a dict, not a Profile.")
        if not isinstance(at, Mapping):
            raise ModelError(f"{argument} must be a dict from column name to value, not {at!r}.")
        at = respelled(at, self.columns)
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

    def check_profile(self, profile: Profile) -> None:
        """Refuse a profile that lacks a condition, has another, or leaves a law's domain."""
        self.conditions(dict.fromkeys(profile.columns, 0), f"The {profile}")
        self._absolute(profile.extremes())

    def tested(self, table: Table) -> Table:
        """The conditions that the units of ``table`` met, by row unless they ran profiles."""
        return table if self.met is None else self.met

    def cautions(self, table: Table) -> list[Caution]:
        """What looks wrong in the tested stresses."""
        return [each for law in self.laws for each in law.cautions(self.tested(table))]

    def rows(self, table: Table) -> dict[str, np.ndarray]:
        """The arrays that :meth:`log_rate` and :meth:`log_multiplier` need, less the reference."""
        return {name: x - self._origin[name] for name, x in self._absolute(table).items()}

    @cached_property
    def _origin(self) -> dict[str, np.ndarray]:
        return self._absolute(Table.of_conditions(self.reference, "reference="))

    @cached_property
    def nonlinear(self) -> tuple[tuple[CustomLaw, tuple[str, ...]], ...]:
        """The user's laws that are not linear in their parameters, each with their names."""
        names = iter(self.names)
        pairs = [(law, tuple(next(names) for _ in law.terms)) for law in self.laws]
        return tuple(
            (law, own) for law, own in pairs if isinstance(law, CustomLaw) and law.parameters
        )

    @property
    def rough(self) -> dict[str, float]:
        """The rough value of each parameter of those laws."""
        return {
            name: float(value)
            for law, names in self.nonlinear
            for name, value in zip(names, (law.parameters or {}).values(), strict=True)
        }

    def _absolute(self, table: Table) -> dict[str, np.ndarray]:
        rows = {}
        if self.terms:
            rows["stress"] = np.column_stack([z for law in self.laws for z in law.transform(table)])
        if offsets := [x for law in self.laws if (x := law.offset(table)) is not None]:
            rows["offset"] = np.sum(offsets, axis=0)
        if self.nonlinear:
            rows["own"] = np.column_stack([table.numbers(name) for name in self.stress_columns])
        if self.codings:
            columns = [z for coding in self.codings for z in coding.transform(table)]
            rows["covariates"] = np.column_stack(columns)
        return rows

    @cached_property
    def _keys(self) -> dict[str, tuple[str, ...]]:
        """A name for each column of each array of :meth:`rows`."""
        keys = {"stress": self.names, "offset": ("offset",), "covariates": self.labels}
        keys["own"] = tuple(f"level of {name}" for name in self.stress_columns)
        return {name: keys[name] for name in self._origin}

    def coordinates(self, rows: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Each column of :meth:`rows` by name, on a scale that no reference moves."""
        found: dict[str, np.ndarray] = {}
        for name, origin in self._origin.items():
            columns = (rows[name] + origin[0]).reshape(-1, origin.size).T
            found |= dict(zip(self._keys[name], columns, strict=True))
        return found

    def matrix(self, table: Table) -> np.ndarray:
        """A column for each of ``names`` and then each of ``labels``."""
        rows = self._absolute(table)
        blocks = [rows[name] for name in ("stress", "covariates") if name in rows]
        return np.hstack([np.empty((len(table), 0)), *blocks])

    def rows_at_centre(self, centre: Mapping[str, float]) -> dict[str, np.ndarray]:
        """As :meth:`rows`, for one row at these :meth:`coordinates`."""
        keys = [key for each in self._keys.values() for key in each]
        if set(centre) != set(keys):
            raise ModelError(
                f"This prior was made for a model with the terms {sorted(centre)}, but this one "
                f"has {sorted(keys)}. Leave the prior out, or give a range for the parameter."
            )
        return {
            name: np.reshape([centre[key] for key in self._keys[name]], origin.shape) - origin
            for name, origin in self._origin.items()
        }

    def log_rate(self, values: Mapping[str, Array], rows: Mapping[str, Array]) -> Array:
        """ln of the clock's speed, by row, relative to the reference."""
        total = rows.get("offset", 0.0)
        for index, name in enumerate(self.names):
            if name not in self.rough:
                total = total + values[name] * rows["stress"][..., index]
        for law, names in self.nonlinear:
            places = [self.stress_columns.index(column) for column in law.columns]
            origin, own = self._origin["own"], [values[name] for name in names]
            here = [rows["own"][..., i] + origin[0, i] for i in places]
            total = total + law.log_rate(here, own) - law.log_rate(list(origin[0, places]), own)
        return total + self._effects(values, rows) if self.codings and self.clocked else total

    def log_multiplier(self, values: Mapping[str, Array], rows: Mapping[str, Array]) -> Array:
        """ln of the hazard ratio, by row, relative to the reference."""
        return self._effects(values, rows) if self.multiplied else 0.0

    def _effects(self, values: Mapping[str, Array], rows: Mapping[str, Array]) -> Array:
        effect, covariates = values["effect"], rows["covariates"]
        if covariates.ndim == 2 and (len(self.labels) > 8 or not ops.symbolic(effect)):
            return effect @ covariates.T
        # A short sum compiles to one fused loop, and needs no BLAS.
        return sum(effect[..., i][..., None] * covariates[..., i] for i in range(len(self.labels)))


def columns_named(stress: Stress, covariates: Covariates | None) -> tuple[str, ...]:
    """The columns that a factory's arguments name."""
    stresses = [column for law in _laws(stress) for column in law.columns]
    return tuple(dict.fromkeys(stresses + [c for x in _listed(covariates) for c in columns_of(x)]))


def _laws(stress: Stress) -> tuple[StressLaw, ...]:
    for law in _listed(stress):
        if not isinstance(law, StressLaw):
            raise ModelError(
                f"stress= holds {law!r}, which is not a stress law. Say how it acts, as in "
                'Arrhenius("temperature", degrees="C") or InversePower("voltage").'
            )
    return _listed(stress)


def _listed(value: object) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(value) if isinstance(value, list | tuple) else (value,)
