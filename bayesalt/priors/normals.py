"""A mixture of multivariate normal distributions, fitted to draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt._deferred import linalg
from bayesalt._ops import LOG_ROOT_TWO_PI
from bayesalt._plain import storable

_MOST_PARTS = 8


@storable("normal_mixture")
@dataclass(frozen=True, eq=False)
class Normals:
    """``weights`` is (parts,), ``means`` (parts, size) and ``covariances`` (parts, size, size)."""

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    @classmethod
    def fitted(cls, points: np.ndarray, effective: float) -> Normals:
        """As many parts as BIC supports, for points worth ``effective`` independent ones.

        Several parts follow the skew and the curved ridge that few failures leave.
        """
        size, centre = points.shape[1], points.mean(axis=0)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)))
        white = linalg.solve_triangular(root, (points - centre).T, lower=True).T
        cost = 0.5 * np.log(effective) * (1 + size + size * (size + 1) / 2)  # of one part
        best = cls(np.ones(1), np.zeros((1, size)), np.eye(size)[None])
        while len(best.weights) < _MOST_PARTS:
            trial = best._split(white)._refined(white)
            if effective * (trial.log_density(white) - best.log_density(white)).mean() < cost:
                break
            best = trial
        return best.mapped(root, centre)

    @property
    def mean(self) -> np.ndarray:
        return self.weights @ self.means

    @property
    def covariance(self) -> np.ndarray:
        apart = self.means - self.mean
        return np.tensordot(self.weights, self.covariances + apart[:, :, None] * apart[:, None], 1)

    def mapped(self, matrix: np.ndarray, shift: np.ndarray) -> Normals:
        """The distribution of matrix·x + shift."""
        covariances = matrix @ self.covariances @ matrix.T
        return Normals(self.weights, self.means @ matrix.T + shift, covariances)

    def marginal(self, kept: Sequence[int]) -> Normals:
        return self.mapped(np.eye(self.means.shape[1])[list(kept)], np.zeros(len(kept)))

    def widened(self, factor: float) -> Normals:
        """With the same mean, shape and correlations, and ``factor`` times the variances."""
        stretch = np.sqrt(factor)
        return self.mapped(stretch * np.eye(len(self.mean)), (1 - stretch) * self.mean)

    def mixed(self, other: Normals, share: float) -> Normals:
        """With ``share`` of the weight given to ``other``, whose parts come last."""
        return Normals(
            np.r_[(1 - share) * self.weights, share * other.weights],
            np.vstack([self.means, other.means]),
            np.vstack([self.covariances, other.covariances]),
        )

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """By part and point, the log of the part's weight times its density."""
        parts = []
        for weight, mean, covariance in zip(
            self.weights, self.means, self.covariances, strict=True
        ):
            root = np.linalg.cholesky(covariance)
            z = np.linalg.inv(root) @ (points - mean).T
            height = np.log(weight) - np.log(np.diag(root)).sum() - len(mean) * LOG_ROOT_TWO_PI
            parts.append(height - 0.5 * (z * z).sum(axis=0))
        return np.array(parts)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(special.logsumexp(self.log_parts(points), axis=0))

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        part = rng.choice(len(self.weights), size, p=self.weights)
        noise = rng.standard_normal((size, len(self.mean), 1))
        return self.means[part] + (np.linalg.cholesky(self.covariances)[part] @ noise)[..., 0]

    def regression(self, given: Sequence[int], wanted: int) -> tuple[np.ndarray, ...]:
        """In each part, one coordinate given others: its intercept, slopes and residual sd."""
        known = np.array(given, dtype=int)
        between = self.covariances[:, known, wanted]
        slopes = np.linalg.solve(self.covariances[:, known[:, None], known], between[..., None])
        slopes = slopes[..., 0]
        variance = self.covariances[:, wanted, wanted] - (slopes * between).sum(axis=1)
        intercept = self.means[:, wanted] - (slopes * self.means[:, known]).sum(axis=1)
        return intercept, slopes, np.sqrt(variance)

    def _split(self, points: np.ndarray) -> Normals:
        """With the least normal part divided in two, along the direction in which it is skewed."""
        shares, skews = special.softmax(self.log_parts(points), axis=0), []
        roots = np.linalg.cholesky(self.covariances)
        for share, mean, root in zip(shares, self.means, roots, strict=True):
            z = (points - mean) @ np.linalg.inv(root).T
            skews.append(share * (z * z).sum(axis=1) @ z / share.sum())
        sizes = np.linalg.norm(skews, axis=1)
        worst = int(np.argmax(self.weights * sizes**2))
        move = 0.5 * roots[worst] @ skews[worst] / max(sizes[worst], 1e-12)
        order = [*range(len(self.weights)), worst]
        weights, means, covariances = (
            a[order] for a in (self.weights, self.means, self.covariances)
        )
        weights[[worst, -1]] /= 2
        means[[worst, -1]] += [-move, move]
        covariances[worst] *= 0.6
        return Normals(weights, means, covariances)

    def _refined(self, points: np.ndarray) -> Normals:
        """After rounds of expectation-maximisation on whitened points."""
        fit, before = self, -np.inf
        for _ in range(100):
            parts = fit.log_parts(points)
            shares = np.exp(parts - parts.max(axis=0))
            height = (np.log(shares.sum(axis=0)) + parts.max(axis=0)).mean()
            if height < before + 2e-5:
                break
            shares, before = shares / shares.sum(axis=0), height
            counts = shares.sum(axis=1) + 1e-9
            means = shares @ points / counts[:, None]
            scatter = [
                (s * (points - m).T) @ (points - m) for s, m in zip(shares, means, strict=True)
            ]
            # One imagined point of unit scatter keeps a part from closing on repeated draws.
            covariances = (scatter + np.eye(points.shape[1])) / (counts + 1)[:, None, None]
            fit = Normals(counts / counts.sum(), means, covariances)
        return fit
