"""A constant failure rate, from lives or from counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import CountData, LifeData
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import ModelError
from bayesalt.models import coefficients
from bayesalt.models.assembly import assemble, expect, factory
from bayesalt.models.conjugate import rate_quantiles
from bayesalt.models.life_spec import LifeSpec
from bayesalt.models.spec import Quantity, Rows, Spec, Values
from bayesalt.priors import Prior, PriorChoice, Priors, defaults
from bayesalt.priors.choice import with_prior
from bayesalt.stress import Design, StressLaw

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel
    from bayesalt.models.pymc_variables import Variables


@storable("poisson_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class PoissonSpec(Spec):
    """failures ~ Poisson(rate·r·exposure), with r the clock's speed under stress."""

    data: CountData

    observed = "failures"
    row_dim = "row"
    title = "Constant failure rate, from counts"

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("log_scale", *self.design.names)

    def quantities(self) -> dict[str, Quantity]:
        unit = self.data.time_unit and f"per {self.data.time_unit}"
        rate = Quantity(coefficients.at_reference("failure rate λ", self.design), unit)
        return {"rate": rate, **coefficients.quantities(self.design)}

    def declare(self, variables: Variables) -> None:
        coefficients.declare(self, variables)
        guess = (self.data.failures.sum() + 0.5) / total_exposure(self.data)
        rate = variables.positive("rate", self.priors["rate"], guess=guess)
        variables.derived("log_scale", -ops.log(rate))

    def rows(self) -> dict[str, np.ndarray]:
        counts = {"failures": self.data.failures, "exposure": np.asarray(self.data.exposure)}
        return counts | self.design.rows(self.data.table)

    def _log_rate(self, values: Values, rows: Rows) -> Array:
        return self.design.log_rate(values, rows) - values["log_scale"]

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        count, exposure, log_rate = rows["failures"], rows["exposure"], self._log_rate(values, rows)
        log_mean = log_rate + ops.log(ops.where(exposure > 0, exposure, 1.0))
        return count * log_mean - ops.exp(log_rate) * exposure - ops.gammaln(count + 1.0)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        mean = np.exp(self._log_rate(values, rows)) * rows["exposure"]
        return rng.poisson(np.minimum(mean, 1e9))  # the observed variable is a 32-bit integer

    def lifetime(self, values: Values, at: Any) -> Scaled:
        rows = self.design.rows(self.design.conditions(at))
        return Scaled(LAWS["exponential"], -self._log_rate(values, rows), {})

    def shifted(self, values: Values, amount: Array) -> Values:
        return {**values, "log_scale": values["log_scale"] - amount}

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


@factory
def exponential_gamma(
    data: LifeData | CountData,
    prior: Prior | None = None,
    *,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """A constant failure rate with a gamma prior.

    After r failures in total time T, the prior Gamma(a, b) becomes Gamma(a + r, b + T).
    ``prior=`` is short for ``priors={"rate": prior}``.
    """
    expect(data, (LifeData, CountData), "read_life or read_counts")
    design = Design.of(data.table, stress, reference=reference)
    choice = PriorChoice(with_prior("rate", prior, priors))
    choice.take("rate", defaults.rate_prior(total_exposure(data)), "rate")
    coefficients.choose_priors(choice, design, data.table)
    kind = "exponential_gamma"
    if isinstance(data, CountData):
        return assemble(PoissonSpec(kind=kind, data=data, design=design), choice, group)
    spec = LifeSpec(kind=kind, data=data, design=design, distribution="exponential")
    return assemble(spec, choice, group)
