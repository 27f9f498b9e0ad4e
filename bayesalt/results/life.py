"""``Life``: posterior draws of one lifetime distribution."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt._types import Levels, Numbers, Parameter
from bayesalt.data.units import SECONDS
from bayesalt.distributions.composite.combined import Accelerated, Remaining
from bayesalt.distributions.composite.kinked import Kinked, RemainingKinked
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.support import outside_support
from bayesalt.errors import BayesaltError, Caution, finite, positive, warn
from bayesalt.models.lifetimes.fixed_parameters import known_life
from bayesalt.results.estimate import Estimate
from bayesalt.results.pairing import Origin
from bayesalt.results.recipes import Made, Recipe, recorded, sources
from bayesalt.stress.design import Conditions, Covariates, Stress

_FAR_IN_TIME = 10.0  # times the longest test


@dataclass(frozen=True, eq=False, repr=False)
class Life(Shown, Made):
    """All that decisions, plans, systems and plots know of a model.

    ``log_survival``, ``hazard``, ``quantile`` and ``mean`` answer for each draw, as arrays whose
    first axis is the draw. The other methods wrap them as an :class:`Estimate`.

    Attributes
    ----------
    source
        Marks the posterior that the draws came from: lives with equal marks are paired draw by
        draw, and others are independent. It is None for known parameters.
    horizon
        The time up to which the data speak, at these conditions.
    """

    law: Lifetime
    time_unit: str | None = None
    source: str | None = None
    label: str = ""
    chains: int = 1
    ess: float | None = None
    horizon: float | None = None
    warnings: tuple[Caution, ...] = ()
    _recipe: Recipe | None = field(default=None, kw_only=True)

    @classmethod
    def fixed(
        cls,
        distribution: str,
        *,
        time_unit: str | None = None,
        stress: Stress = None,
        covariates: Covariates | None = None,
        reference: Levels | None = None,
        at: Conditions = None,
        rule: str | None = None,
        **parameters: Parameter,
    ) -> Life:
        """A life of known parameters, as in ``Life.fixed("weibull", scale=1000, shape=2)``.

        Arrays of equal length stand for draws, from a prior for example. With the coefficients of
        ``stress``, or with ``effect={"wet": 0.3}``, it is the life at ``at``, which may be a
        profile; the scale then holds at ``reference``.
        """
        form, values = known_life(distribution, parameters, stress, covariates, reference, rule)
        at = form.design.reference if at is None else at
        with np.errstate(all="ignore"):
            law, cautions = form.lifetime(values, at), form.cautions(values, at)
        return cls(
            law,
            time_unit,
            source=uuid.uuid4().hex if law.size > 1 else None,
            label="; ".join(filter(None, [_format.conditions(at), form.describe(at)])),
            warnings=warn(cautions),
        )

    @property
    def size(self) -> int:
        """The number of draws."""
        return self.law.size

    @property
    def _origin(self) -> Origin | None:
        return Origin(self.source, frozenset(sources(self))) if self.source else None

    def log_survival(self, t: Numbers) -> np.ndarray:
        return self._by_draw(self.law.log_survival, _times(t))

    def hazard(self, t: Numbers) -> np.ndarray:
        times = np.maximum(_times(t), 1e-300)  # the limit from above, at 0
        return self._by_draw(lambda row: np.exp(self.law.log_hazard(row)), times)

    def quantile(self, p: Numbers) -> np.ndarray:
        """The time by which the fraction ``p`` has failed; infinite if that many never do."""
        rule = "strictly between 0 and 1 (B10 is 0.10)"
        fractions = _checked("p", p, rule, lambda x: (x > 0) & (x < 1))
        if fractions.ndim or float(fractions) not in (0.1, 0.5):
            return self._by_draw(self.law.time_at, np.log1p(-fractions))
        if (key := float(fractions)) not in self._usual_lives:
            self._usual_lives[key] = self._by_draw(self.law.time_at, np.log1p(-fractions))
        return self._usual_lives[key].copy()

    @cached_property
    def _usual_lives(self) -> dict[float, np.ndarray]:
        """B10 and the median, which a report asks for many times, and which may need a search."""
        return {}

    def mean(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self.law.mean()

    def random(self, count: int = 1, seed: int | np.random.Generator | None = None) -> np.ndarray:
        """``count`` simulated lives for each draw."""
        with np.errstate(all="ignore"):
            return self.law.random(np.random.default_rng(seed), count)

    def b_life(self, p: Numbers = 0.1) -> Estimate:
        """The time by which the fraction ``p`` fails: ``b_life(0.10)`` is B10."""
        values = self.quantile(p)
        name = "B-life" if np.ndim(p) else f"B{100 * np.asarray(p):.6g} life"
        return self.estimate(values, name, by=("fraction", p), reach=np.median(values, axis=0))

    def reliability(self, t: Numbers) -> Estimate:
        return self._chance(np.exp(self.log_survival(t)), "Reliability", t)

    def unreliability(self, t: Numbers) -> Estimate:
        """The fraction failed by ``t``, with all its digits however small it is."""
        return self._chance(0.0 - np.expm1(self.log_survival(t)), "Fraction failed", t)

    def fit_rate(self, t: Numbers) -> Estimate:
        """The average failure rate from new to ``t``, in FIT: failures in 10⁹ device-hours."""
        if (seconds := SECONDS.get((self.time_unit or "").strip().lower())) is None:
            raise BayesaltError(
                f"FIT are failures in 10⁹ hours, but this life's unit is {self.time_unit!r}. Give "
                'time_unit="h", or another unit of clock time, when you read the data.'
            )
        hours = _checked("t", t, "above zero", lambda x: (x > 0) & (x < np.inf)) * seconds / 3600
        name = "Average failure rate" + ("" if np.ndim(t) else f" to {self._time(t)}")
        rate = self.estimate(
            0.0 - 1e9 * self.log_survival(t) / hours, name, by=("time", t), reach=t
        )
        rate.unit = "FIT"
        return rate

    def never_fails(self) -> Estimate:
        """The fraction of units whose life has no end."""
        never = np.exp(self.log_survival(np.inf))
        return self.estimate(never, "Fraction that never fails", is_probability=True)

    def mttf(self) -> Estimate:
        return self._mean(self.mean(), "MTTF")

    def residual_life(self, age: Numbers) -> Estimate:
        """The mean further life of a unit that has survived to ``age``, or to each of a list."""
        if np.ndim(age):
            means = np.column_stack([self.given_survival(each).mean() for each in _times(age)])
            return self._mean(means, "Mean residual life", age)
        age = finite("age", age)
        name = f"Mean residual life at {self._time(age)}"
        return self._mean(self.given_survival(age).mean(), name, age)

    @recorded
    def given_survival(self, age: float) -> Life:
        """The further life of a unit that has survived to ``age``."""
        law, age = self.law, float(_times(finite("age", age)))
        with np.errstate(all="ignore"):
            remaining = (
                RemainingKinked(law, age) if isinstance(law, Kinked) else Remaining(law, age)
            )
        horizon = None if self.horizon is None else max(self.horizon - age, 0.0)
        return replace(self, law=remaining, horizon=horizon)

    @recorded
    def accelerated(self, factor: float) -> Life:
        """This life on a clock that runs ``factor`` times as fast."""
        law = Accelerated(self.law, positive("acceleration", factor))
        return replace(self, law=law, horizon=self.horizon and self.horizon / factor)

    def estimate(
        self,
        values: np.ndarray,
        name: str,
        *,
        by: tuple[str, Numbers] | None = None,
        reach: Numbers | None = None,
        is_probability: bool = False,
        is_time: bool = True,
    ) -> Estimate:
        """Wrap one value a draw. ``reach`` is the latest time on which the answer depends."""
        far = (
            () if reach is None else warn(beyond_tested_time(self, np.asarray(reach, dtype=float)))
        )
        return Estimate(
            values,
            f"{name} ({self.label})" if self.label else name,
            unit=self.time_unit if is_time and not is_probability else None,
            coords={by[0]: np.ravel(by[1]).tolist()} if by and np.ndim(by[1]) else None,
            chains=self.chains,
            ess=self.ess,
            is_probability=is_probability,
            warnings=(*self.warnings, *far),
            _origin=self._origin,
        )

    def __repr__(self) -> str:
        lives = (self.estimate(self.quantile(p), f"B{100 * p:g} life") for p in (0.1, 0.5))
        return "\n".join([*map(repr, lives), *(f"Warning: {each}" for each in self.warnings)])

    def _mean(self, means: np.ndarray, name: str, age: Numbers | None = None) -> Estimate:
        reach = np.median(means) if age is None else np.max(age)
        if self.law.support is not None:  # a free baseline, whose tail is a guess
            reach = max(np.median(self.quantile(0.95)), 0.0 if age is None else reach)
        life = self
        if np.isinf(means).mean() > 0.05:
            message = (
                "Some units may never fail, or last extremely long, so the mean life may be "
                "infinite and says nothing of early failures. Use a B-life or a reliability."
            )
            life = replace(self, warnings=self.warnings + warn([Caution("infinite_mean", message)]))
        return life.estimate(means, name, by=None if age is None else ("age", age), reach=reach)

    def _chance(self, values: np.ndarray, name: str, t: Numbers) -> Estimate:
        name = name if np.ndim(t) else f"{name} at {self._time(t)}"
        return self.estimate(values, name, by=("time", t), reach=t, is_probability=True)

    def _time(self, t: Numbers) -> str:
        return _format.with_unit(_format.given(t), self.time_unit)

    def _by_draw(self, function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return function(x.reshape(1, -1)).reshape(self.size, *x.shape)


def _times(t: Numbers) -> np.ndarray:
    return _checked("t", t, "zero or more", lambda x: x >= 0)


def _checked(
    name: str, value: Numbers, rule: str, holds: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" or array.ndim > 1 or not array.size or not holds(array).all():
        raise BayesaltError(f"{name} is {value!r}, but must be a number or a list of them, {rule}.")
    return array.astype(float)


def beyond_tested_time(life: Life, time: Numbers) -> list[Caution]:
    """``time`` is the time, or the times, on which an answer depends."""
    if (support := life.law.support) is not None:
        return outside_support(support, time, life.time_unit)
    if life.horizon is None or life.law.constant_hazard:
        return []
    times = np.asarray(time, dtype=float)
    if not (np.isfinite(times) & (times > _FAR_IN_TIME * life.horizon)).any():
        return []
    reach = _format.with_unit(_format.number(life.horizon), life.time_unit)
    message = (
        f"This is an extrapolation far past the tested time, which is equivalent to {reach} at "
        "these conditions. The data cannot check the model that far out. Test for longer, or "
        "compare distributions."
    )
    return [Caution("extrapolated_time", message)]
