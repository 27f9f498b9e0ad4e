"""Gamma-Poisson and beta-binomial pooling, in which the group effects integrate out exactly."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import LifeData
from bayesalt.distributions.composite.population import BetaPopulation, GammaPopulation
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.pooling.asked_group import Question, Who
from bayesalt.models.pooling.spec import PooledSpec, effects_in, new_group_uniforms
from bayesalt.stress.design import Conditions

_LEAST_VARIANCE = 1e-8  # below it, differences of log gamma functions lose their digits
_FAR = 60.0  # a shift of ln hazard that leaves no cumulative hazard to speak of


@dataclass(frozen=True, eq=False, kw_only=True)
class ConjugatePooling(PooledSpec):
    """One grouping, in which each group has a latent value from a law with parameters (a, b).

    Its data add to those parameters, and the result is the law of its value in the posterior.
    The population is given by its mean and ``group_sd``, or else by ``alpha`` and ``beta``.
    """

    mean_name: ClassVar[str]  # the base's parameter that becomes the population's mean

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self.base.inputs, "group_sd", "group_effect")

    def declare(self, variables: Variables) -> None:
        """The sampler sees a group's value as a score within its own posterior: no funnel forms."""
        values = self.declare_population(variables)
        after = self.posterior(values)
        origin, step = ops.log(after[0] / after[1]), self.width(*after)
        latent = variables.by_score(
            "group_score",
            self.prior(values),
            origin,
            step,
            "group",
            log_density=lambda x, a, b: self.log_kernel(x, a, b) - self.log_area(a, b),
            random=self.random,
        )
        variables.derived("group_effect", self.effect(values, latent), dims="group")
        if self.mean_name in self.quantities():
            own = self.own_parameter(variables.model[self.mean_name], latent)
            variables.derived(f"group_{self.mean_name}", own, dims="group")

    def declare_population(self, variables: Variables) -> dict[str, Array]:
        """Everything but the groups' own values."""
        base = self.base
        if "alpha" in self.priors:
            classical = (variables.positive(name, self.priors[name]) for name in ("alpha", "beta"))
            mean, sd = self.from_classical(*classical)
            variables.derived("group_sd", sd)
            base = replace(base, priors={**self.priors, self.mean_name: variables.follows(mean)})
        else:
            variables.positive("group_sd", self.priors["group_sd"], guess=0.5)
        base.declare(variables)
        return variables.values([*base.inputs, "group_sd"])

    def row_shifts(self, values: Values, rows: Rows) -> Array:
        return effects_in(values, "group_effect")[..., rows["group"]]

    def from_parameters(self, parameters: Values) -> Values:
        if "alpha" in parameters and "beta" in parameters:
            mean, sd = self.from_classical(parameters["alpha"], parameters["beta"])
            parameters = {**parameters, self.mean_name: mean, "group_sd": sd}
        return super().from_parameters(parameters)

    def with_fresh_groups(self, values: Values, rng: np.random.Generator) -> Values:
        a, b = (np.broadcast_to(each, len(self.levels())) for each in self.prior(values))
        return {"group_effect": self.effect(values, self.random(a, b, rng)), **values}

    def life_of(
        self, values: Values, asked: Question, at: Conditions, options: Mapping[str, str | None]
    ) -> Lifetime:
        (answer,), sd = asked.answers.values(), values["group_sd"]
        if answer is Who.POPULATION:
            return self.population(values, self.base.lifetime(values, at, **options))
        if answer is Who.TYPICAL:
            shift = np.zeros_like(sd)
        elif answer is Who.NEW:
            latent = self.quantile(*self.prior(values), new_group_uniforms("group", sd))
            shift = self.effect(values, latent)
        else:
            shift = effects_in(values, "group_effect")[:, [answer]]
        return self.base.lifetime(self.base.shifted(values, shift), at, **options)

    def marginal(self, values: Values) -> Array:
        """By group, the log likelihood with the group's value integrated out."""
        (a, b), (more_a, more_b, constant) = self.prior(values), self.evidence(values)
        return constant + self.log_area(a + more_a, b + more_b) - self.log_area(a, b)

    def posterior(self, values: Values) -> tuple[Array, Array]:
        (a, b), (more_a, more_b, _) = self.prior(values), self.evidence(values)
        return a + more_a, b + more_b

    def group_log_likelihood(self, values: Values, column: str | None = None) -> np.ndarray:
        self.levels(column)
        with np.errstate(all="ignore"):
            return np.vstack([self.marginal(part) for part in self.blocks(values)])

    def blocks(self, values: Values) -> list[Values]:
        """The draws in parts that are small enough to meet every row at once."""
        size = max(1, 2**18 // self.members[1].size)
        starts = range(0, len(values["group_sd"]), size)
        return [{name: draws[i : i + size] for name, draws in values.items()} for i in starts]

    @cached_property
    def members(self) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
        """The distinct rows; and by group, padded to one length, their positions and repeats."""
        rows, repeats = self.distinct_rows()
        sizes = np.bincount(rows["group"], minlength=len(self.levels()))
        filled = np.arange(sizes.max()) < sizes[:, None]
        positions = np.zeros(filled.shape, dtype=np.int64)
        positions[filled] = np.argsort(rows["group"], kind="stable")
        return rows, positions, filled * repeats[positions]

    def total(self, by_row: Array) -> Array:
        """By group, the sum of something that is given for each distinct row."""
        _, positions, repeats = self.members
        return (by_row[..., positions] * repeats).sum(axis=-1)

    @abstractmethod
    def prior(self, values: Values) -> tuple[Array, Array]:
        """(a, b) for a group with no data."""

    @abstractmethod
    def evidence(self, values: Values) -> tuple[Array, Array, Array]:
        """What each group's data add to a and to b, and the rest of their log likelihood."""

    @abstractmethod
    def effect(self, values: Values, latent: Array) -> Array:
        """The shift of ln hazard that a latent value stands for."""

    @abstractmethod
    def population(self, values: Values, average: Lifetime) -> Lifetime: ...

    @abstractmethod
    def own_parameter(self, mean: Array, latent: Array) -> Array:
        """A group's own value of the parameter ``mean_name``."""

    @staticmethod
    @abstractmethod
    def from_classical(alpha: Array, beta: Array) -> tuple[Array, Array]:
        """The mean and ``group_sd``."""

    @staticmethod
    @abstractmethod
    def log_kernel(latent: Array, a: Array, b: Array) -> Array: ...

    @staticmethod
    @abstractmethod
    def log_area(a: Array, b: Array) -> Array:
        """ln ∫exp(log_kernel)."""

    @staticmethod
    @abstractmethod
    def width(a: Array, b: Array) -> Array:
        """Roughly the standard deviation of the latent value, whose mode is ln(a/b)."""

    @staticmethod
    @abstractmethod
    def quantile(a: np.ndarray, b: np.ndarray, p: np.ndarray) -> np.ndarray: ...

    @staticmethod
    @abstractmethod
    def random(a: np.ndarray, b: np.ndarray, rng: np.random.Generator) -> np.ndarray: ...


@storable("gamma_pooling")
@dataclass(frozen=True, eq=False, kw_only=True)
class GammaPooling(ConjugatePooling):
    """Each group multiplies the hazard by a gamma factor of mean 1; the latent value is its log."""

    mean_name = "rate"

    @property
    def title(self) -> str:
        kind = "gamma rates" if self.mean_name in self.base.quantities() else "gamma frailty"
        return f"{self.base.title}; {kind} by {self.group_columns[0]}"

    def quantities(self) -> dict[str, Quantity]:
        found, column = self.base.quantities(), self.group_columns[0]
        if rate := found.get("rate"):
            found["rate"] = Quantity(f"{rate.meaning}, mean over every {column}", rate.unit)
        found["group_sd"] = Quantity(
            f"standard deviation of the hazard from one {column} to another, over its mean"
        )
        if "alpha" in self.priors:
            found["alpha"] = Quantity("shape of the gamma distribution of rates")
            found["beta"] = Quantity("rate of the gamma distribution of rates", self.data.time_unit)
        return found

    def prior(self, values: Values) -> tuple[Array, Array]:
        shape = 1 / (values["group_sd"] ** 2 + _LEAST_VARIANCE)
        return shape, shape

    def evidence(self, values: Values) -> tuple[Array, Array, Array]:
        # A row's log likelihood is constant + failures·u − hazard·eᵘ, so two shifts u give both.
        base, rows = self.base, self.members[0]
        failures = (rows["seen"] if isinstance(self.data, LifeData) else rows["failures"]) * 1.0
        constant = base.log_likelihood(base.shifted(values, -_FAR), rows) + _FAR * failures
        hazard = ops.maximum(constant - base.log_likelihood(values, rows), 0.0)
        return self.total(failures), self.total(hazard), self.total(constant)

    def effect(self, values: Values, latent: Array) -> Array:
        return latent

    def population(self, values: Values, average: Lifetime) -> Lifetime:
        return GammaPopulation(average, self.prior(values)[0])

    def own_parameter(self, mean: Array, latent: Array) -> Array:
        return mean * ops.exp(latent)

    @staticmethod
    def from_classical(alpha: Array, beta: Array) -> tuple[Array, Array]:
        return alpha / beta, alpha**-0.5

    @staticmethod
    def log_kernel(latent: Array, a: Array, b: Array) -> Array:
        return a * latent - b * ops.exp(latent)

    @staticmethod
    def log_area(a: Array, b: Array) -> Array:
        return ops.gammaln(a) - a * ops.log(b)

    @staticmethod
    def width(a: Array, b: Array) -> Array:
        return a**-0.5

    @staticmethod
    def quantile(a: np.ndarray, b: np.ndarray, p: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(special.gammaincinv(a, p) / b, 1e-250))

    @staticmethod
    def random(a: np.ndarray, b: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return _log_gamma(a, rng) - np.log(b)


@storable("beta_pooling")
@dataclass(frozen=True, eq=False, kw_only=True)
class BetaPooling(ConjugatePooling):
    """Each group's reliability is Beta(a, b); the latent value is its log odds.

    group_sd² = 1/a + 1/b, which is about the variance of those log odds.
    """

    mean_name = "reliability"

    @property
    def title(self) -> str:
        return f"{self.base.title}; beta reliabilities by {self.group_columns[0]}"

    def quantities(self) -> dict[str, Quantity]:
        column = self.group_columns[0]
        found = {
            "reliability": Quantity(f"chance of passing one demand, mean over every {column}"),
            "group_sd": Quantity(f"scatter of the log odds from one {column} to another"),
        }
        if "alpha" in self.priors:
            found["alpha"] = Quantity("successes that the distribution of reliabilities is worth")
            found["beta"] = Quantity("failures that the distribution of reliabilities is worth")
        return found

    def prior(self, values: Values) -> tuple[Array, Array]:
        variance, hazard = values["group_sd"] ** 2 + _LEAST_VARIANCE, ops.exp(-values["log_scale"])
        return -1 / (variance * ops.expm1(-hazard)), ops.exp(hazard) / variance

    def evidence(self, values: Values) -> tuple[Array, Array, Array]:
        failures, trials = (self.members[0][name] * 1.0 for name in ("failures", "trials"))
        ways = -np.log1p(trials) - special.betaln(trials - failures + 1, failures + 1)
        return self.total(trials - failures), self.total(failures), self.total(ways)

    def marginal(self, values: Values) -> Array:
        (a, b), (passes, failures, ways) = self.prior(values), self.evidence(values)
        return ways + _rise(a, passes) + _rise(b, failures) - _rise(a + b, passes + failures)

    def effect(self, values: Values, latent: Array) -> Array:
        return ops.log(ops.softplus(-ops.minimum(latent, 600.0))) + values["log_scale"]

    def population(self, values: Values, average: Lifetime) -> Lifetime:
        return BetaPopulation(*self.prior(values))

    def own_parameter(self, mean: Array, latent: Array) -> Array:
        return ops.sigmoid(latent)

    @staticmethod
    def from_classical(alpha: Array, beta: Array) -> tuple[Array, Array]:
        return alpha / (alpha + beta), ops.sqrt(1 / alpha + 1 / beta)

    @staticmethod
    def log_kernel(latent: Array, a: Array, b: Array) -> Array:
        return -a * ops.softplus(-latent) - b * ops.softplus(latent)

    @staticmethod
    def log_area(a: Array, b: Array) -> Array:
        return ops.gammaln(ops.minimum(a, b)) - _rise(ops.maximum(a, b), ops.minimum(a, b))

    @staticmethod
    def width(a: Array, b: Array) -> Array:
        return ops.sqrt(1 / a + 1 / b)

    @staticmethod
    def quantile(a: np.ndarray, b: np.ndarray, p: np.ndarray) -> np.ndarray:
        failing = np.clip(special.betaincinv(b, a, p), 1e-250, 1 - 1e-16)
        return -special.logit(failing)

    @staticmethod
    def random(a: np.ndarray, b: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return _log_gamma(a, rng) - _log_gamma(b, rng)


def _rise(x: Array, n: Array) -> Array:
    """ln Γ(x + n) − ln Γ(x). Stirling's series keeps the digits when x is large."""
    series = (x - 0.5) * ops.log1p(n / x) + n * ops.log(x + n) - n - n / (12 * x * (x + n))
    return ops.where(x > 1e3, series, ops.gammaln(x + n) - ops.gammaln(x))


def _log_gamma(shape: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The logarithms of gamma draws, which do not underflow for a small shape."""
    return np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential(shape.shape) / shape
