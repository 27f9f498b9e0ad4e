"""Many plans at once: the confidence and assurance over units and durations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesalt.errors import BayesaltError, Caution, positive, warn, whole
from bayesalt.plan.counts import Test
from bayesalt.plan.knowledge import Knowledge, gather
from bayesalt.plan.requirement import Requirement
from bayesalt.plan.sizing import FEWEST_DRAWS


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
    shape: Any = None,
    prior: Any = None,
    producer_prior: Any = None,
    acceleration: Any = None,
    at: Any = None,
    test_at: Any = None,
    replacement: bool | None = None,
    stop: str = "time",
) -> PlanMap:
    """Assess every pairing of ``units`` and ``durations``. See :func:`demonstrate`."""
    knowledge = gather(requirement, prior, producer_prior, shape, acceleration, at, test_at)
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


def listed(name: str, values: Any) -> list[Any]:
    """One value or several, as a list."""
    if np.ndim(values) > 1 or not np.size(values):
        raise BayesaltError(f"{name} is {values!r}, but must be a number or a list of them.")
    return list(values) if np.ndim(values) else [values]


def map_of(knowledge: Knowledge, rules: Test, units: np.ndarray, durations: np.ndarray) -> PlanMap:
    judge, producer = knowledge.judge, knowledge.producer
    confidence, error, assurance = np.full((3, len(units), len(durations)), np.nan)
    size = max(judge.law.size, (producer or judge).law.size) * min(rules.failures + 1, 5)
    rows = max(1, 200_000 // size)  # so that a block stays in the processor's cache
    for column, duration in enumerate(durations):
        for start in range(0, len(units), rows):
            block = slice(start, start + rows), column
            test = replace(rules, units=units[block[0]], duration=float(duration))
            shown, error[block], effective = judge.appraise(test)
            confidence[block] = np.where(effective < FEWEST_DRAWS, np.nan, shown)
            if producer is not None:
                assurance[block] = producer.outcomes(test)[0]
    error[np.isnan(confidence)] = np.nan
    return PlanMap(units, durations, confidence, error, None if producer is None else assurance)
