"""A mixture of multivariate Student-t distributions, fitted to weighted points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Proposal:
    """Component k is ``means[k] + roots[k] @ t``, with t a standard Student vector."""

    shares: np.ndarray
    means: np.ndarray
    roots: np.ndarray
    freedom: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        which = rng.choice(len(self.shares), count, p=self.shares)
        freedom = self.freedom[which]
        points = rng.standard_normal((count, self.means.shape[1]))
        points *= np.sqrt(freedom / rng.chisquare(freedom))[:, None]
        for k, (mean, root) in enumerate(zip(self.means, self.roots, strict=True)):
            points[which == k] = mean + points[which == k] @ root.T
        return points

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return log_sum(self._components(points)[0])

    def refitted(self, points: np.ndarray, weights: np.ndarray) -> Proposal:
        """One EM step. Each component is pulled a little toward its old shape, for stability."""
        joint, distances = self._components(points)
        size = points.shape[1]
        belonging = np.exp(joint - log_sum(joint)) * weights
        shares = belonging.sum(axis=1) + 1e-12
        pulls = belonging * (self.freedom[:, None] + size) / (self.freedom[:, None] + distances)
        means, roots = self.means.copy(), self.roots.copy()
        for k in np.flatnonzero(shares > 1e-6):
            means[k] = pulls[k] @ points / pulls[k].sum()
            local = (points - means[k]) @ np.linalg.inv(roots[k]).T
            count = shares[k] ** 2 / (belonging[k] ** 2).sum()
            scatter = (local.T * pulls[k]) @ local / shares[k]
            blend = (count * scatter + size * np.eye(size)) / (count + size)
            roots[k] = roots[k] @ np.linalg.cholesky(blend)
        shares = np.maximum(shares / shares.sum(), min(0.02, 0.24 / len(shares)))
        return Proposal(shares / shares.sum(), means, roots, self.freedom)

    def divided(self, pieces: int, rng: np.random.Generator) -> Proposal:
        """Each component as several nudged copies, free to follow a skewed or curved density."""
        roots = np.repeat(self.roots, pieces, axis=0)
        nudges = np.einsum("kij,kj->ki", roots, 0.7 * rng.standard_normal(roots.shape[:2]))
        return Proposal(
            np.repeat(self.shares, pieces) / pieces,
            np.repeat(self.means, pieces, axis=0) + nudges,
            roots,
            np.repeat(self.freedom, pieces),
        )

    def defended(self, share: float = 0.08) -> Proposal:
        """With a wide, heavy-tailed copy of each component, which bounds the weights."""
        return Proposal(
            np.r_[self.shares * (1 - share), self.shares * share],
            np.vstack([self.means, self.means]),
            np.vstack([self.roots, 2.5 * self.roots]),
            np.r_[self.freedom, np.full(len(self.freedom), 3.0)],
        )

    def _components(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's weighted log density, and squared distance, by point."""
        size, freedom = points.shape[1], self.freedom[:, None]
        local = np.linalg.inv(self.roots) @ (points.T - self.means[:, :, None])
        distances = np.einsum("kin,kin->kn", local, local)
        front = (
            (np.log(self.shares) - np.linalg.slogdet(self.roots)[1])[:, None]
            + special.gammaln((freedom + size) / 2)
            - special.gammaln(freedom / 2)
            - size / 2 * np.log(freedom * np.pi)
        )
        return front - (freedom + size) / 2 * np.log1p(distances / freedom), distances


def log_sum(terms: np.ndarray) -> np.ndarray:
    """ln Σ exp over the first axis, for finite terms; several times faster than SciPy's."""
    top = terms.max(axis=0)
    return top + np.log(np.exp(terms - top).sum(axis=0))
