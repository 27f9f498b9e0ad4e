"""``Plan``: a test of fixed size, with all that a planner should know about it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bayesalt import _format
from bayesalt._deferred import optimize
from bayesalt._ops import Array
from bayesalt._types import Keywords, Levels
from bayesalt.errors import Caution, warn
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief, NoClassicalPlan, Weighted
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.procedure import SHARE, Procedure, risk_errors, risks
from bayesalt.plan.core.requests import Advice
from bayesalt.plan.fixed import sizing
from bayesalt.results import Life


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan(Procedure):
    """Run ``units`` for ``duration`` each; pass with at most ``failures``.

    Attributes
    ----------
    stop
        With ``"failure"``, the test runs until failure number ``failures``, and passes if that
        comes after ``duration``.
    confidence
        What the worst pass shows.
    test_at
        The conditions of the test, where they were given or chosen.
    classical_duration, classical_units, classical_confidence
        With no prior: the duration for these units, the units for this duration, and the
        confidence of this very test.
    prior_share
        The share of the classical test's units that the prior stands in for.
    possible
        False if no test can succeed. The size that was solved for is then infinite.
    advice
        Other requests, each with its plan: those that work if this one does not, or that are
        likelier to be passed.
    """

    units: int
    duration: float
    failures: int
    replacement: bool
    stop: str = "time"
    confidence: float
    classical_duration: float | None
    classical_units: int | None
    classical_confidence: float | None
    prior_share: float | None
    acceleration: float = 1.0
    test_at: Levels | None = None
    advice: tuple[Advice, ...] = ()
    _quickest: Callable[[], Plan | None] | None = field(default=None, compare=False)
    possible = True

    @cached_property
    def quickest(self) -> Plan | None:
        """For a test at use conditions from a fit with stresses: the best under acceleration."""
        found = self._quickest() if self._quickest and self.needed else None
        quicker = found and found.units * found.duration < self.units * self.duration
        return found if quicker else None

    @property
    def needed(self) -> bool:
        """False if the prior already shows the requirement, and the plan is to run nothing."""
        return bool(self.units and self.duration)

    @property
    def _test(self) -> Test:
        return Test(
            self.units,
            self.duration,
            self.failures,
            self.replacement,
            self.stop,
            self._knowledge.counted,
        )

    def _pass_chance(self, lives: Weighted) -> float:
        return float(lives.pass_chance(self._test)) if self.needed else 1.0

    def expected_duration(self, truth: float | Life | None = None) -> float:
        """The mean time until the test ends: by its rule, or at the failure that rules out a pass.

        It is under the producer's prior, or for ``truth`` as in :meth:`pass_probability`, or with
        neither for a product that just meets the requirement.
        """
        known = self._knowledge
        lives = known.producer or known.borderline.just_met if truth is None else known.truth(truth)
        if not self.needed or self.requirement.on_demand:
            return self.duration

        def running(times: np.ndarray) -> np.ndarray:
            tests = (replace(self._test, duration=float(time)) for time in times)
            return np.array([lives.pass_chance(test) for test in tests])

        nodes, weights = np.polynomial.legendre.leggauss(24)
        share = (1 + nodes) / 2  # squared below, for a hazard that is steep at the start
        total = self.duration * (weights * share) @ running(self.duration * share**2)
        if self.stop == "time":
            return float(total)
        for panel in range(30):
            times = self.duration * np.exp(panel + share)
            total += (part := (weights * times / 2) @ running(times))
            if part < 1e-7 * total:
                return float(total)
        return math.inf

    @property
    def _allowed(self) -> str:
        most = f"at most {_format.plural(self.failures, 'failure')}"
        return f"{most if self.failures else 'no failure'} allowed"

    @property
    def sentence(self) -> str:
        if self.quickest is None:
            return self._instruction
        best = "smallest" if self.quickest.duration == self.duration else "quickest"
        other = Advice(f"The {best} test in the range of stress that was tested", {}, self.quickest)
        return f"{self._instruction} That is at use conditions. {other}"

    def to_dict(self) -> dict[str, object]:
        quickest = {"quickest": self.quickest.to_dict()} if self.quickest else {}
        advice = [each.to_dict() for each in self.advice]
        return super().to_dict() | {"possible": True, "advice": advice} | quickest

    @property
    def _instruction(self) -> str:
        if not self.needed:
            return "No test is needed: the prior already shows the requirement."
        if self.requirement.on_demand:
            return f"Run {_format.plural(self.units, 'trial')}, with {self._allowed}."
        units = _format.plural(self.units, "unit") + self._knowledge.where
        time = self._least_time(self.duration)
        kept = f"(failed units are {'replaced' if self.replacement else 'not replaced'})"
        if self.stop == "failure":
            return (
                f"Test {units} until failure number {self.failures}, and pass if that comes "
                f"after {time} {kept}."
            )
        return f"Test {units} for {time} each, with {self._allowed} {kept}."

    def _figures(self) -> dict[str, str | None]:
        timed = not self.requirement.on_demand
        length = "Duration of each" if self.stop == "time" else "Least time to the last failure"
        figures = {
            "Units" if timed else "Trials": self._show("units", "number"),
            length: self._show("duration", "least time") if timed else None,
            "Confidence after the worst pass": self._show("confidence"),
        }
        if not self.needed:
            figures = {}
        elif self.stop == "failure":
            figures["Expected time to the last failure"] = self._time(self.expected_duration())
        if self._knowledge.customer is not None:
            figures |= {
                "Classical duration for these units": self._show(
                    "classical_duration", "least time"
                ),
                "Classical units for this duration": self._show("classical_units", "number"),
                "Classical confidence of this test": self._show("classical_confidence"),
                SHARE: self._show("prior_share", "share"),
            }
        if not self.needed:
            return figures | {"Probability met before the test": self._show("met_now")}
        return figures | self._risk_figures()


P = TypeVar("P", bound=Plan)


def describe(
    kind: type[P],
    knowledge: Background,
    test: Test,
    solved: str | None,
    cautions: tuple[Caution, ...] = (),
    **more: Array,
) -> P:
    """The plan for a test whose ``solved`` size, if any, was chosen to reach the confidence."""
    judge, need = knowledge.judge, knowledge.need
    notes, errors = [*knowledge.warnings, *cautions], {}
    if needed := bool(test.units and test.duration):
        confidence, error, effective = map(float, judge.appraise(test))
        notes += sizing.weight_cautions(effective)
        errors = risk_errors(knowledge, lambda belief: test.pass_chance(belief.law))
        if judge.ess is not None:
            errors["confidence"] = error
        if solved and judge.ess is not None:
            errors[solved] = sizing.size_error(judge, test, solved, error)
            if solved == "duration" and test.counted and errors[solved] < 0.5:
                errors[solved] = 0.0  # which the rounding hides
        if solved and confidence >= need.confidence:
            notes += sizing.dip_cautions(judge, test, need.confidence, knowledge.time_unit)
        figures = risks(knowledge, lambda belief: belief.outcomes(test))
    else:
        figures = risks(knowledge, lambda belief: (1.0, belief.met_now))
        errors = risk_errors(knowledge, lambda belief: np.ones(belief.law.size))
        confidence = figures["met_now"]
        notes += sizing.weight_cautions(judge.effective(judge.weights))
    if needed and isinstance(judge, Belief) and judge.shown_now >= need.confidence:
        message = (
            "No test is needed: the prior already shows the requirement. This one matters only if "
            "a test must be run."
        )
        notes.append(Caution("no_test_needed", message))
    if needed:
        notes += [*knowledge.too_short(test), *knowledge.backfires(test)]
        notes += _unsigned(knowledge, test, confidence)
    level = need.confidence if solved else confidence
    plan = kind(
        requirement=need,
        units=int(test.units),
        duration=float(test.duration),
        failures=test.failures,
        replacement=test.replacement,
        stop=test.stop,
        confidence=confidence,
        **figures,
        **_classical(knowledge, test, level),
        acceleration=knowledge.acceleration.median,
        test_at=knowledge.test_at,
        basis=knowledge.basis,
        monte_carlo_error={
            name: x if x > 1e-12 * (test.duration if name == "duration" else 1) else 0.0
            for name, x in errors.items()
        },
        time_unit=knowledge.time_unit,
        _knowledge=knowledge,
        **more,
    )
    return replace(plan, warnings=warn(notes + (plan._trap_cautions() if needed else [])))


def _unsigned(knowledge: Background, test: Test, confidence: float) -> list[Caution]:
    """A warning if a pass reaches the confidence, but not under the sign-off rule."""
    shown = float(knowledge.judge.shown(test))
    if not shown + 1e-9 < knowledge.need.confidence <= confidence:
        return []
    message = (
        f'A pass may still not give "met": the sign-off rule takes its {confidence:.3f} down to '
        f"about {shown:.3f}. demonstrate sizes a test that allows for the rule."
    )
    return [Caution("verdict_withheld", message)]


def _classical(knowledge: Background, test: Test, level: float) -> Keywords:
    """The plan with no prior, beside this one. ``level`` is the confidence that is claimed."""
    twin, need = knowledge.borderline, knowledge.need
    names = ["classical_duration", "classical_units", "classical_confidence", "prior_share"]
    found: Keywords = dict.fromkeys(names)
    if knowledge.customer is not None and not (test.units and test.duration):
        found["prior_share"] = 1.0
    try:
        if test.units and twin.only_duration is None:
            other = sizing.solve(twin, replace(test, duration=0.0), need.confidence)
            found["classical_duration"] = other and other.duration
        if test.duration:
            other = sizing.solve(twin, replace(test, units=0), need.confidence)
            found["classical_units"] = other and other.units
        if not (test.units and test.duration):
            return found
        found["classical_confidence"] = float(twin.confidence(test))
    except NoClassicalPlan:
        return found
    if knowledge.customer is None:
        return found

    def excess(log_ratio: float) -> float:
        return twin.confidence(replace(test, units=test.units * math.exp(log_ratio))) - level

    if excess(0.0) >= 0 or excess(25.0) <= 0:
        return found | {"prior_share": float(excess(0.0) < 0)}
    return found | {"prior_share": -math.expm1(-optimize.brentq(excess, 0.0, 25.0, xtol=1e-9))}
