"""Which directions of a model the data leave open, from the pattern of the data alone.

Each row bounds the log life under its conditions from below, from above or from both sides. The
questions here are whether some plane in the conditions can escape those bounds, or fit them all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt._deferred import optimize
from bayesalt.data import CountData, LifeData, Table
from bayesalt.models.core.spec import Spec

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Bounds:
    """The rows that carry information, as bounds on log life. ``z`` is standardised.

    ``z`` has no columns if the conditions changed during a unit's life.
    """

    table: Table
    keys: tuple[str, ...]  # the coefficient of each column of z
    z: np.ndarray
    low: np.ndarray
    high: np.ndarray
    count: np.ndarray

    @classmethod
    def of(cls, spec: Spec) -> Bounds | None:
        """None for data that hold no failures and survivors."""
        data, design, kept = spec.data, spec.design, informative(spec)
        if isinstance(data, LifeData):
            with np.errstate(divide="ignore"):
                low = np.where(data.exact | (data.lower > data.entry), np.log(data.lower), -np.inf)
            high, count = np.log(data.upper), data.count
        elif isinstance(data, CountData):
            passes = data.failures * 0 + 1 if data.trials is None else data.trials - data.failures
            low, high = np.where(passes, 0, -np.inf), np.where(data.failures, 0, np.inf)
            count = np.maximum(data.failures, 1)
        else:
            return None
        table = data.table if kept.all() else data.table.take(kept)
        keys = () if design.profiles or not kept.any() else (*design.names, *design.labels)
        z = standardised(design.matrix(table)) if keys else np.empty((len(table), 0))
        return cls(table, keys, z, low[kept], high[kept], count[kept])

    @property
    def failed(self) -> np.ndarray:
        return np.isfinite(self.high)

    @property
    def pinned(self) -> np.ndarray:
        """The rows that bound life on both sides."""
        return np.isfinite(self.low) & self.failed

    def matrix(self, keys: tuple[str, ...], level: bool = True) -> np.ndarray:
        """The columns of these coefficients, after a column of ones if the ``level`` is free."""
        chosen = self.z[:, [self.keys.index(key) for key in keys]]
        return np.hstack([np.ones((len(chosen), int(level))), chosen])

    def escape(self, keys: tuple[str, ...], level: bool = True) -> np.ndarray | None:
        """A direction along which the likelihood only rises, if there is one: separation."""
        x = self.matrix(keys, level)
        free = null_space(x[self.pinned])
        if not free.size or self.pinned.all():
            return None
        # Along it, survivors may only live longer, and those found failed may only fail sooner.
        signs = np.where(self.failed, -1.0, 1.0)[~self.pinned, None]
        gains = np.unique(np.round(signs * x[~self.pinned] @ free, 9), axis=0)
        if free.shape[1] == 1:
            rising, falling = (gains > _TOLERANCE).any(), (gains < -_TOLERANCE).any()
            return None if rising == falling else free[:, 0] * (1 if rising else -1)
        best = optimize.linprog(-gains.sum(axis=0), -gains, np.zeros(len(gains)), bounds=(-1, 1))
        return free @ best.x if best.success and best.fun < -1e-5 else None

    def fits_without_scatter(self) -> bool:
        """Whether one life for each condition, with no scatter at all, explains every row."""
        x, exact, low, high = self.matrix(self.keys), self.low == self.high, self.low, self.high
        if exact.any():
            fitted = x[exact] @ np.linalg.lstsq(x[exact], low[exact])[0]
            if np.abs(fitted - low[exact]).max() > 1e-10:
                return False
        # Intervals that merely touch do need some scatter.
        margin = -1e-10 if exact.any() else 1e-6 if self.keys else 1e-10
        x, cell = np.unique(x, axis=0, return_inverse=True)
        floor, ceiling = np.full(len(x), -np.inf), np.full(len(x), np.inf)
        np.maximum.at(floor, cell.ravel(), low + margin)
        np.minimum.at(ceiling, cell.ravel(), high - margin)
        if (floor > ceiling).any() or len(x) == 1:
            return bool((floor <= ceiling).all())
        limits = np.r_[ceiling, -floor]
        rows, limits = np.vstack([x, -x])[np.isfinite(limits)], limits[np.isfinite(limits)]
        return bool(
            optimize.linprog(np.zeros(x.shape[1]), rows, limits, bounds=(None, None)).success
        )

    def evidence_of_ageing(self) -> float:
        """By how many log units the likelihood peaks above its limit for endless scatter.

        In that limit the chance of being found failed does not depend on age. So this is the
        gain from adding log age to a logistic regression of that chance.
        """
        age = np.where(self.failed, self.high, self.low)[:, None]
        x = self.matrix(self.keys)
        peak, slopes = _logistic(np.hstack([x, standardised(age)]), self.failed, self.count)
        return peak - _logistic(x, self.failed, self.count)[0] if slopes[-1] > 0 else 0.0


def informative(spec: Spec) -> np.ndarray:
    """False for a row that was never at risk, such as a survivor at time 0."""
    data = spec.data
    if isinstance(data, LifeData):
        return np.asarray(data.upper < np.inf) | (data.lower > data.entry)
    if isinstance(data, CountData):
        return np.asarray(data.trials if data.exposure is None else data.exposure) > 0
    times = data.row_times
    return np.ones(len(data), dtype=bool) if times is None or not times.any() else times > 0


def varies(matrix: np.ndarray) -> np.ndarray:
    """By column, whether it differs by more than rounding."""
    return np.asarray(np.ptp(matrix, axis=0) > 1e-12 * np.abs(matrix).max(axis=0))


def standardised(matrix: np.ndarray) -> np.ndarray:
    """Each column centred and scaled to a span of 1; a constant one is all 0."""
    return (matrix - matrix.mean(axis=0)) / np.where(varies(matrix), np.ptp(matrix, axis=0), np.inf)


def null_space(matrix: np.ndarray, tolerance: float = 1e-12) -> np.ndarray:
    """As columns, the directions that change no row. ``tolerance`` is a share of the variance."""
    sizes, directions = np.linalg.eigh(matrix.T @ matrix)
    return directions[:, sizes <= tolerance * sizes.max(initial=0.0)]


def _logistic(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
    from scipy import special

    shares = weights / weights.sum()

    def loss(slopes: np.ndarray) -> tuple[float, np.ndarray]:
        odds = x @ slopes
        return shares @ (np.logaddexp(0, odds) - y * odds), (shares * (special.expit(odds) - y)) @ x

    best = optimize.minimize(loss, np.zeros(x.shape[1]), jac=True, tol=1e-10)
    return float(-best.fun * weights.sum()), best.x
