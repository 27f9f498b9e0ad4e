"""Where a sequential test accepts and rejects: by Wald's rule, or by the posterior."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bayesalt import _format
from bayesalt.errors import BayesaltError, Caution
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief, Weighted
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.requests import NoPlan
from bayesalt.plan.fixed import sizing

MOST_FAILURES = 5000


def hazards_of(lives: Weighted, trial: float | None) -> np.ndarray:
    with np.errstate(all="ignore"):
        return -lives.law.log_survival(np.array([[trial or 1.0]]))[:, 0]


def wald_lines(
    knowledge: Background,
    good: float,
    producer_risk: float,
    trial: float | None,
    most: int | None,
    longest: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Where the likelihood ratio crosses Wald's two limits."""
    poor_lives, good_lives = knowledge.borderline.just_met, knowledge.truth(good)
    hazards = np.array([hazards_of(poor_lives, trial), hazards_of(good_lives, trial)])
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
        fixed = fixed_test(knowledge, good, producer_risk, trial)
        most = 3 * (fixed.failures + 1 if fixed else MOST_FAILURES)
    if most > MOST_FAILURES:
        raise NoPlan(
            f"This test could run past {MOST_FAILURES:,} failures, the most that are planned for. "
            "Raise good=, or give a smaller max_failures=."
        )
    gains = jump * np.arange(most)
    accept = (gains - math.log(consumer_risk / (1 - producer_risk))) / drift
    reject = (gains - math.log((1 - consumer_risk) / producer_risk)) / drift
    if longest == math.inf:
        longest = max(most * jump / drift, accept[0])
    accept = np.minimum(accept, longest)
    if trial is not None or knowledge.counted:
        accept, reject = np.ceil(accept - 1e-9), np.floor(reject + 1e-9)
    return accept[reject < accept], reject[reject < accept]


def _blank(knowledge: Background, trial: float | None, failures: int) -> Test:
    rules = knowledge.test(failures, trial is None)
    return replace(rules, units=1) if trial is None else replace(rules, duration=trial)


def fixed_test(
    knowledge: Background, good: float | None, producer_risk: float, trial: float | None
) -> Test | None:
    """The classical test of fixed size with the same risks; with no ``good``, with no failure."""
    lives = None if good is None else knowledge.truth(good)

    def sized(failures: int) -> Test | None:
        level = knowledge.need.confidence
        return sizing.solve(knowledge.borderline, _blank(knowledge, trial, failures), level)

    def holds(failures: int) -> bool:
        test = sized(failures)
        return lives is None or bool(test and lives.pass_chance(test) >= 1 - producer_risk)

    failures = sizing.first_whole(holds, 0, MOST_FAILURES)
    return None if failures is None else sized(failures)


def posterior_lines(
    knowledge: Background,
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
    for count in range(most or (20 if longest == math.inf else MOST_FAILURES)):
        test = sizing.solve(judge, _blank(knowledge, trial, count), knowledge.need.confidence)
        if test is None and not count:
            raise sizing.no_plan(knowledge, _blank(knowledge, trial, 0))
        if test is None or getattr(test, size) > longest:
            break
        if not getattr(test, size):
            return np.zeros(1), np.zeros(1)
        _, error, effective = judge.appraise(test)
        if count and effective < sizing.FEWEST_DRAWS and most is None:
            break  # the draws can say no more, so the test is cut off here
        fewest = min(fewest, effective)
        if count:
            latest = _latest_rejection(hoped, _blank(knowledge, trial, count), producer_risk)
            if latest >= accept[-1]:
                break  # this failure always rejects
            reject.append(max(latest, reject[-1]))
        elif judge.ess is not None:
            errors["first_acceptance"] = sizing.size_error(judge, test, size, error)
        accept.append(max([getattr(test, size), *accept[-1:]]))
    if not accept:
        raise NoPlan(
            f"No test can succeed within max_exposure = {_format.given(longest)}: even with no "
            f"failure it needs {_format.number(getattr(test, size), 4)}. Allow more."
        )
    notes += sizing.weight_cautions(fewest)
    return np.array(accept, float), np.array(reject, float)


def _latest_rejection(hoped: Belief, blank: Test, producer_risk: float) -> float:
    """The most exposure at which this many failures leave too little hope; 0 if there is none."""
    if blank.replacement:
        hopeful = sizing.solve(replace(hoped, stricter=(), margin=0.0), blank, producer_risk)
        return math.inf if hopeful is None else max(hopeful.duration - blank.counted, 0.0)
    trials = sizing.first_whole(
        lambda n: hoped.confidence(replace(blank, units=n)) > producer_risk, blank.failures
    )
    return math.inf if trials is None else trials - 1 if trials > blank.failures else 0
