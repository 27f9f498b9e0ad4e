"""Many plans at once: the confidence and assurance over units and durations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesalt.errors import Caution, positive, warn, whole
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Appraisal, Belief, Weighted, unless_rare
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.outcomes import Test, log_choices
from bayesalt.plan.fixed.sizing import FEWEST_DRAWS
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement


@dataclass(frozen=True, eq=False)
class PlanMap:
    """Arrays by ``units`` and then ``durations``.

    ``confidence`` is what the worst pass shows, with its ``monte_carlo_error``; both are NaN where
    too few draws carry the weight. ``assurance`` is None with no prior.
    """

    units: np.ndarray
    durations: np.ndarray
    confidence: np.ndarray
    monte_carlo_error: np.ndarray
    assurance: np.ndarray | None
    warnings: tuple[Caution, ...] = ()


def plan_map(
    requirement: Requirement,
    units: Sequence[int],
    durations: Sequence[float],
    failures: int = 0,
    *,
    shape: Factor = None,
    sigma: Factor = None,
    prior: Knowledge = None,
    producer_prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    replacement: bool | None = None,
    stop: str = "time",
) -> PlanMap:
    """Assess every pairing of ``units`` and ``durations``. See :func:`demonstrate`."""
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    knowledge = gather(requirement, known)
    knowledge.check_unit(durations=durations)
    rules = knowledge.test(failures, replacement, stop)
    counts = [whole("units", each, rules.fewest_units) for each in listed("units", units)]
    times = [positive("durations", each) for each in listed("durations", durations)]
    found = map_of(knowledge, rules, np.array(counts), np.array(times))
    cautions = list(knowledge.warnings)
    if blank := int(np.isnan(found.confidence).sum()):
        message = (
            f"{blank} of {found.confidence.size} plans have no confidence, as too few draws carry "
            "their weight. Sample with more draws."
        )
        cautions.append(Caution("collapsed_weights", message))
    return replace(found, warnings=warn(cautions))


def map_of(knowledge: Background, rules: Test, units: np.ndarray, durations: np.ndarray) -> PlanMap:
    judge, producer = knowledge.judge, knowledge.producer
    confidence, error, assurance = np.full((3, len(units), len(durations)), np.nan)
    size = max(judge.law.size, (producer or judge).law.size)
    rows = max(1, 500_000 // size // (1 if _separates(judge, rules) else rules.failures + 1))
    for column, duration in enumerate(durations):
        for start in range(0, len(units), rows):
            block = slice(start, start + rows), column
            test = replace(rules, units=units[block[0]], duration=float(duration))
            passes = None
            if isinstance(judge, Belief) and _separates(judge, test):
                (shown, error[block], effective), passes = _by_matrices(judge, test)
            else:
                shown, error[block], effective = judge.appraise(test)
            confidence[block] = np.where(effective < FEWEST_DRAWS, np.nan, shown)
            if producer is judge and passes is not None:
                assurance[block] = passes
            elif producer is not None:
                assurance[block] = producer.outcomes(test)[0]
    error[np.isnan(confidence)] = np.nan
    return PlanMap(units, durations, confidence, error, None if producer is None else assurance)


def _separates(judge: Weighted, test: Test) -> bool:
    drawn = type(judge) is Belief and judge.ess is not None and judge.draws == judge.law.size
    return (
        drawn
        and test.stop == "time"
        and test.failures < 100
        and not (test.failures and test.renews(judge.law))
    )


def _by_matrices(belief: Belief, test: Test) -> tuple[Appraisal, np.ndarray]:
    """``belief.appraise`` and the assurance, for many counts of units in one pass over the draws.

    More units multiply a draw's chance of k failures by its survival to that power, whatever k
    is. So every sum over draws is a matrix product with that one factor.
    """
    units, counts = test.units[:, None].astype(float), np.arange(test.failures + 1)
    fewest, met = units.min(), belief.met
    log_first = belief.results(replace(test, units=fewest), counts.tolist())[0]
    log_survival = Test(1, test.duration).log_chances(belief.law, [0])[0]
    peaks, best = np.maximum(log_first.max(axis=1), -1e300), log_survival.max()
    first = np.exp(log_first - peaks[:, None])
    more = (units - fewest) * (log_survival - best)
    np.exp(np.maximum(more, -300.0, out=more), out=more)  # subnormal numbers are slow
    totals, shown = _sums(more, first), _sums(more, first * met)
    more *= more
    squares, shown_squares = _sums(more, first**2), _sums(more, first**2 * met)
    ways = log_choices(units, counts) - log_choices(fewest, counts)
    if test.replacement:
        ways = counts * np.log(units / fewest)
    totals = np.maximum(totals, 1e-150)
    log_chances = np.log(totals) + peaks + ways + (units - fewest) * best
    kept, shares = test.doubtful_counts, np.minimum(shown / totals, 1.0)
    judged = unless_rare(shares[:, kept], log_chances[:, kept])
    worst = np.arange(len(units)), np.array(kept)[-1 - judged[:, ::-1].argmin(axis=1)]
    scatter = (1 - shares) ** 2 * shown_squares + shares**2 * (squares - shown_squares)
    worth = min((belief.ess or belief.draws) / belief.draws, 1.0)
    error = np.sqrt(np.maximum(scatter[worst], 0.0) / worth) / totals[worst]
    effective = worth * totals[worst] ** 2 / np.maximum(squares[worst], 1e-300)
    effective[totals[worst] < 1e-100] = 0.0  # where the floor on the factor has distorted them
    return (shares[worst], error, effective), np.minimum(np.exp(log_chances).sum(axis=1), 1.0)


def _sums(by_units: np.ndarray, by_count: np.ndarray) -> np.ndarray:
    # Not BLAS, whose threads make such small products many times slower on a busy machine.
    return np.einsum("nd,kd->nk", by_units, by_count)
