"""Finding the modes of a density by Newton's method, from several starts at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_STRIDES = 2.0 ** np.array([4, 2, 1, 0, -1, -2, -4, -6, -9, -13])


@dataclass(frozen=True)
class Mode:
    """A peak. The columns of ``axes`` are its principal directions, one deviation long."""

    point: np.ndarray
    height: float
    axes: np.ndarray

    @property
    def log_mass(self) -> float:
        return self.height + float(np.linalg.slogdet(self.axes)[1])


def find_modes(
    density: Callable[[np.ndarray], np.ndarray],
    starts: np.ndarray,
    tolerance: float = 1e-4,
    axes: np.ndarray | None = None,
    within: float = 12.0,
    difference: float = 0.01,
) -> list[Mode]:
    """The distinct peaks whose log mass is ``within`` that of the largest, which comes first.

    There are none if no climb ends. ``axes`` is a guess at the shape of the peak near each start.
    Derivatives are taken over ``difference`` local standard deviations.
    """
    points, heights = starts.copy(), density(starts)
    unknown = np.tile(0.3 * np.eye(starts.shape[1]), (len(starts), 1, 1))
    axes = unknown if axes is None else axes.copy()
    climbing, arrived = np.isfinite(heights), np.zeros(len(starts), dtype=bool)
    for attempt in range(60):
        if not len(live := np.flatnonzero(climbing)):
            break
        slope, curvature = _derivatives(
            density, points[live], heights[live], axes[live], difference
        )
        usable = np.isfinite(slope).all(axis=1) & np.isfinite(curvature).all(axis=(1, 2))
        axes[live[~usable]] /= 10
        if not len(live := live[usable]):
            continue
        bends, directions = np.linalg.eigh(-curvature[usable])
        widths = 1 / np.sqrt(np.maximum(np.abs(bends), 0.01))
        pull = np.einsum("sij,si->sj", directions, slope[usable]) * widths
        axes[live] = axes[live] @ directions * widths[:, None, :]
        step = np.einsum("sij,sj->si", axes[live], pull)
        trials = points[live, None] + _STRIDES[:, None] * step[:, None]
        reached = density(trials.reshape(-1, trials.shape[-1])).reshape(len(live), -1)
        best = reached.argmax(axis=1)
        better = reached.max(axis=1) > heights[live]
        points[live[better]] = trials[better, best[better]]
        heights[live[better]] = reached.max(axis=1)[better]
        # The curvature can be trusted only once it was measured at about the right scale.
        settled = ((bends > 0.1) & (bends < 10)).all(axis=1)
        arrived[live] = settled & (((pull**2).sum(axis=1) < tolerance) | ~better)
        lost = np.abs(axes[live]).max(axis=(1, 2)) > 1e8
        climbing[live] = ~arrived[live] & ~lost
        if attempt >= 20 and arrived.any():  # one that still wanders far below is given up
            climbing &= heights > heights[arrived].max() - 30
        for peak in np.flatnonzero(arrived) if climbing.any() else ():
            # A climb within a deviation of a known peak, and just under it, would end there.
            offsets = np.linalg.solve(axes[peak], (points - points[peak]).T)
            climbing &= ((offsets**2).sum(axis=0) > 1) | (heights > heights[peak])
    found = [Mode(points[i], float(heights[i]), axes[i]) for i in np.flatnonzero(arrived)]
    return _distinct(sorted(found, key=lambda mode: -mode.log_mass), within)


def _derivatives(
    density: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    heights: np.ndarray,
    axes: np.ndarray,
    difference: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Gradients and Hessians along ``axes``, by central differences in one batch."""
    count, size = points.shape
    first, second = np.triu_indices(size, 1)
    moves = difference * np.vstack([np.eye(size), np.eye(size)[first] + np.eye(size)[second]])
    offsets = np.einsum("sij,mj->smi", axes, np.vstack([moves, -moves]))
    values = density((points[:, None] + offsets).reshape(-1, size)).reshape(count, 2, -1)
    with np.errstate(all="ignore"):
        slope = (values[:, 0, :size] - values[:, 1, :size]) / (2 * difference)
        along = (values.sum(axis=1) - 2 * heights[:, None]) / difference**2
        cross = (along[:, size:] - along[:, first] - along[:, second]) / 2
    curvature = np.empty((count, size, size))
    curvature[:, range(size), range(size)] = along[:, :size]
    curvature[:, first, second] = curvature[:, second, first] = cross
    return slope, curvature


def _distinct(modes: list[Mode], within: float) -> list[Mode]:
    kept: list[Mode] = []
    for mode in modes:
        apart = (np.linalg.norm(np.linalg.solve(k.axes, mode.point - k.point)) > 0.5 for k in kept)
        if mode.log_mass > modes[0].log_mass - within and all(apart):
            kept.append(mode)
    return kept
