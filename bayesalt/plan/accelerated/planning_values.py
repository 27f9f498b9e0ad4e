"""What the design of an accelerated test assumes: from a fit, or from a planner's statements.

A stress is given by its position on its law's scale: 0 in use, and 1 at the highest allowed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesalt import _format
from bayesalt._types import Levels
from bayesalt.data import Table
from bayesalt.errors import BayesaltError, Caution, finite, fraction
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.plan.accelerated.layouts import Layout, Scatter
from bayesalt.plan.core.known import Factor
from bayesalt.plan.core.weighted_points import Uncertain, evenly_spread
from bayesalt.priors import Beta
from bayesalt.priors.ranges import Elicited
from bayesalt.results import Fit
from bayesalt.stress import StressLaw
from bayesalt.stress.design import Conditions, Stress

DRAWS = 2048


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

    def layout(self, positions: np.ndarray) -> Layout:
        bend = self.axis.bend(positions)
        line = self.in_use[:, None] + np.outer(self.at_highest - self.in_use, positions)
        ends = line + bend / self.sigma[:, None]
        return Layout(self.scatter, self.sigma, positions[:, None], ends, self.in_use, bend)


@dataclass(frozen=True, eq=False)
class Fitted:
    """Some draws of a fit: σ, and μ by condition."""

    scatter: Scatter
    sigma: np.ndarray
    location: np.ndarray
    text: str
    ess: float
    time_unit: str | None
    warnings: tuple[Caution, ...]


def life_spec(fit: object) -> LifeDataSpec:
    if isinstance(fit, Fit) and isinstance(spec := ungrouped(fit.require_spec()), LifeDataSpec):
        return spec
    raise BayesaltError("prior= must be a fit of lives. With none, give planning values.")


def fitted(fit: Fit, conditions: Sequence[Conditions]) -> Fitted:
    distribution = life_spec(fit).distribution
    scatter, lives = Scatter.of(distribution), [fit.life(each) for each in conditions]
    z = scatter.quantile([0.01, 0.1, 0.5])
    logs = np.log([life.quantile([0.01, 0.1, 0.5]) for life in lives])
    sigma = (logs[0, :, 2] - logs[0, :, 0]) / (z[2] - z[0])
    if not np.allclose(np.diff(logs) / np.diff(z), sigma[:, None], rtol=1e-4):
        raise BayesaltError(
            f"The design needs a plain {distribution} life with one scatter at every stress. "
            'For a fit with groups, name one in at=, or "new".'
        )
    kept = np.unique(np.linspace(0, len(sigma) - 1, DRAWS).astype(int))
    return Fitted(
        scatter,
        sigma[kept],
        (logs[:, :, 2] - z[2] * sigma).T[kept],
        f"{len(kept):,} draws of the fit",
        min(lives[0].ess or len(kept), len(kept)),
        lives[0].time_unit,
        tuple(dict.fromkeys(each for life in lives for each in life.warnings)),
    )


def from_fit(fit: Fit, at: Levels, highest: Levels, duration: float) -> PlanningValues:
    axis = Axis(life_spec(fit).design.laws, at, highest)
    draws = fitted(fit, [at, {**at, **highest}])
    in_use, at_highest = (math.log(duration) - draws.location.T) / draws.sigma
    known = draws.text, draws.ess, draws.time_unit, draws.warnings
    return PlanningValues(draws.scatter, axis, draws.sigma, in_use, at_highest, *known)


def from_statements(
    stress: Stress, distribution: str, at: Levels, highest: Levels, given: Mapping[str, Factor]
) -> PlanningValues:
    """From the fractions that fail within the test, and the scatter: numbers or ranges."""
    if not isinstance(stress, StressLaw):
        raise BayesaltError(
            'With no fit as prior=, give one law as stress=, such as Arrhenius("t", degrees="C").'
        )
    scatter, axis = Scatter.of(distribution), Axis([stress], at, highest)
    spread = stated_sigma(scatter, given)
    ends = [
        stated_end(scatter, name, given[name]) for name in ("failed_in_use", "failed_at_highest")
    ]
    in_use, at_highest, sigma = evenly_spread([*ends, spread], DRAWS)
    if np.median(at_highest) <= np.median(in_use):
        raise BayesaltError("failed_at_highest must be above failed_in_use: stress shortens life.")
    return PlanningValues(scatter, axis, sigma, in_use, at_highest, in_words(scatter, given))


def in_words(scatter: Scatter, given: Mapping[str, object]) -> str:
    stated = (
        f"{name.replace('b_life', 'B-life').replace('_', ' ')} {_format.given(x)}"
        for name, x in given.items()
        if x is not None
    )
    return "; ".join([f"{scatter.law.name} life", *stated])


def stated_sigma(scatter: Scatter, given: Mapping[str, Factor]) -> Uncertain:
    names = [name for name in ("shape", "sigma") if given[name] is not None]
    if len(names) != len(scatter.law.shapes):
        rule = "one of shape= and sigma=" if scatter.law.shapes else "neither shape= nor sigma="
        raise BayesaltError(f"A {scatter.law.name} life takes {rule}; sigma is 1/shape.")
    value = Uncertain.of(*((names[0], given[names[0]]) if names else ("sigma", 1)))
    return value.through(np.reciprocal) if names == ["shape"] else value


def stated_end(scatter: Scatter, name: str, value: object) -> Uncertain:
    """The end of a test as a value of Z, from the fraction that fails within it."""
    if value is None:
        raise BayesaltError(f"Give {name}=, the fraction that would fail within the test there.")
    if isinstance(value, Elicited | Beta):
        share = Uncertain.of(name, value if isinstance(value, Beta) else value.beta())
    else:
        share = Uncertain.of(name, 1.0 if value == 1 else fraction(name, value))
    return share.through(lambda x: scatter.quantile(np.clip(x, 1e-15, 1 - 1e-12)))
