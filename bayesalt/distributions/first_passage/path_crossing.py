"""The life of units that follow smooth paths, and differ by normal effects.

A unit with the standard normal effects z has failed by t if its margin there is not negative.
For each t the space of z is cut into parallel lines, along the margin's steepest direction. The
point at which each line crosses gives its share of failures exactly, and the lines are averaged by
Gauss-Hermite quadrature.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt.distributions.first_passage.tabulated import Grid, Tabulated

# From flat arrays of draws and times, and effects of shape (count, points), to how far each path
# is past the threshold, as a share of the way there. It must never be NaN.
Margin: TypeAlias = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

_FAR = 12.0  # standard deviations along a line
_SCAN = np.r_[-300, -100, -40, np.arange(-20, 20.1, 0.5), 25, 30, 40, 60, 100, 300]


def crossing_time(margin: Callable[[np.ndarray], np.ndarray], near: np.ndarray) -> np.ndarray:
    """When each path first reaches the threshold: 0 if it starts there, and infinite if never."""
    low, high = np.full(near.shape, -np.inf), np.full(near.shape, np.inf)
    for x in np.log(near) + _SCAN[:, None]:
        if not (open_ := np.isinf(high)).any():
            break
        past = margin(np.exp(x)) >= 0
        low, high = np.where(open_ & ~past, x, low), np.where(open_ & past, x, high)
    for _ in range(48):
        x = (low + high) / 2
        past = margin(np.exp(x)) >= 0
        low, high = np.where(past, low, x), np.where(past, x, high)
    return np.exp((low + high) / 2)


def path_life(margin: Margin, count: int, near: np.ndarray) -> Tabulated:
    """The life for ``count`` effects. ``near`` is a time within the test, for each draw."""
    draws, origin = np.arange(len(near)), np.zeros((count, len(near)))
    median = crossing_time(lambda t: margin(draws, t, origin), near)
    crosses = (median > 0) & np.isfinite(median)
    median = np.where(crosses, median, near)
    steepest = _gradient(margin, draws, median, count)
    later, earlier = (margin(draws, median * np.exp(x), origin) for x in (1e-4, -1e-4))
    width = np.linalg.norm(steepest, axis=0) * 2e-4 / (later - earlier)
    width = np.clip(np.where(crosses & (width > 0), width, 0.5), 1e-6, 1.5)
    grid = Grid.around(np.log(median)[:, None], width[:, None], 37)
    columns = []
    for t in np.exp(grid.log_times.T):
        slope = _gradient(margin, draws, t, count)
        # A path that has run away, or has not begun to move, shows no direction.
        telling = (np.abs(slope).sum(axis=0) > 0) & (margin(draws, t, origin) < 3)
        columns.append(_score(margin, t, np.where(telling, slope, steepest)))
    outset = near * 1e-200  # not 0, where a function of the user's may be undefined
    initial = _score(margin, outset, _gradient(margin, draws, outset, count))[:, None]
    initial = np.where(initial > 1 - _FAR, initial, -np.inf)
    return Tabulated(grid, np.column_stack(columns), np.False_, initial=initial)


def _gradient(margin: Margin, draws: np.ndarray, t: np.ndarray, count: int) -> np.ndarray:
    steps = 1e-3 * np.eye(count)[:, :, None] * np.ones(len(draws))
    return np.array([margin(draws, t, step) - margin(draws, t, -step) for step in steps]) / 2e-3


def _score(margin: Margin, t: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """The normal score of the fraction failed by ``t``, for each draw."""
    from scipy.optimize.elementwise import find_root

    (count, size), length = slope.shape, np.linalg.norm(slope, axis=0)
    along = np.where(length > 0, slope / length, np.eye(count)[:, :1])
    # A reflection takes the first axis to that direction, and the others to directions across it.
    mirror = along + np.where(along[0] < 0, -1.0, 1.0) * np.eye(count)[:, :1]
    nodes, weights = _lines(count)
    feet = nodes[:, :, None] - 2 * mirror[:, None] * (nodes.T @ mirror) / (mirror**2).sum(axis=0)
    feet, lines = feet.reshape(count, -1), np.arange(len(weights) * size)

    def excess(r: np.ndarray, line: np.ndarray) -> np.ndarray:
        line = line.astype(np.intp)
        draws = line % size
        return np.arcsinh(margin(draws, t[draws], feet[:, line] + r * along[:, draws]))

    crossing = np.where(excess(np.zeros(len(lines)), lines) < 0, _FAR, -_FAR)
    if (inside := np.sign(excess(crossing, lines)) == np.sign(crossing)).any():
        bracket = np.minimum(crossing[inside], 0.0), np.maximum(crossing[inside], 0.0)
        found = find_root(excess, bracket, args=(lines[inside],), tolerances={"xatol": 1e-4})
        crossing[inside] = found.x
    crossing = crossing.reshape(len(weights), size)
    failed, survived = (weights @ special.ndtr(sign * crossing) for sign in (-1, 1))
    return np.where(failed < 0.5, special.ndtri(failed), -special.ndtri(survived))


@functools.cache
def _lines(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where the lines cross the plane in which the first effect is 0, and their weights."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(4 if count == 2 else 3)
    picks = np.array(list(itertools.product(range(len(nodes)), repeat=count - 1)), dtype=int)
    feet = np.vstack([np.zeros(len(picks)), nodes[picks].T])
    return feet, (weights / weights.sum())[picks].prod(axis=1)
