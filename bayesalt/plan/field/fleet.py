"""Failures to expect from a fleet of mixed ages, for warranty and spares."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from bayesalt import _format
from bayesalt._types import Numbers
from bayesalt.data import LifeData
from bayesalt.errors import BayesaltError, Caution, finite, fraction, positive, warn, whole
from bayesalt.models.core.spec import carried_spec
from bayesalt.models.pooling.spec import group_columns
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.field.renewals import failing, members_of, with_replacement
from bayesalt.results import Fit, Life
from bayesalt.stress.design import Conditions
from bayesalt.verdict.decision import life_of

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
        return (
            f"Expect {_format.number(self.expected)} {what} from "
            f"{_format.plural(self.units, 'unit')} in the next {period} "
            f"({_format.percent(self.prob)} prediction interval {self.interval[0]:,} to "
            f"{self.interval[1]:,}; failed units are {'' if self.replacement else 'not '}replaced"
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
    at: Conditions = None,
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
        stands for a unit that enters service after t. By default, the survivors in the fit's data.
    replacement
        Whether a new unit takes each failed one's place, and may fail in its turn.
    warranty
        Count only the failures before this age.
    same_group
        For a population of groups: whether a replacement is of the failed unit's group, as at a
        site, or is drawn afresh from all, as from many lots.
    """
    life, period, prob = life_of(fit, at), positive("period", period), fraction("prob", prob)
    ages, counts = _fleet(fit, ages, counts)
    limit = math.inf if warranty is None else positive("warranty", warranty)
    if not isinstance(replacement, bool | np.bool_):
        raise BayesaltError(f"replacement is {replacement!r}, but must be true or false.")
    if replacement and warranty is not None:
        raise BayesaltError(
            "With warranty=, only each unit's first failure is counted. Leave replacement= out."
        )
    seed = None if seed is None else whole("seed", seed)
    shape = (-(-_SIMULATIONS // life.size), life.size)

    def until(time: float) -> np.ndarray:
        rng = np.random.default_rng(seed)
        with np.errstate(all="ignore"):
            if replacement:
                return with_replacement(
                    life.law, ages, counts, time, shape, rng, same_group
                ).ravel()
            ends = np.minimum(ages + time, limit)
            return sum(
                rng.binomial(counts[part], chances, (*shape, chances.shape[1])).sum(axis=-1)
                for part, chances in failing(life.law, ages, ends)
            ).ravel()  # type: ignore[union-attr]

    failures = until(period)
    levels = [(1 - prob) / 2, 0.5, (1 + prob) / 2, prob]
    low, median, high, spares = map(int, np.quantile(failures, levels, method="inverted_cdf"))
    # Draws that are correlated or reused count for less in the part of the scatter that is theirs.
    effective = len(failures) if life.size == 1 else min(life.ess or life.size, life.size)
    reach = life.estimate(np.zeros(1), "", reach=max(min(ages.max() + period, limit), 0.0))
    keeps = bool(replacement and same_group)
    return Forecast(
        units=int(counts.sum()),
        period=period,
        replacement=bool(replacement),
        warranty=warranty,
        prob=prob,
        expected=float(failures.mean()),
        median=median,
        interval=(low, high),
        spares=spares,
        monte_carlo_error={"expected": float(failures.std() / math.sqrt(effective))},
        time_unit=life.time_unit,
        warnings=warn(
            [*reach.warnings, *(_lost_groups(life) if keeps and not members_of(life.law) else ())]
        ),
        same_group=keeps and members_of(life.law) is not None,
        _failures=failures,
        _until=until,
    )


def _fleet(
    fit: Fit | Life, ages: Numbers | None, counts: Numbers | None
) -> tuple[np.ndarray, np.ndarray]:
    """Distinct ages, and the units at each."""
    if ages is None:
        spec = carried_spec(fit)
        if (
            counts is not None
            or spec is None
            or spec.design.columns
            or group_columns(spec)
            or not isinstance(spec.data, LifeData)
        ):
            raise BayesaltError(
                "Give ages=, the age of each working unit. The survivors in the data serve only "
                "for a fit of lives with no stress, covariate or group."
            )
        working = ~spec.data.failed
        if not working.any():
            raise BayesaltError("Every unit in the data has failed. Give the fleet's ages=.")
        ages, counts = spec.data.lower[working], spec.data.count[working]
    ages = np.array([finite("an age", each) for each in listed("ages", ages)])
    counts = np.ones(len(ages)) if counts is None else listed("counts", counts)
    counts = np.array([whole("a count", each) for each in counts])
    if len(counts) != len(ages) or not counts.any():
        raise BayesaltError(
            f"There are {len(ages)} ages and {len(counts)} counts, of {counts.sum()} units in all. "
            "Give one count for each age, and at least one unit."
        )
    distinct, where = np.unique(ages[counts > 0], return_inverse=True)
    return distinct, np.bincount(where, counts[counts > 0]).astype(np.int64)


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
