"""The fraction failed, estimated with no law: Kaplan-Meier's, or Turnbull's for intervals."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._display import Shown
from bayesalt._types import Numbers
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.errors import BayesaltError, Caution, fraction, warn

_MOST_ROUNDS = 3000


@dataclass(frozen=True, eq=False, repr=False)
class Steps(Shown):
    """A nonparametric maximum-likelihood estimate of the life.

    The fraction failed rises to ``failed[i]`` somewhere in (``since[i]``, ``time[i]``]. The data
    say nothing past ``last``. ``at_risk`` and ``failures`` are known only for exact times.
    """

    since: np.ndarray
    time: np.ndarray
    failed: np.ndarray
    last: float = np.inf
    at_risk: np.ndarray | None = None
    failures: np.ndarray | None = None
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()

    @property
    def method(self) -> str:
        return "Turnbull" if self.at_risk is None else "Kaplan-Meier"

    @property
    def positions(self) -> np.ndarray:
        """Plotting positions: the middle of each jump, or its top for an inspection."""
        middle = (self.failed + np.r_[0.0, self.failed[:-1]]) / 2
        return np.where(self.since == self.time, middle, self.failed)

    def reliability(self, t: Numbers) -> float | np.ndarray:
        """The fraction surviving ``t``; NaN past the last observation, unless all had failed.

        Within an interval the data cannot place the fall, and it is drawn as a straight line.
        """
        times = np.asarray(t)
        if times.dtype.kind not in "iuf" or not (times >= 0).all():
            raise BayesaltError(
                f"t is {t!r}, but must be a number or a list of them, zero or more."
            )
        done = np.searchsorted(self.time, times, side="right")
        before, after = np.r_[0.0, self.failed][done], np.r_[self.failed, 1.0][done]
        start, end = np.r_[self.since, np.inf][done], np.r_[self.time, np.inf][done]
        with np.errstate(all="ignore"):
            share = np.where(times > start, (times - start) / (end - start), 0.0)
        found = 1 - before - share * (after - before)
        found = np.where((times > self.last) & (found > 1e-12), np.nan, found)
        return found if found.ndim else float(found)

    def b_life(self, p: float = 0.1) -> float:
        """The first time by which the fraction ``p`` had failed; NaN if that many did not."""
        step = np.searchsorted(self.failed, fraction("p", p) - 1e-9)
        return float(np.r_[self.time, np.nan][step])

    def table(self, prob: float = 0.9) -> pd.DataFrame:
        """A row for each step. Kaplan-Meier's has Greenwood's interval, on the log-log scale."""
        spread = special.ndtri((1 + fraction("prob", prob)) / 2)
        surviving = 1 - self.failed
        if self.at_risk is None or self.failures is None:
            return pd.DataFrame({"since": self.since, "time": self.time, "reliability": surviving})
        with np.errstate(all="ignore"):
            variance = np.cumsum(self.failures / self.at_risk / (self.at_risk - self.failures))
            factor = np.exp(spread * np.sqrt(variance) / -np.log(surviving))
        counts = {"at_risk": self.at_risk.astype(int), "failures": self.failures.astype(int)}
        bounds = {"lower": surviving**factor, "upper": surviving ** (1 / factor)}
        return pd.DataFrame({"time": self.time, **counts, "reliability": surviving, **bounds})

    def __repr__(self) -> str:
        lines = [f"{self.method} estimate, in {_format.plural(len(self.time), 'step')}"]
        for p in (0.1, 0.5):
            life = self.b_life(p)
            shown = _format.with_unit(_format.number(life, 4), self.time_unit)
            lines.append(f"B{100 * p:g} life: {'not reached' if np.isnan(life) else shown}")
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])


def kaplan_meier(data: LifeData) -> Steps:
    """The product-limit estimate, for exact failure times with survivors and late entry."""
    expect(data, LifeData, "read_life")
    data.table.refuse(
        data.failed & ~data.exact,
        "the time of failure is known only to an interval, and Kaplan-Meier needs exact times. "
        "Use turnbull.",
    )
    return turnbull(data)


def turnbull(data: LifeData) -> Steps:
    """The estimate for any censoring and late entry. With exact times it is Kaplan-Meier's."""
    expect(data, LifeData, "read_life")
    steps = empirical(data)
    warn(steps.warnings)
    return steps


def empirical(data: LifeData) -> Steps:
    """As :func:`turnbull`, with the warnings kept on the result but not raised."""
    data.refuse_cutoff("an estimate with no law")
    steps = _product_limit(data) if data.exact[data.failed].all() else _self_consistent(data)
    last = float(data.last_seen.max())
    cautions = (*steps.warnings, *_late_entry(data, steps))
    return replace(steps, last=last, time_unit=data.time_unit, warnings=cautions)


def among_failed(data: LifeData, reached: float) -> Steps:
    """Lynden-Bell's estimate from failed units alone, given the fraction failed by the last."""
    times, which = np.unique(data.upper, return_inverse=True)
    deaths, ends = (
        np.bincount(which, data.count),
        np.sort(np.repeat(np.asarray(data.cutoff), data.count)),
    )
    at_risk = np.cumsum(deaths) - np.searchsorted(ends, times)  # with time run backward
    failed = reached * np.cumprod(np.r_[1.0, (1 - deaths / at_risk)[:0:-1]])[::-1]
    since = times if data.exact.all() else np.r_[0.0, times[:-1]]
    return Steps(since[failed > 0], times[failed > 0], failed[failed > 0])


def _late_entry(data: LifeData, steps: Steps) -> list[Caution]:
    cautions = []
    if (first := data.entry.min()) > 0:
        message = (
            f"No unit was seen before the age of {_format.given(first)}, so the estimate is for "
            "units that reach it."
        )
        cautions.append(Caution("conditional_on_entry", message))
    if len(ends := steps.time[steps.failed > 1 - 1e-6]) and data.entry.max() >= ends[0]:
        message = (
            f"Every unit under observation had failed by {_format.given(ends[0])}, so the estimate "
            "falls to zero there, though others entered later. Fit a model, or keep only the "
            "ages at which many units were at risk."
        )
        cautions.append(Caution("empty_risk_set", message))
    return cautions


def _product_limit(data: LifeData) -> Steps:
    times, which = np.unique(data.lower[data.failed], return_inverse=True)
    deaths = np.bincount(which, data.count[data.failed], len(times))

    def before(ages: np.ndarray) -> np.ndarray:
        order = np.argsort(ages)
        return np.r_[0, np.cumsum(data.count[order])][np.searchsorted(ages[order], times)]

    at_risk = before(data.entry) - before(data.lower)
    failed = 1 - np.cumprod(1 - deaths / at_risk)
    return Steps(times, times, failed, at_risk=at_risk, failures=deaths)


def _self_consistent(data: LifeData) -> Steps:
    """Turnbull's EM iteration, with each pair of steps extrapolated while that gains likelihood."""
    opens = np.where(data.exact, np.nextafter(data.lower, 0), np.maximum(data.lower, data.entry))
    cuts = np.unique(np.r_[opens, data.upper, data.entry, np.inf])
    # Mass can sit only where an interval opens just before one closes, or a unit enters.
    usable = np.isin(cuts[:-1], opens) & np.isin(cuts[1:], np.r_[data.upper, data.entry])
    since, time = cuts[:-1][usable], cuts[1:][usable]
    spans = np.column_stack([np.searchsorted(since, x) for x in (opens, data.upper, data.entry)])
    spans, which = np.unique(spans, axis=0, return_inverse=True)
    (first, last, entered), count = spans.T, np.bincount(which.ravel(), data.count)

    def improved(mass: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The next masses, the log likelihood of these, and the fastest growth of any."""
        later = np.r_[np.cumsum(mass[::-1])[::-1], 0.0]
        inside, alive = later[first] - later[last], later[entered]
        weights = np.r_[count / inside, count / alive]
        starts = np.bincount(np.r_[first, 0 * entered], weights, len(later))
        growth = np.cumsum(starts - np.bincount(np.r_[last, entered], weights, len(later)))[:-1]
        growth /= mass @ growth
        return mass * growth, float(count @ np.log(inside / alive)), float(growth.max())

    mass, cautions = np.full(len(time), 1 / len(time)), []
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            once, _, growth = improved(mass)
            twice, height, _ = improved(once)
            if not growth > 1 + 1e-7 or not np.isfinite(twice).all():
                break
            step, curve = once - mass, twice - 2 * once + mass
            stride = max(1.0, np.sqrt(step @ step / (curve @ curve + 1e-300)))
            bold = np.maximum(mass + 2 * stride * step + stride**2 * curve, twice / 10)
            onward, reached, _ = improved(bold / bold.sum())
            mass = onward if reached >= height else twice
    if growth > 1 + 1e-4:
        message = "Turnbull's iteration did not settle, so the last digits of its steps are rough."
        cautions.append(Caution("not_converged", message))
    kept = (mass > 1e-6 / data.units) & np.isfinite(time)
    since = np.where(since == np.nextafter(time, 0), time, since)
    failed = np.minimum(np.cumsum(mass), 1.0)
    return Steps(since[kept], time[kept], failed[kept], warnings=tuple(cautions))
