"""Sequential tests, which stop as soon as the evidence is enough."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt._types import Keywords, Numbers
from bayesalt.errors import BayesaltError, Caution, finite, positive, warn, whole
from bayesalt.plan.core.arguments import count_up_to
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import NoClassicalPlan, Weighted
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.procedure import SHARE, Procedure, risk_errors, risks
from bayesalt.plan.fixed import sizing
from bayesalt.plan.fixed.two_risks import missing_good, with_risks
from bayesalt.plan.sequential_tests.boundaries import Boundaries
from bayesalt.plan.sequential_tests.stopping_rules import (
    MOST_FAILURES,
    fixed_test,
    hazards_of,
    posterior_lines,
    wald_lines,
)
from bayesalt.plan.sequential_tests.under_way import Progress
from bayesalt.results import Life
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement


@dataclass(frozen=True, repr=False, kw_only=True)
class SequentialPlan(Procedure):
    """With r failures, accept once the exposure reaches ``accept[r]``.

    Reject if failure r comes at an exposure of ``reject[r]`` or less, and always at failure
    ``max_failures``. The exposure is the total time on test of all units or, if there is a
    ``trial_duration``, the number of units that have been run for that long.

    Attributes
    ----------
    true_consumer_risk, true_producer_risk
        P(accept) for a product that just meets the requirement, and P(reject) for a ``good`` one.
    classical_exposure, classical_failures
        The classical test of fixed size with the same risks; with no ``good``, with no failure.
    prior_share
        The share of a classical test with no failure that the prior stands in for.
    """

    accept: tuple[float, ...]
    reject: tuple[float, ...]
    max_failures: int
    max_exposure: float
    trial_duration: float | None
    good: float | None
    true_consumer_risk: float
    true_producer_risk: float | None
    classical_exposure: float | None
    classical_failures: int | None
    prior_share: float | None
    _rule: Boundaries = field(compare=False)

    def _pass_chance(self, lives: Weighted) -> float:
        return float(_run(self._rule, lives, self.trial_duration)[0] @ lives.weights)

    def expected_exposure(self, truth: Numbers | Life | None = None) -> float | np.ndarray:
        """The mean exposure at the decision, under the producer's prior or given the truth."""
        if not isinstance(truth, Life | None) and np.ndim(truth):
            return np.array([self.expected_exposure(each) for each in np.asarray(truth).tolist()])
        lives = self._knowledge.producer if truth is None else self._knowledge.truth(truth)
        if lives is None:
            raise BayesaltError("This plan has no prior, so give the true MTTF or reliability.")
        return float(_run(self._rule, lives, self.trial_duration)[1] @ lives.weights)

    def status(self, failures: int, exposure: float) -> Progress:
        """Accept, reject or continue, for a test that has not crossed a boundary before now."""
        count = whole("failures", failures)
        if self.trial_duration is not None:
            whole("exposure (the number of trials)", exposure, count)
        elif finite("exposure", exposure) < 0:
            raise BayesaltError(f"exposure is {exposure}, but must be zero or more.")
        verdict, remaining = "reject", None
        if count < self.max_failures and not (count and exposure <= self.reject[count]):
            remaining = max(self.accept[count] - exposure, 0.0)
            verdict = "continue" if remaining else "accept"
        return Progress(
            verdict=verdict,
            failures=count,
            remaining=remaining,
            remaining_of="exposure" if self.trial_duration is None else "trials",
            time_unit=self.time_unit,
        )

    def follow(self, failed: Sequence[float], exposure: float | None = None) -> Progress:
        """The same from the exposure at each failure, with any boundary that was crossed before."""
        times = sorted(positive("an exposure in failed", each) for each in failed)
        now = max(times, default=0.0) if exposure is None else finite("exposure", exposure)
        if times and now < times[-1]:
            raise BayesaltError(f"exposure is {exposure}, but a failure came later than that.")
        for count, time in enumerate(times):
            if time > self.accept[count]:
                return self.status(count, self.accept[count])
            if (after := self.status(count + 1, time)).verdict == "reject":
                return after
        return self.status(len(times), now)

    @property
    def needed(self) -> bool:
        """False if the prior already shows the requirement."""
        return bool(self.accept[0])

    def _exposure(self, value: float) -> str:
        if self.trial_duration is None:
            return self._time(value)
        return f"{_format.given(round(value, 1))} trial{'' if value == 1 else 's'}"

    @property
    def sentence(self) -> str:
        if not self.needed:
            return "No test is needed: the prior already shows the requirement."
        how = "Add up the time on test of all units, and replace those that fail."
        if self.trial_duration is not None:
            each = "" if self.requirement.on_demand else f" of {self._time(self.trial_duration)}"
            how = f"Run trials{each} one after another."
        return (
            f"{how} With no failure, accept at {self._exposure(self.accept[0])}. The test ends by "
            f"{self._exposure(self.max_exposure)} or failure number {self.max_failures}."
        )

    def table(self) -> list[dict[str, str]]:
        """The boundaries, with a row for each count of failures."""
        rows = []
        for count, latest in enumerate(self.reject):
            last = count == self.max_failures
            reject = self._exposure(latest) if 0 < latest < math.inf else "–"
            rows.append(
                {
                    "Failures": str(count),
                    "Reject at or before": "always" if last else reject,
                    "Accept at": "–" if last else self._exposure(self.accept[count]),
                }
            )
        return rows

    @cached_property
    def _expected(self) -> dict[str, float]:
        truths = {"just_met": self.requirement.target, "good": self.good}
        found: dict[str, Array] = {
            key: self.expected_exposure(truth) for key, truth in truths.items() if truth
        }
        return found | (
            {"prior": float(self.expected_exposure())} if self._knowledge.producer else {}
        )

    def _figures(self) -> dict[str, str | None]:
        labels = {
            "just_met": "if the requirement is just met",
            "good": f"if the truth is {_format.given(self.good)}",
            "prior": "under the prior",
        }
        fixed = None
        if self.classical_exposure is not None:
            allowed = _format.plural(self.classical_failures or 0, "failure")
            fixed = f"{self._exposure(self.classical_exposure)}, with {allowed} allowed"
        return {
            f"P(accept) {labels['just_met']}": self._show("true_consumer_risk"),
            f"P(reject) {labels['good']}": self._show("true_producer_risk"),
            **{
                f"Expected exposure {labels[key]}": self._exposure(value)
                for key, value in self._expected.items()
            },
            "Classical test of fixed size": fixed,
            SHARE: self._show("prior_share", "share"),
            **self._risk_figures(),
        }

    def to_dict(self) -> dict[str, object]:
        return super().to_dict() | {"expected_exposure": self._expected}


def _run(rule: Boundaries, lives: Weighted, trial: float | None) -> tuple[np.ndarray, np.ndarray]:
    if trial is None and not lives.law.constant_hazard:
        raise BayesaltError("This plan counts total time, so it needs a constant failure rate.")
    return rule.outcomes(hazards_of(lives, trial))


def sequential(
    requirement: Requirement,
    good: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
    *,
    duration: float | None = None,
    max_failures: int | None = None,
    max_exposure: float | None = None,
    shape: Factor = None,
    sigma: Factor = None,
    prior: Knowledge = None,
    producer_prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
) -> SequentialPlan:
    """A truncated sequential test: Wald's with no prior, and with one a test on the posterior.

    The Bayesian test accepts once P(met) reaches the confidence, and rejects at a failure that
    brings P(truth is at least ``good``) down to ``producer_risk``.

    Parameters
    ----------
    good, producer_risk, consumer_risk
        As in :func:`two_risks`.
    duration
        Makes the test one of pass-or-fail trials of this length. A reliability has trials of the
        required time by default, and an MTTF counts the total time on test.
    max_failures, max_exposure
        Where the test is cut off. By default Wald's rejects at three times the failures of the
        fixed test, and the Bayesian one at 20. At ``max_exposure`` Wald's accepts, while the
        Bayesian one rejects as soon as it cannot reach the confidence by then.

    The other arguments are those of :func:`demonstrate`.
    """
    need, aim, limit = with_risks(requirement, good, producer_risk, consumer_risk)
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    knowledge = gather(need, known)
    knowledge.check_unit(duration=duration, good=need.mttf and good, max_exposure=max_exposure)
    trial = _trial_duration(knowledge, duration)
    most = (
        None
        if max_failures is None
        else count_up_to("max_failures", max_failures, 1, MOST_FAILURES)
    )
    longest = math.inf if max_exposure is None else positive("max_exposure", max_exposure)
    if trial is not None and max_exposure is not None:
        whole("max_exposure (the number of trials)", max_exposure, 1)
    notes = list(knowledge.warnings)
    errors: dict[str, float] = {}
    if knowledge.customer is not None:
        hoped = (knowledge if good is None else gather(aim, known)).customer
        assert hoped is not None
        accept, reject = posterior_lines(
            knowledge, hoped, limit, trial, most, longest, notes, errors
        )
    elif good is None:
        raise missing_good(need)
    else:
        accept, reject = wald_lines(knowledge, aim.target, limit, trial, most, longest)
    rule = Boundaries(accept, np.append(np.maximum(reject, 0.0), np.inf), trial is not None)

    @cache
    def chances(lives: Weighted) -> np.ndarray:
        return _run(rule, lives, trial)[0]

    def accepted(truth: float) -> float:
        return float(chances(lives := knowledge.truth(truth)) @ lives.weights)

    plan = SequentialPlan(
        requirement=need,
        accept=tuple(rule.accept.tolist()),
        reject=tuple(rule.reject.tolist()),
        max_failures=len(accept),
        max_exposure=float(accept[-1]),
        trial_duration=trial,
        good=good,
        true_consumer_risk=accepted(need.target),
        true_producer_risk=None if good is None else 1 - accepted(good),
        **risks(knowledge, lambda b: (chances(b) @ b.weights, chances(b) @ (b.weights * b.met))),
        **_classical(knowledge, good, limit, trial, float(accept[0])),
        basis=knowledge.basis,
        monte_carlo_error=errors | risk_errors(knowledge, chances),
        time_unit=knowledge.time_unit,
        _knowledge=knowledge,
        _rule=rule,
    )
    over = plan.true_consumer_risk / (1 - need.confidence), (plan.true_producer_risk or 0) / limit
    if knowledge.customer is None and max(over) > 1.1:
        message = (
            f"The true risks are {plan.true_producer_risk:.3g} for the producer and "
            f"{plan.true_consumer_risk:.3g} for the consumer, so one is above what was asked. Cut "
            "the test off later, or ask for smaller risks."
        )
        notes.append(Caution("risk_exceeded", message))
    return replace(plan, warnings=warn(notes + (plan._trap_cautions() if accept[0] else [])))


def _trial_duration(knowledge: Background, duration: float | None) -> float | None:
    if knowledge.need.mttf and duration is None and knowledge.constant_hazard:
        return None
    if duration is None and knowledge.usual_duration is None:
        raise BayesaltError(
            "Give duration=, the length of one pass-or-fail trial. Only an MTTF at a constant "
            "failure rate can be judged by the total time on test."
        )
    trial = sizing.open_test(knowledge, knowledge.test(0, False), None, duration)
    knowledge.borderline.judged(trial)
    return trial.duration


def _classical(
    knowledge: Background, good: float | None, risk: float, trial: float | None, first: float
) -> Keywords:
    """The fixed classical test, and the part of one with no failure that the prior saves."""
    try:
        tests = [fixed_test(knowledge, aim, risk, trial) for aim in (good, None)]
    except NoClassicalPlan:
        tests = [None, None]
    fixed, shortest = (test and (test.duration if trial is None else test.units) for test in tests)
    return {
        "classical_exposure": fixed,
        "classical_failures": tests[0] and tests[0].failures,
        "prior_share": max(1 - first / shortest, 0.0) if knowledge.customer and shortest else None,
    }
