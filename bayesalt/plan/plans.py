"""``Plan``: a test of fixed size, with all that a planner should know about it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from bayesalt import _format
from bayesalt.errors import Caution, warn
from bayesalt.plan import sizing
from bayesalt.plan.answer import Answer
from bayesalt.plan.beliefs import Belief, NoClassicalPlan, Weighted
from bayesalt.plan.counts import Test
from bayesalt.plan.knowledge import Knowledge
from bayesalt.plan.requirement import Requirement

LIFE_RATIOS = (0.5, 1.0, 2.0, 5.0)


@dataclass(frozen=True, repr=False, kw_only=True)
class Procedure(Answer):
    """A test that ends in a pass or a failure.

    ``assurance`` is the chance of passing, ``consumer_risk`` is P(not met | passed),
    ``producer_risk`` is P(met | failed), and ``met_now`` is P(met) before the test. All four are
    None with no prior.
    """

    requirement: Requirement
    met_now: float | None
    assurance: float | None
    consumer_risk: float | None
    producer_risk: float | None
    _knowledge: Knowledge = field(compare=False)

    def _pass_chance(self, lives: Weighted) -> float:
        raise NotImplementedError

    def pass_probability(self, truth: Any) -> Any:
        """The operating characteristic: the chance of passing, given the truth.

        That is an MTTF or reliability as in the requirement, a list of them, or a ``Life`` in use.
        """
        if np.ndim(truth):
            return np.array([self.pass_probability(each) for each in truth])
        return self._pass_chance(self._knowledge.truth(truth))

    @cached_property
    def _by_life_ratio(self) -> dict[float, float]:
        try:
            lives = self._knowledge.borderline.with_life
            return {ratio: self._pass_chance(lives(ratio)) for ratio in LIFE_RATIOS}
        except NoClassicalPlan:
            return {}

    @property
    def _by_rate(self) -> bool:
        """With no form of life known, a product is better or worse by its hazard over a trial."""
        return self._knowledge.borderline.only_duration is not None

    def _risk_figures(self) -> dict[str, str | None]:
        chances = ", ".join(_format.probability(p, 2) for p in self._by_life_ratio.values())
        truths = "½, 1, 2 and 5 times the required life"
        if self._by_rate:
            truths = "2, 1, ½ and ⅕ times the allowed failure rate"
        return {
            "Probability met before the test": self._show("met_now"),
            "Assurance (chance of passing)": self._show("assurance"),
            "Consumer's risk, P(not met | passed)": self._show("consumer_risk"),
            "Producer's risk, P(met | failed)": self._show("producer_risk"),
            f"Chance of passing at {truths}": chances,
        }

    def _trap_cautions(self) -> list[Caution]:
        cautions = []
        if self.assurance is not None and self.assurance < 0.5:
            hopeless = self.producer_risk is not None and self.producer_risk < 0.5
            cure = "A much longer test that allows more failures would do better."
            cure = "Improve the product first." if hopeless else cure
            message = (
                f"This test is unlikely to be passed: the assurance is {self.assurance:.2g}. {cure}"
            )
            cautions.append(Caution("low_assurance", message))
        if (poor := self._by_life_ratio.get(0.5, 0.0)) > 0.5:
            cause = "The prior does nearly all the work"
            worse = "twice the allowed failure rate" if self._by_rate else "half the required life"
            message = (
                f"{cause if self._knowledge.customer else 'This test is weak'}: a product with "
                f"{worse} would pass {100 * poor:.0f} % of the time."
            )
            cautions.append(Caution("weak_test", message))
        return cautions

    def to_dict(self) -> dict[str, Any]:
        points = self._by_life_ratio.items()
        curve = [{"life_ratio": ratio, "pass_probability": chance} for ratio, chance in points]
        return super().to_dict() | {"operating_characteristic": curve}


def risks(knowledge: Knowledge, outcomes: Any) -> dict[str, Any]:
    """A procedure's four figures, from the function that gives P(pass) and P(pass and met).

    The customer's risk is under the customer's prior, and the rest under the producer's.
    """
    if (producer := knowledge.producer) is None:
        return dict.fromkeys(["met_now", "assurance", "consumer_risk", "producer_risk"])
    customer = knowledge.customer or producer
    assurance, both = map(float, outcomes(producer))
    passed, met = (assurance, both) if customer is producer else map(float, outcomes(customer))
    missed = (producer.met_now - both) / (1 - assurance) if assurance < 1 - 1e-12 else 0.0
    return {
        "met_now": customer.met_now,
        "assurance": assurance,
        "consumer_risk": min(max(1 - met / passed, 0.0), 1.0) if passed else 0.0,
        "producer_risk": min(max(missed, 0.0), 1.0),
    }


def risk_errors(knowledge: Knowledge, pass_chances: Any) -> dict[str, float]:
    """The Monte Carlo errors of :func:`risks`, from the chance of passing for each product."""
    errors: dict[str, float] = {}
    producer, customer = knowledge.producer, knowledge.customer or knowledge.producer
    for belief, names in (
        (customer, ("met_now", "consumer_risk")),
        (producer, ("assurance", "producer_risk")),
    ):
        if belief is not None and belief.ess is not None:
            found = belief.outcome_errors(pass_chances(belief))
            errors |= {name: float(found[name]) for name in names}
    return errors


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
    classical_duration, classical_units, classical_confidence
        With no prior: the duration for these units, the units for this duration, and the
        confidence of this very test.
    prior_share
        The share of the classical test's units that the prior stands in for.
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

    @property
    def needed(self) -> bool:
        """False if the prior already shows the requirement, and the plan is to run nothing."""
        return bool(self.units and self.duration)

    @property
    def _test(self) -> Test:
        return Test(self.units, self.duration, self.failures, self.replacement, self.stop)

    def _pass_chance(self, lives: Weighted) -> float:
        return float(lives.pass_chance(self._test)) if self.needed else 1.0

    def expected_duration(self, truth: Any = None) -> float:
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
        if not self.needed:
            return "No test is needed: the prior already shows the requirement."
        if self.requirement.on_demand:
            return f"Run {_format.plural(self.units, 'trial')}, with {self._allowed}."
        units, time = _format.plural(self.units, "unit"), self._time(self.duration)
        kept = f"(failed units are {'replaced' if self.replacement else 'not replaced'})"
        if self.stop == "failure":
            return (
                f"Test {units} until failure number {self.failures}, and pass if that comes "
                f"after {time} {kept}."
            )
        return f"Test {units} for {time} each, with {self._allowed} {kept}."

    def _figures(self) -> dict[str, str | None]:
        timed, share = not self.requirement.on_demand, self.prior_share
        figures = {
            "Units" if timed else "Trials": self._show("units", "number"),
            "Duration of each": self._show("duration", "time") if timed else None,
            "Confidence after the worst pass": self._show("confidence"),
        }
        if not self.needed:
            figures = {}
        elif self.stop == "failure":
            figures["Expected time to the last failure"] = self._time(self.expected_duration())
        if self._knowledge.customer is not None:
            figures |= {
                "Classical duration for these units": self._show("classical_duration", "time"),
                "Classical units for this duration": self._show("classical_units", "number"),
                "Classical confidence of this test": self._show("classical_confidence"),
                "Share of the claim that rests on the prior": (
                    None if share is None else f"{100 * share:.0f} %"
                ),
            }
        if not self.needed:
            return figures | {"Probability met before the test": self._show("met_now")}
        return figures | self._risk_figures()


P = TypeVar("P", bound=Plan)


def describe(
    kind: type[P],
    knowledge: Knowledge,
    test: Test,
    solved: str | None,
    cautions: tuple[Caution, ...] = (),
    **more: Any,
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
        if solved and confidence >= need.confidence:
            notes += sizing.dip_cautions(judge, test, need.confidence, knowledge.time_unit)
        figures = risks(knowledge, lambda belief: belief.outcomes(test))
    else:
        figures = risks(knowledge, lambda belief: (1.0, belief.met_now))
        errors = risk_errors(knowledge, lambda belief: np.ones(belief.law.size))
        confidence = figures["met_now"]
        notes += sizing.weight_cautions(judge.effective(judge.weights))
    if needed and isinstance(judge, Belief) and judge.met_now >= need.confidence:
        message = (
            "No test is needed: the prior already shows the requirement. This one matters only if "
            "a test must be run."
        )
        notes.append(Caution("no_test_needed", message))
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
        basis=knowledge.basis,
        monte_carlo_error=errors,
        time_unit=knowledge.time_unit,
        _knowledge=knowledge,
        **more,
    )
    return replace(plan, warnings=warn(notes + (plan._trap_cautions() if needed else [])))


def _classical(knowledge: Knowledge, test: Test, level: float) -> dict[str, Any]:
    """The plan with no prior, beside this one. ``level`` is the confidence that is claimed."""
    from scipy import optimize

    twin, need = knowledge.borderline, knowledge.need
    names = ["classical_duration", "classical_units", "classical_confidence", "prior_share"]
    found: dict[str, Any] = dict.fromkeys(names)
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
