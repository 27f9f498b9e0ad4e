"""Lives at one stress amplitude, for materials that may have a fatigue limit.

``log_survival`` and ``log_density`` also take PyTensor variables, and so give the likelihood.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.laws import law_named
from bayesalt.distributions.lifetime import Lifetime, solve_rising
from bayesalt.distributions.scaled import Scaled

NEGLIGIBLE = 1e-12  # a share of endless lives that leaves the mean finite

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(8)
_LOG_WEIGHTS = np.log(_WEIGHTS) + _NODES**2 / 2


class FixedLimit(Lifetime):
    """A lognormal life where ``mortal`` holds, and an endless one elsewhere."""

    def __init__(self, log_median: Array, sigma: Array, mortal: Array) -> None:
        if not ops.symbolic(log_median):
            log_median, mortal, _ = np.broadcast_arrays(log_median, mortal, sigma)
            self.size = len(log_median)
        self.finite = Scaled(law_named("lognormal"), log_median, {"sigma": sigma})
        self.mortal = mortal

    def log_survival(self, t: Array) -> Array:
        return ops.where(self.mortal, self.finite.log_survival(t), 0.0)

    def log_density(self, t: Array) -> Array:
        return ops.where(self.mortal, self.finite.log_density(t), -np.inf)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return np.where(self.mortal, self.finite.log_hazard(t), -np.inf)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return np.where(self.mortal, self.finite.time_at(log_survival), np.inf)

    def mean(self) -> np.ndarray:
        return np.where(self.mortal[:, 0], self.finite.mean(), np.inf)


class RandomLimit(Lifetime):
    """ln N = intercept − exponent·ln(S − γ) + sigma·z, with ln γ = log_limit + limit_sigma·u.

    The scores u and z are independent and standard normal. A specimen has failed by N if (u, z)
    lies under a curve, which τ = logit(γ/S) traces in closed form. Both the density and the
    probability are integrals along that curve, taken by Gauss-Hermite quadrature about its point
    nearest the origin. So they stay accurate when either source of scatter is much the smaller,
    where quadrature over u alone or z alone meets a step.
    """

    def __init__(
        self,
        log_stress: Array,
        intercept: Array,
        exponent: Array,
        sigma: Array,
        log_limit: Array,
        limit_sigma: Array,
    ) -> None:
        self.exponent, self.sigma, self.limit_sigma = exponent, sigma, limit_sigma
        self.log_stress, self.intercept, self.log_limit = log_stress, intercept, log_limit
        self.margin = log_stress - log_limit
        self.log_shortest = intercept - exponent * log_stress  # the median life if γ were 0
        if not ops.symbolic(self.log_shortest):
            self.size = len(self.log_shortest)

    def log_density(self, t: Array) -> Array:
        curve, nodes, log_width, _ = self._along_curve(ops.log(t))
        u, z, above = _scores(nodes, *curve)
        total = _log_sum(_LOG_WEIGHTS - 0.5 * (u * u + z * z) - above) + log_width
        return total - 2 * ops.LOG_ROOT_TWO_PI - ops.log(self.sigma * self.limit_sigma) - ops.log(t)

    def log_survival(self, t: Array) -> Array:
        if ops.symbolic(t, self.log_shortest):
            return self._log_survival(ops.log(t))
        inner = self._log_survival(np.log(np.where((t > 0) & (t < np.inf), t, 1.0)))
        never = self.log_never()
        return np.where(t > 0, np.where(t < np.inf, np.maximum(inner, never), never), 0.0)

    def log_survival_where(self, needed: Array, t: Array) -> Array:
        """``log_survival`` by row, right only where ``needed``: it costs several densities."""
        if not ops.symbolic(needed):
            return self.log_survival(t)
        import pytensor.tensor as pt

        needed = needed | pt.eq(pt.arange(needed.shape[0]), 0)  # so that there is always one
        fields = self.log_stress, self.intercept, self.exponent, self.sigma, self.log_limit
        rows, zeros = pt.flatnonzero(needed), pt.zeros(needed.shape)
        *some, time = ((each + zeros)[rows] for each in (*fields, self.limit_sigma, t))
        return RandomLimit(*some).log_survival(time)[pt.cumsum(needed.astype("int64")) - 1]

    def log_never(self) -> np.ndarray:
        """ln of the fraction of specimens whose limit is above the stress."""
        return special.log_ndtr(-self.margin / self.limit_sigma)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return np.where(t < np.inf, self.log_density(t) - self.log_survival(t), -np.inf)

    def log_median_given(self, u: np.ndarray) -> np.ndarray:
        """ln of the median life of specimens whose limit has the score ``u``."""
        log_share = np.minimum(self.limit_sigma * u - self.margin, -0.0)
        return self.log_shortest - self.exponent * ops.log1mexp(log_share)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        log_failed, log_mortal = ops.log1mexp(log_survival), ops.log1mexp(self.log_never())
        ends = log_failed < log_mortal
        if not ends.any():
            return np.where(log_survival < 0, np.inf, 0.0) + np.zeros(ends.shape)
        # A quadrant of the (u, z) plane on either side of the curve brackets the answer.
        score = -special.ndtri_exp(log_survival / 2)
        low = self.log_median_given(score) + self.sigma * score
        log_share = (log_failed + log_mortal) / 2
        high = self.log_median_given(special.ndtri_exp(log_share))
        high = high + self.sigma * special.ndtri_exp(log_failed - log_share)
        usable = ends & np.isfinite(low) & np.isfinite(high)
        low, high = np.where(usable, low, 0.0), np.where(usable, high, 0.0)
        target = special.ndtri_exp(np.where(usable, log_failed - log_mortal, -1.0))

        def excess(log_time: np.ndarray) -> np.ndarray:
            # The score among the specimens that can fail is nearly straight in log time. It is
            # rounded, so that the search stops at the accuracy of the quadrature.
            share = np.minimum(ops.log1mexp(self._log_survival(log_time)) - log_mortal, -1e-300)
            return np.round(special.ndtri_exp(share) - target, 7)

        root = solve_rising(excess, low, high)
        found = np.where(usable, np.exp(np.clip(root, low, high)), np.inf)
        return np.where(log_survival < 0, found, 0.0)

    def mean(self) -> np.ndarray:
        """Infinite, unless the specimens that never fail are too few to count."""
        log_means = self.log_median_given(_NODES) + self.sigma**2 / 2
        finite = np.exp(log_means) @ _WEIGHTS / _WEIGHTS.sum()
        return np.where(self.log_never()[:, 0] > np.log(NEGLIGIBLE), np.inf, finite)

    def random(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.lives(rng, (self.size, count))

    def lives(self, rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        u, z = rng.standard_normal((2, *shape))
        return np.exp(self.log_median_given(u) + self.sigma * z)

    def _log_survival(self, log_time: Array) -> Array:
        curve, nodes, log_width, nearest = self._along_curve(log_time)
        u, z, u_rate, z_rate = _point(nodes, *curve)
        speed = ops.sqrt(nearest[2] ** 2 + nearest[3] ** 2)
        cos, sin = nearest[3] / speed, nearest[2] / speed
        distance, cos, sin = cos * nearest[0] + sin * nearest[1], cos[..., None], sin[..., None]
        # In axes turned to face the curve, it is nearly level. The smaller side is summed.
        side = ops.where(distance > 0, 1.0, -1.0)
        across = ops.log_ndtr(-side[..., None] * (cos * u + sin * z))
        along = ops.log_normal_density(sin * u - cos * z) + ops.log(sin * u_rate + cos * z_rate)
        tail = ops.minimum(_log_sum(_LOG_WEIGHTS + across + along) + log_width, -1e-3)
        return ops.where(distance > 0, tail, ops.log1mexp(tail))

    def _along_curve(self, log_time: Array) -> tuple[Array, ...]:
        """The curve's constants, the nodes' τ, ln of their spacing, and the nearest point."""
        reach = (log_time - self.log_shortest) / self.exponent
        curve = self.margin, self.limit_sigma, reach, self.sigma / self.exponent
        tau, low, high = _first_guess(*curve)
        u, z, u_rate, z_rate, precision = _local(tau, *curve)
        tau = ops.clip(tau - (u * u_rate - z * z_rate) / precision, low, high)  # Newton's step
        *nearest, precision = _local(tau, *curve)
        nodes = tau[..., None] + (1 / ops.sqrt(precision))[..., None] * _NODES
        return [each[..., None] for each in curve], nodes, -0.5 * ops.log(precision), nearest


def _scores(
    tau: Array, margin: Array, limit_sigma: Array, reach: Array, blur: Array
) -> tuple[Array, Array, Array]:
    """u and z on the curve, and −ln(1 − γ/S), which exceeds τ by −ln(γ/S)."""
    above = ops.softplus(tau)
    return (margin - above + tau) / limit_sigma, (reach - above) / blur, above


def _point(
    tau: Array, margin: Array, limit_sigma: Array, reach: Array, blur: Array
) -> tuple[Array, Array, Array, Array]:
    """u, z, du/dτ and −dz/dτ."""
    u, z, above = _scores(tau, margin, limit_sigma, reach, blur)
    return u, z, ops.exp(-above) / limit_sigma, ops.exp(tau - above) / blur


def _local(
    tau: Array, margin: Array, limit_sigma: Array, reach: Array, blur: Array
) -> tuple[Array, ...]:
    """As ``_point``, and the second derivative of (u² + z²)/2, kept positive."""
    u, z, u_rate, z_rate = _point(tau, margin, limit_sigma, reach, blur)
    bend = u_rate * z_rate * (u * blur + z * limit_sigma)
    return u, z, u_rate, z_rate, u_rate * u_rate + z_rate * z_rate + ops.maximum(-bend, 0.0)


def _first_guess(margin: Array, limit_sigma: Array, reach: Array, blur: Array) -> tuple[Array, ...]:
    """Between the points with u = 0 and z = 0, weighted by how sharply each fixes τ; and bounds."""

    def crossing(centre: Array, spread: Array) -> tuple[Array, Array]:
        size = ops.sqrt(centre * centre + 4 * spread * spread)
        inside = ops.maximum((centre + size) / 2, 1e-12)  # above 0, so on the curve
        share = -ops.expm1(-inside)
        return inside + ops.log(share), (share / spread) ** 2

    (by_limit, first), (by_noise, second) = crossing(margin, limit_sigma), crossing(reach, blur)
    ends = ops.minimum(by_noise, -by_limit) - 1, ops.maximum(by_noise, -by_limit) + 1
    return (second * by_noise - first * by_limit) / (first + second), *ends


def _log_sum(terms: Array) -> Array:
    """ln Σ exp over the nodes. The middle one, near the peak, is taken out against underflow."""
    middle = terms[..., len(_NODES) // 2]
    return middle + ops.log(ops.exp(ops.minimum(terms - middle[..., None], 600.0)).sum(axis=-1))
