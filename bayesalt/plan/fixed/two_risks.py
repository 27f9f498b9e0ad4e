"""Plans that hold both the producer's and the consumer's risk."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import cast

from bayesalt import _format
from bayesalt._types import Keywords
from bayesalt.errors import BayesaltError, fraction, one_of, whole
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.requests import NoPlan, Request
from bayesalt.plan.fixed import sizing
from bayesalt.plan.fixed.advice import answer_or_advice
from bayesalt.plan.fixed.demonstration import least_testing
from bayesalt.plan.fixed.plan import Plan, describe
from bayesalt.plan.fixed.rehearsal import confirmed
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement
from bayesalt.verdict.requirement import checked


@dataclass(frozen=True, repr=False, kw_only=True)
class TwoRiskPlan(Plan):
    """A plan with the risks that it was held to.

    With no prior, they are P(fail | ``good``) and P(pass | just met). With one, they are
    P(at least ``good`` | failed) and P(not met | passed).
    """

    good: float
    held_producer_risk: float
    held_consumer_risk: float

    @property
    def _instruction(self) -> str:
        if not (
            self.needed and self.units == 1 and self.replacement and self._knowledge.constant_hazard
        ):
            return super()._instruction
        return (
            f"Test{self._knowledge.where} for {self._least_time(self.duration)} in all, over "
            f"any number of units, with {self._allowed} (failed units are replaced)."
        )

    def _figures(self) -> dict[str, str | None]:
        good = _format.given(self.good)
        labels = f"P(fail | truth is {good})", "P(pass | truth just meets the requirement)"
        if self._knowledge.customer is not None:
            labels = f"P(truth is {good} or more | failed)", "P(not met | passed)"
        return super()._figures() | {
            f"Producer's risk held, {labels[0]}": self._show("held_producer_risk"),
            f"Consumer's risk held, {labels[1]}": self._show("held_consumer_risk"),
        }


def with_risks(
    requirement: Requirement,
    good: float | None,
    producer_risk: float | None,
    consumer_risk: float | None,
) -> tuple[Requirement, Requirement, float]:
    """The requirement at the consumer's confidence, the same at ``good``, and the other risk."""
    need = checked(requirement)
    for name, risk in (("producer_risk", producer_risk), ("consumer_risk", consumer_risk)):
        if risk is not None and fraction(name, risk) >= 0.5:
            raise BayesaltError(f"{name} is {risk}, but must be under 0.5.")
    if need.confidence == 0.5 and producer_risk is consumer_risk is None:
        raise BayesaltError("Two risks of 0.5 are a toss of a coin. Give a higher confidence.")
    if consumer_risk is not None:
        need = replace(need, confidence=1 - consumer_risk)
    risk = round(1 - need.confidence, 12) if producer_risk is None else float(producer_risk)
    if good is None:
        return need, need, risk
    try:
        aim = replace(
            need, mtbf=None, **cast(Keywords, {"mttf" if need.mttf else "reliability": good})
        )
    except BayesaltError as error:
        raise BayesaltError(f"good: {error}") from None
    if aim.target <= need.target:
        raise BayesaltError(
            f"good is {good}, but must be above the required {_format.given(need.target)}: it is "
            "the value at which a product should nearly always pass."
        )
    return need, aim, risk


def missing_good(need: Requirement) -> BayesaltError:
    measure = "MTTF" if need.mttf else "reliability"
    return BayesaltError(
        f"With no prior, give good=: the {measure} at which a product should nearly always pass."
    )


def two_risks(
    requirement: Requirement,
    good: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
    *,
    units: int | None = None,
    duration: float | None = None,
    sized_on: str = "worst",
    max_failures: int = 2000,
    shape: Factor = None,
    sigma: Factor = None,
    prior: Knowledge = None,
    producer_prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    replacement: bool | None = None,
) -> TwoRiskPlan:
    """The smallest test, and the failures that it allows, that holds two stated risks.

    Parameters
    ----------
    good
        The MTTF or reliability that should pass. A Bayesian plan takes the requirement's if none
        is given.
    producer_risk, consumer_risk
        The consumer's is by default one minus the requirement's confidence, and takes its place
        if given. The producer's is by default the consumer's.
    units, duration
        Give one. For an MTTF with replacement and neither, the duration is the total time on test.
    sized_on
        With a prior, ``"worst"`` holds the consumer's risk for every pass, and ``"average"``
        only over all passes together, which gives a smaller test.

    The other arguments are those of :func:`demonstrate`.
    """
    need, _, limit = with_risks(requirement, good, producer_risk, consumer_risk)
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    arguments: Keywords = {
        "good": good,
        "producer_risk": limit,
        "units": units,
        "duration": duration,
    }
    arguments |= {"sized_on": one_of("sized_on", sized_on, ["worst", "average"])}
    arguments |= {"max_failures": whole("max_failures", max_failures), "replacement": replacement}
    risks = (
        (f"With a producer's risk of {risk:g}", {"producer_risk": risk})
        for risk in (0.1, 0.2, 0.3, 0.4)
        if risk > limit
    )
    more = [("With more failures allowed", {"max_failures": 2000})] * (max_failures < 2000)
    return answer_or_advice(
        Request(_sized, least_testing, need, known, arguments, confirmed), risks, more
    )


def _sized(
    knowledge: Background,
    good: float | None,
    producer_risk: float,
    units: int | None,
    duration: float | None,
    sized_on: str,
    max_failures: int,
    replacement: bool | None,
) -> TwoRiskPlan:
    knowledge.check_unit(duration=duration, good=knowledge.need.mttf and good)
    need, aim, limit = with_risks(knowledge.need, good, producer_risk, None)
    customer, rules = knowledge.customer, knowledge.test(0, replacement)
    if customer is None and good is None:
        raise missing_good(need)
    if need.mttf and rules.replacement and units is None and duration is None:
        units = 1
    blank = sizing.open_test(knowledge, rules, units, duration)
    most = max_failures
    if blank.units and not blank.replacement:
        most = min(most, blank.units - 1)
    hoped = (
        knowledge.producer
        if good is None or not customer
        else gather(aim, knowledge.given).producer
    )
    good_lives = None if customer else knowledge.truth(aim.target)

    def average(test: Test) -> float:
        if customer is None:
            return float(knowledge.borderline.confidence(test))
        passed, met = customer.outcomes(test)
        return float(met / passed) if passed > 0 else float(customer.confidence(test))

    def producers(test: Test) -> float:
        if not (test.units and test.duration):
            return 0.0
        if good_lives is not None or hoped is None:
            return 1 - float(good_lives.pass_chance(test))  # type: ignore[union-attr]
        passed, met = hoped.outcomes(test)
        return max(float(hoped.met_now - met), 0.0) / max(1 - float(passed), 1e-12)

    @cache
    def sized(failures: int) -> Test | None:
        test = replace(blank, failures=knowledge.test(failures, rules.replacement).failures)
        measure = average if sized_on == "average" else None
        return sizing.solve(knowledge.judge, test, need.confidence, measure)

    def holds(failures: int) -> bool:
        return (test := sized(failures)) is not None and producers(test) <= limit

    if sized(0) is None:
        raise sizing.no_plan(knowledge, blank)
    # Where the failures allowed outgrow what the units can show, the search must turn back.
    failures = sizing.first_whole(lambda r: sized(r) is None or holds(r), 0, most)
    if failures is None or not holds(failures):
        raise NoPlan(
            f"No test of this size, with up to {_format.plural(failures or most, 'failure')}, "
            "holds both risks."
        )
    # Whole units make the producer's risk saw up and down, so look a little further back.
    fewer = failures - 1
    while not blank.units and fewer >= max(failures - 20, 0):
        failures, fewer = fewer if holds(fewer) else failures, fewer - 1
    test = sized(failures)
    assert test is not None
    shown = average(test) if test.units and test.duration else customer and customer.met_now
    return describe(
        TwoRiskPlan,
        knowledge,
        test,
        "duration" if blank.units else "units",
        good=aim.target,
        held_producer_risk=producers(test),
        held_consumer_risk=1 - (shown or 0.0),
    )
