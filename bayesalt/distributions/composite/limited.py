"""A life that only a fraction of the units have. The others never fail."""

from __future__ import annotations

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.lifetime import Lifetime


class Limited(Lifetime):
    """F(t) = fraction·G(t). ``log_survival`` also takes PyTensor variables."""

    def __init__(self, mortal: Lifetime, fraction: Array) -> None:
        self.mortal, self.fraction = mortal, ops.minimum(fraction, 1 - 1e-15)
        if not ops.symbolic(fraction):
            self.size = len(fraction)

    def log_survival(self, t: Array) -> Array:
        return ops.log1p(self.fraction * ops.expm1(self.mortal.log_survival(t)))

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        density = np.fmax(self.mortal.log_hazard(t) + self.mortal.log_survival(t), -np.inf)
        return np.log(self.fraction) + density - self.log_survival(t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        share = -np.expm1(log_survival) / self.fraction
        return np.where(share < 1, self.mortal.time_at(np.log1p(-share.clip(0, 1 - 1e-16))), np.inf)

    def mean(self) -> np.ndarray:
        return np.full(self.size, np.inf)
