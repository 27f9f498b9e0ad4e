"""The life of a unit from a population of groups that differ in their shape as well."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from bayesalt.distributions.composite.combined import Mixture
from bayesalt.distributions.composite.population import NormalPopulation, Population
from bayesalt.distributions.lifetime import Lifetime, solve_rising
from bayesalt.errors import ModelError

_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class UnlikeGroups(Mixture, Population):
    """The average of ``life_at(z, shape_score=w)`` over two independent normal scores.

    That over w is by Gauss-Hermite quadrature. A node of little weight gets a coarse sum over z.
    """

    def __init__(self, life_at: Callable[..., Lifetime]) -> None:
        self._typical = [life_at(0.0, shape_score=float(score)) for score in _SCORES[3:-3]]
        parts = [
            NormalPopulation(
                partial(life_at, shape_score=float(w)), 5.6, np.clip(0.002 / p, 0.1, 0.8)
            )
            for w, p in zip(_SCORES, _WEIGHTS, strict=True)
        ]
        super().__init__(parts, _WEIGHTS[None])

    def member(self, scores: np.ndarray) -> Lifetime:
        raise ModelError(
            "These groups differ in shape, so no one score stands for a group. Name the groups in "
            "at=, or give same_group=False."
        )

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        """The bracket is widened from the groups in the middle, since each sum is dear."""
        target = np.log(-log_survival)

        def excess(x: np.ndarray) -> np.ndarray:
            return np.log(-np.minimum(self.log_survival(np.exp(x)), -0.0)) - target

        near = np.log([each.time_at(log_survival) for each in self._typical]).clip(-690, 690)
        low, high = near.min(axis=0) - 1, near.max(axis=0) + 1
        low = np.where(excess(low) < 0, low, np.where(excess(low - 9) < 0, low - 9, -700))
        high = np.where(excess(high) > 0, high, 700)
        return np.exp(solve_rising(excess, low, high, 1e-6))

    def mean(self) -> np.ndarray:
        """Infinite where it rests on the rarest shapes, since it then grows with every node."""
        shares = _WEIGHTS[:, None] * np.array([part.mean() for part in self.parts])
        total = shares.sum(axis=0)
        return np.where(shares[0] + shares[-1] < 0.01 * total, total, np.inf)
