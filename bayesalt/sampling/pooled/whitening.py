"""Coordinates in which a model with normal group effects has no funnel.

Given the group standard deviations, the other unknowns are nearly normal, with a mean and a
precision that follow from one quadratic fit of the likelihood. Standardising by those centres the
effects where the data are strong, and leaves them uncentred where the data are weak. The fit
affects only the efficiency of a sampler, never what it converges to.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Layout:
    """Positions in the sampler's vector.

    Attributes
    ----------
    spreads
        The coordinates that fix the group standard deviations.
    blocks
        (groups, terms): the scores of the largest grouping, whose groups share no row.
    dense
        All other coordinates.
    term
        For each coordinate, the term whose score it is, or −1.
    """

    spreads: np.ndarray
    blocks: np.ndarray
    dense: np.ndarray
    term: np.ndarray

    def scales(self, sds: np.ndarray) -> np.ndarray:
        """What turns each coordinate into an effect: its term's standard deviation, or 1."""
        return np.where(self.term >= 0, sds[:, self.term], 1.0)


@dataclass(frozen=True)
class Quadratic:
    """The log density without the effects' prior, as slope·y − y·curvature·y/2.

    y holds the effects, and the other coordinates less ``origin``. The curvature is kept as its
    ``dense`` part, its ``blocks`` by group, and the ``cross`` between them, (dense, groups, terms).
    """

    origin: np.ndarray
    slope: np.ndarray
    dense: np.ndarray
    cross: np.ndarray
    blocks: np.ndarray


class Whitening:
    """point = mean + root·z, for each lane, at its own group standard deviations."""

    def __init__(self, layout: Layout, fit: Quadratic, sds: np.ndarray) -> None:
        self.layout, self.cross = layout, fit.cross.reshape(len(fit.dense), -1)
        scales, lanes = layout.scales(sds), len(sds)
        self.dense_scales, self.block_scales = scales[:, layout.dense], scales[:, layout.blocks]
        inner = _outer(self.block_scales) * fit.blocks + np.eye(layout.blocks.shape[1])
        self.block_root, block_size = _inverse_root(inner, 1.0)
        # The blocks are eliminated, which leaves a small dense matrix.
        through = self.block_scales[..., None] * self.block_root
        taken = np.einsum("djr,cjrs->cdjs", fit.cross, through).reshape(lanes, *self.cross.shape)
        rest = _outer(self.dense_scales) * (fit.dense - taken @ taken.transpose(0, 2, 1))
        rest = rest + np.diag(layout.term[layout.dense] >= 0)
        self.dense_root, dense_size = _inverse_root(rest, 0.02)
        self.log_size = block_size.sum(axis=1) + dense_size
        self.mean = fit.origin + self.push(self.pull(scales * fit.slope))

    def push(self, z: np.ndarray) -> np.ndarray:
        """root·z; the coordinates of the standard deviations are left at zero."""
        layout, moved = self.layout, np.zeros_like(z)
        dense = moved[:, layout.dense] = _times(self.dense_root, z[:, layout.dense])
        drag = ((self.dense_scales * dense) @ self.cross).reshape(self.block_scales.shape)
        inner = z[:, layout.blocks] - _times(self.block_root, self.block_scales * drag)
        moved[:, layout.blocks] = _times(self.block_root, inner)
        return moved

    def pull(self, gradient: np.ndarray) -> np.ndarray:
        """rootᵀ·gradient: the gradient in z."""
        layout, pulled = self.layout, np.zeros_like(gradient)
        inner = pulled[:, layout.blocks] = _times(self.block_root, gradient[:, layout.blocks])
        drag = (self.block_scales * _times(self.block_root, inner)).reshape(len(inner), -1)
        dense = gradient[:, layout.dense] - self.dense_scales * (drag @ self.cross.T)
        pulled[:, layout.dense] = _times(self.dense_root, dense)
        return pulled

    def standardise(self, points: np.ndarray) -> np.ndarray:
        """The z of each point."""
        layout, moved, z = self.layout, points - self.mean, np.zeros_like(points)
        z[:, layout.dense] = _solve(self.dense_root, moved[:, layout.dense])
        z[:, layout.blocks] = _solve(self.block_root, (moved - self.push(z))[:, layout.blocks])
        return z

    def align_borrowed(self, other: Whitening, lanes: np.ndarray) -> None:
        """Take over the given lanes from another."""
        for name in (
            "dense_scales",
            "block_scales",
            "dense_root",
            "block_root",
            "log_size",
            "mean",
        ):
            getattr(self, name)[lanes] = getattr(other, name)[lanes]


def _outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., :, None] * vectors[..., None, :]


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("...ij,...j->...i", matrices, vectors)


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def _inverse_root(precisions: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """Symmetric roots of the inverses, made positive, and the logs of their determinants."""
    if precisions.shape[-1] == 1:
        roots = np.maximum(np.abs(precisions), least) ** -0.5
        return roots, np.log(roots[..., 0, 0])
    bends, axes = np.linalg.eigh(precisions)
    widths = np.maximum(np.abs(bends), least) ** -0.5
    return (axes * widths[..., None, :]) @ np.swapaxes(axes, -1, -2), np.log(widths).sum(axis=-1)
