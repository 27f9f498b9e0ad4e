"""The life of a unit taken at random from a population of groups."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from bayesalt._ops import Array
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.lifetime import Lifetime, solve_rising
from bayesalt.distributions.scaled import Scaled

_REACH = 8.0  # in standard deviations of the group effect
_FINEST = 1 / 16


class Population(Lifetime):
    """A mix of groups, each with a life of its own."""

    @abstractmethod
    def member(self, scores: np.ndarray) -> Lifetime:
        """The life in the group of this normal score: (size, 1), and worse if higher."""


class NormalPopulation(Population):
    """The average over groups of ``life_at(z)``, which fails sooner as the score z rises.

    The trapezoid rule converges geometrically here. Its step shrinks as the groups lie further
    apart than the units within one, which keeps the error in R(t) near 1e-4 of the fraction failed.
    """

    def __init__(
        self, life_at: Callable[[Array], Lifetime], reach: float = _REACH, finest: float = _FINEST
    ) -> None:
        self._life_at, centre = life_at, life_at(0.0)
        self.size, self.support = centre.size, centre.support
        half = int(np.ceil(reach * np.clip(_pace(life_at, centre), 1.25, 1 / finest)))
        scores = np.linspace(-reach, reach, 2 * half + 1)
        self.parts = [life_at(float(score)) for score in scores]
        self.weights = special.softmax(-0.5 * scores**2)

    def member(self, scores: np.ndarray) -> Lifetime:
        return self._life_at(scores)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        shape = (self.size, t.shape[-1])
        failed, survived = np.zeros(shape), np.zeros(shape)
        best = self.parts[0].log_survival(t)  # factored out, so that nothing underflows
        for weight, part in zip(self.weights, self.parts, strict=True):
            each = part.log_survival(t)
            failed -= weight * np.expm1(each)
            survived += weight * np.exp(np.fmin(each - best, 0.0))
        return np.where(failed < 0.5, np.log1p(-failed), best + np.log(survived))

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        density = np.full((self.size, t.shape[-1]), -np.inf)
        for weight, part in zip(self.weights, self.parts, strict=True):
            each = np.log(weight) + part.log_hazard(t) + part.log_survival(t)
            density = np.logaddexp(density, np.fmax(each, -np.inf))
        return density - self.log_survival(t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        worst, best = (np.log(self.parts[end].time_at(log_survival)) for end in (-1, 0))
        target = np.log(-log_survival)
        return np.exp(
            solve_rising(
                lambda x: np.log(-np.minimum(self.log_survival(np.exp(x)), -0.0)) - target,
                np.clip(worst - 1e-3, -700, 700),
                np.clip(best + 1e-3, -700, 700),
            )
        )

    def mean(self) -> np.ndarray:
        return np.tensordot(self.weights, [part.mean() for part in self.parts], 1)


def _pace(life_at: Callable[[Array], Lifetime], centre: Lifetime) -> float:
    """How fast the log cumulative hazard moves with z, in all but a few draws."""
    time = centre.time_at(np.array([[-0.5]]))
    pace = np.log(life_at(0.01).log_survival(time) / centre.log_survival(time)) / 0.01
    return float(np.quantile(np.where(np.isfinite(pace), np.abs(pace), 0.0), 0.98))


class GammaPopulation(Population):
    """Hazards that are those of ``average`` times a gamma factor of mean 1 and this shape."""

    def __init__(self, average: Lifetime, shape: np.ndarray) -> None:
        self.average, self.shape, self.size = average, shape, average.size
        self.support = average.support

    def member(self, scores: np.ndarray) -> Lifetime:
        factors = special.gammainccinv(self.shape, special.ndtr(-scores)) / self.shape
        return _Multiplied(self.average, np.maximum(factors, 1e-100))

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return -self.shape * np.log1p(-self.average.log_survival(t) / self.shape)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self.average.log_hazard(t) + self.log_survival(t) / self.shape

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.average.time_at(-self.shape * np.expm1(-log_survival / self.shape))

    def mean(self) -> np.ndarray:
        if not self.average.constant_hazard:
            return super().mean()
        shape = self.shape[:, 0]
        return np.where(shape > 1, self.average.mean() * shape / (shape - 1), np.inf)


class BetaPopulation(Population):
    """The demands that a unit lasts, if its chance of passing each is Beta(a, b) over groups."""

    def __init__(self, a: np.ndarray, b: np.ndarray) -> None:
        self.a, self.b, self.size = a, b, len(a)

    def member(self, scores: np.ndarray) -> Lifetime:
        failing = special.betaincinv(self.b, self.a, special.ndtr(scores)).clip(1e-100, 1 - 1e-12)
        return Scaled(LAWS["exponential"], -np.log(-np.log1p(-failing)), {})

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        # ln E[pᵗ] is a difference of log gammas, which cancels when few fail. It is also −∫ hazard,
        # and the hazard is then nearly constant.
        a, b = self.a, self.b
        nodes, weights = np.polynomial.legendre.leggauss(3)
        near = sum(
            w * t / 2 * self._hazard(t * (1 + x) / 2) for x, w in zip(nodes, weights, strict=True)
        )
        far = special.betaln(a + t, b) - special.betaln(a, b)
        return np.where(np.isinf(t), -np.inf, np.where(t < 0.05 * a, -near, far))

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return np.log(self._hazard(t))

    def mean(self) -> np.ndarray:
        return np.where(self.b > 1, (self.a + self.b - 1) / (self.b - 1), np.inf)[:, 0]

    def _hazard(self, t: np.ndarray) -> np.ndarray:
        x = self.a + t
        exact = special.digamma(x + self.b) - special.digamma(x)
        return np.where(x > 1e4, np.log1p(self.b / (x - 0.5)), exact)


class _Multiplied(Lifetime):
    """A life whose hazard is multiplied by a factor."""

    def __init__(self, base: Lifetime, factor: np.ndarray) -> None:
        self.base, self.factor, self.size = base, factor, base.size
        self.constant_hazard = base.constant_hazard

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self.factor * self.base.log_survival(t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.base.time_at(log_survival / self.factor)
