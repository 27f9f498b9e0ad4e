"""All that is known before a test, in the form in which the plans use it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt._types import Keywords, Levels, Numbers
from bayesalt.errors import BayesaltError, Caution, one_of
from bayesalt.plan.core.answer import where
from bayesalt.plan.core.arguments import count_up_to
from bayesalt.plan.core.beliefs import Belief, Borderline, Weighted
from bayesalt.plan.core.known import Known
from bayesalt.plan.core.lives_on_test import sped_up
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.time_units import refuse_two_units, rounded_up
from bayesalt.plan.core.weighted_points import Uncertain
from bayesalt.results import Life
from bayesalt.verdict import Requirement, objections
from bayesalt.verdict.requirement import unit_of


@dataclass(frozen=True, eq=False)
class Background:
    """All that is known before a test.

    ``customer`` judges the result, and is None for a classical plan. ``producer`` predicts it.
    ``witness`` is the belief of the fit that the plan was built on, whether it judges or not.
    ``basis`` names each input in words. If time is ``counted``, a test lasts a whole number.
    """

    need: Requirement
    given: Known
    borderline: Borderline
    customer: Belief | None
    producer: Belief | None
    acceleration: Uncertain
    usual_duration: float | None
    basis: dict[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()
    in_use: Life | None = None  # the prior, if it is a life
    witness: Belief | None = None
    counted: bool = False
    converted: str | None = None  # the unit in which the requirement was stated, if another

    @property
    def judge(self) -> Belief | Borderline:
        return self.customer or self.borderline

    @property
    def where(self) -> str:
        return where(self.basis)

    @property
    def test_at(self) -> Levels | None:
        """The conditions of the test, if they are constant and were given or chosen."""
        return cast(Levels, dict(at)) if isinstance(at := self.given.test_at, Mapping) else None

    @property
    def constant_hazard(self) -> bool:
        beliefs = (self.judge, self.producer or self.judge)
        return all(belief.law.constant_hazard for belief in beliefs)

    def runnable(self, duration: float) -> float:
        return rounded_up(duration) if self.counted else duration

    def too_short(self, test: Test) -> list[Caution]:
        """A warning if the test would end too early for a verdict at the required time."""
        need = self.need
        least = (need.mttf or need.mission) / objections.WELL_PAST / self.acceleration.median
        if self.in_use is None or need.on_demand or test.duration >= least:
            return []
        time = _format.with_unit(_format.number_up(self.runnable(least)), self.time_unit)
        message = (
            'A pass may still not give "met" (extrapolated_time): the fit shows no rising hazard, '
            f"and the test ends before {time}, which is worth half of the required time."
        )
        found = any(objections.past_the_test(self.in_use, need))
        return [Caution("verdict_withheld", message)] if found else []

    def backfires(self, test: Test) -> list[Caution]:
        """A warning if, by the fit behind the plan, a test with no failure is bad news."""
        if self.witness is None:
            return []
        before = self.witness.met_now
        after = float(self.witness.confidence(replace(test, failures=0, stop="time")))
        if after > before - 0.002:
            return []
        cause = "a life that fails early or not at all"
        if self.basis.get("test_at"):
            cause = "that stress matters less than was thought, and so a shorter life in use"
        message = (
            f"By the fit behind this plan, a pass would lower the probability of the requirement, "
            f"from {before:.3f} to {after:.3f}: surviving{self.where} suggests {cause}."
        )
        return [Caution("pass_lowers_belief", message)]

    def check_unit(self, **times: Array) -> None:
        """For further arguments that have a unit of time."""
        for name, value in times.items():
            if np.any(value):
                refuse_two_units(self.converted, self.time_unit, f"{name}=")

    def test(self, failures: int = 0, replacement: bool | None = None, stop: str = "time") -> Test:
        """A test of these rules and no size. By default an MTTF at a constant rate replaces."""
        one_of("stop", stop, ["time", "failure"])
        failures = count_up_to("failures", failures, 0, 100_000)
        if stop == "failure" and not failures:
            raise BayesaltError('With stop="failure", give failures=: the one that ends the test.')
        if replacement is None:
            replacement = bool(self.need.mttf) and self.constant_hazard
        if not isinstance(replacement, bool | np.bool_):
            raise BayesaltError(f"replacement is {replacement!r}, but must be true or false.")
        if self.need.on_demand and (replacement or stop == "failure"):
            raise BayesaltError("Trials on demand have no time: leave replacement= and stop= out.")
        if replacement and failures and self.borderline.only_duration is not None:
            raise BayesaltError("Replacing failed units needs the Weibull shape. Give shape=.")
        return Test(0, 0.0, failures, bool(replacement), stop, self.counted)

    def truth(self, truth: Numbers | Life) -> Weighted:
        """The lives on test, given the true MTTF or reliability, or the true ``Life`` in use."""
        if not isinstance(truth, Life):
            name = "mttf" if self.need.mttf else "reliability"
            return self.borderline.product(
                replace(self.need, **cast(Keywords, {name: truth})).target
            )
        if self.time_unit and unit_of(truth.time_unit or self.time_unit) != unit_of(self.time_unit):
            raise BayesaltError(
                f"The plan is in {self.time_unit}, but this life is in {truth.time_unit}. Convert "
                "it with system.part(life, usage=..., time_unit=...)."
            )
        return sped_up(truth, self.acceleration)
