"""Lifetime laws, each defined once for the likelihood, predictions and simulation.

Stress changes only the speed of the clock, so a law is stated on u = ln t − ``log_scale``.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.lifetime import solve_rising
from bayesalt.errors import one_of

Shapes: TypeAlias = Mapping[str, Array]

LAWS: dict[str, Law] = {}


class Law(ABC):
    """A family of lifetimes. A subclass with a ``name`` is available to every factory."""

    name: str
    scale_name = "scale"  # what engineers call exp(scale_sign * log_scale)
    scale_sign = 1
    scale_meaning = "scale of the life"
    shapes: Mapping[str, str] = {}  # each positive shape parameter, with its meaning
    powers: Mapping[str, float] = {}  # the power of the scatter to which a shape is proportional
    timed: tuple[str, ...] = ()  # shapes that are times; the methods get them over the scale
    vectors: tuple[str, ...] = ()  # shapes whose last axis is a dimension of their own

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            LAWS[cls.name] = cls()

    @abstractmethod
    def log_survival(self, u: Array, shapes: Shapes) -> Array: ...

    @abstractmethod
    def log_density(self, u: Array, shapes: Shapes) -> Array:
        """The log density of u; that of t is smaller by ln t."""

    @abstractmethod
    def log_mean(self, shapes: Shapes) -> Array:
        """ln E[eᵘ]."""

    @abstractmethod
    def spread(self, shapes: Shapes) -> Array:
        """The scatter σ of u, exactly or roughly. It sets the sampler's coordinates."""

    def shapes_for(self, spread: Array) -> dict[str, Array]:
        """Shapes that have about this spread."""
        return {name: spread ** self.powers[name] for name in self.shapes}

    def location(self, shapes: Shapes) -> Array:
        """A u in the bulk of the law."""
        return 0.0

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        """The u that has this log survival."""
        target, centre, spread = np.broadcast_arrays(
            np.log(-log_survival), self.location(shapes), self.spread(shapes)
        )

        def excess(x: np.ndarray) -> np.ndarray:
            found = self.log_survival(centre + spread * np.sinh(x), shapes)
            return np.arcsinh(np.log(-np.minimum(found, -0.0))) - np.arcsinh(target)

        reach = np.arcsinh(300 / spread)
        with np.errstate(all="ignore"):
            found = centre + spread * np.sinh(solve_rising(excess, -reach, reach))
        return np.where(np.isinf(target), target, found)

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        return self.log_density(u, shapes) - self.log_survival(u, shapes)


class Weibull(Law):
    """R(t) = exp(−(t/scale)^shape)."""

    name = "weibull"
    scale_meaning = "characteristic life η, by which 63.2 % fail"
    shapes: Mapping[str, str] = {"shape": "Weibull shape β"}
    powers: Mapping[str, float] = {"shape": -1}

    def _shape(self, shapes: Shapes) -> Array:
        return shapes["shape"]

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        return -ops.exp(self._shape(shapes) * u)

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        return self._shape(shapes) * u + ops.log(self._shape(shapes))

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        return self.log_hazard(u, shapes) + self.log_survival(u, shapes)

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        return np.log(-log_survival) / self._shape(shapes)

    def log_mean(self, shapes: Shapes) -> Array:
        return ops.gammaln(1 + self.spread(shapes))

    def spread(self, shapes: Shapes) -> Array:
        return 1 / self._shape(shapes)


class Exponential(Weibull):
    """R(t) = exp(−rate·t)."""

    name = "exponential"
    scale_name = "rate"
    scale_sign = -1
    scale_meaning = "failure rate λ"
    shapes: Mapping[str, str] = {}

    def _shape(self, shapes: Shapes) -> Array:
        return 1.0


class Lognormal(Law):
    """ln t is normal, with mean ln median and standard deviation sigma."""

    name = "lognormal"
    scale_name = "median"
    scale_meaning = "median life"
    shapes: Mapping[str, str] = {"sigma": "standard deviation of ln life"}
    powers: Mapping[str, float] = {"sigma": 1}

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        return ops.log_ndtr(-(u / shapes["sigma"]))

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        return ops.log_normal_density(u / shapes["sigma"]) - ops.log(shapes["sigma"])

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        return log_normal_hazard(u / shapes["sigma"]) - ops.log(shapes["sigma"])

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        return -shapes["sigma"] * special.ndtri_exp(log_survival)

    def log_mean(self, shapes: Shapes) -> Array:
        return 0.5 * shapes["sigma"] ** 2

    def spread(self, shapes: Shapes) -> Array:
        return shapes["sigma"]


def log_normal_hazard(z: Array) -> Array:
    """ln φ(z)/(1 − Φ(z)), through erfcx where both underflow."""
    upper = -ops.log(ops.erfcx(ops.maximum(z, 0.0) / math.sqrt(2)) * math.sqrt(math.pi / 2))
    low = ops.minimum(z, 1.0)
    return ops.where(z > 0, upper, ops.log_normal_density(low) - ops.log_ndtr(-low))


def law_named(name: str) -> Law:
    return LAWS[one_of("distribution", name, LAWS)]
