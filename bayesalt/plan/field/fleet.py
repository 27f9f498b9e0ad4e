"""Failures to expect from a fleet of mixed ages, for warranty and spares."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np

from bayesalt import _format
from bayesalt._types import Numbers
from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.data import WarrantyData
from bayesalt.errors import (
    BayesaltError,
    Caution,
    finite,
    fraction,
    positive,
    silently,
    warn,
    whole,
)
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.field.parts import Part, cautions_of, fleet_parts
from bayesalt.plan.field.renewals import failing, members_of, with_replacement
from bayesalt.plan.field.repairs import repairs_of
from bayesalt.results import Fit, Life
from bayesalt.results.tables import ManyConditions

_SIMULATIONS = 8000  # at least; each draw is used equally often


@dataclass(frozen=True, repr=False, kw_only=True)
class Forecast(Answer):
    """The failures among ``units`` in the next ``period``.

    ``interval`` is the prediction interval of probability ``prob``, and ``spares`` is the stock
    that suffices with that probability. Both allow for chance and for the uncertain life.
    """

    units: int
    period: float
    replacement: bool
    warranty: float | None
    prob: float
    expected: float
    median: int
    interval: tuple[int, int]
    spares: int
    same_group: bool = False
    _repaired: bool = False
    _failures: np.ndarray = field(compare=False)
    _until: Callable[[float], np.ndarray] = field(compare=False)

    @property
    def draws(self) -> np.ndarray:
        """Simulated counts of failures."""
        return self._failures

    def prob_above(self, count: float) -> float:
        """The chance of more than ``count`` failures, as of running out of so many spares."""
        return float((self._failures > finite("count", count)).mean())

    @property
    def sentence(self) -> str:
        what = "failures" if self.warranty is None else "failures under warranty"
        period = _format.with_unit(_format.given(self.period), self.time_unit)
        fate = "repaired" if self._repaired else "replaced" if self.replacement else "not replaced"
        return (
            f"Expect {_format.number(self.expected)} {what} from "
            f"{_format.plural(self.units, 'unit')} in the next {period} "
            f"({_format.percent(self.prob)} prediction interval {self.interval[0]:,} to "
            f"{self.interval[1]:,}; failed units are {fate}"
            f"{', each within its own group' * self.same_group})."
        )

    def _figures(self) -> dict[str, str | None]:
        level = _format.percent(self.prob)
        return {
            "Expected failures": self._show("expected", "number"),
            "Median": self._show("median", "number"),
            f"{level} prediction interval": "{:,} to {:,}".format(*self.interval),
            f"Spares that suffice with {level} probability": self._show("spares", "number"),
        }


def forecast(
    fit: Fit | Life,
    period: float,
    ages: Numbers | None = None,
    counts: Numbers | None = None,
    at: ManyConditions = None,
    *,
    replacement: bool = False,
    warranty: float | None = None,
    prob: float = 0.9,
    seed: int | None = 1,
    same_group: bool = True,
) -> Forecast:
    """Predict the failures of working units over the next ``period`` of their use.

    Parameters
    ----------
    ages, counts
        The age of each working unit, or ages with the count of units at each. An age of −t
        stands for a unit that enters service after t. By default, the survivors in the fit's data,
        each in its own group and conditions; or for repairs, its systems.
    at
        The conditions of all the units; or a table of them with a row for each age, such as
        ``{"lot": ["A", "A", "B"]}``.
    replacement
        Whether a new unit takes each failed one's place, and may fail in its turn.
    warranty
        Count only the failures before this age.
    same_group
        For a population of groups: whether a replacement is of the failed unit's group, as at a
        site, or is drawn afresh from all, as from many lots.
    """
    period, prob = positive("period", period), fraction("prob", prob)
    limit = math.inf if warranty is None else positive("warranty", warranty)
    if not isinstance(replacement, bool | np.bool_):
        raise BayesaltError(f"replacement is {replacement!r}, but must be true or false.")
    if replacement and (warranty is not None or is_of_repairs(fit)):
        raise BayesaltError(
            "With warranty=, only each unit's first failure is counted, and a repairable system "
            "is not replaced. Leave replacement= out."
        )
    seed = None if seed is None else whole("seed", seed)
    if is_of_repairs(fit):
        fleet = _of_systems(cast(Fit, fit), period, ages, counts, at, limit)
    else:
        if warranty is None and ages is None and isinstance(fit, Fit) and not replacement:
            warranty = fit.data.warranty if isinstance(fit.data, WarrantyData) else None
        parts = fleet_parts(fit, ages, counts, at)
        fleet = _of_units(parts, period, warranty or math.inf, bool(replacement), same_group)

    def until(time: float) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.ravel(fleet.failures(time, np.random.default_rng(seed)))

    failures = until(period)
    levels = [(1 - prob) / 2, 0.5, (1 + prob) / 2, prob]
    low, median, high, spares = map(int, np.quantile(failures, levels, method="inverted_cdf"))
    error = failures.std() / math.sqrt(fleet.effective or len(failures))
    return Forecast(
        units=fleet.units,
        period=period,
        replacement=bool(replacement),
        warranty=warranty,
        prob=prob,
        expected=float(failures.mean()),
        median=median,
        interval=(low, high),
        spares=spares,
        monte_carlo_error={"expected": float(error)},
        time_unit=fleet.time_unit,
        warnings=warn(fleet.warnings),
        same_group=fleet.same_group,
        _repaired=is_of_repairs(fit),
        _failures=failures,
        _until=until,
    )


class _Fleet(NamedTuple):
    """``effective`` draws: those that are correlated or reused count for less. None if known."""

    units: int
    failures: Callable[[float, np.random.Generator], np.ndarray]
    effective: float | None
    time_unit: str | None
    warnings: list[Caution]
    same_group: bool = False


def _of_systems(
    fit: Fit,
    period: float,
    ages: Numbers | None,
    counts: Numbers | None,
    at: ManyConditions,
    limit: float,
) -> _Fleet:
    with silently():
        systems, mean, cautions = repairs_of(fit, period, ages, counts, at, limit)

    def failures(time: float, rng: np.random.Generator) -> np.ndarray:
        if not np.quantile(means := mean(time, rng), 0.5) < 1e12:
            raise BayesaltError("The trend runs away long before then. Forecast a shorter period.")
        means = np.minimum(means, 1e15)
        return rng.poisson(means, (-(-_SIMULATIONS // len(means)), len(means)))

    return _Fleet(systems, failures, fit.diagnostics.get("ess_bulk"), fit.data.time_unit, cautions)


def _of_units(
    parts: list[Part], period: float, limit: float, replacement: bool, same_group: bool
) -> _Fleet:
    life = parts[0].life
    shape = (-(-_SIMULATIONS // life.size), life.size)

    def failures_of(part: Part, time: float, rng: np.random.Generator) -> np.ndarray:
        law, ages, counts = part.life.law, part.ages, part.counts
        if replacement:
            return with_replacement(law, ages, counts, time, shape, rng, same_group)
        return sum(  # type: ignore[return-value]
            rng.binomial(counts[some], chances, (*shape, chances.shape[1])).sum(axis=-1)
            for some, chances in failing(law, ages, np.minimum(ages + time, limit))
        )

    keeps = bool(replacement and same_group)
    cautions = cautions_of(parts, period, limit)
    cautions += _lost_groups(life) if keeps and not members_of(life.law) else ()
    return _Fleet(
        int(sum(part.counts.sum() for part in parts)),
        # Every part has the same draw of the parameters, so their errors move together.
        lambda time, rng: np.asarray(sum(failures_of(part, time, rng) for part in parts)),
        None if life.size == 1 else min(life.ess or life.size, life.size),
        life.time_unit,
        cautions,
        keeps and any(members_of(part.life.law) for part in parts),
    )


def _lost_groups(life: Life) -> Iterator[Caution]:
    """A warning if the life was made from a population whose groups it does not keep apart."""
    if members_of(life.law):
        yield Caution(
            "groups_mixed",
            "This life is made from a population of groups, and each replacement is drawn afresh "
            "from all of them. If a place keeps its group, expect more: forecast that part alone.",
        )
    for part in life._recipe.ingredients() if life._recipe else ():
        if isinstance(part, Life):
            yield from _lost_groups(part)
