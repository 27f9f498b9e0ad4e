"""Demonstration tests: how many units, for how long, and with what confidence."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from bayesalt._types import Keywords
from bayesalt.errors import BayesaltError, positive, quietly, warn, whole
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.requests import NoPlan, Request
from bayesalt.plan.core.stress_ranges import QUICKEST, Rank, tested_ranges, use_levels
from bayesalt.plan.fixed import advice, sizing
from bayesalt.plan.fixed.impossible import impossible
from bayesalt.plan.fixed.plan import Plan, describe
from bayesalt.plan.fixed.rehearsal import confirmed
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement


def demonstrate(
    requirement: Requirement,
    units: int | None = None,
    duration: float | None = None,
    failures: int = 0,
    shape: Factor = None,
    prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    *,
    producer_prior: Knowledge = None,
    replacement: bool | None = None,
    stop: str = "time",
    sigma: Factor = None,
) -> Plan:
    """Size a test that shows the requirement, solving for ``units`` or ``duration``.

    Any pass reaches the confidence, since the test is sized on its worst one.

    Parameters
    ----------
    units, duration
        Give one. For a reliability, with neither, each unit runs for the required time.
    failures
        The most failures with which the test still passes.
    shape, sigma
        The Weibull shape, or the lognormal sigma: a number, a range or an ``Estimate``. A ``Fit``
        gives its own law.
    prior
        What judges the result: a ``Gamma`` on the failure rate or a mixture of them, a ``Beta``
        on the reliability, a ``Between``, ``Moments`` or ``Experience``, a ``Fit`` or a ``Life``.
        With none, the plan is the classical one.
    acceleration
        The factor by which the test speeds up the clock: a number, a range, an ``Estimate``, the
        result of :func:`acceleration`, or a ``Fit`` to take it from.
    at, test_at
        The conditions of use and of the test, for a ``Fit``. A stress in ``test_at`` may be a
        range ``(low, high)`` to choose from, and ``"quickest"`` chooses within the tested range.
        With no ``test_at`` the test is at use conditions if that works, with the quickest beside
        it. If the prior is a ``Life``, ``test_at`` may be the ``Life`` on test from the same fit.
    producer_prior
        What predicts the result, if that differs from ``prior``.
    replacement
        Whether a new unit takes a failed one's place. By default it does for an MTTF at a
        constant failure rate, and otherwise not.
    stop
        ``"time"``, or ``"failure"`` to run until failure number ``failures``. ``duration`` is
        then the time that this failure must not come before.
    """
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    arguments: Keywords = {"units": units, "duration": duration, "failures": failures}
    arguments |= {"replacement": replacement, "stop": stop}
    request = Request(_sized, least_testing, requirement, known, arguments, confirmed)
    free = test_at is acceleration is None and known.fit is prior and bool(tested_ranges(known))
    free = free and bool(use_levels(known)) and (units or duration) is not None
    quickest = partial(_quickest, request) if free else None
    with quietly():
        try:
            plan = replace(request.answer(), _quickest=quickest)
        except NoPlan as refusal:
            plan = (quickest and quickest()) or _instead(request, refusal)
        plan = advice.likelier(request, plan)
    warn(plan.warnings)
    return plan


def _quickest(request: Request[Plan]) -> Plan | None:
    try:
        return request.changed(test_at=QUICKEST).attempt()
    except BayesaltError:  # it was not asked for, so it must not stand in the way
        return None


def least_testing(plan: Plan) -> Rank:
    """Of two tests of one size, the better is that which is more often passed."""
    return plan.units * plan.duration, -(plan.assurance or 0.0)


def _blank(
    knowledge: Background,
    units: int | None,
    duration: float | None,
    failures: int,
    replacement: bool | None,
    stop: str,
) -> Test:
    knowledge.check_unit(duration=duration)
    return sizing.open_test(knowledge, knowledge.test(failures, replacement, stop), units, duration)


def _sized(knowledge: Background, **arguments: Any) -> Plan:
    blank = _blank(knowledge, **arguments)
    if (test := sizing.solve(knowledge.judge, blank, knowledge.need.confidence)) is None:
        raise NoPlan("")  # the reason takes time to find, and most refusals are never shown
    return describe(Plan, knowledge, test, "duration" if blank.units else "units")


def _instead(request: Request[Plan], refusal: NoPlan) -> Plan:
    settled = advice.at_one_stress(request)
    blank = _blank(knowledge := settled.knowledge, **request.arguments)
    if not refusal.reason or (knowledge.customer and not knowledge.customer.met_now):
        refusal = sizing.no_plan(knowledge, blank)
    return impossible(knowledge, blank, advice.advised(request, refusal))


def assess(
    requirement: Requirement,
    units: int,
    duration: float | None = None,
    failures: int = 0,
    shape: Factor = None,
    prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    *,
    producer_prior: Knowledge = None,
    replacement: bool | None = None,
    stop: str = "time",
    sigma: Factor = None,
) -> Plan:
    """Solve for the ``confidence`` that a given test reaches. See :func:`demonstrate`."""
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    knowledge = gather(requirement, known)
    test = given_test(knowledge, knowledge.test(failures, replacement, stop), units, duration)
    return describe(Plan, knowledge, test, None)


def given_test(knowledge: Background, rules: Test, units: int, duration: float | None) -> Test:
    """A test of stated size. For a reliability, the duration is by default the required time."""
    knowledge.check_unit(duration=duration)
    if knowledge.need.on_demand and duration not in (None, 1):
        raise BayesaltError("Trials on demand have no duration. Leave duration= out.")
    if duration is None and (duration := knowledge.usual_duration) is None:
        raise BayesaltError("Give duration=, the time for which each unit runs.")
    units = whole("units", units, rules.fewest_units)
    return replace(rules, units=units, duration=positive("duration", duration))
