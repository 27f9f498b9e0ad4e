"""A limit state's probability by sampling, plain or around its design points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt.errors import BayesaltError
from bayesalt.system.design_point import DesignPoint, Surface

_BATCH = 100_000
_PILOTS = 3


@dataclass(frozen=True)
class _Normal:
    """A component of the proposal: deviations ``sds`` along the columns of ``axes``."""

    share: float
    mean: np.ndarray
    axes: np.ndarray
    sds: np.ndarray

    def log_ratio(self, u: np.ndarray) -> np.ndarray:
        """ln(share × its density / the standard normal density)."""
        local = (u - self.mean) @ self.axes / self.sds
        front = math.log(self.share) - np.log(self.sds).sum()
        return front + ((u**2).sum(axis=1) - (local**2).sum(axis=1)) / 2


def simulate(
    surface: Surface, points: Sequence[DesignPoint], count: int, rng: np.random.Generator
) -> tuple[float, float, np.ndarray]:
    """The probability, its standard error, and the likeliest failure seen.

    With design points, pilot runs first fit the proposal to the failures around each. A unit
    normal there would miss much of a surface that curves toward the origin.
    """
    size = surface.size
    centres = np.array([each.point for each in points] or [np.zeros(size)])
    shares = special.softmax(-(centres**2).sum(axis=1) / 4)
    proposal = [
        _Normal(share, centre, np.eye(size), np.ones(size))
        for share, centre in zip(shares, centres, strict=True)
    ]
    for _ in range(_PILOTS if points else 0):
        u, weights, belonging = _failures(surface, _defended(proposal), count // 10, rng)
        belonging = belonging.reshape(2, len(proposal), -1).sum(axis=0)
        proposal = [
            _refitted(old, u, weights * own) for old, own in zip(proposal, belonging, strict=True)
        ]
    if points:
        proposal, count = _defended(proposal), count - _PILOTS * (count // 10)
    total = squares = 0.0
    likeliest = np.full(size, np.inf)
    for start in range(0, count, _BATCH):
        u, weights, _ = _failures(surface, proposal, min(_BATCH, count - start), rng)
        total, squares = total + weights.sum(), squares + (weights**2).sum()
        u = np.vstack([u, likeliest])
        likeliest = u[(u**2).sum(axis=1).argmin()]
    if total == 0:
        raise BayesaltError(
            f"None of the {count:,} samples failed, so they give no probability. Raise samples=, "
            'or use method="importance" if g is smooth.'
        )
    probability = min(total / count, 1.0)
    return probability, math.sqrt(max(squares / count - probability**2, 0.0) / count), likeliest


def _defended(proposal: Sequence[_Normal]) -> list[_Normal]:
    """With a wider copy of each component, as much wider as the dimension allows."""
    widening = 1 + 1.5 / math.sqrt(len(proposal[0].mean))
    return [
        _Normal(share * each.share, each.mean, each.axes, factor * each.sds)
        for share, factor in ((0.7, 1.0), (0.3, widening))
        for each in proposal
    ]


def _refitted(old: _Normal, u: np.ndarray, weights: np.ndarray) -> _Normal:
    if not weights.any():
        return old
    weights = weights / weights.sum()
    effective, size = 1 / (weights**2).sum(), u.shape[1]
    trust = effective / (effective + 2 * size)
    mean = old.mean + trust * (weights @ u - old.mean)
    scatter = ((u - mean).T * weights) @ (u - mean)
    variances, axes = np.linalg.eigh(
        trust * scatter + (1 - trust) * old.axes * old.sds**2 @ old.axes.T
    )
    # Never narrower than the standard normal, or the weights would have no bound.
    return _Normal(old.share, mean, axes, np.sqrt(np.maximum(variances, 1.0)))


def _failures(
    surface: Surface, proposal: Sequence[_Normal], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The samples that fail, their weights, and each component's part in each."""
    counts = rng.multinomial(count, [each.share for each in proposal])
    u = np.vstack(
        [
            each.mean + (rng.standard_normal((n, surface.size)) * each.sds) @ each.axes.T
            for each, n in zip(proposal, counts, strict=True)
        ]
    )
    values = surface(u)
    if np.isnan(values).any():
        where = {k: v[0] for k, v in surface.variables.values(u[np.isnan(values)]).items()}
        raise BayesaltError(
            f"g is undefined at {_format.conditions(where)}. Use distributions that stay "
            "within its domain."
        )
    u = u[values < 0]
    ratios = np.array([each.log_ratio(u) for each in proposal])
    log_ratio = np.logaddexp.reduce(ratios, axis=0)
    return u, np.exp(-log_ratio), np.exp(ratios - log_ratio)
