"""Predictions under a profile: the time that a unit has run on a clock of varying speed."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt._ops import Array
from bayesalt.distributions.lifetime import solve_rising
from bayesalt.stress.design import Design
from bayesalt.stress.profile import Profile

LogRate: TypeAlias = Callable[[Mapping[str, Array], Mapping[str, Array]], Array]

_MARKS = 2000  # running totals kept for each draw; a longer profile is summed between them
_FEW_RAMPS = 24
# A power law is steep where a ramp leaves zero, so panels shrink toward the start.
_PANELS = np.unique(np.r_[np.geomspace(1e-7, 1 / 8, 48), np.linspace(0, 1, 33)[:-1]])


class Clock:
    """∫₀ᵗ r(s(u)) du for each draw: the age at reference conditions that does the same damage.

    Methods take (1, m) or (size, m), and return (size, m). ``log_rate(values, rows)`` is that of
    the design's stress laws, unless given. Callers silence NumPy's floating-point warnings.
    """

    def __init__(
        self,
        design: Design,
        values: Mapping[str, Array],
        profile: Profile,
        log_rate: LogRate | None = None,
    ) -> None:
        design.check_profile(profile)
        self.design, self.given = design, profile
        self.size = max(len(each) for each in values.values())
        self._log_rate = functools.partial(log_rate or design.log_rate, values)
        self.profile = profile = refined(profile)
        order = 1 if not profile.last else 5 if len(profile) < 20_000 else 3
        self._nodes, self._weights = special.roots_sh_legendre(order)
        self._lengths = np.diff(profile.edges)
        self._finite = np.where(np.isinf(self._lengths), 0.0, self._lengths)
        every = np.arange(len(profile))
        self._whole = [self._rows(every, self._finite * node) for node in self._nodes]
        self._block = -(-len(profile) // _MARKS)
        self._marks = self._running_totals()
        if profile.loop is not None:
            self._lead = self._before(np.array([[profile.loop]]))
            self._lap = self._marks[:, -1:] - self._lead

    def log_rate(self, t: np.ndarray) -> np.ndarray:
        _, segment, into = self.profile.locate(np.where(np.isinf(t), 1e300, t))
        return self._sized(self._log_rate(self._rows(segment, into)), t)

    def elapsed(self, t: np.ndarray) -> np.ndarray:
        repeats, segment, into = self.profile.locate(np.where(np.isinf(t), 1e300, t))
        total = self._before(segment) + self._within(segment, into)
        if self.profile.loop is not None:
            total = total + np.where(repeats > 0, repeats * self._lap, 0.0)
        return np.where(np.isinf(t) & (self.final_rate() > 0), np.inf, total)

    def time_at(self, elapsed: np.ndarray) -> np.ndarray:
        """The age at which the clock first shows ``elapsed``."""
        profile, wanted = self.profile, self._sized(elapsed, elapsed)
        left, skipped = np.where(np.isinf(wanted), 0.0, wanted), 0.0
        if profile.period:
            repeats = np.maximum(np.ceil((left - self._marks[:, -1:]) / self._lap), 0.0)
            left = np.where(repeats > 0, np.maximum(left - repeats * self._lap, self._lead), left)
            skipped = repeats * profile.period
        mark = last_below(self._marks[:, :-1], left)
        left, segment = left - np.take_along_axis(self._marks, mark, axis=1), mark * self._block
        for _ in range(self._block - 1):
            amount = self._amount(segment)
            onward = (amount < left) & (segment < len(profile) - 1)
            left, segment = np.where(onward, left - amount, left), segment + onward
        into = left / np.exp(self._log_rate(_taken(self._whole[0], segment)))
        if profile.last:
            lengths = self._finite[segment]
            share = solve_rising(
                lambda x: self._within(segment, x * lengths) / left - 1,
                np.zeros(left.shape),
                np.ones(left.shape),
            )
            into = np.where(lengths > 0, np.clip(share, 0, 1) * lengths, into)
        into = np.where(left > 0, np.minimum(into, self._lengths[segment]), 0.0)
        return np.where(np.isinf(wanted), np.inf, skipped + profile.edges[segment] + into)

    def final_rate(self) -> np.ndarray:
        """The speed in the long run: the mean of a repeat, or that of the last step."""
        if self.profile.period:
            return self._lap / self.profile.period
        return np.exp(self._log_rate(_taken(self._whole[0], np.array([[-1]]))))

    def _sized(self, array: Array, like: np.ndarray) -> np.ndarray:
        return np.broadcast_to(array, (self.size, like.shape[-1]))

    def _rows(self, segment: np.ndarray, into: np.ndarray) -> dict[str, np.ndarray]:
        rows = self.design.rows(self.profile.conditions(segment.ravel(), into.ravel()))
        return {name: x.reshape(*segment.shape, *x.shape[1:]) for name, x in rows.items()}

    def _amount(self, segment: np.ndarray) -> np.ndarray:
        """What whole segments add. The endless one counts for nothing here."""
        rates = (np.exp(self._log_rate(_taken(rows, segment))) for rows in self._whole)
        mean = sum(weight * rate for weight, rate in zip(self._weights, rates, strict=True))
        return self._sized(mean * self._finite[segment], segment)

    def _within(self, segment: np.ndarray, into: np.ndarray) -> np.ndarray:
        if not self.profile.last:
            return into * np.exp(self._log_rate(_taken(self._whole[0], segment)))
        some = np.where(into > 0, into, self._finite[segment])  # a ramp may start out of domain
        rates = (np.exp(self._log_rate(self._rows(segment, some * x))) for x in self._nodes)
        return into * sum(weight * rate for weight, rate in zip(self._weights, rates, strict=True))

    def _running_totals(self) -> np.ndarray:
        count, block = len(self.profile), self._block
        stride = block * max(1, 2**17 // (self.size * block))
        sums = [np.zeros((self.size, 1))]
        for start in range(0, count, stride):
            amounts = self._amount(np.arange(start, min(start + stride, count))[None, :])
            sums.append(np.add.reduceat(amounts, np.arange(0, amounts.shape[1], block), axis=1))
        return np.cumsum(np.hstack(sums), axis=1)

    def _before(self, segment: np.ndarray) -> np.ndarray:
        mark = segment // self._block
        total = np.take_along_axis(self._marks, self._sized(mark, mark), axis=1)
        for step in range(int((segment % self._block).max())):
            each = np.minimum(mark * self._block + step, segment)
            total = total + np.where(each < segment, self._amount(each), 0.0)
        return total


def refined(profile: Profile) -> Profile:
    """The profile with its ramps cut into panels, the more finely the fewer they are."""
    ramps = np.flatnonzero(profile.ramps)
    if not 0 < len(ramps) <= 1000:
        return profile
    panels = _PANELS if len(ramps) <= _FEW_RAMPS else np.linspace(0, 1, 9)[:-1]
    starts, lengths = profile.edges[ramps], np.diff(profile.edges)[ramps]
    edges = np.union1d(profile.edges, starts[:, None] + lengths[:, None] * panels)
    loop = profile.loop and int(np.searchsorted(edges, profile.edges[profile.loop]))
    return replace(profile.split(edges), loop=loop)


def last_below(rising: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each row's targets, the last position in that row with a smaller value, or else 0."""
    low, high = np.zeros(targets.shape, dtype=int), np.full(targets.shape, rising.shape[1])
    while (high - low > 1).any():
        middle = (low + high) // 2
        below = np.take_along_axis(rising, middle, axis=1) < targets
        low, high = np.where(below, middle, low), np.where(below, high, np.maximum(middle, low + 1))
    return low


def _taken(rows: Mapping[str, np.ndarray], index: np.ndarray) -> dict[str, np.ndarray]:
    return {name: x[index] for name, x in rows.items()}
