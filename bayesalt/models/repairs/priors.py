"""The default priors of a repairable system.

They give the classical bounds their coverage. A test that stops at a time is charged half a
failure. In one that stops at a failure, that last failure says nothing of the shape.

Systems that are first seen late in life cannot tell one small shape from another. A prior that is
level in ln shape would then rule, so it is tilted towards Jeffreys', which is level in the shape.
"""

from __future__ import annotations

import math

from bayesalt.data import EventData
from bayesalt.errors import ModelError
from bayesalt.models.core import coefficients
from bayesalt.models.repairs.spec import RepairSpec, middle
from bayesalt.priors import Anchored, Flat, Gamma, Normal, PriorChoice
from bayesalt.priors.weak import Plateau


def choose_priors(spec: RepairSpec, choice: PriorChoice) -> None:
    data, trend, (time, centre) = spec.data, spec.trend, middle(spec)
    failures, stopped = int(data.failures.sum()), data.stopped_at_failure
    share = float((data.until - data.since).sum()) / time  # systems, each seen for that time
    count = Gamma(0.05 if stopped else 0.5, share / (1000 * (failures + 1)))
    level = Anchored(time, count, "the mean count of failures by t", centre)
    choice.take(trend.level, level, "positive" if trend.steady else "real")
    if trend.steady:
        late = _lateness(data)
        power = late * (1 + count.shape) - (1 - late) * stopped
        choice.take(trend.bend, Plateau(0.05, 15.0, power), "positive")
    else:
        choice.take(trend.bend, Normal(0.0, 10 / data.until.max()))
    coefficients.choose_priors(choice, spec.design, coefficients.ranges(spec.design, data.table))
    # Failures in a single period, or at a single age, are best explained by an endless bend.
    places = len(set(data.until[data.failures > 0]))
    if isinstance(choice.resolved[trend.bend], Flat) and places < 2 + stopped:
        raise ModelError(
            f"With a flat prior on {trend.bend} the posterior is improper, because the failures "
            "lie at too few ages. Use the default priors, or give a range."
        )


def _lateness(data: EventData) -> float:
    """From 0, if the systems are seen from new, to 1, if over a short stretch of their age."""
    entry, end = data.since[data.first].sum(), data.until[data.last].sum()
    return 1 / (1 + math.log(end / entry) ** 2 / 12) if entry > 0 else 0.0
