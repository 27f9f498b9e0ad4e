"""Warranty returns and their cost, period by period."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._types import Levels, Numbers
from bayesalt.analysis.cohorts import tally
from bayesalt.checks.scores import central_draw
from bayesalt.data import WarrantyData
from bayesalt.data.warranty.record import TIMINGS
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, fraction, positive, silently, warn, whole
from bayesalt.models.pooling.spec import group_columns
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.field.parts import Part, cautions_of, fleet_parts
from bayesalt.plan.field.renewals import failing, members_of
from bayesalt.results import Fit

_SIMULATIONS, _MOST_PERIODS = 4000, 600
_STEPS = 8  # of age within a period, to which the ages in a list of dates are rounded


@dataclass(frozen=True, repr=False, kw_only=True)
class Returns(Answer):
    """The returns in the next ``periods``, in all and ``by_period``, with prediction intervals.

    ``expected_cost`` and ``cost_interval`` are None unless a return's ``cost`` was given.
    """

    periods: int
    units: int
    future_units: int
    warranty: float | None
    timing: str | None
    prob: float
    expected: float
    median: int
    interval: tuple[int, int]
    cost: float | None
    expected_cost: float | None
    cost_interval: tuple[float, float] | None
    by_period: Sequence[Mapping[str, float | str]]
    _draws: np.ndarray = field(compare=False)
    _past: pd.DataFrame = field(compare=False)

    @property
    def draws(self) -> np.ndarray:
        """Simulated returns, by repeat and period."""
        return self._draws

    def table(self) -> pd.DataFrame:
        """A row for each period."""
        return pd.DataFrame(self.by_period)

    @property
    def sentence(self) -> str:
        names = dict.fromkeys(str(self.by_period[end]["period"]) for end in (0, -1))
        when = f"the next {_format.plural(self.periods, 'period').removeprefix('1 ')}"
        when += f" ({' to '.join(names)})" * (not next(iter(names)).startswith("+"))
        future = f" and {self.future_units:,} to be shipped" * bool(self.future_units)
        cost = f" They cost {_format.number(self.expected_cost)}." if self.expected_cost else ""
        timing = f" In the data, {TIMINGS[self.timing]}." if self.timing else ""
        return (
            f"Expect {_format.number(self.expected)} returns in {when}, from {self.units:,} units "
            f"in use{future} ({_format.percent(self.prob)} prediction interval "
            f"{self.interval[0]:,} to {self.interval[1]:,}).{cost}{timing}"
        )

    def _figures(self) -> dict[str, str | None]:
        level, ends = _format.percent(self.prob), self.cost_interval
        return {
            "Expected returns": self._show("expected", "number"),
            f"{level} prediction interval": "{:,} to {:,}".format(*self.interval),
            "Expected cost": self._show("expected_cost", "number"),
            f"{level} interval of the cost": ends and " to ".join(map(_format.given, ends)),
            "Warranty": "no end" if self.warranty is None else self._time(self.warranty),
        }

    def grid(self) -> list[dict[str, str]]:
        """The table, as text."""
        span = f"{_format.percent(self.prob)} interval"
        return [
            {
                "Period": str(row["period"]),
                "Expected returns": _format.number(float(row["expected"])),
                span: f"{row['lower']:,} to {row['upper']:,}",
                "So far": _format.number(float(row["cumulative"])),
                **({"Cost": _format.number(float(row["cost"]))} if "cost" in row else {}),
            }
            for row in self.by_period
        ]

    def to_csv(self) -> str:
        return str(self.table().to_csv(index=False, lineterminator="\n"))

    def _listing(self) -> list[str]:
        rows = [list(self.grid()[0]), *(row.values() for row in self.grid())]
        return ["  ".join(f"{cell:>16}" for cell in row) for row in rows] * (self.periods > 1)


def returns(
    fit: Fit,
    periods: int = 1,
    *,
    shipments: Numbers = (),
    cost: float | None = None,
    warranty: float | None = None,
    at: Levels | None = None,
    prob: float = 0.9,
    seed: int | None = 1,
) -> Returns:
    """Forecast the returns in each of the next ``periods``, from a fit of ``read_warranty``'s data.

    Parameters
    ----------
    shipments
        The units that will enter service at the start of each coming period: a list, or one number
        for all. With groups, each shipment is a new one.
    cost
        That of one return. A returned unit is not replaced by one that can fail again.
    warranty
        The age after which a failure is not returned, if the data do not have it.
    at
        The conditions of the future shipments, if the model has any.
    """
    if not isinstance(fit, Fit) or not isinstance(data := fit.data, WarrantyData):
        raise BayesaltError("This takes a fit of read_warranty's data. For others, use forecast.")
    if whole("periods", periods, 1) > _MOST_PERIODS:
        raise BayesaltError(f"periods is {periods}, but may be at most {_MOST_PERIODS}.")
    periods, prob, spec = int(periods), fraction("prob", prob), fit.require_spec()
    warranty = data.warranty if warranty is None else positive("warranty", warranty)
    cost = None if cost is None else positive("cost", cost)
    coming = np.ravel(shipments).tolist() * (1 if np.ndim(shipments) else periods)
    sizes = [whole("a shipment", each) for each in coming]
    if len(sizes) > periods:
        raise BayesaltError(f"shipments has {len(sizes)} periods, but periods is {periods}.")
    rng = np.random.default_rng(None if seed is None else whole("seed", seed))
    with silently():
        parts = [_rounded(each, data) for each in fleet_parts(fit, None, None, None)]
        in_use = sum(int(each.counts[each.ages < (warranty or math.inf)].sum()) for each in parts)
        if any(sizes):
            new = fit.life(at, group="population") if group_columns(spec) else fit.life(at)
            for index in np.flatnonzero(sizes):
                life = replace(new, law=_one_group(new.law, rng))
                parts.append(Part(life, np.array([-index * data.period]), np.array([sizes[index]])))
    with np.errstate(all="ignore"):
        draws = sum(_simulated(x, periods, data.period, warranty or math.inf, rng) for x in parts)
    levels, total = [(1 - prob) / 2, 0.5, (1 + prob) / 2], np.sum(draws, axis=1)
    low, median, high = map(int, np.quantile(total, levels, method="inverted_cdf"))
    ends, means = np.quantile(draws, levels, axis=0, method="inverted_cdf"), np.mean(draws, axis=0)
    rows = pd.DataFrame({"period": [data.period_name(k + 1) for k in range(periods)]})
    rows = rows.assign(expected=means, median=ends[1], lower=ends[0], upper=ends[2])
    rows = rows.assign(cumulative=means.cumsum(), **({"cost": means * cost} if cost else {}))
    past, life = tally(spec, central_draw(spec, fit.values)), parts[0].life
    return Returns(
        periods=periods,
        units=in_use,
        future_units=sum(sizes),
        warranty=warranty,
        timing=data.timing,
        prob=prob,
        expected=float(total.mean()),
        median=median,
        interval=(low, high),
        cost=cost,
        expected_cost=cost and float(cost * total.mean()),
        cost_interval=(cost * low, cost * high) if cost else None,
        by_period=rows.to_dict("records"),
        monte_carlo_error={"expected": float(total.std() / math.sqrt(life.ess or life.size))},
        time_unit=data.time_unit,
        warnings=warn(cautions_of(parts, periods * data.period, warranty or math.inf)),
        _draws=np.asarray(draws),
        _past=pd.DataFrame(
            {"seen": past.seen.sum(0), "fitted": past.expected.sum(0)}, past.periods
        ),
    )


def _rounded(part: Part, data: WarrantyData) -> Part:
    if data.timing is not None:
        return part
    _, which = np.unique(np.floor(part.ages / data.period * _STEPS), return_inverse=True)
    counts = np.bincount(which, part.counts)
    return Part(part.life, np.bincount(which, part.counts * part.ages) / counts, counts.astype(int))


def _one_group(law: Lifetime, rng: np.random.Generator) -> Lifetime:
    member = members_of(law)
    return member(rng.standard_normal((law.size, 1))) if member else law


def _simulated(
    part: Part, periods: int, length: float, limit: float, rng: np.random.Generator
) -> np.ndarray:
    """By repeat and period. A unit that is returned leaves those at risk."""
    law, covered = part.life.law, part.ages < limit
    ages, repeats = part.ages[covered], -(-_SIMULATIONS // law.size)
    working = np.tile(part.counts[covered], (repeats, law.size, 1))
    found = np.zeros((repeats, law.size, periods), np.int64)
    for period in range(periods):
        starts = ages + period * length
        for some, chances in failing(law, starts, np.minimum(starts + length, limit)):
            back = rng.binomial(working[..., some], chances)
            working[..., some] -= back
            found[..., period] += back.sum(axis=-1)
    return found.reshape(-1, periods)
