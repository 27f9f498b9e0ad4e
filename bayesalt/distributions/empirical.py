"""The fraction failed, estimated with no law: Kaplan-Meier's, or Turnbull's for intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt.data import LifeData


@dataclass(frozen=True)
class Steps:
    """The estimate rises to ``failed[i]`` somewhere in (``since[i]``, ``time[i]``]."""

    since: np.ndarray
    time: np.ndarray
    failed: np.ndarray

    @property
    def positions(self) -> np.ndarray:
        """Plotting positions: the middle of each jump, or its top for an inspection."""
        middle = (self.failed + np.r_[0.0, self.failed[:-1]]) / 2
        return np.where(self.since == self.time, middle, self.failed)


def empirical(data: LifeData) -> Steps:
    """The nonparametric maximum-likelihood estimate, with censoring and late entry."""
    return _product_limit(data) if data.exact[data.failed].all() else _turnbull(data)


def _product_limit(data: LifeData) -> Steps:
    times, which = np.unique(data.lower[data.failed], return_inverse=True)
    deaths = np.bincount(which, data.count[data.failed], len(times))

    def before(ages: np.ndarray) -> np.ndarray:
        order = np.argsort(ages)
        return np.r_[0, np.cumsum(data.count[order])][np.searchsorted(ages[order], times)]

    at_risk = before(data.entry) - before(data.lower)
    return Steps(times, times, 1 - np.cumprod(1 - deaths / at_risk))


def _turnbull(data: LifeData) -> Steps:
    opens = np.where(data.exact, np.nextafter(data.lower, 0), data.lower)
    cuts = np.unique(np.r_[0.0, opens, data.upper, data.entry, np.inf])
    first, last, entered = (np.searchsorted(cuts, x) for x in (opens, data.upper, data.entry))
    # Mass can sit only where some interval opens just before one closes.
    mass = (np.isin(cuts[:-1], opens) & np.isin(cuts[1:], np.r_[data.upper, data.entry])) * 1.0
    mass /= mass.sum()
    for _ in range(20_000):
        total = np.r_[0.0, np.cumsum(mass)]
        seen = data.count / (total[last] - total[first])
        unseen = data.count / (total[-1] - total[entered])
        starts = np.bincount(np.r_[first, 0 * entered], np.r_[seen, unseen], len(cuts))
        ends = np.bincount(np.r_[last, entered], np.r_[seen, unseen], len(cuts))
        previous, mass = mass, mass * np.cumsum(starts - ends)[:-1]
        mass /= mass.sum()
        if np.abs(mass - previous).max() < 1e-10:
            break
    kept = (mass > 1e-7) & np.isfinite(cuts[1:])
    since, time = cuts[:-1][kept], cuts[1:][kept]
    since = np.where(since == np.nextafter(time, 0), time, since)
    return Steps(since, time, np.minimum(np.cumsum(mass)[kept], 1.0))
