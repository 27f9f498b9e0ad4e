"""Draws picked from several lifetimes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesalt.distributions.composite.kinked import Kinked
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.support import shared_support


class Picked(Kinked):
    """Draw i is the draw ``draws[i]`` of ``parts[which[i]]``. A draw may be picked many times."""

    def __init__(self, parts: Sequence[Lifetime], which: np.ndarray, draws: np.ndarray) -> None:
        self.parts, self.which, self.draws, self.size = parts, which, draws, len(which)
        self.kinks = np.unique(
            np.concatenate([[], *(part.kinks for part in parts if isinstance(part, Kinked))])
        )
        self.support = shared_support(parts)
        self.constant_hazard = all(part.constant_hazard for part in parts)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self._each("log_survival", t)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self._each("log_hazard", t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self._each("time_at", log_survival)

    def mean(self) -> np.ndarray:
        result = np.empty(self.size)
        for index in np.unique(self.which):
            rows = self.which == index
            result[rows] = self.parts[index].mean()[self.draws[rows]]
        return result

    def _each(self, method: str, x: np.ndarray) -> np.ndarray:
        result = np.empty((self.size, x.shape[1]))
        for index in np.unique(self.which):
            part, rows = self.parts[index], np.flatnonzero(self.which == index)
            function = getattr(part, method)
            if len(x) == 1:
                result[rows] = function(x)[self.draws[rows]]
            elif part.size == 1:
                result[rows] = function(x[rows].reshape(1, -1)).reshape(len(rows), -1)
            else:
                while len(rows):  # copies of one draw take turns, unless they ask the same
                    draws, asked = self.draws[rows], np.tile(x[rows[0]], (part.size, 1))
                    asked[draws] = x[rows]
                    served = ((asked[draws] == x[rows]) | np.isnan(x[rows])).all(axis=1)
                    result[rows[served]] = function(asked)[draws[served]]
                    rows = rows[~served]
        return result
