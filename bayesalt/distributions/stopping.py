"""When each unit's test would have stopped, and what it would have recorded of another life."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bayesalt.data import LifeData


def stopping_times(
    ends: np.ndarray, failed: np.ndarray, entry: np.ndarray, rng: np.random.Generator
) -> Callable[[], np.ndarray]:
    """Draws of when each unit's test would have stopped.

    A survivor's is known. A failure's is drawn from the Kaplan-Meier estimate of the stopping
    times, given that it came no sooner than the failure.
    """
    watched = ends > entry
    stops, counts = np.unique(ends[~failed & watched], return_counts=True)
    entered = np.searchsorted(np.sort(entry[watched]), stops)
    going_on = entered - np.searchsorted(np.sort(ends[watched]), stops, side="right")
    # Cumulative hazards, so that late entrants carry on after a time at which all others stop.
    total = np.r_[0.0, np.cumsum(np.log1p(counts / np.maximum(going_on, 1e-12)))]
    so_far, choices = total[np.searchsorted(stops, ends)], np.r_[stops, np.inf]

    def draw() -> np.ndarray:
        drawn = choices[np.searchsorted(total[1:], so_far + rng.standard_exponential(len(ends)))]
        return np.where(failed, drawn, ends)

    return draw


def as_recorded(
    units: LifeData, lives: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """For lives by draw and unit: the ``time`` of ``censoring_rows``, and whether it had failed."""
    ends, inspected = units.last_seen, units.failed & ~units.exact
    if inspected.any() and not units.lower[units.failed].any():  # one look at each unit
        return np.broadcast_to(ends, lives.shape), lives <= ends
    draw = stopping_times(ends, units.failed, units.entry, rng)
    stops = np.array([draw() for _ in lives])
    if inspected.any():
        marks = np.unique(np.r_[0.0, units.lower[~units.exact], units.upper[inspected]])
        inspected |= ~units.failed & ~units.exact.any()
        stops = np.where(inspected, np.minimum(stops, marks[-1]), stops)
    failed = (lives <= stops) & np.isfinite(lives)
    times = np.minimum(lives, np.where(np.isinf(lives) & np.isinf(stops), ends.max(), stops))
    if inspected.any():
        before = marks[np.clip(np.searchsorted(marks, lives) - 1, 1, len(marks) - 1)]
        times = np.where(inspected & failed, before, times)
    return times, failed
