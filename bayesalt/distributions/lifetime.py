"""A batch of lifetime distributions, one for each posterior draw."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

_LOG_TIME_LIMIT = 700.0  # e⁷⁰⁰ is about the largest float
_PANEL_HAZARDS = np.array(
    [1e-12, 1e-7, 1e-4, 3e-3, 0.03, 0.15, 0.4, 0.9, 1.8, 3.5, 6, 10, 17, 28, 50, 110, 300]
)


class Lifetime(ABC):
    """``size`` lifetime distributions. A subclass needs only ``log_survival``.

    Each method takes an array of shape (1, m) or (size, m) and returns (size, m). Times run from
    0 to infinity inclusive: survival at infinity is the chance that life never ends. Callers
    silence NumPy's floating-point warnings.
    """

    size: int
    constant_hazard: bool = False
    support: tuple[float, float] | None = None  # the times between which data fix a free baseline

    @abstractmethod
    def log_survival(self, t: np.ndarray) -> np.ndarray: ...

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        step = 1e-5
        fall = self.log_survival(t * (1 - step)) - self.log_survival(t * (1 + step))
        return np.log(np.maximum(fall, 0.0) / (2 * step * t))

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        """The time at which the log survival falls to this value; infinite if it never does."""
        target = np.log(-np.broadcast_to(log_survival, (self.size, log_survival.shape[-1])))
        # Log cumulative hazard is nearly straight in log time, which suits false position.
        return np.exp(
            solve_rising(
                lambda x: np.log(-np.minimum(self.log_survival(np.exp(x)), -0.0)) - target,
                np.full(target.shape, -_LOG_TIME_LIMIT),
                np.full(target.shape, _LOG_TIME_LIMIT),
            )
        )

    def mean(self) -> np.ndarray:
        """∫R(t)dt for each draw, by Gauss-Legendre panels in log time between its quantiles."""
        edges = np.log(self.time_at(-_PANEL_HAZARDS[None, :]))
        endless = np.isposinf(edges[:, _PANEL_HAZARDS < 30]).any(axis=1)
        edges = np.clip(edges, -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT)
        nodes, weights = np.polynomial.legendre.leggauss(16)
        total = np.exp(edges[:, 0]) * (edges[:, 0] > -_LOG_TIME_LIMIT)
        for low, high in zip(edges.T[:-1], edges.T[1:], strict=True):
            half = (high - low)[:, None] / 2
            x = low[:, None] + half * (1 + nodes)
            total = total + (half * np.exp(x + self.log_survival(np.exp(x)))) @ weights
        return np.where(endless, np.inf, total)

    def random(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """``count`` lives from each distribution."""
        return self.time_at(-rng.standard_exponential((self.size, count)))


def solve_rising(
    function: Callable[[np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    tolerance: float = 1e-12,
) -> np.ndarray:
    """Where a rising elementwise function reaches 0; ∓∞ if that lies outside the bracket.

    SciPy's elementwise solvers drop solved elements, which would misalign the draws.
    """
    below, above = function(low), function(high)
    outside = np.where(below >= 0, -np.inf, np.where(above >= 0, 0.0, np.inf))
    root, done = high, outside != 0
    for step in range(160):
        guess = low - below * (high - low) / (above - below)
        usable = (guess > low) & (guess < high) & (step % 3 != 2)
        root = np.where(done, root, np.where(usable, guess, (low + high) / 2))
        value = function(root)
        reached = value >= 0
        low, below = np.where(reached, low, root), np.where(reached, below, value)
        high, above = np.where(reached, root, high), np.where(reached, value, above)
        done = done | (np.abs(value) < tolerance) | (high - low < tolerance)
        if done.all():
            break
    return root + outside
