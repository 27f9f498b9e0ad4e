"""A test that is under way: accept, reject or go on, and for how long."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt._types import Numbers
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, finite, positive, warn, whole
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.fixed import sizing
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement


@dataclass(frozen=True, repr=False, kw_only=True)
class Progress(Answer):
    """The ``verdict`` is ``"accept"``, ``"reject"`` or ``"continue"``.

    ``remaining`` is what it takes to accept if nothing more fails, and None if nothing will. It is
    ``remaining_of`` the ``"time"`` of each running unit, the total ``"exposure"``, or
    ``"trials"``. ``assurance`` is the chance of getting that far with no failure.
    """

    verdict: str
    failures: int
    remaining: float | None
    remaining_of: str = "time"
    confidence: float | None = None
    assurance: float | None = None

    @property
    def sentence(self) -> str:
        seen = f"With {_format.plural(self.failures, 'failure') if self.failures else 'no failure'}"
        if self.verdict == "accept":
            return f"Accept. {seen}, the test has shown the requirement."
        if self.verdict == "reject":
            return f"Reject. {seen}, the test speaks against the requirement."
        if self.remaining is None and self.confidence is None:
            return f"Undecided. {seen}, the results lie beyond what the prior can judge."
        if self.remaining is None:
            return f"Undecided. {seen}, running these units on cannot show the requirement."
        more = {
            "time": f"run each unit for a further {self._least_time(self.remaining)}",
            "exposure": f"add {self._least_time(self.remaining)} to the total time on test",
            "trials": f"run {_format.plural(self.remaining, 'more trial')}",
        }
        return f"Continue. {seen}, {more[self.remaining_of]}, and accept if nothing more fails."

    def _figures(self) -> dict[str, str | None]:
        timed = self.remaining_of != "trials"
        return {
            "Confidence now": self._show("confidence"),
            "Still to run": self._show("remaining", "least time" if timed else "number"),
            "Chance of getting there with no failure": self._show("assurance"),
        }


@dataclass(frozen=True, eq=False)
class _Record:
    """Distinct ages with their counts: of units that run, of those taken off, and of failures."""

    running: tuple[np.ndarray, np.ndarray]
    suspended: np.ndarray
    failed: np.ndarray

    def hazard(self, law: Lifetime, further: float) -> np.ndarray:
        """The cumulative hazard of all units, if the running ones last this much further."""
        ages = np.concatenate([self.running[0] + further, self.suspended, self.failed])
        counts = np.concatenate([self.running[1], np.ones(len(ages) - len(self.running[1]))])
        with np.errstate(all="ignore"):
            return -np.maximum(law.log_survival(ages[None, ages > 0]), -1e250) @ counts[ages > 0]

    def weights(self, belief: Belief, further: float = 0.0) -> tuple[np.ndarray, float]:
        """The posterior weights, and ln of their sum before they were scaled."""
        with np.errstate(all="ignore"):
            logs = belief.log_weights - self.hazard(belief.law, further)
            if len(self.failed):
                logs = logs + belief.law.log_hazard(self.failed[None]).sum(axis=1)
        logs = np.where(np.isnan(logs) | np.isposinf(logs), -np.inf, logs)
        if np.isneginf(total := float(special.logsumexp(logs))):
            return np.zeros(len(logs)), total
        return np.exp(logs - total), total


def progress(
    requirement: Requirement,
    units: int,
    age: Numbers | None = None,
    failed: Numbers = (),
    suspended: Numbers = (),
    *,
    shape: Factor = None,
    sigma: Factor = None,
    prior: Knowledge = None,
    producer_prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
) -> Progress:
    """Judge a test from what it has shown so far, and say how much longer to run it.

    It accepts if the confidence is reached, and rejects if the opposite is as certain.

    Parameters
    ----------
    units
        How many are still running. On demand, how many trials have succeeded.
    age
        Their time on test: one for all, or a list with one for each.
    failed
        The time on test of each failed unit. On demand, how many trials have failed.
    suspended
        The time on test of each unit that was taken off without failing.

    The other arguments are those of :func:`demonstrate`.
    """
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    knowledge = gather(requirement, known)
    knowledge.check_unit(age=age, failed=failed, suspended=suspended)
    units = whole("units", units)
    if requirement.on_demand:
        if age is not None or np.size(suspended):
            raise BayesaltError("Trials on demand have no time: leave age= and suspended= out.")
        found, effective = _trials(knowledge, units, whole("failed", failed or 0))
    else:
        if knowledge.borderline.only_duration is not None:
            raise BayesaltError("To judge units of any age, give shape=, or a fit as prior=.")
        found, effective = _lives(knowledge, _record(units, age, failed, suspended))
    notes = list(knowledge.warnings)
    if effective >= sizing.FEWEST_DRAWS:
        notes += sizing.weight_cautions(effective)
    else:
        found = Progress(verdict="continue", failures=found.failures, remaining=None)
        message = (
            f"The prior makes these results so unlikely that about {effective:.0f} of its draws "
            "carry the weight, too few for a confidence. Add them to the data, and fit again."
        )
        notes.append(Caution("collapsed_weights", message))
    if knowledge.customer is None:
        message = (
            "A classical confidence holds for a test whose length was fixed beforehand. Stopping "
            "or extending it on these figures raises the consumer's risk; a sequential plan "
            "allows for that."
        )
        notes.append(Caution("optional_stopping", message))
    return replace(
        found, basis=knowledge.basis, time_unit=knowledge.time_unit, warnings=warn(notes)
    )


def _record(units: int, age: Array, failed: Array, suspended: Numbers) -> _Record:
    if not np.ndim(failed):
        raise BayesaltError(f"failed is {failed!r}. List the time of each failure, as in [310].")
    if age is None and units:
        raise BayesaltError("Give age=, the time on test of the units that are still running.")
    ages = np.array([finite("age", each) for each in listed("age", 0 if age is None else age)])
    if (ages < 0).any() or (np.ndim(age) and len(ages) != units):
        raise BayesaltError(f"age must be zero or more: one number, or a list of {units}.")
    distinct, counts = np.unique(ages, return_counts=True)
    taken_off = listed("suspended", suspended) if np.size(suspended) else []
    return _Record(
        (distinct, counts if np.ndim(age) else counts * units),
        np.array([positive("a time in suspended", each) for each in taken_off]),
        np.array([positive("a time in failed", each) for each in failed]),
    )


def _verdict(confidence: float, doubt: float, level: float) -> str:
    return "accept" if confidence >= level else "reject" if doubt >= level else "continue"


def _lives(knowledge: Background, record: _Record) -> tuple[Progress, float]:
    customer, producer, level = knowledge.customer, knowledge.producer, knowledge.need.confidence
    lives, count = sizing.lives_of(knowledge.judge), len(record.failed)

    def appraise(further: float, failures: int = count) -> tuple[float, float, float]:
        if customer is not None:
            weights = record.weights(customer, further)[0]
            shown = weights * customer.met
        else:  # the cumulative hazard of a product that just meets the need is a Poisson clock
            weights = lives.weights
            shown = weights * special.gammainc(failures + 1, record.hazard(lives.law, further))
        return float(shown.sum()), float(lives.error(shown, weights)), lives.effective(weights)

    def shown(further: float) -> float:
        if customer is None:
            return appraise(further)[0]
        return float(customer.signed_off(lambda x: min(record.weights(x, further)[0] @ x.met, 1)))

    now, error, effective = appraise(0.0)
    doubt = 1 - (now if customer else appraise(0.0, count - 1)[0] if count else 1.0)
    verdict, errors = _verdict(shown(0.0), doubt, level), {"confidence": error}
    remaining, assurance = 0.0 if verdict == "accept" else None, None
    if verdict == "continue" and (running := int(record.running[1].sum())):
        start = min(
            sizing.quiet_time(lives, running), math.log(record.running[0].max() or 1e300) - 8
        )
        remaining = sizing.first_time(lambda time: shown(time) - level, start)
        remaining = remaining and knowledge.runnable(remaining)
        if remaining and appraise(remaining)[2] < sizing.FEWEST_DRAWS:
            remaining = None  # a survival that next to no draw allows is no prospect
    if remaining:
        _, error, later_draws = appraise(remaining)
        effective = min(effective, later_draws)
        slope = (appraise(1.05 * remaining)[0] - appraise(0.95 * remaining)[0]) / (0.1 * remaining)
        errors["remaining"] = error / slope if slope > 0 else math.inf
        if producer is not None:
            weights, before = record.weights(producer)
            later, after = record.weights(producer, remaining)
            assurance = math.exp(after - before)
            errors["assurance"] = float(producer.error(later * assurance, weights))
    return Progress(
        verdict=verdict,
        failures=count,
        remaining=remaining,
        confidence=min(now, 1.0),
        assurance=assurance,
        monte_carlo_error={name: value for name, value in errors.items() if value > 0},
    ), effective


def _trials(knowledge: Background, successes: int, count: int) -> tuple[Progress, float]:
    judge, producer, level = knowledge.judge, knowledge.producer, knowledge.need.confidence
    test = Test(successes + count, 1.0, count)
    now, error, effective = map(float, judge.appraise(test))
    before = (
        now
        if knowledge.customer or not count
        else judge.confidence(replace(test, failures=count - 1))
    )
    verdict = _verdict(
        float(judge.shown(test)), 1 - before if knowledge.customer or count else 0.0, level
    )
    remaining, assurance = 0 if verdict == "accept" else None, None
    whole_test = (
        sizing.solve(judge, replace(test, units=0), level) if verdict == "continue" else None
    )
    if whole_test and (later_draws := judge.appraise(whole_test)[2]) >= sizing.FEWEST_DRAWS:
        remaining, effective = whole_test.units - test.units, min(effective, later_draws)
        if producer is not None:
            done, last = (
                special.logsumexp(producer.results(t, [count])[0]) for t in (test, whole_test)
            )
            orders = math.comb(test.units, count) / math.comb(whole_test.units, count)
            assurance = math.exp(last - done) * orders
    return Progress(
        verdict=verdict,
        failures=count,
        remaining=remaining,
        remaining_of="trials",
        confidence=now,
        assurance=assurance,
        monte_carlo_error={"confidence": error} if error else {},
    ), effective
