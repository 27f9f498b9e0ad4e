"""First passage of a Wiener process whose mean path is curved on the clock of its noise.

There is no closed form. The density g solves a Volterra equation of the second kind,

    g(t) = p(t)·(m′(t) + (D − m(t))/t) − ∫₀ᵗ g(s)·(m′(t) − Δm/Δt)·N(Δm; 0, σ²Δt) ds,

where m is the mean path, p(t) the density of X(t) at the distance D, and Δ runs from s to t.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.first_passage.passage import advance, score
from bayesalt.distributions.first_passage.tabulated import Grid, Tabulated

_NODES = 56
_REACH = 16.0  # in ln t past the centre, where the grid stops if the life has not ended
_BLOCK = 1000  # draws solved at once, which keeps the arrays in the cache


def curved_passage(
    distance: Array,
    drift: np.ndarray,
    sigma: np.ndarray,
    power: Array,
    *,
    drift_sd: Array = 0.0,
    age: Array = 0.0,
) -> Tabulated:
    """First passage of drift·((age + t)^power − age^power) + sigma·W(t) over ``distance``."""
    distance, drift, sigma, power, drift_sd, age = np.broadcast_arrays(
        distance, drift, sigma, power, drift_sd, age
    )
    with np.errstate(all="ignore"):
        failed, distance = distance <= 0, np.where(distance > 0, distance, 1.0)
        path = (drift / distance, sigma / distance, drift_sd / distance, power, age)
        grid = _grid(*path)
        arrays = (np.exp(grid.log_times), grid.spacings, *path)
        blocks = [
            _solve(*(array[start : start + _BLOCK].T.copy() for array in arrays))
            for start in range(0, len(drift), _BLOCK)
        ]
        scores, log_density = (np.hstack(part).T for part in zip(*blocks, strict=True))
        slopes = np.exp(log_density - ops.log_normal_density(scores)) / grid.spacings
        ends = (power <= 0.5) | ((drift > 0) & (drift_sd == 0))
        return Tabulated(grid, np.where(failed, 39.0, scores), ends, slopes)


def _grid(drift: Array, sigma: Array, drift_sd: Array, power: Array, age: Array) -> Grid:
    def reached(deviations: float, low: Array, high: Array, halvings: int) -> np.ndarray:
        """The ln t at which the mean path plus so many deviations gets to the threshold."""
        for _ in range(halvings):
            x = (low + high) / 2
            trend = advance(np.exp(x), power, age)
            sd = np.hypot(sigma * np.exp(x / 2), drift_sd * trend)
            past = np.maximum(drift, 0.0) * trend + deviations * sd > 1
            low, high = np.where(past, low, x), np.where(past, x, high)
        return high

    by_noise = -2 * np.log(sigma)
    centre = reached(0.7, by_noise - 300, by_noise + 1, 36)
    low = reached(8.5, centre - 60, centre, 32)
    width = centre - reached(1.7, low, centre, 16)
    return Grid.between(low, centre, reached(-7.5, centre, centre + _REACH, 30), width, _NODES)


def _solve(
    t: Array, spacing: Array, drift: Array, sigma: Array, drift_sd: Array, power: Array, age: Array
) -> tuple[np.ndarray, np.ndarray]:
    """The scores, and the log density by grid index, for a distance of 1. Nodes run down."""
    trend, speed, step = advance(t, power, age), power * (age + t) ** (power - 1), t * spacing
    noise = sigma**2
    variance = noise * t + (drift_sd * trend) ** 2
    past = (drift * trend - 1) / np.sqrt(variance)
    log_at = ops.log_normal_density(past) - np.log(variance) / 2
    # The drift of the units that are at the threshold at t, and then of those that first cross.
    own = drift + drift_sd**2 * trend * (1 - drift * trend) / variance
    own_variance = drift_sd**2 * noise * t / variance
    lean = speed - trend / t
    tangent = 1 / t + own * lean
    own = own + own_variance * lean / np.maximum(tangent, np.abs(lean) * np.sqrt(own_variance))
    own = np.nan_to_num(own)
    # Near s = t the integrand is like √Δt·exp(−decay·Δt), which the grid may not resolve.
    decay = step * (own * speed) ** 2 / (2 * noise) + np.gradient(log_at, axis=0)
    bend = own * (power - 1) * speed / (age + t) / (2 * sigma * math.sqrt(2 * math.pi))
    diagonal = bend * np.minimum(step, t) ** 1.5 * _missed()(np.maximum(decay, 0.0))
    source, keep = np.exp(log_at) * tangent, step / np.maximum(1 + diagonal, 0.5)
    mass = np.zeros(t.shape)
    for i in range(len(t)):
        span, rise = t[i] - t[:i], trend[i] - trend[:i]
        spread = noise * span + own_variance[:i] * rise**2
        kernel = np.exp(np.maximum(-0.5 * (own[:i] * rise) ** 2 / spread, -600.0))
        kernel *= own[:i] * (speed[i] * span - rise) / (spread * np.sqrt(spread))
        returned = (mass[:i] * kernel).sum(axis=0) * noise[0] / math.sqrt(2 * math.pi)
        mass[i] = np.fmax((source[i] - returned) * keep[i], 0.0)
    # Far to the right those two terms cancel, and the density is no more than rounding.
    ceiling = np.exp(log_at) * step * (1 / t + (np.abs(own) + np.sqrt(own_variance)) * speed) * 50
    return _accumulate(np.log(np.clip(np.fmin(mass, ceiling), 1e-300, None)), past)


def _accumulate(log_mass: np.ndarray, past: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sum the density from each end, so that both tails keep their digits."""
    from scipy.interpolate import CubicSpline

    index = np.arange(len(log_mass))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    inner = (index[:-1, None] + (1 + nodes) / 2).ravel()
    spline = CubicSpline(index, np.eye(len(index)))(inner)
    # A fourth root is smooth even where the density is cut off, and a logarithm is not.
    smooth = (log_mass > -600).all(axis=0)
    values = np.where(smooth, np.exp(spline @ log_mass), (spline @ np.exp(log_mass / 4)) ** 4)
    pieces = np.einsum("ijk,j->ik", values.reshape(len(index) - 1, 3, -1), weights / 2)
    growth = np.gradient(log_mass[:3], axis=0, edge_order=2)[:1]
    first = np.exp(log_mass[:1]) / np.maximum(growth, 1.0)
    total, short = first + pieces.sum(axis=0), special.ndtr(-past[-1:])
    # No more can survive than are short of the threshold, and that bound is tight when small.
    last = np.where(short < 1e-3, short, np.clip(1 - total, 1e-6, short))
    factor = np.where(total > 0.5, (1 - last) / total, 1.0)
    failed = factor * np.cumsum(np.vstack([first, pieces]), axis=0)
    survived = np.cumsum(np.vstack([last, factor * pieces[::-1]]), axis=0)[::-1]
    scores = score(np.where(failed < 0.5, np.log1p(-failed), np.log(survived)))
    return np.minimum(scores, 39.0), log_mass + np.log(factor)


@functools.cache
def _missed() -> Callable[[np.ndarray], np.ndarray]:
    """What the trapezoid rule with step 1 misses of ∫₀^∞ √r·exp(−y·r) dr, as a function of y."""
    y, r = np.geomspace(0.02, 30, 200), np.arange(1, 2001)[:, None]
    table = special.gamma(1.5) / y**1.5 - (np.sqrt(r) * np.exp(-y * r)).sum(axis=0)
    return lambda x: np.where(x < 30, np.interp(x, y, table), special.gamma(1.5) / x**1.5)
