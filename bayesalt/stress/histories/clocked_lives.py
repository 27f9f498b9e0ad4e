"""Any lifetime under a profile, which may speed up its clock or multiply its hazard."""

from __future__ import annotations

import numpy as np

from bayesalt.distributions.composite.kinked import Kinked
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.stress.histories.clock import Clock, last_below
from bayesalt.stress.profile import Profile


class Clocked(Kinked):
    """R(t) = R₀(∫₀ᵗ r du), with ``base`` the life R₀ at the reference conditions."""

    def __init__(self, base: Lifetime, clock: Clock) -> None:
        self.base, self.clock, self.size = base, clock, base.size
        self.kinks = clock.given.first_changes()
        self.support = _support(base, clock)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self.base.log_survival(self.clock.elapsed(t))

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        elapsed = np.maximum(self.clock.elapsed(t), 1e-300)
        return self.base.log_hazard(elapsed) + self.clock.log_rate(t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self.clock.time_at(self.base.time_at(log_survival))


class Multiplied(Kinked):
    """R(t) = exp(−∫₀ᵗ g dH₀): a hazard ratio g that follows a profile.

    ``dose`` runs at the speed g·r, and ``clock`` at r, the speed of the base life's clock (1 if
    None). Time is cut into cells, each with its mean g. That is exact where the cells are the
    profile's steps, and right to second order in the hazard's change across a cell elsewhere.
    """

    def __init__(self, base: Lifetime, dose: Clock, clock: Clock | None = None) -> None:
        self.base, self.dose, self.clock, self.size = base, dose, clock, base.size
        self.kinks = dose.given.first_changes()
        self.support = _support(base, clock) if clock else base.support
        self.edges = edges = _cells(dose.given)[None, :]
        self._doses = dose.elapsed(edges)
        self._ages = np.broadcast_to(self._age(edges), self._doses.shape)
        final = dose.final_rate() / (clock.final_rate() if clock else 1.0)
        ratios = np.hstack([np.diff(self._doses) / np.diff(self._ages), final])
        self._ratios = np.where(ratios > 0, ratios, 1e-300)  # a cell in which the clock stands
        self._base = base.log_survival(self._ages)
        falls = self._ratios[:, :-1] * _fall(self._base[:, :-1], self._base[:, 1:])
        self._hazards = np.hstack([np.zeros((self.size, 1)), np.cumsum(falls, axis=1)])

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        dose, age, ratio, base, hazard = self._of(np.searchsorted(self.edges[0, 1:], t))
        age = age + np.maximum(self.dose.elapsed(t) - dose, 0.0) / ratio
        return -hazard - ratio * _fall(base, self.base.log_survival(age))

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self.base.log_hazard(np.maximum(self._age(t), 1e-300)) + self.dose.log_rate(t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        wanted = np.broadcast_to(-log_survival, (self.size, log_survival.shape[-1]))
        dose, age, ratio, base, hazard = self._of(last_below(self._hazards, wanted))
        further = self.base.time_at(base - (wanted - hazard) / ratio) - age
        return self.dose.time_at(dose + ratio * np.maximum(further, 0.0))

    def _age(self, t: np.ndarray) -> np.ndarray:
        return self.clock.elapsed(t) if self.clock else t

    def _of(self, cell: np.ndarray) -> list[np.ndarray]:
        tables = self._doses, self._ages, self._ratios, self._base, self._hazards
        return [np.take_along_axis(table, cell, axis=1) for table in tables]


def _support(base: Lifetime, clock: Clock) -> tuple[float, float] | None:
    if base.support is None:
        return None
    first, last = np.median(clock.time_at(np.array([base.support])), axis=0)
    return float(first), float(last)


def _fall(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return np.where(np.isneginf(before), np.inf, before - after)


def _cells(profile: Profile) -> np.ndarray:
    """Its edges while they are few, and edges 2 % apart wherever those do not suffice."""
    if profile.period is None:
        edges = profile.edges[:-1]
        end = edges[-1]
    else:
        laps = 600 // (len(profile) - (profile.loop or 0))
        exact = profile.edges[-1] + laps * profile.period
        edges = np.r_[profile.changes(exact), exact]
        end = profile.edges[-1] + max(laps, 200) * profile.period
    if len(edges) > 1300:
        edges = np.r_[edges[:100], edges[-1]]
        start = edges[-2]
    else:
        start = edges[1] * 1e-4 if profile.last else edges[-1]
    if start >= end:
        return edges
    edges = np.union1d(edges, np.geomspace(start, end, int(np.log(end / start) / 0.02) + 2))
    return edges[np.r_[True, np.diff(edges) > 1e-9 * edges[1:]]]
