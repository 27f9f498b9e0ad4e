"""A life averaged over its draws, and the standard law that is closest to that."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesalt import _format
from bayesalt._deferred import optimize
from bayesalt._display import Shown
from bayesalt._types import Keywords, Numbers
from bayesalt.distributions.laws import law_named
from bayesalt.errors import BayesaltError, Caution, ModelError, one_of, warn
from bayesalt.results.life import Life


def failed_by(life: Life, times: Numbers) -> np.ndarray:
    """The predictive chance that a unit has failed by each time."""
    return np.array([-np.expm1(life.log_survival(t)).mean() + 0.0 for t in np.ravel(times)])


def time_of(life: Life, chance: float) -> float:
    """The latest time by which that chance is no more than ``chance``."""
    at_once, ever = failed_by(life, [0.0, np.inf])
    if at_once > chance or ever <= chance:
        return 0.0 if at_once > chance else math.inf
    logs = np.log(np.clip(life.quantile(chance), 1e-300, 1e300))
    low, high = logs.min() - 1e-6, logs.max() + 1e-6
    while high - low > 1e-7:
        middle = (low + high) / 2
        early = failed_by(life, math.exp(middle))[0] <= chance
        low, high = (middle, high) if early else (low, middle)
    return math.exp(low)


@dataclass(frozen=True, repr=False)
class Closest(Shown):
    """A standard law that stands in for a life.

    Attributes
    ----------
    largest_gap
        The greatest difference between the two in the fraction failed.
    b10_ratio
        The law's B10 over that of the life. Above 1, the law is optimistic about early failures.
    """

    distribution: str
    parameters: Mapping[str, float]
    life: Life
    largest_gap: float
    b10_ratio: float
    warnings: tuple[Caution, ...] = ()

    def to_dict(self) -> dict[str, float]:
        return {**self.parameters, "largest_gap": self.largest_gap, "b10_ratio": self.b10_ratio}

    def __repr__(self) -> str:
        values = ", ".join(f"{k} {_format.number(x, 4)}" for k, x in self.parameters.items())
        line = (
            f"Closest {self.distribution.capitalize()}: {values}; the fraction failed differs by "
            f"at most {_format.number(self.largest_gap, 2)}, and B10 by "
            f"{100 * (self.b10_ratio - 1):+.1f} %"
        )
        return "\n".join([line, *(f"Warning: {each}" for each in self.warnings)])


def closest(life: Life, distribution: str = "weibull") -> Closest:
    """The Weibull or lognormal law nearest to a life, for tools that take nothing else.

    It minimises ∫(F − G)² dt, where F is the fraction failed averaged over the draws. So the law
    holds the uncertainty of the parameters as well as the scatter of units.
    """
    if not isinstance(life, Life):
        raise BayesaltError(f"closest takes a Life, not a {type(life).__name__}. Use fit.life().")
    law = law_named(one_of("distribution", distribution, ["weibull", "lognormal"]))
    at_once, ever = failed_by(life, [0.0, np.inf])
    if max(at_once, 1 - ever) > 0.05:
        raise ModelError(
            f"Of these units {at_once:.1%} fail at once and {1 - ever:.1%} never do, which no "
            f"{distribution} law can describe. Use the life itself."
        )
    shares = at_once + (ever - at_once) * np.array([1e-4, 0.1, 0.5, 1 - 1e-4])
    first, b10, median, last = (time_of(life, share) for share in shares)
    if last < first * (1 + 1e-5):
        raise ModelError("This life has no scatter, so no distribution is close to it.")
    times = np.geomspace(first, last, 120)
    failed, weights = failed_by(life, times), np.sqrt(times / median)

    def parts(x: np.ndarray) -> tuple[float, dict[str, float]]:
        rough = math.log(median / b10) / 1.5
        return math.log(median) + rough * x[0], law.shapes_for(rough * math.exp(x[1]))

    def gaps(x: np.ndarray) -> np.ndarray:
        log_scale, shapes = parts(x)
        with np.errstate(over="ignore"):
            return np.asarray(
                -np.expm1(law.log_survival(np.log(times) - log_scale, shapes)) - failed
            )

    best = optimize.least_squares(lambda x: gaps(x) * weights, np.zeros(2)).x
    log_scale, shapes = parts(best)
    parameters: Keywords = {law.scale_name: math.exp(log_scale), **shapes}
    fixed = Life.fixed(distribution, time_unit=life.time_unit, **parameters)
    gap, ratio = float(np.abs(gaps(best)).max()), float(fixed.quantile(0.1)[0]) / b10
    message = (
        f"Even the closest {distribution} law is far from this life. Use the life itself where "
        "you can."
    )
    far = [Caution("poor_stand_in", message)] if gap > 0.06 or abs(ratio - 1) > 0.1 else []
    return Closest(distribution, parameters, fixed, gap, ratio, warn(far))
