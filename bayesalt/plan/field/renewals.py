"""Simulated failures of a fleet, with or without a new unit in the place of each failed one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from bayesalt.distributions.composite.combined import Accelerated
from bayesalt.distributions.composite.population import Population
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError

_MOST_LIVES = 10  # median lives in the period
_SCORES = np.arange(-7, 7) * 0.75  # of the groups that stand for a population


def failing(
    law: Lifetime, starts: np.ndarray, ends: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """In blocks, by draw and age: the chance that a unit working at its start fails by its end."""
    starts = np.maximum(starts, 0.0)
    ends = np.maximum(ends, starts)
    for first in range(0, len(starts), 100):
        part = slice(first, first + 100)
        before, after = law.log_survival(starts[None, part]), law.log_survival(ends[None, part])
        chances = np.where(np.isneginf(before), 1.0, -np.expm1(np.minimum(after - before, 0.0)))
        if np.isnan(chances).any():
            raise BayesaltError(
                "The life is undefined at these ages in some draws. Check the ages."
            )
        yield part, np.where(ends[part] > starts[part], chances, 0.0)


def members_of(law: Lifetime) -> Callable[[np.ndarray], Lifetime] | None:
    """For a population of groups, the life in a group by its normal score."""
    if isinstance(law, Accelerated) and (member := members_of(law.base)):
        return lambda scores: Accelerated(member(scores), law.factor)
    return law.member if isinstance(law, Population) else None


def with_replacement(
    law: Lifetime,
    ages: np.ndarray,
    counts: np.ndarray,
    period: float,
    shape: tuple[int, int],
    rng: np.random.Generator,
    same_group: bool,
) -> np.ndarray:
    """By repeat and draw. With ``same_group``, a place keeps its group for all its units."""
    if not same_group or (member := members_of(law)) is None:
        _refuse_long(_lives(law, period))
        return _renewed(law, ages, counts, period, shape, rng)
    # A grid with a random start gives one unit its exact law, and many their exact mean.
    scores = _SCORES[:, None, None] + (_SCORES[1] - _SCORES[0]) * rng.random((law.size, 1))
    groups = [member(each) for each in scores]
    # The worse groups have most of the failures, so one of those sets the limit.
    _refuse_long(_lives(groups[int(np.searchsorted(_SCORES, 1.5))], period) / 2)
    alive = np.array([group.log_survival(np.maximum(ages, 0.0)[None]) for group in groups])
    shares = special.softmax(np.maximum(alive, -1e100) - scores**2 / 2, axis=0)
    left, total = np.broadcast_to(counts, (*shape, len(ages))), np.zeros(shape, np.int64)
    for group, share, rest in zip(groups, shares, shares[::-1].cumsum(axis=0)[::-1], strict=True):
        own = rng.binomial(left, np.minimum(share / np.maximum(rest, 1e-300), 1.0))
        left = left - own
        if own.any():
            total += _renewed(group, ages, own, period, shape, rng)
    return total


def _lives(law: Lifetime, period: float) -> float:
    """The median lives in the period, where they must be stepped through."""
    return 0.0 if law.constant_hazard else period / np.median(law.time_at(np.log([[0.5]])))


def _refuse_long(lives: float) -> None:
    if lives > _MOST_LIVES:
        raise BayesaltError(
            f"The period is about {lives:.0f} median lives, and a forecast with replacement covers "
            f"at most {_MOST_LIVES}. Forecast a shorter period."
        )


def _renewed(
    law: Lifetime,
    ages: np.ndarray,
    counts: np.ndarray,
    period: float,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> np.ndarray:
    """Step through the period. A replacement starts in the middle of its step."""
    if law.constant_hazard:
        rates = -law.log_survival(np.array([[period]]))[:, 0] / period
        means = counts @ np.clip(ages + period, 0.0, period) * rates
        return rng.poisson(np.minimum(means, 1e15), shape)
    steps = max(8, math.ceil(12 * min(_lives(law, period), _MOST_LIVES)))
    length = period / steps
    starts = length * (np.arange(steps) - 0.5)
    renewed = np.hstack([chances for _, chances in failing(law, starts, starts + length)])
    working = np.array(np.broadcast_to(counts, (*shape, len(ages))))
    spares, total = np.zeros((*shape, steps), np.int64), np.zeros(shape, np.int64)
    for step in range(steps):
        fails = rng.binomial(spares[..., :step], renewed[:, step:0:-1])
        spares[..., :step] -= fails
        new = fails.sum(axis=-1)
        for part, chances in failing(law, ages + step * length, ages + (step + 1) * length):
            fails = rng.binomial(working[..., part], chances)
            working[..., part] -= fails
            new += fails.sum(axis=-1)
        spares[..., step] = new
        while new.any():  # a replacement may fail before its first step is over
            total += new
            new = rng.binomial(new, np.minimum(renewed[:, 0], 0.9))
    return total
