"""A lifetime law, composed with stresses, covariates and censoring."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesalt import _ops as ops
from bayesalt._format import percent
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.distributions.laws import LAWS, Law, Weibull, law_named
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.likelihood import censored_log_likelihood, censoring_rows
from bayesalt.errors import Caution
from bayesalt.models.core import coefficients
from bayesalt.models.core.conjugate import Conjugate, rate_quantiles
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.lifetimes.b_lives import level_name, log_scale_for
from bayesalt.models.lifetimes.form import FRAILTY, RULES, LifeForm
from bayesalt.models.lifetimes.parameters import declare_parameters, last_ages
from bayesalt.models.lifetimes.under_profiles import Profiled
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.stress import Design
from bayesalt.stress.design import Conditions


@storable("life_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class LifeSpec(LifeDataSpec, Poolable, Conjugate):
    """R(t) = R₀(r·t/scale)^g, with r the clock's speed under stress and g the hazard ratio.

    :class:`LifeForm` says what ``scatter`` and ``rule`` mean.
    """

    distribution: str
    scatter: Design = field(default_factory=Design)
    rule: str | None = None

    @property
    def law(self) -> Law:
        return law_named(self.distribution)

    @cached_property
    def form(self) -> LifeForm:
        return LifeForm(self.law, self.design, self.scatter, self.rule)

    @cached_property
    def _profiled(self) -> Profiled | None:
        return Profiled(self.form, self.data) if self.design.profiles else None

    @property
    def title(self) -> str:
        parts = [str(law) for law in self.design.laws]
        if self.design.labels:
            how = "accelerated by" if self.design.clocked else "proportional hazards in"
            parts.append(f"{how} {', '.join(self.design.labels)}")
        if self.scatter.laws:
            parts.append(f"scatter by {', '.join(self.scatter.columns)}")
        if self._profiled:
            parts.append(f"profiles by {RULES['hazards' if self._profiled.on_hazard else 'clock']}")
        return "; ".join([f"{self.distribution.replace('_', ' ').capitalize()} life", *parts])

    @property
    def inputs(self) -> tuple[str, ...]:
        coefficient_names = coefficients.quantities(self.design)
        return ("log_scale", *self.law.shapes, *coefficient_names, *self.form.scatter_names)

    def quantities(self) -> dict[str, Quantity]:
        law, design, unit = self.law, self.design, self.data.time_unit
        scale_unit = f"per {unit}" if unit and law.scale_sign < 0 else unit
        found = {
            law.scale_name: Quantity(
                coefficients.at_reference(law.scale_meaning, design), scale_unit
            )
        }
        if (level := level_name(law, self.priors)) != law.scale_name:
            meaning = coefficients.at_reference(f"time by which {level[1:]} % fail", design)
            found[level] = Quantity(meaning, unit)
        for name, meaning in law.shapes.items():
            if name in law.timed or self.scatter.laws:
                meaning = coefficients.at_reference(meaning, design)
            found[name] = Quantity(meaning, unit if name in law.timed else None)
        found |= coefficients.quantities(design)
        for name, term in zip(self.form.scatter_names, self.scatter.terms, strict=True):
            meaning = f"growth of the scatter with {' and '.join(term.columns)}, by the same law"
            found[name] = Quantity(meaning, term.unit)
        return found

    def declare(self, variables: Variables) -> None:
        declare_parameters(self, self.form, variables)

    def rows(self) -> dict[str, np.ndarray]:
        if self._profiled:
            rows = self._profiled.rows
        else:
            rows = censoring_rows(self.data) | self.form.rows(self.data.table)
        return self.by_unit(rows)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        if self._profiled:
            return self._profiled.log_likelihood(values, rows)
        life = self.form.constant(values, rows)
        return censored_log_likelihood(self.data, rows, life.log_survival, life.log_density)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """Complete lives, without censoring, of units that outlived their entry."""
        if self._profiled:
            return self._profiled.draw(values, rows, rng)
        life = self.form.constant(values, rows)
        so_far = life.log_survival(rows["entry"]) if "entry" in rows else 0.0
        further = -rng.standard_exponential(len(rows["seen"]))
        if "cutoff" in rows:
            reach = -np.expm1(life.log_survival(rows["cutoff"]) - so_far)
            further = np.log1p(reach * np.expm1(further))
        return life.time_at(so_far + further)

    @property
    def takes_cutoff(self) -> bool:
        return not self.design.profiles and self.distribution in LAWS

    def fit_cautions(self, values: Values) -> list[Caution]:
        if (cutoff := self.data.cutoff) is None:
            return []
        row = np.argsort(cutoff)[-1:]
        life = self.form.constant(values, self.form.rows(self.data.table.take(row)))
        low, high = np.quantile(-np.expm1(life.log_survival(cutoff[row])), [0.05, 0.95])
        if low > 0.3:
            return []
        message = (
            f"Failed units alone do not show how many are still to fail: by {cutoff.max():g}, from "
            f"{percent(float(f'{low:.2g}'))} to {percent(float(f'{high:.2g}'))} may have. Long "
            "lives then come from the prior. Add the units that survive, or state a prior."
        )
        return [Caution("survivors_unknown", message)]

    def lifetime(self, values: Values, at: Conditions, rule: str | None = None) -> Lifetime:
        return self._ruled(rule).lifetime(values, at)

    def describe(self, at: Conditions, rule: str | None = None) -> str:
        return self._ruled(rule).describe(at)

    def cautions(self, values: Values, at: Conditions, rule: str | None = None) -> list[Caution]:
        own = self._profiled.cautions(values) if self._profiled else []
        return own + self._ruled(rule).cautions(values, at)

    def _ruled(self, rule: str | None) -> LifeForm:
        return self.form if rule is None else replace(self.form, rule=rule)

    @property
    def shifts_hazard(self) -> bool:
        return self.design.multiplied or self.kind in ("cox", "weibull_cox")

    @property
    def usual_effects(self) -> str:
        return "gamma" if self.kind == "exponential_gamma" else "normal"

    @property
    def varying_shape(self) -> str | None:
        names = [name for name in self.law.shapes if self.law.powers.get(name)]
        return names[0] if len(names) == 1 and not self.law.vectors else None

    def reshaped(self, values: Values, amount: Array) -> Values:
        moved, law = super().reshaped(values, amount), self.law
        return {
            **moved,
            "log_scale": values["log_scale"] + law.location(values) - law.location(moved),
        }

    @property
    def starts_late(self) -> bool:
        return self.distribution == "weibull3" and not self.shifts_hazard

    def least_shifts(self, values: Values, rows: Rows) -> Array:
        return ops.log(values["threshold"] / last_ages(self.design, values, rows))

    def shifted(self, values: Values, amount: Array) -> Values:
        if self.shifts_hazard:
            if not isinstance(self.law, Weibull):
                return {**values, FRAILTY: values.get(FRAILTY, 0.0) + amount}
            amount = amount * self.law.spread(values)
        times = {name: values[name] * ops.exp(-amount) for name in self.law.timed}
        return {**values, **times, "log_scale": values["log_scale"] - amount}

    def from_parameters(self, parameters: Values) -> Values:
        law, level = self.law, level_name(self.law, self.priors)
        if law.scale_name not in parameters and level in parameters:
            shapes = {name: parameters[name] for name in law.shapes}
            return {**parameters, "log_scale": log_scale_for(law, level, parameters[level], shapes)}
        scale = parameters[law.scale_name]
        return {**parameters, "log_scale": self.law.scale_sign * ops.log(scale)}

    def exact(self, uniforms: np.ndarray) -> dict[str, np.ndarray] | None:
        data = self.data
        plain = data.cutoff is None and data.exact[data.failed].all()
        if self.law.scale_name != "rate" or self.design.columns or not plain:
            return None
        exposure = float(data.count @ (data.lower - data.entry))
        return rate_quantiles(self.priors.get("rate"), data.failures, exposure, uniforms)
