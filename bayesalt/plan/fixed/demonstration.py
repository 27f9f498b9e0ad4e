"""Demonstration tests: how many units, for how long, and with what confidence."""

from __future__ import annotations

from dataclasses import replace

from bayesalt.errors import BayesaltError, positive, whole
from bayesalt.plan.core.knowledge import Background, Factor, Knowledge, TestConditions, gather
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.fixed import sizing
from bayesalt.plan.fixed.impossible import impossible
from bayesalt.plan.fixed.plan import Plan, describe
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
) -> Plan:
    """Size a test that shows the requirement, solving for ``units`` or ``duration``.

    Any pass reaches the confidence, since the test is sized on its worst one.

    Parameters
    ----------
    units, duration
        Give one. For a reliability, with neither, each unit runs for the required time.
    failures
        The most failures with which the test still passes.
    shape
        The Weibull shape: a number, a range, an ``Estimate``, or a ``Fit`` to take it from.
    prior
        What judges the result: a ``Gamma`` on the failure rate or a mixture of them, a ``Beta``
        on the reliability, a ``Between``, ``Moments`` or ``Experience``, a ``Fit`` or a ``Life``.
        With none, the plan is the classical one.
    acceleration
        The factor by which the test speeds up the clock: a number, a range, an ``Estimate``, or
        a ``Fit`` to take it from.
    at, test_at
        The conditions of use and of the test, for a ``Fit``. If the prior is a ``Life``,
        ``test_at`` may be the ``Life`` on test from the same fit.
    producer_prior
        What predicts the result, if that differs from ``prior``.
    replacement
        Whether a new unit takes a failed one's place. By default it does for an MTTF at a
        constant failure rate, and otherwise not.
    stop
        ``"time"``, or ``"failure"`` to run until failure number ``failures``. ``duration`` is
        then the time that this failure must not come before.
    """
    knowledge = gather(requirement, prior, producer_prior, shape, acceleration, at, test_at)
    blank = sizing.open_test(
        knowledge, knowledge.test(failures, replacement, stop), units, duration
    )
    test = sizing.solve(knowledge.judge, blank, requirement.confidence)
    if test is None:
        return impossible(knowledge, blank)
    return describe(Plan, knowledge, test, "duration" if blank.units else "units")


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
) -> Plan:
    """Solve for the ``confidence`` that a given test reaches. See :func:`demonstrate`."""
    knowledge = gather(requirement, prior, producer_prior, shape, acceleration, at, test_at)
    test = given_test(knowledge, knowledge.test(failures, replacement, stop), units, duration)
    return describe(Plan, knowledge, test, None)


def given_test(knowledge: Background, rules: Test, units: int, duration: float | None) -> Test:
    """A test of stated size. For a reliability, the duration is by default the required time."""
    if knowledge.need.on_demand and duration not in (None, 1):
        raise BayesaltError("Trials on demand have no duration. Leave duration= out.")
    if duration is None and (duration := knowledge.usual_duration) is None:
        raise BayesaltError("Give duration=, the time for which each unit runs.")
    units = whole("units", units, rules.fewest_units)
    return replace(rules, units=units, duration=positive("duration", duration))
