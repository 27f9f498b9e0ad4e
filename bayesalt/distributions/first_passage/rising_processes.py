"""Processes that only rise: gamma, inverse Gaussian, and shocks.

On the clock τ each has the mean drift·τ and the variance sigma²·τ. Such a path has reached a
level by τ exactly when it is past that level at τ. Units may differ: a unit's wear is then divided
by its resistance, which is gamma distributed with mean 1 and standard deviation ``unit_sd``.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.first_passage.passage import (
    Passage,
    advance,
    place_in_time,
    wiener_tails,
)
from bayesalt.distributions.first_passage.tabulated import Grid, Tabulated


class Rising(ABC):
    """A law of increments. Its methods work element by element."""

    title: str
    closed_with_units = False  # whether ``mixed_log_survival`` is cheap enough to need no table

    @abstractmethod
    def log_density(self, log_rise: Array, clock: Array, drift: Array, sigma: Array) -> Array:
        """The log density of the logarithm of a rise above zero."""

    @abstractmethod
    def draw(self, clock: Array, drift: Array, sigma: Array, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def log_survival(self, clock: Array, distance: Array, drift: Array, sigma: Array) -> Array:
        """ln P(X(clock) < distance)."""

    @abstractmethod
    def mixed_log_survival(
        self, clock: Array, distance: Array, drift: Array, sigma: Array, unit_sd: Array
    ) -> Array:
        """The same, over units that differ in resistance."""

    def log_flat(self, clock: Array, drift: Array, sigma: Array) -> Array:
        """The log chance of no rise at all."""
        return -np.inf

    def nearest_gamma(self, clock: Array, drift: Array, sigma: Array) -> tuple[Array, Array]:
        """The shape and rate of a gamma law that is like a rise above zero."""
        return clock * (drift / sigma) ** 2, drift / sigma**2


class GammaRises(Rising):
    title = "Gamma process"
    closed_with_units = True

    def log_density(self, log_rise: Array, clock: Array, drift: Array, sigma: Array) -> Array:
        return log_gamma_density(log_rise - ops.log(drift * clock), clock * (drift / sigma) ** 2)

    def draw(self, clock: Array, drift: Array, sigma: Array, rng: np.random.Generator) -> Array:
        shape, rate = self.nearest_gamma(clock, drift, sigma)
        return rng.gamma(shape, 1 / rate)

    def log_survival(self, clock: Array, distance: Array, drift: Array, sigma: Array) -> Array:
        shape, rate = self.nearest_gamma(clock, drift, sigma)
        x = rate * distance
        found = _log_share(special.gammainc, special.gammaincc, shape, x)
        # Past the smallest float, the first terms of the series take over.
        series = shape * np.log(x) - x - special.gammaln(shape + 1) - np.log1p(-x / (shape + 1))
        return np.where(found < -700, series, found)

    def mixed_log_survival(
        self, clock: Array, distance: Array, drift: Array, sigma: Array, unit_sd: Array
    ) -> Array:
        shape, rate = self.nearest_gamma(clock, drift, sigma)
        units = resistance_shape(unit_sd)
        return _log_share(
            lambda a, b, x: special.betainc(a, b, x / (x + b)),
            lambda a, b, x: special.betainc(b, a, b / (x + b)),
            *(np.minimum(shape, 1e15), units, rate * distance),
        )


class InverseGaussianRises(Rising):
    title = "Inverse Gaussian process"

    def log_density(self, log_rise: Array, clock: Array, drift: Array, sigma: Array) -> Array:
        log_ratio, shape = log_rise - ops.log(drift * clock), clock * (drift / sigma) ** 2
        ratio, front = ops.exp(log_ratio), ops.log(shape) / 2 - ops.LOG_ROOT_TWO_PI
        return front - log_ratio / 2 - shape / 2 * (ratio - 1) * (1 - 1 / ratio)

    def draw(self, clock: Array, drift: Array, sigma: Array, rng: np.random.Generator) -> Array:
        mean = np.maximum(drift * clock, 1e-100)
        return rng.wald(mean, mean**2 * drift / sigma**2)

    def log_survival(self, clock: Array, distance: Array, drift: Array, sigma: Array) -> Array:
        return self._tails(clock, distance, drift, sigma)[0]

    def mixed_log_survival(
        self, clock: Array, distance: Array, drift: Array, sigma: Array, unit_sd: Array
    ) -> Array:
        """By quadrature over ln resistance, with nodes crowded where the smaller tail lies."""
        at_mean = np.log(drift * clock / distance)
        own = np.minimum(sigma / (drift * np.sqrt(clock)), 1.0)
        share = unit_sd**2 / (unit_sd**2 + own**2)
        centre, width = np.clip(at_mean * share, -30, 5), 1.5 * own * np.sqrt(share)
        step = np.arcsinh((7 * unit_sd + 10 * unit_sd**2) / width) / 13
        early, total = at_mean < 0, -np.inf
        for node in range(-13, 14):
            w = centre + width * np.sinh(node * step)
            survived, failed = self._tails(clock, distance * np.exp(w), drift, sigma)
            weight = log_resistance_density(w, unit_sd) + np.log(
                width * step * np.cosh(node * step)
            )
            total = np.logaddexp(total, weight + np.where(early, failed, survived))
        return _from_smaller_tail(total, early)

    def _tails(self, clock: Array, distance: Array, drift: Array, sigma: Array) -> Array:
        # The rise is itself the time that a Wiener process takes to cover the clock's distance.
        return wiener_tails(distance, clock * drift, 1.0, sigma / np.sqrt(drift))[::-1]


class Shocks(Rising):
    """Shocks arrive as a Poisson process, and their sizes are exponential."""

    title = "Shock process"

    def count_and_size(self, clock: Array, drift: Array, sigma: Array) -> tuple[Array, Array]:
        """The mean number of shocks, and their mean size."""
        return 2 * clock * (drift / sigma) ** 2, sigma**2 / (2 * drift)

    def log_density(self, log_rise: Array, clock: Array, drift: Array, sigma: Array) -> Array:
        count, size = self.count_and_size(clock, drift, sigma)
        root, needed = np.sqrt(count), np.exp(log_rise / 2) / np.sqrt(size)
        return np.log(root * needed * special.i1e(2 * root * needed)) - (root - needed) ** 2

    def log_flat(self, clock: Array, drift: Array, sigma: Array) -> Array:
        return -self.count_and_size(clock, drift, sigma)[0]

    def nearest_gamma(self, clock: Array, drift: Array, sigma: Array) -> tuple[Array, Array]:
        count, size = self.count_and_size(clock, drift, sigma)
        return 1 + count / 2, (1 + count / 2) * special.exprel(-count) / size

    def draw(self, clock: Array, drift: Array, sigma: Array, rng: np.random.Generator) -> Array:
        count, size = self.count_and_size(clock, drift, sigma)
        return rng.gamma(rng.poisson(np.minimum(count, 1e18)), size * np.maximum(count / 1e18, 1))

    def log_survival(self, clock: Array, distance: Array, drift: Array, sigma: Array) -> Array:
        from scipy.stats import ncx2

        count, size = self.count_and_size(clock, drift, sigma)
        x, borne = np.broadcast_arrays(2 * count, 2 * distance / size)
        # SciPy's series fails far out, where the normal law of the square root has taken over.
        apart = (x - borne) / (np.sqrt(x) + np.sqrt(borne)) - 0.5 / np.maximum(np.sqrt(borne), 1)
        found = special.log_ndtr(-apart)
        near = (np.abs(apart) < 12) & (borne < 1e5) & (x > 1e-7)
        found[near] = _log_share(ncx2.sf, ncx2.cdf, x[near], 2, borne[near])
        return np.where(x > 1e-7, found, -x / 2 * np.exp(-borne / 2))

    def mixed_log_survival(
        self, clock: Array, distance: Array, drift: Array, sigma: Array, unit_sd: Array
    ) -> Array:
        """A unit bears a negative binomial number of shocks, and meets a Poisson number."""
        count, size = self.count_and_size(clock, drift, sigma)
        count, borne, units = np.minimum(count, 1e13), distance / size, resistance_shape(unit_sd)
        centre = count * ((borne + 1) / count) ** (1 / (2 + borne / units))
        stride = np.maximum(np.floor(0.6 * np.sqrt(centre)), 1.0)
        lowest = np.maximum(np.round(centre) - 11 * stride, 0.0)
        early, total = count < borne + 0.7, -np.inf
        odds = np.where(early, units, borne) / (units + borne)
        for node in range(24):
            met = lowest + node * stride
            shapes = np.where(early, units, met), np.where(early, met, units)
            tail = np.where(met > 0, special.betainc(*shapes, odds), ~early)
            chance = special.xlogy(met, count) - count - special.gammaln(met + 1)
            total = np.logaddexp(total, chance + np.log(tail * stride))
        return _from_smaller_tail(total, early)


class RisingPassage(Passage):
    """First passage of a rising process over ``distance``, on the clock t^power from ``age``."""

    def __init__(
        self,
        process: Rising,
        distance: Array,
        drift: np.ndarray,
        sigma: np.ndarray,
        power: Array = 1.0,
        *,
        unit_sd: Array = None,
        age: Array = 0.0,
    ) -> None:
        self.process = process
        units = () if unit_sd is None else (np.maximum(unit_sd, 1e-4),)
        with np.errstate(all="ignore"):
            clock = distance / drift + (sigma / drift) ** 2 / 3
            spread = np.hypot(sigma / (drift * np.sqrt(clock)), sum(units))
            place = place_in_time(clock, spread, power, age)
        super().__init__((power, age, distance, drift, sigma, *units), *place)

    def _log_survival(self, t: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
        power, age, distance, *rest = parameters
        law = self.process.log_survival if len(rest) == 2 else self.process.mixed_log_survival
        clock = np.clip(advance(t, power, age), 1e-150, 1e150)
        found = law(clock, np.where(distance > 0, distance, 1.0), *rest)
        return np.where((distance > 0) & (clock < 1e150), np.where(t > 0, found, 0.0), -np.inf)

    def quickened(self) -> Passage:
        """This law, as a table if each evaluation of it is a quadrature."""
        if len(self.parameters) == 5 or self.process.closed_with_units:
            return self
        return Tabulated.of(self.log_survival, Grid.around(self.centre, self.width, 33), True)


def resistance_shape(unit_sd: Array) -> Array:
    """The gamma shape of the resistance. It is bounded, so that log gammas can be subtracted."""
    return 1 / (unit_sd**2 + 1e-8)


def log_resistance_density(log_resistance: Array, unit_sd: Array) -> Array:
    return log_gamma_density(log_resistance, resistance_shape(unit_sd))


def log_gamma_density(log_ratio: Array, shape: Array) -> Array:
    """Of the logarithm of a gamma variable over its mean.

    The textbook form subtracts terms as large as the shape, and their rounding makes false peaks.
    """
    stirling = ops.log(shape) / 2 - ops.LOG_ROOT_TWO_PI - 1 / (12 * ops.maximum(shape, 1.0))
    top = ops.where(shape > 1e3, stirling, shape * (ops.log(shape) - 1) - ops.gammaln(shape))
    return top + shape * (log_ratio - ops.expm1(log_ratio))


def _log_share(share: Callable[..., Array], rest: Callable[..., Array], *arguments: Array) -> Array:
    """ln ``share``, taken from its complement ``rest`` where it is near 1."""
    arrays = np.broadcast_arrays(*arguments)
    found = np.log(share(*arrays))
    near = found > math.log(0.999)
    found[near] = np.log1p(-rest(*(array[near] for array in arrays)))
    return found


def _from_smaller_tail(log_tail: Array, early: Array) -> Array:
    log_tail = np.minimum(log_tail, 0.0)
    return np.where(early, ops.log1mexp(log_tail), log_tail)
