"""The classical figures of a repairable system, to set beside those of a fit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt._deferred import optimize
from bayesalt._display import Shown
from bayesalt._format import number, with_unit
from bayesalt.data import EventData
from bayesalt.data.record import expect
from bayesalt.errors import ModelError
from bayesalt.models.repairs.margins import Margin, narrowed
from bayesalt.models.repairs.trends import TRENDS


@dataclass(frozen=True, repr=False)
class TrendTest(Shown):
    """Laplace's ``statistic`` is standard normal at a constant rate, and negative under growth."""

    statistic: float

    @property
    def p_value(self) -> float:
        return float(2 * special.ndtr(-abs(self.statistic)))

    def __repr__(self) -> str:
        way = "rarer" if self.statistic < 0 else "more frequent"
        found = f"failures grow {way} with age" if self.p_value < 0.05 else "no clear trend"
        figures = f"statistic {self.statistic:.3f}, p = {number(self.p_value, 2)}"
        return f"Laplace's test: {found} ({figures})."


def trend_test(events: EventData) -> TrendTest:
    """Whether the rate of failures changes with age. Each system may have a rate of its own."""
    expect(events, EventData, "read_events")
    lengths, middles = events.until - events.since, (events.until + events.since) / 2
    ages = middles if events.grouped else events.until
    counts, system = events.failures - events.closing, events.system
    watched = np.maximum(np.bincount(system, lengths), 1e-300)
    mean = (np.bincount(system, lengths * middles) / watched)[system]
    squares = (middles - mean) ** 2 + (not events.grouped) * lengths**2 / 12
    variance = counts @ (np.bincount(system, lengths * squares) / watched)[system]
    if not variance > 0:
        raise ModelError(f"{events.table.origin}: has too few failures or periods to show a trend.")
    return TrendTest(float(counts @ (ages - mean) / math.sqrt(variance)))


@dataclass(frozen=True, repr=False)
class Crow(Shown):
    """The maximum-likelihood ``shape`` and ``scale``, and the ``mtbf`` at the end of observation.

    The others are for one system seen from new, with exact times; they are None otherwise. A
    ``cramer_von_mises`` statistic above about 0.22 rejects the power law at the 5 % level.
    """

    shape: float
    scale: float
    mtbf: float
    unbiased_shape: float | None = None
    unbiased_mtbf: float | None = None
    cramer_von_mises: float | None = None
    time_unit: str | None = None

    def __repr__(self) -> str:
        def pair(shape: float, mtbf: float) -> str:
            return f"shape {number(shape, 4)}, MTBF {with_unit(number(mtbf, 4), self.time_unit)}"

        text = f"Power law by maximum likelihood: {pair(self.shape, self.mtbf)}."
        if self.unbiased_shape and self.unbiased_mtbf:
            text += f" Corrected for bias: {pair(self.unbiased_shape, self.unbiased_mtbf)}."
        return text


def crow(events: EventData) -> Crow:
    """The power law as MIL-HDBK-189 estimates it, with no covariates or effects."""
    expect(events, EventData, "read_events")
    margin, end = Margin(events, TRENDS["power_law_process"]), float(events.until.max())
    with np.errstate(all="ignore"):
        grid = narrowed(lambda x: margin.log_placed(np.exp(x)), 12.0)
        log_shape = optimize.minimize_scalar(
            lambda x: -margin.log_placed(np.exp([x]))[0],
            bounds=grid[[0, -1]],
            options={"xatol": 1e-10},
        ).x
    if not margin.failures or abs(log_shape) > 6 or np.ptp(margin.log_placed(np.exp(grid))) < 1e-6:
        raise ModelError(f"{events.table.origin}: the failures are too few to give a shape.")
    shape, count = math.exp(log_shape), margin.failures
    log_scale = (float(margin.log_total(np.array([shape]))[0]) - math.log(count)) / shape
    mtbf = end / shape * math.exp(shape * (log_scale - math.log(end)))
    ages = np.repeat(events.until, events.failures - events.closing)
    if events.grouped or events.first.sum() > 1 or events.since[0] or len(ages) < 2:
        return Crow(shape, math.exp(log_scale), mtbf, time_unit=events.time_unit)
    size = len(ages)
    unbiased = shape * (size - 1) / count
    gaps = (ages / end) ** unbiased - (np.arange(size) + 0.5) / size
    statistic = float(1 / (12 * size) + gaps @ gaps)
    corrected = unbiased, mtbf * shape / unbiased, statistic
    return Crow(shape, math.exp(log_scale), mtbf, *corrected, events.time_unit)
