"""What a test of so many units for so long would show, under each kind of prior knowledge.

A test passes with at most r failures. It is sized on its worst pass, exactly r failures.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesalt.errors import BayesaltError
from bayesalt.plan.requirement import Requirement
from bayesalt.priors import Beta, Gamma

if TYPE_CHECKING:
    from bayesalt.results import Life


@dataclass(frozen=True)
class Test:
    """``units`` on test for ``duration`` each, passing with at most ``failures``."""

    units: float
    duration: float
    failures: int
    replacement: bool

    def log_chances(self, log_survival: np.ndarray) -> np.ndarray:
        """ln P(k failures) for k = 0 … ``failures`` on the first axis, given ln R(duration)."""
        k, n = np.arange(self.failures + 1)[:, None], self.units
        log_survival = np.maximum(log_survival, -1e250)
        if self.replacement:
            mean = -n * log_survival
            return special.xlogy(k, mean) - mean - special.gammaln(k + 1)
        ways = -math.log(n + 1) - special.betaln(n - k + 1, k + 1)
        return ways + special.xlogy(k, -np.expm1(log_survival)) + (n - k) * log_survival

    def pass_chance(self, log_survival: np.ndarray) -> np.ndarray:
        return np.exp(self.log_chances(log_survival)).sum(axis=0)


class Belief(ABC):
    """Knowledge of the product before the test."""

    met_now: float | None = None

    @abstractmethod
    def confidence(self, test: Test) -> float:
        """The confidence in the requirement after the worst pass."""

    def outcomes(self, test: Test) -> tuple[float, float] | None:
        """P(pass) and P(pass and met), if there is a prior."""
        return None


class Classical(Belief):
    """No prior: confidence is the chance that a product which just meets the need would fail."""

    def __init__(self, need: Requirement, shape: float | None, acceleration: float) -> None:
        self.need, self.shape, self.acceleration = need, shape, acceleration

    def log_survival(self, duration: float, life_ratio: float = 1.0) -> np.ndarray:
        """Over the test, for a product with this multiple of the required life."""
        need, age = self.need, duration * self.acceleration / life_ratio
        if need.mttf:
            shape = self.shape or 1.0
            return -np.power([age * math.gamma(1 + 1 / shape) / need.mttf], shape)
        lives = age / need.time if need.time else 1.0
        if self.shape is None and not math.isclose(lives, 1):
            raise BayesaltError(
                "A test longer or shorter than the required time needs the Weibull shape. "
                "Give shape= (1 for a constant failure rate), or a fit as prior=."
            )
        return math.log(need.target) * np.power([lives], self.shape or 1.0)

    def confidence(self, test: Test) -> float:
        return 1 - float(test.pass_chance(self.log_survival(test.duration))[0])


class GammaRate(Belief):
    """A constant failure rate with a gamma prior; failed units are replaced."""

    def __init__(self, need: Requirement, prior: Gamma, acceleration: float) -> None:
        self.limit, self.prior, self.acceleration = need.highest_rate, prior, acceleration
        self.met_now = float(special.gammainc(prior.shape, prior.rate * self.limit))

    def _exposure(self, test: Test) -> float:
        return test.units * test.duration * self.acceleration

    def _met_after(self, test: Test, failures: np.ndarray | int) -> np.ndarray:
        rate = self.prior.rate + self._exposure(test)
        return special.gammainc(self.prior.shape + failures, rate * self.limit)

    def confidence(self, test: Test) -> float:
        return float(self._met_after(test, test.failures))

    def outcomes(self, test: Test) -> tuple[float, float]:
        a, k = self.prior.shape, np.arange(test.failures + 1)
        odds = self._exposure(test) / self.prior.rate
        ways = -np.log(a + k) - special.betaln(a, k + 1)
        chances = np.exp(ways + special.xlogy(k, odds) - (a + k) * math.log1p(odds))
        return float(chances.sum()), float(chances @ self._met_after(test, k))


class BetaReliability(Belief):
    """A beta prior on the reliability over one trial."""

    def __init__(self, need: Requirement, prior: Beta) -> None:
        self.least, self.prior = need.target, prior
        self.met_now = float(special.betaincc(prior.a, prior.b, self.least))

    def confidence(self, test: Test) -> float:
        a, b = self.prior.a + test.units - test.failures, self.prior.b + test.failures
        return float(special.betaincc(a, b, self.least))

    def outcomes(self, test: Test) -> tuple[float, float]:
        n, k = test.units, np.arange(test.failures + 1)
        a, b = self.prior.a + n - k, self.prior.b + k
        ways = -math.log(n + 1) - special.betaln(n - k + 1, k + 1)
        chances = np.exp(ways + special.betaln(a, b) - special.betaln(self.prior.a, self.prior.b))
        return float(chances.sum()), float(chances @ special.betaincc(a, b, self.least))


class Draws(Belief):
    """Posterior draws, each weighted by the chance that it gives the test's result."""

    def __init__(self, need: Requirement, in_use: Life, on_test: Life) -> None:
        self.met, self.on_test = need.met_by(in_use), on_test
        self.met_now = float(self.met.mean())

    def _weights(self, test: Test) -> np.ndarray:
        log_weights = test.log_chances(self.on_test.log_survival(test.duration))[-1]
        if log_weights.max() == -np.inf:
            return np.zeros(len(log_weights))
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    def confidence(self, test: Test) -> float:
        return float(self._weights(test) @ self.met)

    def effective_draws(self, test: Test) -> float:
        """How many independent draws the weighted ones are worth."""
        share = (self.on_test.ess or self.on_test.size) / self.on_test.size
        return min(share, 1.0) / float((self._weights(test) ** 2).sum() or np.inf)

    def outcomes(self, test: Test) -> tuple[float, float]:
        passes = test.pass_chance(self.on_test.log_survival(test.duration))
        return float(passes.mean()), float((passes * self.met).mean())
