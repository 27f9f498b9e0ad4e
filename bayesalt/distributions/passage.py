"""The time at which a Wiener process first reaches a threshold."""

from __future__ import annotations

import numpy as np

from bayesalt import _ops as ops
from bayesalt.distributions.lifetime import Lifetime


class WienerPassage(Lifetime):
    """First passage of drift·τ + sigma·W(τ) over ``distance``, on the clock τ = t^power.

    It is inverse Gaussian in τ. With a drift that points away, the unit may never fail.
    """

    def __init__(
        self, distance: float, drift: np.ndarray, sigma: np.ndarray, power: np.ndarray | float = 1.0
    ) -> None:
        self.distance, self.drift, self.sigma, self.power = distance, drift, sigma, power
        self.size = len(drift)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        root = t ** (self.power / 2)
        near, pull = self.distance / (self.sigma * root), self.drift * root / self.sigma
        log_return = 2 * self.drift * self.distance / self.sigma**2
        short = ops.log_ndtr(near - pull)
        # Paths that crossed and came back; the factor e^log_return overflows outside log space.
        back = log_return + ops.log_ndtr(-near - pull)
        finite = short + ops.log1mexp(np.minimum(back - short, 0.0))
        never = ops.log1mexp(np.minimum(log_return, 0.0))
        return np.where(np.isinf(root) | np.isneginf(short), never, finite)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        clock = t**self.power
        z = (self.distance - self.drift * clock) / (self.sigma * np.sqrt(clock))
        front = np.log(self.distance * self.power / (self.sigma * t * np.sqrt(clock)))
        return front + ops.log_normal_density(z) - self.log_survival(t)
