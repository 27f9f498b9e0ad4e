"""Any lifetime on a clock whose speed follows a profile."""

from __future__ import annotations

import numpy as np

from bayesalt.distributions.kinked import Kinked
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.stress.clock import Clock


class Clocked(Kinked):
    """R(t) = R₀(∫₀ᵗ r du), with ``base`` the life R₀ at the reference conditions."""

    def __init__(self, base: Lifetime, clock: Clock) -> None:
        self.base, self.clock, self.size = base, clock, base.size
        self.kinks = clock.given.first_changes()

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self.base.log_survival(self.clock.elapsed(t))

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        elapsed = np.maximum(self.clock.elapsed(t), 1e-300)
        return self.base.log_hazard(elapsed) + self.clock.log_rate(t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.clock.time_at(self.base.time_at(log_survival))
