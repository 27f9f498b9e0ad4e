"""A lifetime law with its parameters."""

from __future__ import annotations

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.laws import Law, Shapes
from bayesalt.distributions.lifetime import Lifetime


class Scaled(Lifetime):
    """R(t) = R₀(t/scale)^g: stress sets the scale, and covariates the hazard multiplier g.

    ``log_survival`` and ``log_density`` also take PyTensor variables, and so give the likelihood.
    """

    def __init__(
        self, law: Law, log_scale: Array, shapes: Shapes, log_multiplier: Array | None = None
    ) -> None:
        self.law, self.log_scale, self.shapes = law, log_scale, shapes
        self.log_multiplier = log_multiplier
        self.constant_hazard = law.name == "exponential"
        if not ops.symbolic(log_scale):
            self.size = len(log_scale)

    def log_survival(self, t: Array) -> Array:
        base = self.law.log_survival(ops.log(t) - self.log_scale, self.shapes)
        return base if self.log_multiplier is None else ops.exp(self.log_multiplier) * base

    def log_density(self, t: Array) -> Array:
        if self.log_multiplier is not None:
            return self.log_hazard(t) + self.log_survival(t)
        return self.law.log_density(ops.log(t) - self.log_scale, self.shapes) - ops.log(t)

    def log_hazard(self, t: Array) -> Array:
        base = self.law.log_hazard(ops.log(t) - self.log_scale, self.shapes) - ops.log(t)
        return base if self.log_multiplier is None else base + self.log_multiplier

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        if self.log_multiplier is not None:
            log_survival = log_survival * np.exp(-self.log_multiplier)
        return np.exp(self.log_scale + self.law.inverse(log_survival, self.shapes))

    def mean(self) -> np.ndarray:
        if self.log_multiplier is not None:
            return super().mean()
        return np.exp(self.log_scale + self.law.log_mean(self.shapes))[:, 0]
