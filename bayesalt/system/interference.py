"""Stress against strength, each given as a distribution or learnt from a sample."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from bayesalt._deferred import pd, stats
from bayesalt._display import Shown
from bayesalt._types import Distribution, Numbers
from bayesalt.data import read_life
from bayesalt.errors import BayesaltError, Caution, finite, one_of, whole
from bayesalt.models.lifetimes.factories import life
from bayesalt.results import Estimate, Fit, Life
from bayesalt.sampling import sample
from bayesalt.system.blocks import diagram, series
from bayesalt.system.variables import deviation, from_normal, is_distribution
from bayesalt.verdict.decision import life_of


@dataclass(frozen=True, repr=False)
class StressStrength(Shown):
    """``probability`` is P(strength < stress), and ``index`` is −Φ⁻¹ of it.

    ``safety_factor`` is the ratio of the means, and ``cornell_index`` is their difference over
    its standard deviation.
    """

    probability: Estimate
    index: Estimate
    safety_factor: Estimate | None
    cornell_index: Estimate | None
    warnings: tuple[Caution, ...] = ()
    _sides: tuple[Any, ...] = field(default=(), compare=False)  # stress and strength, for a plot

    def estimates(self) -> dict[str, Estimate]:
        return {name: value for name, value in vars(self).items() if isinstance(value, Estimate)}

    def __repr__(self) -> str:
        lines = [repr(each) for each in self.estimates().values()]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])


class _Fitted:
    """A life's law with the methods of a SciPy distribution, by draw."""

    def __init__(self, law: Distribution) -> None:
        self.law = law

    def sf(self, x: np.ndarray) -> np.ndarray:
        return np.exp(self.law.log_survival(np.maximum(x, 0.0)))

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return -np.expm1(self.law.log_survival(np.maximum(x, 0.0)))

    def ppf(self, p: np.ndarray) -> np.ndarray:
        return self.law.time_at(np.log1p(-p))

    def isf(self, p: np.ndarray) -> np.ndarray:
        return self.law.time_at(np.log(p))

    def mean(self) -> np.ndarray:
        return self.law.mean()[:, None]

    def std(self) -> np.ndarray:
        nodes, weights = np.polynomial.hermite_e.hermegauss(32)
        squares = (from_normal(self, nodes[None]) - self.mean()) ** 2
        return np.sqrt(squares @ weights / weights.sum())[:, None]


def stress_strength(
    stress: Distribution | Numbers | Life,
    strength: Distribution | Numbers | Life,
    distribution: str | tuple[str, str] = "normal",
    *,
    draws: int = 4000,
    seed: int | None = 0,
) -> StressStrength:
    """The chance that an independent stress exceeds the strength, by quadrature.

    Each is a number, a SciPy distribution, a sample of measured values, or a ``Fit`` or ``Life``
    (which allows censored values). A sample is fitted as ``"normal"``, ``"lognormal"`` or
    ``"weibull"``; give a pair to treat stress and strength differently.
    """
    families = [distribution] * 2 if isinstance(distribution, str) else list(distribution)
    if len(families) != 2:
        raise BayesaltError("distribution is one name, or a pair: for stress and for strength.")
    rng, size = np.random.default_rng(seed), 4 * -(-whole("draws", draws, 40) // 4)
    sides = {"stress": stress, "strength": strength}
    for (name, value), family in zip(sides.items(), families, strict=True):
        one_of("distribution", family, ["normal", "lognormal", "weibull"])
        if isinstance(value, Fit | Life):
            sides[name] = life_of(value)
        elif isinstance(value, numbers.Real):
            sides[name] = finite(name, value)
        elif not is_distribution(value):
            sides[name] = _checked(name, value, family)
            if family == "weibull":
                data = read_life(pd.DataFrame({name: sides[name]}), time=name)
                fit = sample(life(data), seed=int(rng.integers(2**31)), draws=size // 4)
                sides[name] = fit.life()
    lives = {name: value for name, value in sides.items() if isinstance(value, Life)}
    joint = series(**lives) if lives else None
    if joint is not None:
        if len(diagram(joint).parts) != len(lives):
            raise BayesaltError("Stress and strength must each be one distribution, not a system.")
        size = joint.size if joint.size > 1 else size
        for name, leaf in zip(lives, diagram(joint).parts, strict=True):
            sides[name] = _Fitted(leaf if joint.size > 1 else lives[name].law)
    for (name, value), family in zip(sides.items(), families, strict=True):
        if isinstance(value, np.ndarray):
            sides[name] = _posterior(value, family, size, rng)
    with np.errstate(all="ignore"):
        return _compare(sides["stress"], sides["strength"], joint)


def _checked(name: str, sample: object, family: str) -> np.ndarray:
    values = np.asarray(sample)
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not np.isfinite(values).all():
        raise BayesaltError(
            f"{name} must be a number, a SciPy distribution, a Fit, or a list of measured values "
            "with none missing."
        )
    if len(values) < 3 or not np.ptp(values):
        raise BayesaltError(f"{name} needs three or more values, not all equal, to show scatter.")
    if family != "normal" and values.min() <= 0:
        raise BayesaltError(f'{name} has values of 0 or less, so use distribution="normal".')
    return values.astype(float)


def _posterior(
    values: np.ndarray, family: str, size: int, rng: np.random.Generator
) -> Distribution:
    """Exact draws under a prior that is flat on the mean and on ln σ."""
    y, n = np.log(values) if family == "lognormal" else values, len(values)
    sd = y.std(ddof=1) * np.sqrt((n - 1) / rng.chisquare(n - 1, (size, 1)))
    mean = rng.normal(y.mean(), sd / np.sqrt(n))
    return stats.lognorm(sd, scale=np.exp(mean)) if family == "lognormal" else stats.norm(mean, sd)


def _compare(stress: Any, strength: Any, joint: Life | None) -> StressStrength:
    if isinstance(stress, float) and isinstance(strength, float):
        raise BayesaltError("At least one of stress and strength must have a distribution.")

    def values(side: Any, z: np.ndarray) -> np.ndarray:
        return np.full(z.shape, side) if isinstance(side, float) else from_normal(side, z)

    spreads = [np.diff(values(side, np.array([[-1.0, 1.0]]))) for side in (stress, strength)]
    known = max(map(len, spreads)) == 1
    z = np.linspace(-30, 30, 60_001)[None] if known else np.linspace(-12, 12, 161)[None]
    weights = special.softmax(-(z[0] ** 2) / 2)
    # Over the narrower variable the integrand is smooth, so the trapezoid rule is very accurate.
    over_stress = np.ravel(spreads[0] <= spreads[1])
    chance = np.zeros(len(over_stress))
    if over_stress.any():
        chance = strength.cdf(values(stress, z)) @ weights
    if not over_stress.all():
        exceeds = stress.sf if hasattr(stress, "sf") else stress.ccdf
        chance = np.where(over_stress, chance, exceeds(values(strength, z)) @ weights)
    (load, load_sd), (limit, limit_sd) = (
        (side, 0.0) if isinstance(side, float) else (side.mean(), deviation(side))
        for side in (stress, strength)
    )
    ess, cautions = (joint.ess, joint.warnings) if joint else (None, ())

    def estimate(draws: np.ndarray, name: str, **options: Any) -> Any:
        return (
            None if np.isnan(draws).any() else Estimate(np.ravel(draws), name, ess=ess, **options)
        )

    chance = np.minimum(chance, 1.0)
    return StressStrength(
        Estimate(chance, "Probability of failure", ess=ess, is_probability=True, warnings=cautions),
        estimate(-special.ndtri(chance), "Reliability index"),
        estimate(np.divide(limit, load), "Safety factor"),
        estimate((limit - load) / np.hypot(limit_sd, load_sd), "Cornell's index"),
        cautions,
        (stress, strength),
    )
