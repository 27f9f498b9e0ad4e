"""Units at given levels, and how well their lives would estimate a B-life in use.

The model is ln life = μ(stress) + σ·Z, with μ straight in each stress law's own scale.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from bayesalt._ops import Array
from bayesalt.distributions.laws import Law, law_named
from bayesalt.errors import BayesaltError


@dataclass(frozen=True, eq=False)
class Scatter:
    """The law of Z."""

    law: Law

    @classmethod
    def of(cls, distribution: str) -> Scatter:
        law, z = law_named(distribution), np.array([-2.0, 0.5])
        with np.errstate(all="ignore"):
            scales = len(law.shapes) == 1 and np.allclose(
                law.log_survival(z, law.shapes_for(1.0)),
                law.log_survival(0.4 * z, law.shapes_for(0.4)),
            )
        if law.shapes and not scales:
            raise BayesaltError(
                f"A test cannot be designed for a {distribution} life. Use an exponential, "
                "Weibull, lognormal or log-logistic one."
            )
        return cls(law)

    def log_survival(self, z: Array) -> np.ndarray:
        return self.law.log_survival(z, self.law.shapes_for(1.0))

    def log_density(self, z: Array) -> np.ndarray:
        return self.law.log_density(z, self.law.shapes_for(1.0))

    def quantile(self, p: Array) -> np.ndarray:
        return self.law.inverse(np.log1p(-np.asarray(p)), self.law.shapes_for(1.0))

    def information(self, censored_at: np.ndarray) -> np.ndarray:
        """σ² times one unit's Fisher information for (μ, μ), (μ, σ) and (σ, σ), on a last axis."""
        spline = _information(self.law)
        return spline(np.clip(censored_at, spline.x[0], spline.x[-1]))


@cache
def _information(law: Law) -> Any:
    """∫ s sᵀ dF up to the censoring point, where s is the gradient of the log hazard."""
    from scipy import interpolate

    shapes = law.shapes_for(1.0)
    first, last = law.inverse(np.array([-1e-16, -30.0]), shapes)
    z = np.linspace(first, last, 6000)
    slope = (law.log_hazard(z + 1e-4, shapes) - law.log_hazard(z - 1e-4, shapes)) / 2e-4
    terms = np.column_stack([slope**2, slope * (1 + z * slope), (1 + z * slope) ** 2])
    density = np.exp(law.log_density(z, shapes))[:, None]
    return interpolate.CubicSpline(z, terms * density).antiderivative()


@dataclass(frozen=True, eq=False)
class Layout:
    """The levels of a test, under each draw of what is assumed.

    Attributes
    ----------
    positions
        By level and coefficient: the stress on its law's scale, which is 0 in use.
    ends, in_use
        By draw, the end of the test as a value of Z: at each level, and in use.
    offsets
        By level, the part of ln(speed × duration) that has no coefficient.
    """

    scatter: Scatter
    sigma: np.ndarray
    positions: np.ndarray
    ends: np.ndarray
    in_use: np.ndarray
    offsets: np.ndarray

    @property
    def failing(self) -> np.ndarray:
        """By draw and level."""
        return -np.expm1(self.scatter.log_survival(self.ends))

    def variance(self, units: np.ndarray, p: float) -> np.ndarray:
        """By draw, the large-sample variance of the estimate of ln B-life in use."""
        mm, ms, ss = np.moveaxis(self.scatter.information(self.ends), -1, 0)
        mm, ms = np.maximum(mm, 1e-18) * units, ms * units
        # Gram and Schmidt's process leaves μ's coefficients uncorrelated, and stays accurate where
        # hardly anything fails. Each column holds the levels, and then the conditions of use.
        rows = np.vstack([self.positions, np.zeros(self.positions.shape[1])])
        columns = [np.tile(x, (len(mm), 1)) for x in (np.ones(len(rows)), *rows.T)]
        variance, lever, left = 0.0, self.scatter.quantile(p), ss @ units
        while columns:
            column, *columns = columns
            levels, in_use = column[:, :-1], column[:, -1]
            weight = (mm * levels**2).sum(axis=1)
            with_sigma = (ms * levels).sum(axis=1) / weight
            variance = variance + in_use**2 / weight
            lever, left = lever - in_use * with_sigma, left - with_sigma**2 * weight
            for later in columns:
                later -= column * ((mm * levels * later[:, :-1]).sum(axis=1) / weight)[:, None]
        if self.scatter.law.shapes:
            variance = variance + lever**2 / np.maximum(left, 1e-18)
        return self.sigma**2 * variance
