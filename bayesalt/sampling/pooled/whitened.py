"""A model with a few normal effects, in coordinates that have no funnel."""

from __future__ import annotations

import numpy as np

from bayesalt.sampling.pooled.hierarchy import Hierarchy

_BLOCK = 2000  # points, each with a matrix of its own


class Whitened:
    """The group standard deviations as they are, and all else standardised given them."""

    def __init__(self, hierarchy: Hierarchy, near: np.ndarray) -> None:
        """``near`` holds points of the model about which its likelihood is to be fitted."""
        self.hierarchy, self.fit = hierarchy, hierarchy.quadratic(near, probes=3)
        self.size, self.rows, self.work = near.shape[1], 0, hierarchy.density.work
        self.spread = np.isin(np.arange(self.size), hierarchy.layout.spreads)
        self.start = near.mean(axis=0) * self.spread

    def coarse(self, rows: int) -> Whitened:
        return self

    def __call__(self, points: np.ndarray) -> np.ndarray:
        whole, log_sizes = self.unwhitened(points)
        found = self.hierarchy.density(whole) + log_sizes
        return np.where(np.isfinite(found), found, -np.inf)

    def unwhitened(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The model's own points, and the log of the volume that a unit cube has there."""
        whole, log_sizes = points * self.spread, np.empty(len(points))
        with np.errstate(all="ignore"):
            for start in range(0, len(points), _BLOCK):
                part = slice(start, start + _BLOCK)
                whitening = self.hierarchy.whitening(self.fit, points[part])
                whole[part] += whitening.mean + whitening.push(points[part])
                log_sizes[part] = whitening.log_size
        return whole, log_sizes
