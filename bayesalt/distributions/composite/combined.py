"""Lifetimes made from other lifetimes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.support import shared_support


class Mixture(Lifetime):
    """A population whose units come from several lifetimes. ``weights`` is (1 or size, parts)."""

    def __init__(self, parts: Sequence[Lifetime], weights: np.ndarray) -> None:
        self.parts, self.size = parts, parts[0].size
        self.support = shared_support(parts)
        self.weights = weights.T[:, :, None]

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        each = np.stack([part.log_survival(t) for part in self.parts])
        failed = (self.weights * -np.expm1(each)).sum(axis=0)
        survived = special.logsumexp(each + np.log(self.weights), axis=0)
        return np.where(failed < 0.5, np.log1p(-failed), survived)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        densities = np.stack([part.log_hazard(t) + part.log_survival(t) for part in self.parts])
        return special.logsumexp(densities + np.log(self.weights), axis=0) - self.log_survival(t)

    def mean(self) -> np.ndarray:
        weights = self.weights[:, :, 0]
        means = np.stack([part.mean() for part in self.parts])
        return np.where(weights > 0, weights * means, 0.0).sum(axis=0)


class Remaining(Lifetime):
    """The further life of a unit that has survived to ``age``: a number, or (size, 1)."""

    def __init__(self, whole: Lifetime, age: float | np.ndarray) -> None:
        self.whole, self.age, self.size = whole, age, whole.size
        self.constant_hazard = whole.constant_hazard
        if whole.support:
            start = float(np.median(age))
            self.support = (whole.support[0] - start, whole.support[1] - start)
        self._so_far = whole.log_survival(np.atleast_2d(age))

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        further = self.whole.log_survival(self.age + t) - self._so_far
        return np.where(np.isneginf(self._so_far), -np.inf, further)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self.whole.log_hazard(self.age + t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        further = np.maximum(self.whole.time_at(log_survival + self._so_far) - self.age, 0.0)
        return np.where(np.isneginf(self._so_far), 0.0, further)


class Accelerated(Lifetime):
    """The same life on a clock that runs ``factor`` times as fast: a number, or (size, 1)."""

    def __init__(self, base: Lifetime, factor: float | np.ndarray) -> None:
        self.base, self.factor, self.size = base, factor, base.size
        self.constant_hazard = base.constant_hazard
        if base.support:
            pace = float(np.median(factor))
            self.support = (base.support[0] / pace, base.support[1] / pace)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self.base.log_survival(t * self.factor)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self.base.log_hazard(t * self.factor) + np.log(self.factor)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.base.time_at(log_survival) / self.factor

    def mean(self) -> np.ndarray:
        return self.base.mean() / np.ravel(self.factor)


class Repeated(Lifetime):
    """Each draw of a lifetime, so many times in a row."""

    def __init__(self, base: Lifetime, times: int) -> None:
        self.base, self.times, self.size = base, times, base.size * times
        self.constant_hazard = base.constant_hazard

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self._each(self.base.log_survival, t)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self._each(self.base.log_hazard, t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self._each(self.base.time_at, log_survival)

    def mean(self) -> np.ndarray:
        return np.repeat(self.base.mean(), self.times)

    def _each(self, method: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
        if len(x) == 1:
            return np.repeat(method(x), self.times, axis=0)
        return method(x.reshape(self.base.size, -1)).reshape(x.shape)
