"""Failures in an exposure, which are Poisson, and in a number of demands, which are binomial."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import CountData, LifeData
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import ModelError
from bayesalt.models.core import coefficients
from bayesalt.models.core.anchoring import log_age
from bayesalt.models.core.conjugate import Conjugate, rate_quantiles
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.priors import Anchored, Beta
from bayesalt.stress.design import Conditions


@dataclass(frozen=True, eq=False, kw_only=True)
class CountSpec(Poolable, Conjugate):
    """A constant hazard, for each unit of exposure or for each demand."""

    data: CountData

    observed = "failures"
    row_dim = "row"

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("log_scale", *self.design.names)

    def shifted(self, values: Values, amount: Array) -> Values:
        return {**values, "log_scale": values["log_scale"] - amount}

    def _declare_level(
        self,
        variables: Variables,
        name: str,
        guess: float | None,
        log_scale: Callable[[Array], Array],
    ) -> Array:
        """The coefficients and the level, whose prior holds at the reference or at a centre."""
        values, prior, shift = coefficients.declare(self, variables), self.priors[name], 0.0
        if isinstance(prior, Anchored):
            shift = log_age(self.data, self.design, values, 1.0, prior.centre)
            name, prior = f"{name}_in_test", prior.prior
        level = variables.positive(name, prior, guess=guess)
        return variables.derived("log_scale", log_scale(level) + shift)

    def _log_hazard(self, values: Values, rows: Rows) -> Array:
        return self.design.log_rate(values, rows) - values["log_scale"]


@storable("poisson_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class PoissonSpec(CountSpec):
    """failures ~ Poisson(rate·r·exposure), with r the clock's speed under stress."""

    title = "Constant failure rate, from counts"
    parameter_family = "exponential"
    usual_effects = "gamma"

    def quantities(self) -> dict[str, Quantity]:
        unit = self.data.time_unit and f"per {self.data.time_unit}"
        rate = Quantity(coefficients.at_reference("failure rate λ", self.design), unit)
        return {"rate": rate, **coefficients.quantities(self.design)}

    def declare(self, variables: Variables) -> None:
        guess = (self.data.failures.sum() + 0.5) / total_exposure(self.data)
        log_scale = self._declare_level(variables, "rate", guess, lambda rate: -ops.log(rate))
        if "rate" not in variables.model.named_vars:
            variables.derived("rate", ops.exp(-log_scale))

    def rows(self) -> dict[str, np.ndarray]:
        counts = {"failures": self.data.failures, "exposure": np.asarray(self.data.exposure)}
        return counts | self.design.rows(self.data.table)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        count, exposure, log_rate = (
            rows["failures"],
            rows["exposure"],
            self._log_hazard(values, rows),
        )
        log_mean = log_rate + ops.log(ops.where(exposure > 0, exposure, 1.0))
        return count * log_mean - ops.exp(log_rate) * exposure - ops.gammaln(count + 1.0)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        mean = np.exp(self._log_hazard(values, rows)) * rows["exposure"]
        return rng.poisson(np.minimum(mean, 1e9))  # the observed variable is a 32-bit integer

    def lifetime(self, values: Values, at: Conditions) -> Scaled:
        rows = self.design.rows(self.design.conditions(at))
        return Scaled(LAWS["exponential"], -self._log_hazard(values, rows), {})

    def from_parameters(self, parameters: Values) -> Values:
        return {**parameters, "log_scale": -ops.log(parameters["rate"])}

    def exact(self, uniforms: np.ndarray) -> dict[str, np.ndarray] | None:
        if self.design.columns:
            return None
        failures = int(self.data.failures.sum())
        return rate_quantiles(self.priors["rate"], failures, total_exposure(self.data), uniforms)


def total_exposure(data: LifeData | CountData) -> float:
    if isinstance(data, LifeData):
        total = data.count @ (data.typical_time - data.entry)
    elif data.exposure is None:
        raise ModelError("A failure rate needs exposure=. For trials=, use binomial_beta.")
    else:
        total = data.exposure.sum()
    if total <= 0:
        raise ModelError(f"{data.table.origin}: the total time on test is 0.")
    return float(total)


class Demands(Scaled):
    """The number of demands up to the first failure: n are passed with probability reliabilityⁿ."""

    def mean(self) -> np.ndarray:
        return -1 / np.expm1(-np.exp(-self.log_scale[:, 0]))


@storable("binomial_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class BinomialSpec(CountSpec):
    """failures ~ Binomial(trials, 1 − reliabilityʳ): a stressed demand does the harm of r."""

    title = "Reliability on demand"
    shifts_hazard = True
    usual_effects = "beta"

    def quantities(self) -> dict[str, Quantity]:
        meaning = coefficients.at_reference("chance of passing one demand", self.design)
        return {"reliability": Quantity(meaning), **coefficients.quantities(self.design)}

    def declare(self, variables: Variables) -> None:
        log_scale = self._declare_level(variables, "reliability", None, _log_scale)
        if "reliability" not in variables.model.named_vars:
            variables.derived("reliability", ops.exp(-ops.exp(-log_scale)))

    def rows(self) -> dict[str, np.ndarray]:
        counts = {"failures": self.data.failures, "trials": np.asarray(self.data.trials, float)}
        return counts | self.design.rows(self.data.table)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        failures, trials = rows["failures"], rows["trials"]
        hazard, passes = (
            ops.exp(ops.maximum(self._log_hazard(values, rows), -600.0)),
            trials - failures,
        )
        ways = ops.gammaln(trials + 1) - ops.gammaln(failures + 1.0) - ops.gammaln(passes + 1)
        return ways + failures * ops.log1mexp(-hazard) - passes * hazard

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        failing = -np.expm1(-np.exp(self._log_hazard(values, rows)))
        return np.asarray(rng.binomial(rows["trials"].astype(np.int64), failing))

    def lifetime(self, values: Values, at: Conditions) -> Demands:
        rows = self.design.rows(self.design.conditions(at))
        return Demands(LAWS["exponential"], -self._log_hazard(values, rows), {})

    def from_parameters(self, parameters: Values) -> Values:
        return {**parameters, "log_scale": _log_scale(parameters["reliability"])}

    def exact(self, uniforms: np.ndarray) -> dict[str, np.ndarray] | None:
        prior, tally = self.priors["reliability"], self.data.tally()
        if self.design.columns or not isinstance(prior, Beta):
            return None
        a, b = prior.a + tally["trials"] - tally["failures"], prior.b + tally["failures"]
        failing = np.clip(special.betainccinv(b, a, uniforms), 1e-300, 1 - 1e-16)
        return {"reliability": 1 - failing, "log_scale": -np.log(-np.log1p(-failing))}


def _log_scale(reliability: Array) -> Array:
    return -ops.log(ops.maximum(-ops.log(reliability), 1e-300))
