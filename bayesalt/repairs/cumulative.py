"""The mean cumulative function, which assumes no model."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt._deferred import pd
from bayesalt.data import EventData
from bayesalt.data.record import expect
from bayesalt.errors import BayesaltError, fraction


def mcf(events: EventData, *, cost: bool = False, prob: float = 0.9) -> pd.DataFrame:
    """By age, the mean count of failures of a system so far, or their mean ``cost``.

    The columns are ``time``, ``at_risk``, ``mean``, Lawless and Nadeau's ``standard_error``, and
    the ends ``lower`` and ``upper`` of a band. One system shows no scatter, and so has no band.
    """
    expect(events, EventData, "read_events")
    if cost and events.cost is None:
        raise BayesaltError("These events have no costs. Give read_events cost=.")
    amounts, some = np.asarray(events.cost if cost else events.failures), events.failures > 0
    times, which = np.unique(events.until[some], return_inverse=True)
    if events.grouped:
        ends = np.unique(np.r_[events.since, events.until])
        spans = np.searchsorted(ends, events.until) - np.searchsorted(ends, events.since)
        problem = "other systems were counted within this period, so only a model can pool them."
        events.table.refuse(spans > 1, problem)
    # Each row is at risk at the times from its place `low` up to, but not at, `high`.
    low, high = (np.searchsorted(times, x, side="right") for x in (events.since, events.until))
    size, systems = len(times), int(events.first.sum())
    at_risk = np.cumsum(
        np.bincount(low, minlength=size + 1) - np.bincount(high, minlength=size + 1)
    )
    steps = np.bincount(which, amounts[some], size) / at_risk[:-1]
    error = np.full(size, np.nan)
    if systems > 1 and size:
        error = np.sqrt(_variance(events, low, high, amounts, steps, at_risk[:-1]))
    mean, spread = np.cumsum(steps), special.ndtri((1 + fraction("prob", prob)) / 2) * error
    with np.errstate(all="ignore"):
        factor = np.exp(spread / mean)
    positive = (amounts >= 0).all()  # the band is then symmetric on a log scale
    return pd.DataFrame(
        {
            "time": times,
            "at_risk": at_risk[:-1],
            "mean": mean,
            "standard_error": error,
            "lower": mean / factor if positive else mean - spread,
            "upper": mean * factor if positive else mean + spread,
        }
    )


def _variance(
    events: EventData,
    low: np.ndarray,
    high: np.ndarray,
    amounts: np.ndarray,
    steps: np.ndarray,
    at_risk: np.ndarray,
) -> np.ndarray:
    """Σ over systems of (its own amounts so far, less its share of the mean's)².

    Over one row, that difference is a constant less a sum which all systems share. So the squares
    add up from three running sums, with no table of systems by ages.
    """
    shared, size = np.r_[0.0, np.cumsum(steps / at_risk)], len(steps)
    own = np.where(amounts != 0, amounts / at_risk[(high - 1).clip(0, size - 1)], 0.0)
    change = pd.Series(own - (shared[high] - shared[low]))
    after = change.groupby(events.system).cumsum().to_numpy()
    before, last = after - change.to_numpy(), (high - 1).clip(0)
    constant, inner = before + shared[low], np.maximum(last, low)

    def running(since: np.ndarray, until: np.ndarray, values: np.ndarray) -> np.ndarray:
        rises = np.bincount(since, values, size + 1) - np.bincount(until, values, size + 1)
        return np.cumsum(rises)[:size]

    # From a row's last time on, its system stays as it is until its next row is at risk.
    begins = np.where((high > low) | (own != 0), last, high)
    following = np.where(events.last, size, np.roll(np.where(high > low, low, begins), -1))
    total = running(begins, following, after**2) + running(low, inner, constant**2)
    total += shared[1:] * (
        shared[1:] * running(low, inner, constant**0) - 2 * running(low, inner, constant)
    )
    return np.maximum(total, 0.0)
