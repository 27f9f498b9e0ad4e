"""What the design of an accelerated test assumes, and the precision that follows from it.

The model is ln life = μ(stress) + σ·Z, with μ straight in the stress law's own scale. A stress is
given by its position on that scale: 0 in use, and 1 at the highest allowed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from bayesalt._ops import Array
from bayesalt._types import Levels
from bayesalt.data import Table
from bayesalt.distributions.laws import Law, law_named
from bayesalt.errors import BayesaltError, Caution, finite, fraction
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.plan.core.knowledge import Factor
from bayesalt.plan.core.weighted_points import Uncertain
from bayesalt.priors import Beta
from bayesalt.priors.ranges import Elicited
from bayesalt.results import Fit
from bayesalt.stress import StressLaw
from bayesalt.stress.design import Stress

_DRAWS = 2048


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


class Axis:
    """One stress between its level in use and the highest allowed; the others stay as in use."""

    def __init__(self, laws: Sequence[StressLaw], at: Levels, highest: Levels) -> None:
        from scipy import interpolate

        if not isinstance(highest, Mapping) or len(highest) != 1:
            raise BayesaltError(
                f"highest is {highest!r}. Give the one stress to vary with its highest allowed "
                'level, as in {"temperature_c": 120}.'
            )
        ((self.column, top),) = highest.items()
        laws = [law for law in laws if self.column in law.columns]
        if not laws:
            raise BayesaltError(f"highest= names {self.column!r}, but no stress law acts on it.")
        needed = list(dict.fromkeys(name for law in laws for name in law.columns))
        if not isinstance(at, Mapping) or not set(needed) <= set(at):
            raise BayesaltError(f"Give at=, the conditions of use, with {', '.join(needed)}.")
        use, top = finite(f"{self.column} in at=", at[self.column]), finite("highest", top)
        if not 1e-6 * abs(use) < abs(top - use) < 1e30:
            raise BayesaltError(
                f"highest= is {top:g}, and the level of use {use:g}. Give a more severe level "
                "that a test can reach."
            )
        levels = np.linspace(use, top, 33)
        if use * top > 0:
            levels = np.geomspace(use, top, 33)
        tables = [Table.of_conditions({**at, self.column: x}, "at= or highest=") for x in levels]
        z = np.array([[t[0] for law in laws for t in law.transform(row)] for row in tables])
        offsets = [[law.offset(row) for law in laws] for row in tables]
        offset = np.array([sum(x[0] for x in row if x is not None) for row in offsets], float)
        z = z[:, np.ptp(z, axis=0) > 0] - z[0, np.ptp(z, axis=0) > 0]
        if not z.size or not np.allclose(z / z[-1], (z / z[-1])[:, :1]):
            raise BayesaltError(
                f"The design needs one coefficient for {self.column}, on a fixed scale such as "
                "that of Arrhenius or InversePower."
            )
        positions = z[:, 0] / z[-1, 0]
        if not (np.diff(positions) > 1e-9).all():
            raise BayesaltError(
                f"{self.column} from {use:g} to {top:g} is too wide a span for its stress law to "
                "tell the levels apart. Check highest= and at=."
            )
        self.level = interpolate.CubicSpline(positions, levels)
        self.position = interpolate.CubicSpline(np.sort(levels), positions[np.argsort(levels)])
        # The part of ln(speed) that is known, less what a straight line would take up.
        bend = offset - offset[0] - positions * (offset[-1] - offset[0])
        self.bend = interpolate.CubicSpline(positions, bend)


@dataclass(frozen=True, eq=False)
class PlanningValues:
    """By draw: σ, and the end of the test as a value of Z, in use and at the highest stress."""

    scatter: Scatter
    axis: Axis
    sigma: np.ndarray
    in_use: np.ndarray
    at_highest: np.ndarray
    text: str
    ess: float | None = None
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()

    def censored_at(self, positions: np.ndarray) -> np.ndarray:
        """By draw and position."""
        line = self.in_use[:, None] + np.outer(self.at_highest - self.in_use, positions)
        return line + self.axis.bend(positions) / self.sigma[:, None]

    def failing(self, positions: np.ndarray) -> np.ndarray:
        return -np.expm1(self.scatter.log_survival(self.censored_at(positions)))

    def variance(self, positions: np.ndarray, units: np.ndarray, p: float) -> np.ndarray:
        """By draw, the large-sample variance of the estimate of ln B-life in use."""
        mm, ms, ss = np.moveaxis(self.scatter.information(self.censored_at(positions)), -1, 0)
        mm, ms = np.maximum(mm, 1e-18) * units, ms * units
        # With the positions centred on their information, μ's two coefficients are uncorrelated.
        total = mm.sum(axis=1)
        centre = mm @ positions / total
        apart = positions - centre[:, None]
        spread = (mm * apart**2).sum(axis=1)
        variance = 1 / total + centre**2 / spread
        if self.scatter.law.shapes:
            level, tilt = ms.sum(axis=1) / total, (ms * apart).sum(axis=1) / spread
            left = np.maximum(ss @ units - level**2 * total - tilt**2 * spread, 1e-18)
            variance += (self.scatter.quantile(p) - level + centre * tilt) ** 2 / left
        return self.sigma**2 * variance


def from_fit(fit: object, at: Levels, highest: Levels, duration: float) -> PlanningValues:
    if not (
        isinstance(fit, Fit) and isinstance(spec := ungrouped(fit.require_spec()), LifeDataSpec)
    ):
        raise BayesaltError(
            "prior must be a Fit of lives under stress. With none, give stress=, failed_in_use= "
            "and failed_at_highest=."
        )
    scatter, axis = Scatter.of(spec.distribution), Axis(spec.design.laws, at, highest)
    lives = fit.life(at), fit.life({**at, **highest})
    z = scatter.quantile([0.01, 0.1, 0.5])
    logs = np.log([life.quantile([0.01, 0.1, 0.5]) for life in lives])
    sigma = (logs[0, :, 2] - logs[0, :, 0]) / (z[2] - z[0])
    if not np.allclose(np.diff(logs) / np.diff(z), sigma[:, None], rtol=1e-4):
        raise BayesaltError(
            f"The design needs a plain {spec.distribution} life with one scatter at every stress. "
            'For a fit with groups, name one in at=, or "new".'
        )
    kept = np.unique(np.linspace(0, len(sigma) - 1, _DRAWS).astype(int))
    in_use, at_highest = (z[2] + (math.log(duration) - logs[:, :, 2]) / sigma)[:, kept]
    return PlanningValues(
        scatter,
        axis,
        sigma[kept],
        in_use,
        at_highest,
        f"{len(kept):,} draws of the fit",
        min(lives[0].ess or len(kept), len(kept)),
        lives[0].time_unit,
        tuple(dict.fromkeys(lives[0].warnings + lives[1].warnings)),
    )


def from_statements(
    stress: Stress, distribution: str, at: Levels, highest: Levels, given: Mapping[str, Factor]
) -> PlanningValues:
    """From the fractions that fail within the test, and the scatter: numbers or ranges."""
    from scipy.stats import qmc

    if not isinstance(stress, StressLaw):
        raise BayesaltError(
            'With no fit as prior=, give one law as stress=, such as Arrhenius("t", degrees="C").'
        )
    scatter, axis = Scatter.of(distribution), Axis([stress], at, highest)
    spreads = [name for name in ("shape", "sigma") if given[name] is not None]
    if len(spreads) != len(scatter.law.shapes):
        rule = "one of shape= and sigma=" if scatter.law.shapes else "neither shape= nor sigma="
        raise BayesaltError(f"A {distribution} life takes {rule}; sigma is 1/shape.")
    spread = Uncertain.of(*((spreads[0], given[spreads[0]]) if spreads else ("sigma", 1)))
    failing = [_fraction(name, given[name]) for name in ("failed_in_use", "failed_at_highest")]
    vague = spread.known is None or any(isinstance(each, Beta) for each in failing)
    u = (
        qmc.Sobol(3, scramble=False).random(_DRAWS) + 0.5 / _DRAWS
        if vague
        else np.full((1, 3), 0.5)
    )
    in_use, at_highest = (
        special.betaincinv(each.a, each.b, column) if isinstance(each, Beta) else each + 0 * column
        for each, column in zip(failing, u.T, strict=False)
    )
    if np.median(at_highest) <= np.median(in_use):
        raise BayesaltError("failed_at_highest must be above failed_in_use: stress shortens life.")
    sigma = spread.quantile(u[:, 2]) ** (-1 if spreads == ["shape"] else 1)
    ends = scatter.quantile(np.clip([in_use, at_highest], 1e-15, 1 - 1e-12))
    text = "; ".join(f"{name} {value}" for name, value in given.items() if value is not None)
    return PlanningValues(scatter, axis, sigma, ends[0], ends[1], f"{distribution} life; {text}")


def _fraction(name: str, value: object) -> float | Beta:
    if value is None:
        raise BayesaltError(f"Give {name}=, the fraction that would fail within the test there.")
    if isinstance(value, Elicited | Beta):
        return value if isinstance(value, Beta) else value.beta()
    return fraction(name, value)
