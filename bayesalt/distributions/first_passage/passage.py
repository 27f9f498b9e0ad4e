"""The time at which degradation first reaches a threshold."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.lifetime import Lifetime

NEGLIGIBLE = 1e-12  # a smaller share of endless lives is left out of the mean

_LOG_TIME_LIMIT = 700.0


class Passage(Lifetime):
    """A life that is costly to evaluate, and whose place on the axis of ln t is roughly known.

    ``parameters``, and the rough ``centre`` and ``width`` of ln t, are arrays of shape (size, 1).
    """

    def __init__(self, parameters: tuple[Array, ...], centre: Array, width: Array) -> None:
        usable = np.isfinite(centre) & (width > 0)
        centre, width = np.where(usable, centre, 0.0), np.where(usable, width, 1.0)
        self.centre, self.width, *self.parameters = np.broadcast_arrays(centre, width, *parameters)
        self.size = len(self.centre)

    @abstractmethod
    def _log_survival(self, t: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
        """Element by element, so that a solver can drop the elements that it has finished."""

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self._log_survival(t, *self.parameters)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        from scipy.optimize.elementwise import find_root

        def excess(x: np.ndarray, target: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
            return np.arcsinh(score(self._log_survival(np.exp(x), *parameters))) - target

        wanted = score(log_survival)
        arguments = (np.arcsinh(wanted), *self.parameters)
        guess = np.clip(self.centre + self.width * np.clip(wanted, -8, 8), -600, 600)
        early = excess(guess, *arguments) < 0
        side = np.where(early, 1.0, -1.0)
        near = guess + side * np.minimum(2 * self.width, 50)
        beyond = (excess(near, *arguments) < 0) == early
        ends = np.where(beyond, near, guess), np.where(beyond, side * _LOG_TIME_LIMIT, near)
        tolerances = {"xatol": 1e-12, "fatol": 1e-11}
        found = find_root(excess, tuple(np.sort(ends, 0)), args=arguments, tolerances=tolerances)
        return np.exp(np.where(found.status == -1, side * np.inf, found.x))

    def mean(self) -> np.ndarray:
        """That of a lognormal life nearby, plus the integral of the difference in survival."""
        median = np.log(self.time_at(np.array([[-math.log(2)]])))
        centre = np.where(np.isfinite(median), median, self.centre)
        width, total = np.minimum(self.width, 1.0), 0.0
        step = np.arcsinh(np.maximum(40.0, 12 * self.width) / width) / 36
        for node in range(-24, 37):
            z = np.sinh(node * step)
            x = np.minimum(centre + width * z, _LOG_TIME_LIMIT)
            gap = np.exp(self.log_survival(np.exp(x))) - special.ndtr(-z)
            total = total + np.exp(x) * gap * width * np.cosh(node * step) * step
        means = np.maximum(np.exp(centre + width**2 / 2) + total, 0.0)
        never = self.log_survival(np.array([[np.inf]]))
        means = np.where(self.log_survival(np.zeros((1, 1))) < math.log(NEGLIGIBLE), 0.0, means)
        return np.where(never > math.log(NEGLIGIBLE), np.inf, means)[:, 0]


class WienerPassage(Passage):
    """First passage of drift·τ + sigma·W(τ) over ``distance``, on the clock τ = t^power.

    It is inverse Gaussian in τ. The drift may be normal between units, with ``drift_sd``, and
    time may run on from ``age``. With a drift that points away, the unit may never fail.
    """

    def __init__(
        self,
        distance: Array,
        drift: np.ndarray,
        sigma: np.ndarray,
        power: Array = 1.0,
        *,
        drift_sd: Array = 0.0,
        age: Array = 0.0,
    ) -> None:
        with np.errstate(all="ignore"):
            clock = distance / (np.maximum(drift, 0.0) + sigma**2 / distance + drift_sd / 2)
            spread = np.hypot(sigma * np.sqrt(clock), drift_sd * clock) / distance
            place = place_in_time(clock, spread, power, age)
        super().__init__((distance, drift, sigma, drift_sd, power, age), *place)

    def _log_survival(self, t: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
        distance, drift, sigma, drift_sd, power, age = parameters
        survived, _ = wiener_tails(advance(t, power, age), distance, drift, sigma, drift_sd)
        return np.where(distance > 0, survived, -np.inf)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        distance, drift, sigma, drift_sd, power, age = self.parameters
        clock = np.clip(advance(t, power, age), 1e-200, 1e200)
        sd = np.hypot(sigma * np.sqrt(clock), drift_sd * clock)
        front = np.log(distance * power / (sd * clock)) + (power - 1) * np.log(age + t)
        density = front + ops.log_normal_density((distance - drift * clock) / sd)
        return np.where(distance > 0, density - self.log_survival(t), np.inf)

    def mean(self) -> np.ndarray:
        distance, drift, _, drift_sd, power, _ = self.parameters
        if drift_sd.any() or (power != 1).any():
            return super().mean()
        return np.where(distance > 0, np.where(drift > 0, distance / drift, np.inf), 0.0)[:, 0]


class Certain(Lifetime):
    """A life that each draw fixes exactly, at ``time`` of shape (size, 1)."""

    def __init__(self, time: np.ndarray) -> None:
        self.time, self.size = time, len(time)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return np.where((t < self.time) | np.isinf(self.time), 0.0, -np.inf)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return np.where(t < self.time, -np.inf, np.inf)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.time + np.zeros(log_survival.shape)

    def mean(self) -> np.ndarray:
        return self.time[:, 0]


class Delayed(Lifetime):
    """The same life, begun at the time ``delay``."""

    def __init__(self, base: Lifetime, delay: float) -> None:
        self.base, self.delay, self.size = base, delay, base.size

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        later = self.base.log_survival(np.maximum(t - self.delay, 0.0))
        return np.where(t < self.delay, 0.0, later)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.delay + self.base.time_at(log_survival)

    def mean(self) -> np.ndarray:
        return self.delay + self.base.mean()


class Spent(Lifetime):
    """The same life, but over from the outset in the draws marked ``spent``, (size, 1)."""

    def __init__(self, base: Lifetime, spent: np.ndarray) -> None:
        self.base, self.spent, self.size = base, spent, base.size

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return np.where(self.spent, -np.inf, self.base.log_survival(t))

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return np.where(self.spent, np.inf, self.base.log_hazard(t))

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return np.where(self.spent, 0.0, self.base.time_at(log_survival))

    def mean(self) -> np.ndarray:
        return np.where(self.spent[:, 0], 0.0, self.base.mean())


def wiener_tails(
    clock: Array, distance: Array, drift: Array, sigma: Array, drift_sd: Array = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The log chances that a Wiener process has not, and has, reached ``distance`` by ``clock``."""
    clock = np.clip(clock, 1e-200, 1e200)
    sd = np.hypot(sigma / np.sqrt(clock), drift_sd)
    pull = drift + 2 * distance * (drift_sd / sigma) ** 2
    past, mirrored = (drift - distance / clock) / sd, (pull + distance / clock) / sd
    # Paths that crossed and came back. The textbook factor exp(2·drift·distance/sigma²) overflows.
    back = np.log(special.erfcx(np.abs(mirrored) / math.sqrt(2)) / 2) - past**2 / 2
    if (mirrored < 0).any():
        away = distance * (drift + pull) / sigma**2 + special.log_ndtr(-mirrored)
        back = np.where(mirrored < 0, away, back)
    short = special.log_ndtr(-past)
    survived = short + ops.log1mexp(np.minimum(back - short, 0.0))
    survived = np.where(np.isneginf(short), -np.inf, survived)
    return survived, np.minimum(np.logaddexp(special.log_ndtr(past), back), 0.0)


def score(log_survival: np.ndarray) -> np.ndarray:
    """The standard normal score of the fraction failed, kept finite."""
    return np.clip(-special.ndtri_exp(np.minimum(log_survival, 0.0)), -39.0, 1e100)


def advance(t: Array, power: Array, age: Array = 0.0) -> np.ndarray:
    """(age + t)^power − age^power."""
    if not np.any(age):
        return np.power(t, power)
    return np.where(age > 0, age**power * np.expm1(power * np.log1p(t / age)), t**power)


def place_in_time(clock: Array, spread: Array, power: Array, age: Array) -> tuple[Array, Array]:
    """The centre and width in ln t of a life near ``clock``, with this relative ``spread``."""
    later = age * np.expm1(np.log1p(np.divide(clock, np.power(age, power))) / power)
    time = np.where(age > 0, later, np.power(clock, 1 / power))
    slope = power * np.power(age + time, power - 1) * time / clock
    return np.log(time), np.minimum(spread, 1.5) / slope
