"""Tracking the true level of a rising process through readings that have error.

Each step convolves the increment's own law with a normal one, by quadrature. The level is then
summarised by its mean and variance, which is an approximation (assumed-density filtering). It
becomes exact as the error vanishes, and as the increments become normal.
"""

from __future__ import annotations

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.first_passage.rising_processes import Rising

_STEP = 0.4
_CASES = 640  # at a time, whose nodes then fit the cache


def log_step(process: Rising, rise: Array, clock: Array, drift: Array, sigma: Array) -> Array:
    """The log density of an exact rise, or the log chance of none."""
    log_rise = ops.log(ops.where(rise > 0, rise, 1.0))
    density = process.log_density(log_rise, clock, drift, sigma) - log_rise
    flat = ops.where(rise < 0, -np.inf, process.log_flat(clock, drift, sigma))
    return ops.where(rise > 0, density, flat)


def track(
    process: Rising,
    levels: np.ndarray,
    used: np.ndarray,
    clocks: np.ndarray,
    path: tuple[Array, Array],
    start: tuple[Array, Array],
    error: Array,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log likelihood of each unit, and the mean and variance of its last true level.

    ``path`` is the drift and sigma, ``start`` a mean and a variance, and ``error`` a variance.
    """
    mean, variance = start
    total: Array = 0.0
    for column, reading in enumerate(levels.T):
        miss, blur, clock, taken, drift, sigma = np.broadcast_arrays(
            reading - mean, variance + error, clocks[..., column], used[:, column] > 0, *path
        )
        density, rise, rise_variance = np.zeros((3, *miss.shape))
        still, exact = taken & (clock <= 0), taken & (clock > 0) & (blur == 0)
        density[still] = _log_normal(miss[still], blur[still])
        density[exact] = log_step(process, *(x[exact] for x in (miss, clock, drift, sigma)))
        if (blurred := taken & ~still & ~exact).any():
            cases = np.array([x[blurred] for x in (miss, blur, clock, drift, sigma)])
            parts = np.array_split(cases, 1 + cases.shape[1] // _CASES, axis=1)
            found = np.hstack([_convolved(process, *each) for each in parts])
            density[blurred], rise[blurred], rise_variance[blurred] = found
        share = np.where(blur > 0, error / blur, 0.0)  # of what is left, the part that is error
        total = total + density
        mean = np.where(taken, reading - share * (miss - rise), mean)
        variance = np.where(taken, share * (variance + share * rise_variance), variance)
    return total, mean, variance


def _convolved(
    process: Rising, miss: Array, blur: Array, clock: Array, drift: Array, sigma: Array
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log density of rise + N(0, blur) at ``miss``, and the rise's mean and variance there."""
    shape, rate = process.nearest_gamma(clock, drift, sigma)
    lean = miss - rate * blur
    root = np.sqrt(lean**2 + 4 * shape * blur)
    mode = np.where(lean > 0, (lean + root) / 2, 2 * shape * blur / (root - lean))
    width = 1 / np.sqrt(np.maximum(shape + mode**2 / blur, 1.0))
    # With a small shape, the logarithm of the rise has a long left tail.
    nodes = _STEP * np.arange(-17, 8)[:, None]
    log_rise = np.log(mode) + width * np.sinh(nodes)
    rise = np.exp(log_rise)
    heights = process.log_density(log_rise, clock, drift, sigma) - (miss - rise) ** 2 * (0.5 / blur)
    flat = process.log_flat(clock, drift, sigma) - miss**2 / (2 * blur)
    top = np.fmax(np.fmax.reduce(heights, axis=0), flat)
    weights = np.exp(np.fmax(heights - top, -600.0)) * (_STEP * np.cosh(nodes))
    none = np.exp(flat - top) / width
    area = weights.sum(axis=0) + none
    mean = np.einsum("nc,nc->c", weights, rise) / area
    rise -= mean
    variance = (np.einsum("nc,nc,nc->c", weights, rise, rise) + none * mean**2) / area
    return top + np.log(area * width) + _log_normal(0.0, blur), mean, variance


def _log_normal(x: Array, variance: Array) -> Array:
    return ops.log_normal_density(x / np.sqrt(variance)) - np.log(variance) / 2
