"""The posterior of a trend with no covariates. Its level integrates out, which leaves one axis."""

from __future__ import annotations

import zlib
from collections.abc import Callable

import numpy as np
from scipy import special

from bayesalt.data import EventData
from bayesalt.models.repairs.trends import Trend
from bayesalt.priors import Anchored, Flat, Gamma, Known, Normal, Prior
from bayesalt.priors.choice import Resolved
from bayesalt.priors.weak import Plateau

_POINTS = 257
_DEPTH = 25.0  # of log density, below which nothing counts


class Margin:
    """The likelihood as a function of the bend alone, from sums that are taken once."""

    def __init__(self, data: EventData, trend: Trend) -> None:
        self.trend, self.failures = trend, int(data.failures.sum())
        joined = ~data.first & (data.since == np.roll(data.until, 1))
        watched = np.column_stack([data.since[~joined], data.until[~np.roll(joined, -1)]])
        self.watched = _merged(watched, np.ones(len(watched)))
        some = data.failures > 0
        periods = np.column_stack([data.since, data.until])[some]
        self.periods = _merged(periods, data.failures[some]) if data.grouped else None
        self.clock = float(data.failures[some] @ trend.clock(data.until[some]))

    def log_total(self, bends: np.ndarray) -> np.ndarray:
        """ln Σ ΔM over all that was observed."""
        since, until, counts = self.watched
        logs = self.trend.log_between(since, until, bends[:, None])
        return np.asarray(
            logs.max(axis=1) + np.log(np.exp(logs - logs.max(axis=1)[:, None]) @ counts)
        )

    def log_placed(self, bends: np.ndarray) -> np.ndarray:
        """The log chance that the failures lie where they do, given their number."""
        if self.periods is None:
            intercept, slope = self.trend.line(bends)
            placed = self.failures * intercept + slope * self.clock
        else:
            since, until, counts = self.periods
            placed = self.trend.log_between(since, until, bends[:, None]) @ counts
        return np.asarray(placed - self.failures * self.log_total(bends))


def _merged(spans: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    kept = spans[:, 1] > spans[:, 0]
    distinct, which = np.unique(spans[kept] @ [1, 1j], return_inverse=True)
    return distinct.real, distinct.imag, np.bincount(which, counts[kept], len(distinct))


def axis(data: EventData, trend: Trend) -> Callable[[np.ndarray], np.ndarray]:
    """The bend, from a number that is about 1 for a strong one of either kind."""
    return np.exp if trend.steady else lambda x: x / data.until.max()


def narrowed(log_density: Callable[[np.ndarray], np.ndarray], reach: float) -> np.ndarray:
    """A grid over all of a density with one peak."""
    low, high = -reach, reach
    for _ in range(12):
        heights = np.nan_to_num(log_density(grid := np.linspace(low, high, 49)), nan=-np.inf)
        inside = np.flatnonzero(heights >= heights.max() - _DEPTH)
        low, high = grid[max(inside[0] - 1, 0)], grid[min(inside[-1] + 1, 48)]
        if len(inside) > 16:
            break
    return np.linspace(low, high, _POINTS)


def exact_draws(
    data: EventData, trend: Trend, priors: Resolved, uniforms: np.ndarray
) -> dict[str, np.ndarray] | None:
    level, prior = priors[trend.level], priors[trend.bend]
    anchored = isinstance(level, Anchored) and isinstance(level.prior, Gamma)
    if not (anchored or isinstance(level, Flat)) or not isinstance(
        prior, Flat | Plateau | Normal | Known
    ):
        return None
    worth, rate, time = (level.prior.shape, level.prior.rate, level.time) if anchored else (0, 0, 1)
    margin, bend_at = Margin(data, trend), axis(data, trend)

    def log_rate(bends: np.ndarray) -> np.ndarray:
        """Given the bend, exp(offset) is gamma distributed at this rate."""
        return np.logaddexp(margin.log_total(bends), np.log(rate) + trend.log_count(time, bends))

    def log_density(x: np.ndarray) -> np.ndarray:
        bends = bend_at(x)
        found = margin.log_placed(bends) + margin.failures * margin.log_total(bends)
        found += worth * trend.log_count(time, bends) - (margin.failures + worth) * log_rate(bends)
        # A prior that is flat on ln scale is not so on the offset, which is −shape·ln scale.
        return found + _log_prior(prior, x, bends) - x * (bool(trend.steady) and not anchored)

    with np.errstate(all="ignore"):
        if isinstance(prior, Known):
            grid, bends = np.array([prior.value]), np.full(uniforms.shape, prior.value)
        else:
            x = narrowed(log_density, 30.0 if trend.steady else 2000.0)
            heights = np.nan_to_num(log_density(x), nan=-np.inf)
            fine = np.linspace(x[0], x[-1], 16 * _POINTS)
            density = np.exp(np.interp(fine, x, heights.clip(heights.max() - 700)) - heights.max())
            below = np.r_[0.0, np.cumsum(density[1:] + density[:-1])]
            grid, bends = bend_at(x), bend_at(np.interp(uniforms, below / below[-1], fine))
        others = np.random.default_rng(zlib.crc32(uniforms.tobytes())).permutation(uniforms.ravel())
        counts = special.gammaincinv(margin.failures + worth, others.reshape(uniforms.shape))
        at_anchor = trend.log_count(data.until.max(), grid) - log_rate(grid)
        offset = np.log(counts.clip(1e-300)) + np.interp(bends, grid, at_anchor)
        offset -= trend.log_count(data.until.max(), bends)
        found = {
            trend.bend: bends,
            trend.level: trend.level_of(offset, bends),
            "log_offset": offset,
        }
        if anchored:
            found[f"{trend.level}_in_test"] = np.exp(offset + trend.log_count(time, bends))
        elif trend.steady:
            found["log_scale"] = -offset / bends
        if trend.steady and isinstance(prior, Flat):
            found["log_shape"] = np.log(bends)
    return found


def _log_prior(prior: Prior, x: np.ndarray, bends: np.ndarray) -> np.ndarray | float:
    """On the axis of the grid."""
    if isinstance(prior, Plateau):
        return np.asarray(prior.log_density(bends) + x)
    return -(((bends - prior.mean) / prior.sd) ** 2) / 2 if isinstance(prior, Normal) else 0.0
