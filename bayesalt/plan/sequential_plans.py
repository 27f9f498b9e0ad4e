"""Sequential tests, which stop as soon as the evidence is enough."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from bayesalt import _format
from bayesalt.errors import BayesaltError, Caution, finite, positive, warn, whole
from bayesalt.plan import sizing
from bayesalt.plan.beliefs import Belief, Weighted
from bayesalt.plan.boundaries import Boundaries
from bayesalt.plan.counts import Test
from bayesalt.plan.knowledge import Knowledge, gather
from bayesalt.plan.plans import Procedure, risk_errors, risks
from bayesalt.plan.requirement import Requirement
from bayesalt.plan.risk_plans import missing_good, with_risks
from bayesalt.plan.under_way import Progress

_MOST_FAILURES = 5000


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
    """

    accept: tuple[float, ...]
    reject: tuple[float, ...]
    max_failures: int
    max_exposure: float
    trial_duration: float | None
    good: float | None
    true_consumer_risk: float
    true_producer_risk: float | None
    _rule: Boundaries = field(compare=False)

    def _pass_chance(self, lives: Weighted) -> float:
        return float(_run(self._rule, lives, self.trial_duration)[0] @ lives.weights)

    def expected_exposure(self, truth: Any = None) -> Any:
        """The mean exposure at the decision, under the producer's prior or given the truth."""
        if np.ndim(truth):
            return np.array([self.expected_exposure(each) for each in truth])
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
        found = {key: self.expected_exposure(truth) for key, truth in truths.items() if truth}
        return found | ({"prior": self.expected_exposure()} if self._knowledge.producer else {})

    def _figures(self) -> dict[str, str | None]:
        labels = {
            "just_met": "if the requirement is just met",
            "good": f"if the truth is {_format.given(self.good)}",
            "prior": "under the prior",
        }
        return {
            f"P(accept) {labels['just_met']}": self._show("true_consumer_risk"),
            f"P(reject) {labels['good']}": self._show("true_producer_risk"),
            **{
                f"Expected exposure {labels[key]}": self._exposure(value)
                for key, value in self._expected.items()
            },
            **self._risk_figures(),
        }

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"expected_exposure": self._expected}


def _hazards(lives: Weighted, trial: float | None) -> np.ndarray:
    with np.errstate(all="ignore"):
        return -lives.law.log_survival(np.array([[trial or 1.0]]))[:, 0]


def _run(rule: Boundaries, lives: Weighted, trial: float | None) -> tuple[np.ndarray, np.ndarray]:
    if trial is None and not lives.law.constant_hazard:
        raise BayesaltError("This plan counts total time, so it needs a constant failure rate.")
    return rule.outcomes(_hazards(lives, trial))


def sequential(
    requirement: Requirement,
    good: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
    *,
    duration: float | None = None,
    max_failures: int | None = None,
    max_exposure: float | None = None,
    shape: Any = None,
    prior: Any = None,
    producer_prior: Any = None,
    acceleration: Any = None,
    at: Any = None,
    test_at: Any = None,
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
    inputs = prior, producer_prior, shape, acceleration, at, test_at
    knowledge = gather(need, *inputs)
    trial = _trial_duration(knowledge, duration)
    most = None if max_failures is None else whole("max_failures", max_failures, 1)
    longest = math.inf if max_exposure is None else positive("max_exposure", max_exposure)
    if trial is not None and max_exposure is not None:
        whole("max_exposure (the number of trials)", max_exposure, 1)
    notes = list(knowledge.warnings)
    errors: dict[str, float] = {}
    if knowledge.customer is not None:
        hoped = (knowledge if good is None else gather(aim, *inputs)).customer
        assert hoped is not None
        accept, reject = _bayesian(knowledge, hoped, limit, trial, most, longest, notes, errors)
    elif good is None:
        raise missing_good(need)
    else:
        accept, reject = _wald(knowledge, aim.target, limit, trial, most, longest)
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


def _trial_duration(knowledge: Knowledge, duration: float | None) -> float | None:
    if knowledge.need.mttf and duration is None and knowledge.constant_hazard:
        return None
    if duration is None and knowledge.usual_duration is None:
        raise BayesaltError(
            "Give duration=, the length of one pass-or-fail trial. Only an MTTF at a constant "
            "failure rate can be judged by the total time on test."
        )
    trial = sizing.open_test(knowledge, Test(0, 0.0), None, duration).duration
    knowledge.borderline.check(trial)
    return trial


def _wald(
    knowledge: Knowledge,
    good: float,
    producer_risk: float,
    trial: float | None,
    most: int | None,
    longest: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Where the likelihood ratio crosses Wald's two limits."""
    poor_lives, good_lives = knowledge.borderline.just_met, knowledge.truth(good)
    hazards = np.array([_hazards(poor_lives, trial), _hazards(good_lives, trial)])
    if (np.ptp(hazards, axis=1) > 1e-6 * hazards[:, 0]).any():
        raise BayesaltError(
            "Wald's test compares two exact hypotheses, so it needs shape= and acceleration= as "
            "known numbers. With a prior=, they may be uncertain."
        )
    (poor, fine), consumer_risk = hazards[:, 0], 1 - knowledge.need.confidence
    # The log ratio gains `jump` at a failure, and loses `drift` for each unit of exposure.
    jump = math.log(poor / fine if trial is None else math.expm1(poor) / math.expm1(fine))
    drift = poor - fine
    if most is None and longest < math.inf:
        most = math.ceil(longest * drift / jump)
    elif most is None:
        most = 3 * _fixed_failures(knowledge, good_lives, producer_risk, trial)
    if most > _MOST_FAILURES:
        raise sizing.NoPlan(
            f"This test could run to {most:,} failures, and at most {_MOST_FAILURES:,} are "
            "planned for. Raise good=, or give a smaller max_failures=."
        )
    gains = jump * np.arange(most)
    accept = (gains - math.log(consumer_risk / (1 - producer_risk))) / drift
    reject = (gains - math.log((1 - consumer_risk) / producer_risk)) / drift
    if longest == math.inf:
        longest = max(most * jump / drift, accept[0])
    accept = np.minimum(accept, longest)
    if trial is not None:
        accept, reject = np.ceil(accept - 1e-9), np.floor(reject + 1e-9)
    return accept[reject < accept], reject[reject < accept]


def _blank(trial: float | None, failures: int) -> Test:
    return Test(1, 0.0, failures, True) if trial is None else Test(0, trial, failures)


def _fixed_failures(
    knowledge: Knowledge, good: Weighted, producer_risk: float, trial: float | None
) -> int:
    """The failure at which the fixed test with the same risks rejects."""

    def holds(failures: int) -> bool:
        test = sizing.solve(
            knowledge.borderline, _blank(trial, failures), knowledge.need.confidence
        )
        return test is not None and good.pass_chance(test) >= 1 - producer_risk

    found = sizing.first_whole(holds, 0, _MOST_FAILURES)
    return 1 + (_MOST_FAILURES if found is None else found)


def _bayesian(
    knowledge: Knowledge,
    hoped: Belief,
    producer_risk: float,
    trial: float | None,
    most: int | None,
    longest: float,
    notes: list[Caution],
    errors: dict[str, float],
) -> tuple[np.ndarray, np.ndarray]:
    """Where the posterior crosses the confidence and the producer's risk."""
    judge, size = knowledge.judge, "duration" if trial is None else "units"
    accept: list[float] = []
    reject, fewest = [0.0], math.inf
    for count in range(most or (20 if longest == math.inf else _MOST_FAILURES)):
        test = sizing.solve(judge, _blank(trial, count), knowledge.need.confidence)
        if test is None and not count:
            raise sizing.no_plan(knowledge)
        if test is None or getattr(test, size) > longest:
            break
        if not getattr(test, size):
            return np.zeros(1), np.zeros(1)
        _, error, effective = judge.appraise(test)
        if count and effective < sizing.FEWEST_DRAWS and most is None:
            break  # the draws can say no more, so the test is cut off here
        fewest = min(fewest, effective)
        if count:
            latest = _latest_rejection(hoped, _blank(trial, count), producer_risk)
            if latest >= accept[-1]:
                break  # this failure always rejects
            reject.append(max(latest, reject[-1]))
        elif judge.ess is not None:
            errors["first_acceptance"] = sizing.size_error(judge, test, size, error)
        accept.append(max([getattr(test, size), *accept[-1:]]))
    if not accept:
        raise sizing.NoPlan(
            f"No test can succeed within max_exposure = {_format.given(longest)}: even with no "
            f"failure it needs {_format.number(getattr(test, size), 4)}. Allow more."
        )
    notes += sizing.weight_cautions(fewest)
    return np.array(accept, float), np.array(reject, float)


def _latest_rejection(hoped: Belief, blank: Test, producer_risk: float) -> float:
    """The most exposure at which this many failures leave too little hope; 0 if there is none."""
    if blank.replacement:
        hopeful = sizing.solve(hoped, blank, producer_risk)
        return math.inf if hopeful is None else hopeful.duration
    trials = sizing.first_whole(
        lambda n: hoped.confidence(replace(blank, units=n)) > producer_risk, blank.failures
    )
    return math.inf if trials is None else trials - 1 if trials > blank.failures else 0
