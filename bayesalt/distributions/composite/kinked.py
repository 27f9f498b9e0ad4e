"""Lifetimes whose hazard jumps at known times."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt.distributions.composite.combined import Remaining
from bayesalt.distributions.lifetime import Lifetime

_HAZARDS = np.array([1e-9, 1e-5, 1e-3, 0.02, 0.15, 0.5, 1.2, 2.5, 5, 9, 16, 28, 60, 150])


class Kinked(Lifetime):
    """Quadrature loses its accuracy across a jump, so the mean also splits at ``kinks``."""

    kinks: np.ndarray

    def mean(self) -> np.ndarray:
        quantiles = self.time_at(-_HAZARDS[None, :])
        endless = np.isposinf(quantiles[:, _HAZARDS < 30]).any(axis=1)
        quantiles = np.clip(quantiles, 1e-300, 1e300)
        inside = self.kinks[(self.kinks > quantiles.min()) & (self.kinks < quantiles.max())]
        kinks = np.clip(inside, quantiles[:, :1], quantiles[:, -1:])
        edges = np.log(np.sort(np.hstack([quantiles, kinks]), axis=1))
        nodes, weights = special.roots_sh_legendre(10)
        total = quantiles[:, 0]
        for low, width in zip(edges.T, np.diff(edges).T, strict=False):
            x = low[:, None] + width[:, None] * nodes
            total = total + width * (np.exp(x + self.log_survival(np.exp(x))) @ weights)
        return np.where(endless, np.inf, total)


class RemainingKinked(Kinked, Remaining):
    """The further life of a kinked life, from ``age``."""

    def __init__(self, whole: Kinked, age: float) -> None:
        super().__init__(whole, age)
        self.kinks = whole.kinks[whole.kinks > age] - age
