"""Coordinates in which a model with normal group effects has no funnel.

Given the group standard deviations, the other unknowns are nearly normal, with a mean and a
precision that follow from one quadratic fit of the likelihood. Standardising by those centres the
effects where the data are strong, and leaves them uncentred where the data are weak. The fit
affects only the efficiency of a sampler, never what it converges to.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Layout:
    """Positions in the sampler's vector.

    Attributes
    ----------
    spreads
        The coordinates that fix the group standard deviations and correlations.
    blocks
        (groups, terms): the scores of the largest grouping, whose groups share no row.
    dense
        All other coordinates.
    term
        For each coordinate, the term whose score it is, or −1.
    cells
        For each grouping, its scores as (groups, terms).
    """

    spreads: np.ndarray
    blocks: np.ndarray
    dense: np.ndarray
    term: np.ndarray
    cells: list[np.ndarray]

    def loaded(self, loadings: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The points with each group's scores multiplied by a matrix over the terms, by lane."""
        found = points.copy()
        for cells in self.cells:
            found[:, cells] = _times(self.among(loadings, cells[0])[:, None], points[:, cells])
        return found

    def among(self, loadings: np.ndarray, places: np.ndarray) -> np.ndarray:
        """What :meth:`loaded` does to these coordinates, as a matrix."""
        terms = self.term[places]
        same = self._group[places][:, None] == self._group[places]
        picked = loadings[:, terms[:, None], terms]
        return np.where(same & (terms >= 0), picked, np.diag(terms < 0))

    @cached_property
    def _group(self) -> np.ndarray:
        """For each score, the position of the first in its group."""
        firsts = np.full(len(self.term), -1)
        for cells in self.cells:
            firsts[cells] = cells[:, :1]
        return firsts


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

    def __init__(self, layout: Layout, fit: Quadratic, loadings: np.ndarray) -> None:
        self.layout, self.cross, lanes = (
            layout,
            fit.cross.reshape(len(fit.dense), layout.blocks.size),
            len(loadings),
        )
        outer, own = layout.among(loadings, layout.dense), layout.among(loadings, layout.blocks[0])
        bends = np.einsum("cra,jrs,csb->cjab", own, fit.blocks, own)
        self.block_root, block_size = _inverse_root(bends + np.eye(own.shape[1]), 1.0)
        # The blocks are eliminated, which leaves a small dense matrix.
        self.block_effects = np.einsum("cra,cjab->cjrb", own, self.block_root)
        taken = np.einsum("djr,cjrs->cdjs", fit.cross, self.block_effects)
        taken = taken.reshape(lanes, *self.cross.shape)
        rest = _turned(outer) @ (fit.dense - taken @ _turned(taken)) @ outer
        rest = rest + np.diag(layout.term[layout.dense] >= 0)
        self.dense_root, dense_size = _inverse_root(rest, 0.02)
        self.dense_effects = outer @ self.dense_root
        self.log_size = block_size.sum(axis=1) + dense_size
        slopes = layout.loaded(_turned(loadings), np.tile(fit.slope, (lanes, 1)))
        self.mean = fit.origin + self.push(self.pull(slopes))

    def push(self, z: np.ndarray) -> np.ndarray:
        """root·z; the coordinates of the standard deviations are left at zero."""
        layout, moved = self.layout, np.zeros_like(z)
        moved[:, layout.dense] = _times(self.dense_root, z[:, layout.dense])
        drag = _times(self.dense_effects, z[:, layout.dense]) @ self.cross
        drag = _times(_turned(self.block_effects), drag.reshape(len(z), *layout.blocks.shape))
        moved[:, layout.blocks] = _times(self.block_root, z[:, layout.blocks] - drag)
        return moved

    def pull(self, gradient: np.ndarray) -> np.ndarray:
        """rootᵀ·gradient: the gradient in z."""
        layout, pulled = self.layout, np.zeros_like(gradient)
        inner = pulled[:, layout.blocks] = _times(self.block_root, gradient[:, layout.blocks])
        drag = _times(self.block_effects, inner).reshape(len(inner), -1) @ self.cross.T
        dense = _times(self.dense_root, gradient[:, layout.dense])
        pulled[:, layout.dense] = dense - _times(_turned(self.dense_effects), drag)
        return pulled

    def standardise(self, points: np.ndarray) -> np.ndarray:
        """The z of each point."""
        layout, moved, z = self.layout, points - self.mean, np.zeros_like(points)
        z[:, layout.dense] = _solve(self.dense_root, moved[:, layout.dense])
        z[:, layout.blocks] = _solve(self.block_root, (moved - self.push(z))[:, layout.blocks])
        return z

    def take_over(self, other: Whitening, lanes: np.ndarray) -> None:
        """Take over the given lanes from another."""
        for name in (
            "dense_effects",
            "block_effects",
            "dense_root",
            "block_root",
            "log_size",
            "mean",
        ):
            getattr(self, name)[lanes] = getattr(other, name)[lanes]


def _turned(matrices: np.ndarray) -> np.ndarray:
    return np.swapaxes(matrices, -1, -2)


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
