"""The repairs to expect of systems whose failures follow a fitted trend."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from bayesalt._types import Numbers
from bayesalt.analysis.intensity import log_offsets, repair_spec, system_of
from bayesalt.errors import BayesaltError, Caution, finite, whole
from bayesalt.models.repairs.spec import past_observation
from bayesalt.plan.core.arguments import listed
from bayesalt.results import Fit
from bayesalt.results.tables import ManyConditions, each_row, rows_of
from bayesalt.stress.design import Conditions


class Repairs(NamedTuple):
    """``mean`` gives, by draw, the mean count of all the ``systems`` within a further time."""

    systems: int
    mean: Callable[[float, np.random.Generator], np.ndarray]
    warnings: list[Caution]


def repairs_of(
    fit: Fit,
    period: float,
    ages: Numbers | None,
    counts: Numbers | None,
    at: ManyConditions,
    limit: float,
) -> Repairs:
    """With no ``ages``, the systems in the data go on from where their observation ended."""
    base = repair_spec(fit)
    trend, bend, data = base.trend, fit.values[base.trend.bend], base.data

    def rises(offsets: np.ndarray, ages: np.ndarray, time: float) -> np.ndarray:
        since, until = ages.clip(0, limit), (ages + time).clip(0, limit)
        logs = trend.log_between(since, np.where(until > since, until, since + 1), bend)
        return np.where(until > since, np.exp(offsets + logs), 0.0)

    if ages is None:
        if counts is not None or at:
            raise BayesaltError("The systems in the data keep their conditions. Give ages= too.")
        own = replace(fit.require_spec(), data=data.take(data.last))
        blocks = np.array_split(np.flatnonzero(data.last), 1 + data.last.sum() // 200)

        def mean(time: float, rng: np.random.Generator) -> np.ndarray:
            parts = (replace(own, data=data.take(rows)) for rows in blocks)
            means = (
                rises(log_offsets(part, fit.values), data.until[rows], time).sum(axis=1)
                for part, rows in zip(parts, blocks, strict=True)
            )
            return cast(np.ndarray, sum(means))

        reach = min(data.until.max() + period, limit)
        return Repairs(len(own.data), mean, [*fit.warnings, *past_observation(base, reach)])
    starts = np.array([finite("an age", each) for each in listed("ages", ages)])
    given = np.ones(len(starts)) if counts is None else listed("counts", counts)
    sizes, table = np.array([whole("a count", each) for each in given]), rows_of(at)
    if (
        len(sizes) != len(starts)
        or not sizes.any()
        or (table is not None and len(table) != len(sizes))
    ):
        raise BayesaltError(
            "Give one count and one row of at= for each age, and at least one unit."
        )
    cells = [cast(Conditions, at)] if table is None else each_row(table)
    reach = min(starts.max() + period, limit)
    systems = [system_of(fit, each, None, reach) for each in cells]

    def mean_of_others(time: float, rng: np.random.Generator) -> np.ndarray:
        means = rises(np.hstack([each.law.offset for each in systems]), starts, time)
        variances = np.hstack([each.variance + 0 * bend for each in systems])
        # Systems that the fit has not seen differ, and their sum is taken as gamma distributed.
        total, variance = means @ sizes, (variances * means**2) @ sizes
        shape = np.minimum(np.nan_to_num(total**2 / variance, nan=1e12), 1e12)
        return np.asarray(rng.gamma(shape, total / shape))

    notes = [caution for each in systems for caution in each.life.warnings]
    return Repairs(int(sizes.sum()), mean_of_others, notes)
