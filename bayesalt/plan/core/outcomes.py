"""A test, and the chance of each number of failures in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt._ops import Array
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError
from bayesalt.plan.core.arguments import count_up_to
from bayesalt.plan.core.time_units import rounded_up


@dataclass(frozen=True)
class Test:
    """``units`` on test for ``duration`` each.

    Stopped at that ``"time"``, it passes with at most ``failures``. Stopped at a ``"failure"``,
    it runs until failure number ``failures``, and passes if that comes after ``duration``.
    ``units`` may be an array, which then leads the axes of every answer.
    """

    units: Array
    duration: float
    failures: int = 0
    replacement: bool = False
    stop: str = "time"
    counted: bool = False  # whether the duration must be a whole number

    __test__ = False  # not a class of pytest's

    @property
    def allowed(self) -> int:
        """The most failures that a passing test has seen by ``duration``."""
        return self.failures - (self.stop == "failure")

    @property
    def fewest_units(self) -> int:
        return 1 if self.replacement else self.allowed + 1

    @property
    def doubtful_counts(self) -> list[int]:
        """The passes that may be the worst. With an uncertain shape, that need not be the last:
        early failures can speak for a long life."""
        return sorted({round(self.failures * share) for share in (0, 1 / 3, 2 / 3, 1)})

    def lasts(self, mission: float) -> bool:
        """Whether each unit runs for one mission, or for that rounded up to whole cycles."""
        rounded = self.counted and self.duration == rounded_up(mission)
        return rounded or math.isclose(self.duration, mission)

    def log_chances(self, law: Lifetime, counts: Sequence[int]) -> np.ndarray:
        """ln P(k failures by ``duration``), by k in ``counts`` and then by product in ``law``."""
        k, n = np.asarray(counts)[:, None], np.asarray(self.units, float)[..., None, None]
        with np.errstate(all="ignore"):
            if self.renews(law) and k.any():
                each = _renewals(law, self.duration, int(k.max()), n.min())
                rows = [_sum_of(each, int(np.ceil(units)))[k[:, 0]] for units in n.ravel()]
                return np.log(np.reshape(rows, (*n.shape[:-2], len(k), law.size)))
            log_survival = self._log_survival(law)
            if not k.any():
                return n * log_survival
            if self.replacement:
                ways = special.xlogy(k, n) - special.gammaln(k + 1)
                return ways + special.xlogy(k, -log_survival) + n * log_survival
            failed = special.xlogy(k, -np.expm1(log_survival))
            return log_choices(n, k) + failed + np.maximum(n - k, 0) * log_survival

    def log_last_failure(self, law: Lifetime) -> np.ndarray:
        """ln of the density of the stopping failure at ``duration``, but for a constant."""
        if self.renews(law) and self.allowed:
            raise BayesaltError(
                "A test with replacement that stops at a failure needs a constant failure rate. "
                'Give replacement=False, or stop="time".'
            )
        with np.errstate(all="ignore"):
            log_hazard = law.log_hazard(np.array([[self.duration]]))[:, 0]
            total = self.log_chances(law, [self.allowed]) + log_hazard
        return np.where(np.isnan(total) | np.isposinf(total), -np.inf, total)

    def pass_chance(self, law: Lifetime) -> np.ndarray:
        """The chance of passing, by product."""
        most, n = self.allowed, np.asarray(self.units, float)[..., None]
        if most < 5 or self.renews(law):
            chances = np.exp(self.log_chances(law, range(most + 1)))
            return np.minimum(chances.sum(axis=-2), 1.0)
        with np.errstate(all="ignore"):
            log_survival = self._log_survival(law)
        if self.replacement:
            return special.gammaincc(most + 1, -n * log_survival)
        return np.where(n > most, special.betainc(n - most, most + 1, np.exp(log_survival)), 1.0)

    def renews(self, law: Lifetime) -> bool:
        return self.replacement and not law.constant_hazard

    def _log_survival(self, law: Lifetime) -> np.ndarray:
        log_survival = law.log_survival(np.array([[self.duration]]))[:, 0]
        if np.isnan(log_survival).any():
            raise BayesaltError(
                f"The life is undefined at a time of {self.duration:.4g} in some draws. Plan "
                "nearer to the tested times and conditions, or narrow the priors."
            )
        return np.clip(log_survival, -1e250, 0.0)


def log_choices(n: Array, k: Array) -> np.ndarray:
    """ln C(n, k), for any real n above k − 1, and −∞ otherwise."""
    with np.errstate(invalid="ignore"):
        return np.where(n > k - 1, -np.log1p(n) - special.betaln(n - k + 1, k + 1), -np.inf)


def _renewals(law: Lifetime, duration: float, most: int, units: float) -> np.ndarray:
    """P(k failures) for k = 0 … ``most`` in one bench place whose unit is renewed on failure.

    The time of each further failure is a convolution, by the midpoint rule for Stieltjes integrals.
    """
    count_up_to("failures, with replacement of units that age,", most, 0, 100)
    steps = 64 if most < 4 * units else 256
    log_survival = law.log_survival(np.linspace(0, duration, steps + 1)[None, 1:])
    failed = -np.expm1(log_survival)
    one_life = np.fft.rfft(np.diff(failed, prepend=0.0), 2 * steps)
    at_least = [failed[:, -1]]
    for _ in range(most):
        middles = failed - np.diff(failed, prepend=0.0) / 2
        failed = np.fft.irfft(one_life * np.fft.rfft(middles, 2 * steps))[:, :steps]
        at_least.append(failed[:, -1])
    return np.vstack([np.exp(log_survival[:, -1]), np.maximum(-np.diff(at_least, axis=0), 0.0)])


def added(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The first chances of the sum of two independent counts, from those of each."""
    return np.array([(a[: k + 1] * b[k::-1]).sum(axis=0) for k in range(len(a))])


def _sum_of(each: np.ndarray, places: int) -> np.ndarray:
    """The first chances of the sum of so many independent counts, by repeated doubling."""
    total = np.zeros_like(each)
    total[0] = 1.0
    for digit in f"{places:b}":
        total = added(total, total)
        if digit == "1":
            total = added(total, each)
    return total
