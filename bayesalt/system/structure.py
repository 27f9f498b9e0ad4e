"""The lifetime of a block diagram, combined draw by draw."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.support import shared_support


@dataclass(eq=False)
class Leaf(Lifetime):
    """One part, whose draw ``order[i]`` stands in the system's draw i.

    ``order`` is a run of whole permutations, cut to the system's number of draws.
    """

    law: Lifetime
    name: str
    source: str | None
    ess: float
    order: np.ndarray

    def __post_init__(self) -> None:
        self.size, self.constant_hazard = len(self.order), self.law.constant_hazard
        self.support = self.law.support

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self._reordered(self.law.log_survival, t)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self._reordered(self.law.log_hazard, t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        if len(log_survival) == 1:
            return self._reordered(self.law.time_at, log_survival)
        return super().time_at(log_survival)

    def mean(self) -> np.ndarray:
        return self.law.mean()[self.order]

    def _reordered(self, function: Callable[[np.ndarray], np.ndarray], t: np.ndarray) -> np.ndarray:
        if len(t) == 1:
            return np.broadcast_to(function(t), (self.law.size, t.shape[1]))[self.order]
        if self.law.size == 1:
            return function(t.reshape(1, -1)).reshape(t.shape)
        rounds = np.arange(self.size) // self.law.size
        own = np.ones((self.law.size, rounds[-1] + 1, t.shape[1]))
        own[self.order, rounds] = t
        return function(own.reshape(len(own), -1)).reshape(own.shape)[self.order, rounds]


class Block(Lifetime):
    """Works while at least ``needed`` of its parts work. Parts fail independently."""

    def __init__(self, needed: int, parts: Sequence[Lifetime]) -> None:
        self.needed, self.parts, self.size = needed, parts, parts[0].size
        self.support = shared_support(parts)
        self.in_series = needed == len(parts)
        self.constant_hazard = self.in_series and all(part.constant_hazard for part in parts)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self.combine(part.log_survival(t) for part in self.parts)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        if not self.in_series:
            return super().log_hazard(t)
        return np.log(sum(np.exp(part.log_hazard(t)) for part in self.parts))

    def mean(self) -> np.ndarray:
        if self.constant_hazard:
            return np.exp(-self.log_hazard(np.ones((1, 1))))[:, 0]
        return super().mean()

    def combine(self, log_survivals: Iterable[np.ndarray]) -> np.ndarray:
        """The block's log survival from its parts', which are taken one at a time."""
        if self.in_series:
            return sum(log_survivals, np.zeros(()))
        most, by_failures = self._shorter_count()
        counts = _tally(log_survivals, most, by_failures)
        few, many = sum(counts[:-1]), counts[-1]
        works, fails = (few, many) if by_failures else (many, few)
        return np.where(fails < 0.5, np.log1p(-np.minimum(fails, 1.0)), np.log(works))

    def critical(self, log_survivals: Sequence[np.ndarray]) -> list[np.ndarray]:
        """For each part, the chance that the block stands or falls with it (Birnbaum)."""
        most, by_failures = self._shorter_count()
        before = [_tally([], most, by_failures)]
        for each in log_survivals[:-1]:
            before.append(_tally([each], most, by_failures, before[-1]))
        after, chances = before[0], []
        for each, earlier in zip(log_survivals[::-1], before[::-1], strict=True):
            chances.append(
                sum(earlier[i] * after[most - i] for i in range(most + 1)) + 0 * np.exp(each)
            )
            after = _tally([each], most, by_failures, after)
        return chances[::-1]

    def _shorter_count(self) -> tuple[int, bool]:
        """Count failures up to the most tolerated, or survivors up to one too few."""
        tolerated = len(self.parts) - self.needed
        return (tolerated, True) if tolerated < self.needed else (self.needed - 1, False)


def _tally(
    log_survivals: Iterable[np.ndarray],
    most: int,
    by_failures: bool,
    start: list[np.ndarray] | None = None,
) -> list[np.ndarray]:
    """The chances of 0 … ``most`` failures (or survivors), and last that of more.

    Only sums of products of probabilities occur, so tiny chances keep their digits.
    """
    counts = start or [np.ones(()), *[np.zeros(())] * (most + 1)]
    for each in log_survivals:
        hit, miss = -np.expm1(each), np.exp(each)
        if not by_failures:
            hit, miss = miss, hit
        middle = [counts[i] * miss + counts[i - 1] * hit for i in range(1, most + 1)]
        counts = [counts[0] * miss, *middle, counts[-1] + counts[most] * hit]
    return counts
