"""A mixture of multivariate Student-t distributions, fitted to weighted points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt.sampling.direct.warp import Warp

_MARKS = 10


@dataclass(frozen=True)
class Proposal:
    """Component k is ``means[k] + roots[k] @ t``, with t a standard Student vector.

    With a ``warp``, that is in its coordinates.
    """

    shares: np.ndarray
    means: np.ndarray
    roots: np.ndarray
    freedom: np.ndarray
    warp: Warp | None = None

    @classmethod
    def warped(
        cls, points: np.ndarray, log_weights: np.ndarray, rng: np.random.Generator
    ) -> Proposal:
        """Fitted afresh. The heaviest points show where the last fell short; each gets a part."""
        order, size = np.argsort(-log_weights), points.shape[1]
        order = order[: max((log_weights > log_weights.max() - 12).sum(), 2 * _MARKS)]
        points = points[order]
        weights = special.softmax(np.minimum(log_weights[order], log_weights[order[_MARKS]]))
        warp = Warp.fitted(points, weights, count := 1 / (weights @ weights))
        z = warp.forward(points)[0]
        found = cls(np.ones(1), np.zeros((1, size)), np.eye(size)[None], np.full(1, 9.0))
        if (pieces := int(min(count / (4 * size**2), 4))) > 1:
            found = found.divided(pieces, rng)
        for _ in range(6 if pieces > 1 else 2):
            found = found.refitted(z, weights)
        return cls(
            np.r_[0.85 * found.shares, np.full(_MARKS, 0.15 / _MARKS)],
            np.vstack([found.means, 0.8 * z[:_MARKS]]),
            np.vstack([found.roots, np.tile(np.eye(size), (_MARKS, 1, 1))]),
            np.full(len(found.shares) + _MARKS, 9.0),
            warp,
        )

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        which = rng.choice(len(self.shares), count, p=self.shares)
        freedom = self.freedom[which]
        points = rng.standard_normal((count, self.means.shape[1]))
        points *= np.sqrt(freedom / rng.chisquare(freedom))[:, None]
        for k, (mean, root) in enumerate(zip(self.means, self.roots, strict=True)):
            points[which == k] = mean + points[which == k] @ root.T
        return self.warp.backward(points) if self.warp else points

    def log_density(self, points: np.ndarray) -> np.ndarray:
        points, growth = self.warp.forward(points) if self.warp else (points, 0.0)
        return np.asarray(log_sum(self._components(points)[0]) + growth)

    def refitted(self, points: np.ndarray, weights: np.ndarray) -> Proposal:
        """One EM step. Each component is pulled a little toward its old shape, for stability."""
        points = self.warp.forward(points)[0] if self.warp else points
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
        return replace(self, shares=shares / shares.sum(), means=means, roots=roots)

    def divided(self, pieces: int, rng: np.random.Generator) -> Proposal:
        """Each component as several nudged copies, free to follow a skewed or curved density."""
        roots = np.repeat(self.roots, pieces, axis=0)
        nudges = np.einsum("kij,kj->ki", roots, 0.7 * rng.standard_normal(roots.shape[:2]))
        return Proposal(
            np.repeat(self.shares, pieces) / pieces,
            np.repeat(self.means, pieces, axis=0) + nudges,
            roots,
            np.repeat(self.freedom, pieces),
            self.warp,
        )

    def defended(self, share: float = 0.08) -> Proposal:
        """With a wide, heavy-tailed copy of each component, which bounds the weights."""
        return Proposal(
            np.r_[self.shares * (1 - share), self.shares * share],
            np.vstack([self.means, self.means]),
            np.vstack([self.roots, 2.5 * self.roots]),
            np.r_[self.freedom, np.full(len(self.freedom), 3.0)],
            self.warp,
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
