"""Lives under Miner's rule: a load spectrum does the damage Σ n/N, and a critical sum fails."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from bayesalt._deferred import ndimage
from bayesalt._ops import Array
from bayesalt.distributions.fatigue.fatigue_limits import NEGLIGIBLE, RandomLimit
from bayesalt.distributions.lifetime import Lifetime, solve_rising

_FAR = 37.0  # the normal score whose tail is about the smallest float
_SCORES = np.linspace(-7, 7, 141)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)


class CriticalDamage:
    """The damage D at failure: a number, or a frozen SciPy distribution cut off at 0."""

    def __init__(self, law: Any) -> None:
        self.law, self.fixed = law, isinstance(law, float)
        if self.fixed:
            self.log_values = np.full(len(_SCORES), np.log(law))
        else:
            self._lost, self._kept = law.cdf(0), law.sf(0)
            low = law.ppf(self._lost + self._kept * special.ndtr(_SCORES))
            high = law.isf(self._kept * special.ndtr(-_SCORES))
            self.log_values = np.log(np.maximum(np.where(_SCORES < 0, low, high), 1e-300))
        self.mean = float(_WEIGHTS @ np.exp(self.log_values))
        low, self.log_median, high = np.interp([-1, 0, 1], _SCORES, self.log_values)
        self.spread = (high - low) / 2

    def scorer(self, sigma: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """The normal score of x under the law of ln D + sigma·Z, element by element."""
        if self.fixed:
            return lambda x: (x - self.log_median) / sigma
        # The score is smooth in both arguments, so one small table serves every draw.
        least, step = np.log(sigma.min()), max(np.ptp(np.log(sigma)), 1e-6) / 63
        grid = 2 * np.sinh(np.linspace(-4.5, 4.5, 361))
        table = np.array(
            [self._scores(grid, each) for each in np.exp(least + step * np.arange(64))]
        )
        row, scale = (np.log(sigma) - least) / step, np.hypot(sigma, self.spread)

        def score(x: np.ndarray) -> np.ndarray:
            column = np.clip(180 + 40 * np.arcsinh((x - self.log_median) / scale / 2), 0, 360)
            return ndimage.map_coordinates(table, [row, column], order=1, mode="nearest")

        return score

    def _scores(self, standard: np.ndarray, sigma: float) -> np.ndarray:
        """By quadrature over the narrower of the two terms."""
        x = self.log_median + np.hypot(sigma, self.spread) * standard[:, None]
        if sigma < 3 * self.spread:
            damage = np.exp(x - sigma * _SCORES)
            under = np.maximum(self.law.cdf(damage) - self._lost, 0.0) / self._kept
            over = self.law.sf(damage) / self._kept
        else:
            z = (x - self.log_values) / sigma
            under, over = special.ndtr(z), special.ndtr(-z)
        return np.clip(_score(under @ _WEIGHTS, over @ _WEIGHTS), -_FAR, _FAR)


def under_spectrum(
    lives: Sequence[Lifetime], rates: np.ndarray, damage: CriticalDamage
) -> Lifetime:
    """The life under ``rates`` cycles in a unit of time, at amplitudes that have these lives."""
    limits = [life for life in lives if isinstance(life, RandomLimit)]
    if limits:
        return _over_limits(limits, rates, damage)
    if damage.fixed:
        return SameRank(lives, rates / damage.mean)
    whole = SameRank(lives, rates)
    # As many nodes as put the lives of neighbours within the spread of the damage.
    early, late = whole.time_at(special.log_ndtr(np.array([[0.5, -0.5]]))).T
    scatter = np.quantile(np.nan_to_num(np.log(late / early), nan=0.0, posinf=0.0), 0.95)
    scores = np.linspace(-6, 6, int(np.clip(14 * scatter / damage.spread, 25, 161)))[None]
    log_lives = np.log(whole.time_at(special.log_ndtr(-scores)))
    return Blurred(log_lives, special.softmax(-(scores**2) / 2), 0.0, damage)


class SameRank(Lifetime):
    """Failure at a damage of 1, for a specimen that keeps its rank at every amplitude."""

    def __init__(self, lives: Sequence[Lifetime], rates: np.ndarray) -> None:
        self.lives, self.rates, self.size = lives, rates, lives[0].size

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        pairs = zip(self.lives, self.rates, strict=True)
        return 1 / np.asarray(sum(rate / life.time_at(log_survival) for life, rate in pairs))

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        far = np.full((self.size, t.shape[-1]), _FAR)
        finite = np.clip(t, 1e-300, 1e300)
        score = solve_rising(
            lambda z: np.log(self.time_at(special.log_ndtr(-z)) / finite), -far, far
        )
        never = np.min([life.log_survival(np.array([[np.inf]])) for life in self.lives], axis=0)
        return np.where(t > 0, np.where(t < np.inf, special.log_ndtr(-score), never), 0.0)

    def mean(self) -> np.ndarray:
        scores = np.linspace(-7, 13, 101)
        return self.time_at(special.log_ndtr(-scores[None])) @ special.softmax(-(scores**2) / 2)


class Blurred(Lifetime):
    """ln life = m + sigma·Z + ln D, where m takes the values ``log_lives`` with ``weights``.

    Both are (size, nodes), and the lives rise along the nodes. ``never`` is the weight left over.
    """

    def __init__(
        self,
        log_lives: np.ndarray,
        weights: np.ndarray,
        sigma: Array,
        damage: CriticalDamage,
        never: Array = 0.0,
    ) -> None:
        self.size, endless = len(log_lives), np.isposinf(log_lives)
        self.never = np.ravel(never) + (weights * endless).sum(axis=1)
        self.weights = np.where(endless, 0.0, weights)
        self.log_lives = np.where(endless, 0.0, np.maximum(log_lives, -700.0))
        # Where the nodes lie further apart than the scatter, each is spread over its cell.
        cell = np.nan_to_num(0.6 * np.gradient(log_lives, axis=1), nan=0.0, posinf=0.0)
        filler = np.sqrt(np.clip(cell**2 - damage.spread**2, 1e-5, 25.0))
        self._score = damage.scorer(np.maximum(sigma, filler))
        self._mean = (self.weights * np.exp(self.log_lives + sigma**2 / 2)).sum(
            axis=1
        ) * damage.mean
        margin = 12 * np.maximum(sigma, filler).max(axis=1) + np.abs(damage.log_values).max()
        self._ends = self.log_lives.min(axis=1) - margin, self.log_lives.max(axis=1) + margin

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        failed, surviving = self._shares(np.log(t))
        inner = np.where(failed < 0.5, np.log1p(-failed), np.log(surviving))
        return np.where(t > 0, np.where(t < np.inf, inner, np.log(self.never)[:, None]), 0.0)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        target = -special.ndtri_exp(log_survival) + np.zeros((self.size, 1))
        low, high = (end[:, None] + np.zeros(target.shape) for end in self._ends)

        def excess(x: np.ndarray) -> np.ndarray:
            # Rounded, so that the search stops at the accuracy of the quadrature.
            return np.round(np.clip(_score(*self._shares(x)), -_FAR, _FAR) - target, 6)

        found = np.exp(solve_rising(excess, low, high))
        ends = log_survival > np.log(self.never)[:, None]
        return np.where(ends, np.minimum(found, np.exp(high)), np.inf)

    def mean(self) -> np.ndarray:
        return np.where(self.never > NEGLIGIBLE, np.inf, self._mean)

    def _shares(self, log_times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fractions failed and surviving, each with all its digits."""
        shares = np.empty((2, self.size, log_times.shape[-1]))
        for index, column in enumerate(log_times.T):
            score = self._score(column[:, None] - self.log_lives)
            tail, past = self.weights * special.ndtr(-np.abs(score)), score > 0
            shares[0, :, index] = np.where(past, self.weights - tail, tail).sum(axis=1)
            shares[1, :, index] = np.where(past, tail, self.weights - tail).sum(axis=1)
        return shares[0], shares[1] + self.never[:, None]


def _over_limits(
    lives: Sequence[RandomLimit], rates: np.ndarray, damage: CriticalDamage
) -> Blurred:
    """A specimen has one limit and one noise, whatever the amplitude."""
    top = lives[0]
    # The score of the limit past which no cycle does damage.
    edge = functools.reduce(np.maximum, (life.margin for life in lives)) / top.limit_sigma
    # Nodes crowd toward that edge, where life rises without bound.
    first, last = np.minimum(edge, 0.0) - 6, np.where(edge > 7, 6.0, edge + 12)
    gap = edge - (first + (last - first) * np.linspace(0, 1, 101))
    scores = edge - np.logaddexp(0.0, gap)
    weights = special.ndtr(edge) * special.softmax(special.log_expit(gap) - scores**2 / 2, axis=1)
    pairs = zip(lives, rates, strict=True)
    speed = sum(rate * np.exp(-life.log_median_given(scores)) for life, rate in pairs)
    never = special.ndtr(-edge)
    return Blurred(-np.log(speed), weights, top.sigma, damage, never)


def _score(under: np.ndarray, over: np.ndarray) -> np.ndarray:
    return np.where(under < 0.5, special.ndtri(under), -special.ndtri(over))
