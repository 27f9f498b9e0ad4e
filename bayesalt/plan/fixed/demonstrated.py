"""What a finished test has shown, by the classical bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from bayesalt import _format
from bayesalt._deferred import optimize
from bayesalt._types import Numbers
from bayesalt.data.units import SECONDS
from bayesalt.errors import BayesaltError, Caution, fraction, positive, warn, whole
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import count_up_to, listed
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Weighted
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Factor, Known, TestConditions
from bayesalt.plan.core.outcomes import Test, added
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement, objections


@dataclass(frozen=True, repr=False, kw_only=True)
class Demonstrated(Answer):
    """One-sided bounds in use, each at the ``confidence``.

    ``exposure`` is the total time on test, times the median acceleration factor.
    """

    units: int
    failures: int
    confidence: float
    exposure: float
    _times: tuple[float, ...]
    _lots: tuple[Test, ...] = field(compare=False)
    _replacement: bool | None = field(compare=False)
    _knowledge: Background = field(compare=False)

    @cached_property
    def mttf(self) -> float | None:
        """The lower bound; None for trials on demand."""
        if self._knowledge.need.on_demand:
            return None
        lives, replaced = self._knowledge.borderline, self._knowledge.constant_hazard
        guess = self.exposure / (self.failures + 1)
        return 1 / self._most(lambda rate: lives.product(1 / rate), 1 / guess, replaced)

    @property
    def failure_rate(self) -> float | None:
        """The upper bound, if the rate is constant."""
        return 1 / self.mttf if self.mttf and self._knowledge.constant_hazard else None

    @property
    def fit_rate(self) -> float | None:
        """The same in FIT, which is failures in 10⁹ hours. A time with no unit counts as hours."""
        seconds = SECONDS.get((self.time_unit or "h").strip().lower())
        return 3.6e12 / seconds * self.failure_rate if seconds and self.failure_rate else None

    def reliability(self, time: float | None = None) -> float:
        """The lower bound at this time in use. On demand it needs none."""
        if time is None and not self._knowledge.need.on_demand:
            raise BayesaltError("Give the time at which the reliability is wanted.")
        age = 1.0 if time is None else positive("time", time)
        warn(self._past_the_test(age))
        lives = self._knowledge.borderline
        return math.exp(-self._most(lambda hazard: lives.with_hazard(hazard, age), 1 / self.units))

    def b_life(self, p: float = 0.1) -> float:
        """The lower bound on the time by which the fraction ``p`` fails."""
        lives, hazard = self._knowledge.borderline, -math.log1p(-fraction("p", p))
        guess = self.units / self.exposure
        return 1 / self._most(lambda speed: lives.with_hazard(hazard, 1 / speed), guess)

    def _most(
        self, product: Callable[[float], Weighted], guess: float, replaced: bool = False
    ) -> float:
        """The hazard, or the like, of the worst product that this result does not rule out."""
        replacement = replaced if self._replacement is None else self._replacement

        def excess(log_value: float) -> float:
            lots = [replace(lot, replacement=replacement) for lot in self._lots]
            return _pass_chance(lots, product(math.exp(log_value))) - (1 - self.confidence)

        near = math.log(guess)
        step = 1.0 if excess(near) > 0 else -1.0
        for _ in range(200):
            if (excess(near + step) > 0) != (step > 0):
                return math.exp(optimize.brentq(excess, near, near + step, xtol=1e-13))
            near += step
        return math.inf if step > 0 else 0.0

    def _past_the_test(self, time: float) -> list[Caution]:
        given = self._knowledge.given
        reach = max(lot.duration for lot in self._lots) * self._knowledge.acceleration.median
        stated = given.shape is not None or given.sigma is not None
        if stated or self._knowledge.need.on_demand or time <= objections.WELL_PAST * reach:
            return []
        message = (
            f"The test is worth {self._time(reach)} of use for each unit, so it cannot rule out a "
            f"wear-out before {self._time(time)}. The bound there assumes a constant failure rate."
        )
        return [Caution("extrapolated_time", message)]

    @cached_property
    def _reliabilities(self) -> Mapping[float, float]:
        return {time: self.reliability(time) for time in self._times}

    @property
    def sentence(self) -> str:
        claims = [
            f"a reliability of at least {_bound(value)} at {self._time(time)}"
            for time, value in self._reliabilities.items()
        ]
        start = f"With {_format.percent(self.confidence)} confidence, the test shows"
        if self.mttf is None:
            return f"{start} a reliability of at least {_bound(self.reliability())} on demand."
        rate = f" ({_format.number(self.fit_rate)} FIT at most)" if self.fit_rate else ""
        claims.insert(0, f"an MTTF of at least {self._time(self.mttf)}{rate}")
        assumed = " This assumes a constant failure rate." * self._knowledge.constant_hazard
        hours = " For FIT, the times are taken as hours." * bool(rate and not self.time_unit)
        return f"{start} {', and '.join(claims)}.{assumed}{hours}"

    def _figures(self) -> dict[str, str | None]:
        if self.mttf is None:
            return {"Trials": f"{self.units:,}", "Failures": f"{self.failures:,}"}
        return {
            "Units": f"{self.units:,}",
            "Failures": f"{self.failures:,}",
            "Total time, as time in use": self._show("exposure", "time"),
            "MTTF, lower bound": self._show("mttf", "time"),
            "Failure rate, upper bound": self._show("failure_rate", "number"),
            "FIT, upper bound": self._show("fit_rate", "number"),
            "B10 life, lower bound": self._time(self.b_life()),
        }

    def to_dict(self) -> dict[str, object]:
        if self.mttf is None:
            return super().to_dict() | {"reliability": self.reliability()}
        bounds = [{"time": t, "reliability": value} for t, value in self._reliabilities.items()]
        rates = {"mttf": self.mttf, "failure_rate": self.failure_rate, "fit_rate": self.fit_rate}
        return super().to_dict() | rates | {"b10": self.b_life(), "reliabilities": bounds}


def _pass_chance(lots: Sequence[Test], lives: Weighted) -> float:
    """That of no more failures in all than were seen."""
    first, *others = lots
    if first.replacement and lives.law.constant_hazard:
        exposure = sum(lot.units * lot.duration for lot in lots)
        first, others = replace(first, units=1, duration=exposure), []
    if not others:
        return float(lives.pass_chance(first))
    counts = range(count_up_to("failures, for lots of unequal times,", first.allowed, 0, 200) + 1)
    chances = reduce(added, (np.exp(lot.log_chances(lives.law, counts)) for lot in lots))
    return float(chances.sum(axis=0) @ lives.weights)


def _bound(reliability: float) -> str:
    """Rounded down, with three digits of the fraction that fails."""
    digits = min(2 - math.floor(math.log10(max(1 - reliability, 1e-13))), 14)
    return f"{math.floor(reliability * 10**digits + 1e-6) / 10**digits:.{digits}f}"


def demonstrated(
    units: Numbers,
    duration: Numbers | None = None,
    failures: int = 0,
    confidence: float = 0.9,
    acceleration: Factor = None,
    *,
    time: Numbers = (),
    shape: Factor = None,
    sigma: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    replacement: bool | None = None,
    stop: str = "time",
    time_unit: str | None = None,
) -> Demonstrated:
    """What ``units`` that each ran for ``duration`` have shown: MTTF, FIT and reliability.

    Each bound is the hardest requirement to which :func:`assess` gives this confidence. With
    neither ``shape`` nor ``sigma``, the failure rate is taken as constant.

    Parameters
    ----------
    units, duration
        Numbers, or lists with one entry for each lot. With no duration, the units are trials.
    failures
        In all.
    time
        The times in use at which to report the reliability.

    The other arguments are those of :func:`demonstrate`.
    """
    need = Requirement(reliability=0.5, confidence=confidence)
    if duration is not None:
        need = Requirement(mttf=1, confidence=confidence, time_unit=time_unit)
    elif any(each is not None for each in (shape, sigma, acceleration)) or np.size(time):
        raise BayesaltError("Give duration=, the time for which each unit ran.")
    knowledge = gather(need, Known(None, None, shape, sigma, acceleration, at, test_at))
    rules = knowledge.test(failures, replacement, stop)
    counts = [whole("units", each, 1) for each in listed("units", units)]
    times = [
        positive("duration", x) for x in listed("duration", 1 if duration is None else duration)
    ]
    if len(times) not in (1, len(counts)):
        raise BayesaltError(
            f"There are {len(counts)} counts in units= and {len(times)} times in duration=. Give "
            "one of each for every lot."
        )
    if len(set(times)) == 1:
        counts, times = [sum(counts)], times[:1]
    if not replacement and sum(counts) <= rules.allowed:
        raise BayesaltError(
            f"failures is {failures}, so none of the {sum(counts)} units survived. If failed units "
            "were replaced or repaired, give replacement=True. Otherwise fit their times."
        )
    found = Demonstrated(
        units=sum(counts),
        failures=rules.failures,
        confidence=need.confidence,
        exposure=float(np.dot(counts, times)) * knowledge.acceleration.median,
        basis={key: text for key, text in knowledge.basis.items() if key != "prior"},
        time_unit=knowledge.time_unit,
        _times=tuple(
            positive("time", each) for each in (listed("time", time) if np.size(time) else ())
        ),
        _lots=tuple(
            replace(rules, units=n, duration=t) for n, t in zip(counts, times, strict=True)
        ),
        _replacement=replacement,
        _knowledge=knowledge,
    )
    beyond = found._past_the_test(max(found._times, default=0.0))
    return replace(found, warnings=warn([*knowledge.warnings, *beyond]))
