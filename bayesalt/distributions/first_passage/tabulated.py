"""A life known at a few times for each draw, and interpolated between them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt._ops import Array
from bayesalt.distributions.first_passage.passage import NEGLIGIBLE, Passage, score


@dataclass(frozen=True)
class Grid:
    """For each draw, ``count`` values of ln t: dense near ``centre``, and sparse far from it.

    They are centre + 2·width·sinh(first + step·index). Each array has the shape (size, 1).
    """

    centre: np.ndarray
    width: np.ndarray
    first: np.ndarray
    step: np.ndarray
    count: int

    @classmethod
    def between(cls, low: Array, centre: Array, high: Array, width: Array, count: int) -> Grid:
        first, last = (np.arcsinh((end - centre) / (2 * width)) for end in (low, high))
        return cls(centre, width, first, (last - first) / (count - 1), count)

    @classmethod
    def around(cls, centre: Array, width: Array, count: int = 41) -> Grid:
        reach = np.clip(20 * width, 12.0, 200.0)
        return cls.between(centre - reach, centre, centre + reach, width, count)

    @property
    def log_times(self) -> np.ndarray:
        return self.centre + 2 * self.width * np.sinh(self._angles)

    @property
    def spacings(self) -> np.ndarray:
        """The derivative of ln t by the index."""
        return 2 * self.width * np.cosh(self._angles) * self.step

    @property
    def _angles(self) -> np.ndarray:
        return self.first + self.step * np.arange(self.count)


class Tabulated(Passage):
    """The normal score of the fraction failed, as a rising cubic in ln t between grid points.

    Past the grid the score runs on in a straight line for the draws in which every life ``ends``,
    and stays level in the others. ``slopes`` are those of the score in ln t, if they are known.
    ``initial`` is the score at time 0, where some units may have failed already.
    """

    def __init__(
        self,
        grid: Grid,
        scores: np.ndarray,
        ends: Array,
        slopes: Array = None,
        initial: Array = -np.inf,
    ) -> None:
        self._x, self._z = grid.log_times, np.maximum.accumulate(scores, axis=1)
        chords = np.diff(self._z) / np.diff(self._x)
        if slopes is None:
            slopes = _spline_slopes(self._z) / _spline_slopes(self._x)
        # Fritsch and Carlson's bound keeps each piece rising.
        beside = np.pad(chords, ((0, 0), (1, 1)), mode="edge")
        self._slopes = np.clip(
            np.nan_to_num(slopes), 0.0, 3 * np.minimum(beside[:, 1:], beside[:, :-1])
        )
        ends = ends | (special.ndtr(-self._z[:, -1:]) < NEGLIGIBLE)
        onward = np.where(ends, np.maximum(self._slopes[:, -1:], 0.05), 0.0)
        rows = np.arange(len(scores), dtype=float)[:, None]
        parameters = (
            rows,
            grid.centre,
            grid.width,
            grid.first,
            grid.step,
            onward,
            np.minimum(initial, self._z[:, :1]),
        )
        super().__init__(parameters, grid.centre, grid.width)

    @classmethod
    def of(
        cls, log_survival: Callable[[np.ndarray], np.ndarray], grid: Grid, ends: Array
    ) -> Tabulated:
        """The table of a law, which is asked for one time a draw in each call."""
        columns = [log_survival(np.exp(x[:, None])) for x in grid.log_times.T]
        initial = score(log_survival(np.zeros((1, 1))))
        return cls(grid, np.minimum(score(np.hstack(columns)), 39.0), ends, initial=initial)

    def _log_survival(self, t: np.ndarray, *parameters: np.ndarray) -> np.ndarray:
        rows, centre, width, first, step, onward, initial = parameters
        x, count = np.clip(np.log(t), -1e4, 1e4), self._x.shape[1]
        place = (np.arcsinh((x - centre) / (2 * width)) - first) / step
        left = (rows * count + np.floor(np.clip(place, 0, count - 2))).astype(np.intp)
        x0, z0, d0 = (table.take(left) for table in (self._x, self._z, self._slopes))
        x1, z1, d1 = (table.take(left + 1) for table in (self._x, self._z, self._slopes))
        u, rise = np.clip((x - x0) / (x1 - x0), 0.0, 1.0), z1 - z0
        bend = (1 - u) * (d0 * (x1 - x0) - rise) - u * (d1 * (x1 - x0) - rise)
        outside = d0 * np.minimum(x - x0, 0.0) + onward * np.maximum(x - x1, 0.0)
        return special.log_ndtr(-np.maximum(z0 + u * (rise + (1 - u) * bend) + outside, initial))

    def mean(self) -> np.ndarray:
        """Infinite also where the tail is so heavy that much of the mean lies past the grid."""
        beyond = self._x[:, -1] + special.log_ndtr(-self._z[:, -1]) - self.centre[:, 0]
        return np.where(beyond > np.log(0.01), np.inf, super().mean())


def _spline_slopes(values: np.ndarray) -> np.ndarray:
    """The derivatives by the index of a cubic spline through each row."""
    from scipy.interpolate import CubicSpline

    index = np.arange(values.shape[1])
    return values @ CubicSpline(index, np.eye(len(index)))(index, 1).T
