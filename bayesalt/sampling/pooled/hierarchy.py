"""A model with normal group effects, as a density with its gradient at many points at once."""

from __future__ import annotations

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors

from bayesalt.sampling.graph.density import Density, substitute
from bayesalt.sampling.graph.program import Program
from bayesalt.sampling.pooled.whitening import Layout, Quadratic, Whitening

_DIFFERENCE = 1e-5
_STRIDES = 2.0 ** np.arange(2, -10, -1.0)
_BATCH_ELEMENTS = 2**15


def layout_of(density: Density) -> Layout:
    model, spec = density.model, density.model.spec
    parts = density.split(np.arange(density.size))
    at = {rv.name: np.ravel(part) for rv, part in zip(model.free_RVs, parts, strict=True)}
    upstream = set(ancestors([model["group_sd"]]))
    spreads = np.array([i for rv in model.free_RVs if rv in upstream for i in at[rv.name]], int)
    term = np.full(density.size, -1)
    for index, each in enumerate(spec.terms):
        term[at[spec.name("score", each)]] = index
    largest = max(spec.group_columns, key=lambda column: len(spec.levels(column)))
    blocks = np.column_stack([at[spec.name("score", t)] for t in spec.terms if t.column == largest])
    dense = np.setdiff1d(np.arange(density.size), np.r_[spreads, blocks.ravel()])
    return Layout(spreads, blocks, dense, term)


class Hierarchy:
    """The model's own log density, and what whitening needs to know of it."""

    def __init__(self, density: Density, layout: Layout) -> None:
        self.density, self.layout = density, layout
        inputs = [pt.tensor(dtype=v.dtype, shape=(None, *v.type.shape)) for v in density.variables]
        (sds,) = substitute(density.model.replace_rvs_by_values([density.model["group_sd"]]), {})
        batched = dict(zip(density.variables, inputs, strict=True))
        height, sds = vectorize_graph([density.graph, sds], batched)
        self._height, self._sds = Program(inputs, [height]), Program(inputs, [sds])
        self._gradient = Program(inputs, [height, *pt.grad(height.sum(), inputs)])

    def heights(self, points: np.ndarray) -> np.ndarray:
        heights = self._run(self._height, points)[:, 0]
        return np.where(np.isfinite(heights), heights, -np.inf)

    def gradients(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density and its gradient; −∞ and zero where either is undefined."""
        both = self._run(self._gradient, points)
        usable = np.isfinite(both).all(axis=1)
        return np.where(usable, both[:, 0], -np.inf), np.where(usable[:, None], both[:, 1:], 0.0)

    def sds(self, points: np.ndarray) -> np.ndarray:
        sds = self._sds(*self.density.split(points))[0]
        sds = sds if len(self.layout.spreads) else np.tile(np.ravel(sds), len(points))  # all known
        sds = sds.reshape(len(points), -1)
        return np.clip(np.nan_to_num(sds), 1e-100, 1e6)

    def whitening(self, fit: Quadratic, points: np.ndarray) -> Whitening:
        return Whitening(self.layout, fit, self.sds(points))

    def quadratic(self, points: np.ndarray, probes: int = 12) -> Quadratic:
        """The quadratic with the average gradient of the points, and the curvature of a few."""
        layout, scored = self.layout, self.layout.term >= 0
        # The likelihood sees only the effects, so all points can share one set of spreads.
        common, sds = points.copy(), self.sds(points)
        common[:, layout.spreads] = points[np.log(sds).sum(axis=1).argmax(), layout.spreads]
        scales = layout.scales(self.sds(common[:1]))
        common *= layout.scales(sds) / scales

        def slopes(at: np.ndarray) -> np.ndarray:
            return (self.gradients(at)[1] + scored * at) / scales

        moves = np.zeros((len(layout.dense) + layout.blocks.shape[1], points.shape[1]))
        for move, where in zip(moves, [*layout.dense, *layout.blocks.T], strict=True):
            move[where] = _DIFFERENCE
        here = slopes(common)
        moved = slopes((common[:probes, None] + moves).reshape(-1, points.shape[1]))
        change = (here[:probes, None] - moved.reshape(-1, *moves.shape)).mean(axis=0)
        bends = change / (moves * scales).max(axis=1)[:, None]
        dense, own = np.split(bends, [len(layout.dense)])
        blocks = own[:, layout.blocks].transpose(1, 0, 2)
        cross, dense = dense[:, layout.blocks], dense[:, layout.dense]
        dense, blocks = (dense + dense.T) / 2, (blocks + blocks.transpose(0, 2, 1)) / 2
        centre, slope = (common * scales).mean(axis=0), here.mean(axis=0)
        outer, inner = (centre * scored)[layout.dense], centre[layout.blocks]
        slope[layout.dense] += dense @ outer + np.einsum("djr,jr->d", cross, inner)
        slope[layout.blocks] += np.einsum("jrs,js->jr", blocks, inner)
        slope[layout.blocks] += np.einsum("djr,d->jr", cross, outer)
        origin = np.zeros_like(centre)
        origin[layout.dense] = (centre * ~scored)[layout.dense]
        return Quadratic(origin, slope, dense, cross, blocks)

    def peak(self) -> np.ndarray | None:
        """The highest point, (1, size), with the standard deviations held at their start."""
        point = self.density.start[None].copy()
        for _ in range(60):
            (height,), gradient = self.gradients(point)
            if height == -np.inf:
                return None
            whitening = self.whitening(self.quadratic(point), point)
            trials = point + _STRIDES[:, None] * whitening.push(whitening.pull(gradient))
            reached = self.heights(trials)
            if reached.max() < height + 0.01:
                break
            point = trials[[reached.argmax()]]
        return point

    def _run(self, program: Program, points: np.ndarray) -> np.ndarray:
        batch, results = max(1, _BATCH_ELEMENTS // self.density.rows), []
        for start in range(0, len(points), batch):
            part = points[start : start + batch]
            outputs = program(*self.density.split(part))
            results.append(np.hstack([np.reshape(each, (len(part), -1)) for each in outputs]))
        return np.vstack(results)
