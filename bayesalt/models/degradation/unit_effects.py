"""Integrating the normal effects of each unit out of a path model.

Gauss-Newton steps find each unit's most likely effects, and Gauss-Hermite quadrature about them
gives the integral, or a finer rule where that is far from normal. Arrays end in an axis over cases,
each of which is one unit under one draw.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt._ops import LOG_ROOT_TWO_PI
from bayesalt._types import Index

# From standard normal effects (count, cases) and which cases those are, to the errors of the
# readings over their standard deviation (readings, cases). They must be finite.
Misfit: TypeAlias = Callable[[np.ndarray, Index], np.ndarray]
Rule: TypeAlias = tuple[np.ndarray, np.ndarray]  # nodes and log weights along one axis

EVERY = slice(None)

_NODES = {1: 9, 2: 4}  # along each axis, by the number of effects; otherwise 3
_MANY = 21  # along the first axis, where those few fall short
_NEARLY_NORMAL = {1: 0.05, 2: 0.05}  # of the mass, misplaced among them; otherwise 0.08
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
    rules = [_hermite(_NODES.get(len(peak), 3))] * len(peak)
    terms, (nodes, log_weights) = _terms(misfit, peak, axes, rules), rules[0]
    found = special.logsumexp(terms, axis=0)
    # If a unit is lost in the noise, its rate, which comes first, meets a cliff on one side.
    shares = np.exp(terms - found).reshape(len(nodes), -1, len(found)).sum(axis=1)
    skew = np.abs(shares.T - np.exp(log_weights - nodes**2 / 2)).sum(axis=1)
    doubt = np.clip(skew / _NEARLY_NORMAL.get(len(peak), 0.08) - 1, 0, 1)
    if len(cases := np.flatnonzero(doubt > 0)):
        own = peak[:, cases], axes[:, :, cases]
        rules[0] = _spanning(_MANY, own[0][0], own[1][0, 0])
        again = special.logsumexp(_terms(misfit, *own, rules, cases), axis=0)
        blend = doubt[cases] ** 2 * (3 - 2 * doubt[cases])  # with no step, for derivatives
        found[cases] += blend * (again - found[cases])
    return np.asarray(found + _log_volume(axes))


def error(misfit: Misfit, peak: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """How far :func:`log_mean` is from a rule that is fine along each of at most three axes."""
    nodes = {1: 41, 2: 25, 3: 13}[len(peak)]
    rules = [_spanning(nodes, peak[j], axes[j, j]) for j in range(len(peak))]
    finer = special.logsumexp(_terms(misfit, peak, axes, rules), axis=0) + _log_volume(axes)
    return np.asarray(log_mean(misfit, peak, axes) - finer)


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


def _terms(
    misfit: Misfit, peak: np.ndarray, axes: np.ndarray, rules: list[Rule], cases: Index = EVERY
) -> np.ndarray:
    """The log of the integrand times its weight, at each node of the rules' product."""
    terms = []
    for node in itertools.product(*(zip(*rule, strict=True) for rule in rules)):
        z = peak + sum(axes[:, j] * x for j, (x, _) in enumerate(node))
        terms.append(sum(weight for _, weight in node) - cost(misfit, z, cases))
    return np.array(terms)


@functools.cache
def _hermite(count: int) -> Rule:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, np.log(weights / weights.sum()) + nodes**2 / 2


def _spanning(count: int, peak: np.ndarray, width: np.ndarray) -> Rule:
    """A trapezoid rule that is dense at the peak, and reaches across the prior if that is near."""
    ends = (np.clip((4.5 + side * peak) / width, 5, 30) for side in (1, -1))
    low, high = (np.arcsinh(each / 2) for each in ends)
    step = (low + high) / (count - 1)
    u = step * np.arange(count)[:, None] - low
    return 2 * np.sinh(u), np.log(2 * step * np.cosh(u)) - LOG_ROOT_TWO_PI


def _log_volume(axes: np.ndarray) -> np.ndarray:
    return np.asarray(np.log(np.einsum("iic->ic", axes)).sum(axis=0))
