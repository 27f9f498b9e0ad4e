"""A lifetime law, composed with stresses, covariates and censoring."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import LifeData
from bayesalt.distributions.laws import Law, Weibull, law_named
from bayesalt.distributions.likelihood import censored_log_likelihood, censoring_rows
from bayesalt.distributions.scaled import Scaled
from bayesalt.models import coefficients
from bayesalt.models.conjugate import rate_quantiles
from bayesalt.models.spec import Quantity, Rows, Spec, Values
from bayesalt.priors import Anchored, Flat, PriorChoice, defaults

if TYPE_CHECKING:
    from bayesalt.models.pymc_variables import Variables


@storable("life_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class LifeSpec(Spec):
    """R(t) = R₀(r·t/scale)^g, with r the clock's speed under stress and g the hazard ratio."""

    data: LifeData
    distribution: str

    @property
    def law(self) -> Law:
        return law_named(self.distribution)

    @property
    def title(self) -> str:
        parts = [str(law) for law in self.design.laws]
        if self.design.labels:
            parts.append(f"proportional hazards in {', '.join(self.design.labels)}")
        return "; ".join([f"{self.distribution.replace('_', ' ').capitalize()} life", *parts])

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("log_scale", *self.law.shapes, *coefficients.quantities(self.design))

    def quantities(self) -> dict[str, Quantity]:
        law, unit = self.law, self.data.time_unit
        if unit and law.scale_sign < 0:
            unit = f"per {unit}"
        return {
            law.scale_name: Quantity(
                coefficients.at_reference(law.scale_meaning, self.design), unit
            ),
            **{name: Quantity(meaning) for name, meaning in law.shapes.items()},
            **coefficients.quantities(self.design),
        }

    def choose_priors(self, choice: PriorChoice) -> None:
        law = self.law
        support = "rate" if law.scale_name == "rate" else "positive"
        choice.take(law.scale_name, defaults.scale_prior(law, self.data, self.design), support)  # type: ignore[arg-type]
        for name, prior in defaults.shape_priors(law, self.data).items():
            choice.take(name, prior, "positive")
        coefficients.choose_priors(choice, self.design, self.data.table)

    def declare(self, variables: Variables) -> None:
        law = self.law
        values = coefficients.declare(self, variables)
        for name, guess in law.shapes_for(self._rough_spread()).items():
            values[name] = variables.positive(name, self.priors[name], guess=guess)
        prior, spread = self.priors[law.scale_name], law.spread(values)
        if isinstance(prior, Anchored):
            score = variables.real("score", prior.prior)
            origin = self._log_scale_through(values, prior.time, prior.centre)
            log_scale = variables.derived("log_scale", origin - spread * score)
        elif isinstance(prior, Flat):
            origin = self._log_scale_through(values, *defaults.anchor(self.data, self.design))
            log_scale = variables.real("log_scale", prior, guess=origin, step=spread)
        else:
            scale = variables.positive(law.scale_name, prior)
            variables.derived("log_scale", law.scale_sign * ops.log(scale))
            return
        variables.derived(law.scale_name, ops.exp(law.scale_sign * log_scale))

    def _log_scale_through(self, values: Values, time: float, centre: Any) -> Array:
        """The log scale at the reference, if the scale at ``centre`` is ``time``."""
        if not self.design.columns:
            return np.log(time)
        rows = self.design.rows_at_centre(centre)
        multiplier = self.law.spread(values) * self.design.log_multiplier(values, rows)
        return np.log(time) + (self.design.log_rate(values, rows) + multiplier)[0]

    def _rough_spread(self) -> float:
        """The scatter of log failure times about a plane, as a starting value."""
        failed = self.data.failed
        matrix = self.design.matrix(self.data.table)[failed]
        if len(matrix) < matrix.shape[1] + 3:
            return 1.0
        log_times = np.log(self.data.typical_time[failed])
        matrix, log_times = matrix - matrix.mean(axis=0), log_times - log_times.mean()
        spread = float(np.std(log_times - matrix @ np.linalg.lstsq(matrix, log_times)[0]))
        return spread if spread > 1e-6 else 1.0

    def row_sources(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.data)), self.data.count)

    def rows(self) -> dict[str, np.ndarray]:
        rows, sources = censoring_rows(self.data), self.row_sources()
        return {k: v[sources] for k, v in (rows | self.design.rows(self.data.table)).items()}

    def _scaled(self, values: Values, rows: Rows) -> Scaled:
        law = self.law
        shapes = {name: values[name] for name in law.shapes}
        log_scale = values["log_scale"]
        if self.design.laws:
            log_scale = log_scale - self.design.log_rate(values, rows)
        if not self.design.codings:
            return Scaled(law, log_scale, shapes)
        log_multiplier = self.design.log_multiplier(values, rows)
        if isinstance(law, Weibull):  # where a multiple of the hazard is a change of scale
            return Scaled(law, log_scale - law.spread(shapes) * log_multiplier, shapes)
        return Scaled(law, log_scale, shapes, log_multiplier)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        life = self._scaled(values, rows)
        return censored_log_likelihood(self.data, rows, life.log_survival, life.log_density)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """Complete lives, without censoring, of units that outlived their entry."""
        life = self._scaled(values, rows)
        so_far = life.log_survival(rows["entry"]) if "entry" in rows else 0.0
        return life.time_at(so_far - rng.standard_exponential(len(rows["seen"])))

    def lifetime(self, values: Values, at: Any) -> Scaled:
        return self._scaled(values, self.design.rows(self.design.conditions(at)))

    def shifted(self, values: Values, amount: Array) -> Values:
        if self.design.codings:
            amount = amount * self.law.spread(values)
        return {**values, "log_scale": values["log_scale"] - amount}

    def from_parameters(self, parameters: Values) -> Values:
        scale = parameters[self.law.scale_name]
        return {**parameters, "log_scale": self.law.scale_sign * ops.log(scale)}

    def exact(self, uniforms: np.ndarray) -> dict[str, np.ndarray] | None:
        data = self.data
        if self.law.scale_name != "rate" or self.design.columns or any(data.failed & ~data.exact):
            return None
        exposure = float(data.count @ (data.lower - data.entry))
        return rate_quantiles(self.priors["rate"], data.failures, exposure, uniforms)
