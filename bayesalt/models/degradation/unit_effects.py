"""Integrating the normal effects of each unit out of a path model.

Gauss-Newton steps find each unit's most likely effects, and Gauss-Hermite quadrature about them
gives the integral. Arrays end in an axis over cases, each of which is one unit under one draw.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt._types import Index

# From standard normal effects (count, cases) and which cases those are, to the errors of the
# readings over their standard deviation (readings, cases). They must be finite.
Misfit: TypeAlias = Callable[[np.ndarray, Index], np.ndarray]

EVERY = slice(None)

_NODES = {1: 9, 2: 4}  # along each axis, by the number of effects; otherwise 3
_STEP = 1e-6


def cost(misfit: Misfit, z: np.ndarray, cases: Index = EVERY) -> np.ndarray:
    """Minus the log joint density of the effects and the readings, but for constants."""
    return _half_square(misfit(z, cases)) + _half_square(z)


def most_likely(
    misfit: Misfit, starts: list[np.ndarray], patient: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The peak of each case from the best of the starts, and its axes as (count, count, cases)."""
    costs = np.array([cost(misfit, each) for each in starts])
    z = np.take_along_axis(np.array(starts), costs.argmin(axis=0)[None, None], axis=0)[0]
    (count, size), errors = z.shape, misfit(z, EVERY)
    axes, live = np.empty((count, count, size)), np.arange(size)
    for attempt in range(40):
        here, cases = z[:, live], EVERY if len(live) == size else live
        moves = _STEP * np.eye(count)[:, :, None]
        slopes = np.array([misfit(here + move, cases) - errors for move in moves]) / _STEP
        axes[:, :, live] = own = _inverse_root(np.einsum("inc,jnc->ijc", slopes, slopes))
        pull = np.einsum("ijc,ic->jc", own, np.einsum("inc,nc->ic", slopes, errors) + here)
        step, height = (
            -np.einsum("ijc,jc->ic", own, pull),
            _half_square(errors) + _half_square(here),
        )
        # Any slack here is noise in the likelihood, which samplers difference.
        trying, moved = np.flatnonzero(_half_square(pull) > 1e-11), np.zeros(len(live), dtype=bool)
        for stride in 0.3 ** np.arange(8):
            if not len(trying):
                break
            trial = here[:, trying] + stride * step[:, trying]
            found = misfit(trial, EVERY if len(trying) == size else live[trying])
            gain = height[trying] - _half_square(found) - _half_square(trial)
            better = gain > 0.2 * stride * _half_square(pull[:, trying])
            taken, trying = trying[better], trying[~better]
            z[:, live[taken]], errors[:, taken] = trial[:, better], found[:, better]
            moved[taken] = True
        if attempt >= 12 and not patient:  # such a misfit means parameters of no weight
            moved &= height < 500 + 10 * len(errors)
        if not moved.any():
            break
        live, errors = live[moved], errors[:, moved]
    return z, axes


def log_mean(misfit: Misfit, peak: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """ln E[exp(−½·Σ misfit²)] over the effects, for each case."""
    nodes, log_weights = _grid(len(peak))
    heights = np.array([-cost(misfit, peak + np.einsum("ijc,j->ic", axes, x)) for x in nodes])
    volume = np.log(np.einsum("iic->ic", axes)).sum(axis=0)
    return np.asarray(special.logsumexp(heights + log_weights[:, None], axis=0) + volume)


def sample(
    misfit: Misfit, peak: np.ndarray, axes: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """One draw of each case's effects, by independence Metropolis from a wide Student law."""
    count, size = peak.shape
    z, weight = peak, np.full(size, -np.inf)
    for _ in range(40):
        x = 1.2 * rng.standard_normal((count, size)) / np.sqrt(rng.chisquare(4, size) / 4)
        trial = peak + np.einsum("ijc,jc->ic", axes, x)
        own = (4 + count) / 2 * np.log1p(_half_square(x / 1.2) / 2) - cost(misfit, trial)
        taken = own + rng.standard_exponential(size) > weight
        z, weight = np.where(taken, trial, z), np.where(taken, own, weight)
    return z


def _half_square(x: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 * np.einsum("nc,nc->c", x, x))


def _inverse_root(information: np.ndarray) -> np.ndarray:
    """The upper triangular A with A·Aᵀ = (I + information)⁻¹, by Gram-Schmidt for all cases."""
    count = len(information)
    metric = information + np.eye(count)[:, :, None]
    axes = np.zeros(metric.shape)
    for j in range(count):
        shares = np.einsum("ikc,ic->kc", axes[:, :j], metric[:, j])
        axes[:, j] = np.eye(count)[:, j, None] - np.einsum("ikc,kc->ic", axes[:, :j], shares)
        axes[:, j] /= np.sqrt(np.maximum(metric[j, j] - (shares**2).sum(axis=0), 1.0))
    return axes


@functools.cache
def _grid(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES.get(count, 3))
    picks = np.array(list(itertools.product(range(len(nodes)), repeat=count)))
    logs = np.log(weights / weights.sum()) + nodes**2 / 2
    return nodes[picks], logs[picks].sum(axis=1)
