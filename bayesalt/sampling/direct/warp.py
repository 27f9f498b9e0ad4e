"""A change of coordinates, fitted to weighted points, in which a posterior is nearer to normal.

A mixture needs a part for each way in which a density is skewed, bent or funnel-shaped, and those
ways multiply. Here they add: each coordinate's tails are drawn in, and it is then centred and
scaled by those before it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_POWERS = np.array([0.4, 0.55, 0.7, 0.85, 1.0, 1.3, 1.7])
_REACH = 3.5  # deviations, past which a bend goes on straight and a funnel widens no more


@dataclass(frozen=True)
class Warp:
    """Arrays are by coordinate, in ``order``; ``powers`` has the left tail's and the right's.

    Row j of ``slopes``, ``bends`` and ``growths`` says how the earlier coordinates move the centre
    and the log scale of coordinate j.
    """

    order: np.ndarray
    middles: np.ndarray
    widths: np.ndarray
    powers: np.ndarray
    centres: np.ndarray
    log_scales: np.ndarray
    slopes: np.ndarray
    bends: np.ndarray
    growths: np.ndarray

    @classmethod
    def fitted(cls, points: np.ndarray, weights: np.ndarray, count: float) -> Warp:
        """``weights`` sum to 1, and the points are worth ``count`` independent ones."""
        middles = np.quantile(points, 0.5, axis=0, weights=weights, method="inverted_cdf")
        widths = 1.25 * (weights @ np.abs(points - middles)) + 1e-300
        powers = np.array([_powers(x, weights, count) for x in ((points - middles) / widths).T]).T
        order = np.argsort(powers[0] - powers[1], kind="stable")  # log scales lean left
        middles, widths, powers = middles[order], widths[order], powers[:, order]
        u, size = (points[:, order] - middles) / widths, len(order)
        y, (centres, log_scales) = np.empty_like(u), np.zeros((2, size))
        slopes, bends, growths = np.zeros((3, size, size))
        for j in range(size):
            # A long tail may be no more than the work of the earlier coordinates.
            tried = [
                (*_conditional(u[:, j], each, y[:, :j], weights, count), each)
                for each in np.unique([powers[:, j], np.ones(2)], axis=0)
            ]
            _, level, scale, powers[:, j] = max(tried, key=lambda each: each[0])
            y[:, j] = _drawn_in(u[:, j], powers[:, j])
            centres[j], slopes[j, :j], bends[j, :j] = level[0], level[1 : j + 1], level[j + 1 :]
            log_scales[j], growths[j, :j] = scale[0], scale[1:]
        return cls(order, middles, widths, powers, centres, log_scales, slopes, bends, growths)

    def forward(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The new coordinates, and the log of the factor by which volumes grow there."""
        u = (points[:, self.order] - self.middles) / self.widths
        y = _drawn_in(u, self.powers)
        centres, log_scales = self._given(y, slice(None))
        stretch = _log_stretch(u, self.powers) - np.log(self.widths)
        return (y - centres) * np.exp(-log_scales), (stretch - log_scales).sum(axis=1)

    def backward(self, z: np.ndarray) -> np.ndarray:
        y, points = np.zeros_like(z), np.empty_like(z)
        for j in range(z.shape[1]):
            centre, log_scale = self._given(y, j)
            y[:, j] = centre + np.exp(log_scale) * z[:, j]
        power = np.where(y < 0, *self.powers)
        u = np.sign(y) * np.expm1(np.log1p(power * np.abs(y)) / power)
        points[:, self.order] = self.middles + self.widths * u
        return points

    def _given(self, y: np.ndarray, rows: int | slice) -> tuple[np.ndarray, np.ndarray]:
        centres = self.centres[rows] + y @ self.slopes[rows].T + _bent(y) @ self.bends[rows].T
        return centres, self.log_scales[rows] + y.clip(-_REACH, _REACH) @ self.growths[rows].T


def _drawn_in(u: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Yeo and Johnson's transformation, with a power of its own for each side."""
    power = np.where(u < 0, *powers)
    return np.asarray(np.sign(u) * np.expm1(power * np.log1p(np.abs(u))) / power)


def _log_stretch(u: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """The log of that transformation's slope."""
    return np.asarray((np.where(u < 0, *powers) - 1) * np.log1p(np.abs(u)))


def _bent(y: np.ndarray) -> np.ndarray:
    held = y.clip(-_REACH, _REACH)
    return np.asarray(held * (2 * y - held))


def _powers(u: np.ndarray, weights: np.ndarray, count: float) -> np.ndarray:
    """The pair under which the points are likeliest to be normal; near 1 if they are few."""
    sums = []
    for side in (u < 0, u >= 0):
        logs, own = np.log1p(np.abs(u[side])), weights[side]
        y = np.expm1(_POWERS[:, None] * logs) / _POWERS[:, None]
        gain = (_POWERS - 1) * (logs @ own) - 3 * np.log(_POWERS) ** 2 / count
        sums.append(np.array([y @ own, y**2 @ own, gain]))
    left, right = sums[0][:, :, None], sums[1][:, None]
    variances = left[1] + right[1] - (right[0] - left[0]) ** 2
    heights = left[2] + right[2] - np.log(variances + 1e-300) / 2
    return np.asarray(_POWERS[[*np.unravel_index(heights.argmax(), heights.shape)]])


def _conditional(
    u: np.ndarray, powers: np.ndarray, earlier: np.ndarray, weights: np.ndarray, count: float
) -> tuple[float, np.ndarray, np.ndarray]:
    """The mean log likelihood of a coordinate, and the coefficients of its centre and log scale."""
    y, growth = _drawn_in(u, powers), np.zeros(earlier.shape[1] + 1)
    level = np.c_[np.ones(len(y)), earlier, _bent(earlier)]
    scale = np.c_[np.ones(len(y)), earlier.clip(-_REACH, _REACH)]
    for step in range(4):
        found = _regressed(level, y, weights * np.exp(-2 * scale @ growth), count, len(growth))
        errors = (y - level @ found) ** 2
        if not step:
            growth[0] = np.log(weights @ errors + 1e-300) / 2
            continue
        excess = np.minimum(errors * np.exp(-2 * scale @ growth), 12) - 1
        growth = _regressed(scale, scale @ growth + excess / 2, weights, count, 1)
    heights = _log_stretch(u, powers) - scale @ growth - errors * np.exp(-2 * scale @ growth) / 2
    return float(weights @ heights), found, growth


def _regressed(
    matrix: np.ndarray, y: np.ndarray, weights: np.ndarray, count: float, free: int
) -> np.ndarray:
    """Weighted least squares, in which a column after the ``free`` ones must earn its place."""
    weighted = matrix.T * (weights / weights.sum())
    square, right = weighted @ matrix + 1e-9 * np.eye(matrix.shape[1]), weighted @ y
    inverse = np.linalg.inv(square)
    found = inverse @ right
    noise = weights @ (y - matrix @ found) ** 2 / weights.sum() * np.diag(inverse) / count
    kept = (np.arange(len(found)) < free) | (found**2 > 6 * noise)
    found[~kept], found[kept] = 0.0, np.linalg.solve(square[np.ix_(kept, kept)], right[kept])
    return np.asarray(found)
