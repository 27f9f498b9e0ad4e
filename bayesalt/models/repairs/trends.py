"""How the rate of a system's failures, its intensity, changes with its age."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.lifetime import Lifetime


class Trend(ABC):
    """The mean count is exp(offset)·M(t), where M has one parameter, its ``bend``."""

    title: str
    level: str  # the parameter that the engineer knows the offset by
    bend: str
    steady: float  # the bend at which the intensity is constant

    @abstractmethod
    def log_count(self, t: Array, bend: Array) -> Array:
        """ln M(t), for t above zero."""

    @abstractmethod
    def clock(self, t: Array) -> Array:
        """What the log intensity is straight in."""

    @abstractmethod
    def line(self, bend: Array) -> tuple[Array, Array]:
        """The intercept and the slope of ln M′ in the clock."""

    @abstractmethod
    def age_at(self, log_count: np.ndarray, bend: Array) -> np.ndarray:
        """The inverse of :meth:`log_count`; infinite where M never gets there."""

    @abstractmethod
    def unclock(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def offset(self, level: Array, bend: Array) -> Array: ...

    @abstractmethod
    def level_of(self, offset: Array, bend: Array) -> Array: ...

    def log_intensity(self, t: Array, bend: Array) -> Array:
        intercept, slope = self.line(bend)
        return intercept + slope * self.clock(t)

    def log_between(self, since: Array, until: Array, bend: Array) -> Array:
        """ln(M(until) − M(since)), for since < until."""
        whole = self.log_count(until, bend)
        before = self.log_count(ops.where(since > 0, since, until / 2), bend)
        return whole + ops.where(since > 0, ops.log1mexp(ops.minimum(before - whole, -1e-300)), 0.0)


class PowerLaw(Trend):
    title, level, bend, steady = "Power-law process (Crow-AMSAA)", "scale", "shape", 1.0

    def log_count(self, t: Array, bend: Array) -> Array:
        return bend * ops.log(t)

    def clock(self, t: Array) -> Array:
        return ops.log(t)

    def unclock(self, x: np.ndarray) -> np.ndarray:
        return np.exp(x)

    def line(self, bend: Array) -> tuple[Array, Array]:
        return ops.log(bend), bend - 1

    def age_at(self, log_count: np.ndarray, bend: Array) -> np.ndarray:
        return np.exp(log_count / bend)

    def offset(self, level: Array, bend: Array) -> Array:
        return -bend * ops.log(level)

    def level_of(self, offset: Array, bend: Array) -> Array:
        return ops.exp(-offset / bend)


class LogLinear(Trend):
    title, level, bend, steady = "Log-linear process (Cox-Lewis)", "log_intensity", "trend", 0.0

    def log_count(self, t: Array, bend: Array) -> Array:
        x = bend * t
        size = ops.maximum(ops.where(x > 0, x, -x), 1e-6)
        far = ops.maximum(x, 0.0) + ops.log1mexp(-size) - ops.log(size)
        return ops.log(t) + ops.where(size > 1e-6, far, x / 2)

    def log_between(self, since: Array, until: Array, bend: Array) -> Array:
        return bend * since + self.log_count(until - since, bend)

    def clock(self, t: Array) -> Array:
        return t

    def unclock(self, x: np.ndarray) -> np.ndarray:
        return x

    def line(self, bend: Array) -> tuple[Array, Array]:
        return 0.0, bend

    def age_at(self, log_count: np.ndarray, bend: Array) -> np.ndarray:
        x = bend * np.exp(log_count)
        return np.where(x > -1, np.where(x == 0, np.exp(log_count), np.log1p(x) / bend), np.inf)

    def offset(self, level: Array, bend: Array) -> Array:
        return level

    def level_of(self, offset: Array, bend: Array) -> Array:
        return offset


TRENDS: dict[str, Trend] = {"power_law_process": PowerLaw(), "log_linear_process": LogLinear()}


class FirstFailure(Lifetime):
    """The age of a new system at its first failure. Its cumulative hazard is the mean count."""

    def __init__(self, trend: Trend, offset: np.ndarray, bend: np.ndarray) -> None:
        self.trend, self.offset, self.bend, self.size = trend, offset, bend, len(offset)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        counts = self.trend.log_count(np.minimum(t, 1e290), self.bend)
        return np.where(t > 0, -np.exp(self.offset + counts), 0.0)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return np.asarray(self.offset + self.trend.log_intensity(t, self.bend))

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.trend.age_at(np.log(-log_survival) - self.offset, self.bend)
