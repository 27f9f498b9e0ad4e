"""Reliability on demand, from failures in a number of trials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import CountData
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import ModelError
from bayesalt.models import coefficients
from bayesalt.models.assembly import assemble, expect, factory
from bayesalt.models.spec import Quantity, Rows, Spec, Values
from bayesalt.priors import Beta, Flat, Prior, PriorChoice, Priors
from bayesalt.priors.choice import with_prior
from bayesalt.stress import Design, StressLaw

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel
    from bayesalt.models.pymc_variables import Variables


class Demands(Scaled):
    """The number of demands up to the first failure: n are passed with probability reliabilityⁿ."""

    def mean(self) -> np.ndarray:
        return -1 / np.expm1(-np.exp(-self.log_scale[:, 0]))


@storable("binomial_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class BinomialSpec(Spec):
    """failures ~ Binomial(trials, 1 − reliabilityʳ): a stressed demand does the harm of r."""

    data: CountData

    observed = "failures"
    row_dim = "row"
    title = "Reliability on demand"
    shifts_hazard = True

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("log_scale", *self.design.names)

    def quantities(self) -> dict[str, Quantity]:
        meaning = coefficients.at_reference("chance of passing one demand", self.design)
        return {"reliability": Quantity(meaning), **coefficients.quantities(self.design)}

    def declare(self, variables: Variables) -> None:
        coefficients.declare(self, variables)
        reliability = variables.positive("reliability", self.priors["reliability"])
        variables.derived("log_scale", _log_scale(reliability))

    def rows(self) -> dict[str, np.ndarray]:
        counts = {"failures": self.data.failures, "trials": np.asarray(self.data.trials, float)}
        return counts | self.design.rows(self.data.table)

    def _log_hazard(self, values: Values, rows: Rows) -> Array:
        return self.design.log_rate(values, rows) - values["log_scale"]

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

    def lifetime(self, values: Values, at: Any) -> Demands:
        rows = self.design.rows(self.design.conditions(at))
        return Demands(LAWS["exponential"], -self._log_hazard(values, rows), {})

    def shifted(self, values: Values, amount: Array) -> Values:
        return {**values, "log_scale": values["log_scale"] - amount}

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


@factory
def binomial_beta(
    data: CountData,
    prior: Prior | None = None,
    *,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """The chance of passing one demand, with a beta prior.

    After f failures in n trials, the prior Beta(a, b) becomes Beta(a + n − f, b + f). The default
    is Jeffreys's, Beta(0.5, 0.5). ``prior=`` is short for ``priors={"reliability": prior}``.
    The life of this model is counted in demands.
    """
    expect(data, CountData, "read_counts")
    if data.trials is None:
        raise ModelError("binomial_beta needs trials=. For exposure=, use exponential_gamma.")
    if not data.trials.any():
        raise ModelError(f"{data.table.origin}: the number of trials is 0.")
    data = replace(data, time_unit="demands")
    design = Design.of(data.table, stress, reference=reference)
    choice = PriorChoice(with_prior("reliability", prior, priors))
    if isinstance(choice.take("reliability", Beta(0.5, 0.5), "probability"), Flat):
        choice.resolved["reliability"] = Beta(1.0, 1.0)
    coefficients.choose_priors(choice, design, data.table)
    return assemble(BinomialSpec(kind="binomial_beta", data=data, design=design), choice, group)
