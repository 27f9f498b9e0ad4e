"""A model with normal group effects, as a density with its gradient at many points at once."""

from __future__ import annotations

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors

from bayesalt._modes import find_modes
from bayesalt.models.pooling.normal_effects import NormalPooling
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.graph.program import Program
from bayesalt.sampling.graph.rewriting import substitute
from bayesalt.sampling.pooled.whitening import Layout, Quadratic, Whitening

_DIFFERENCE = 1e-5
_STRIDES = 2.0 ** np.arange(2, -10, -1.0)
_BATCH_ELEMENTS = 2**15


def layout_of(density: Density, spec: NormalPooling) -> Layout | None:
    """None if the user has fixed or replaced some of the effects."""
    model, parts = density.model, density.split(np.arange(density.size))
    at = {rv.name: np.ravel(part) for rv, part in zip(model.free_RVs, parts, strict=True)}
    fixed = density.changes.fixed if density.changes else ()
    if any(spec.name(part, t) in fixed for t in spec.terms for part in ("score", "effect")):
        return None
    upstream = set(ancestors([model[name] for name in spec.spread_names], model.observed_RVs))
    spreads = np.array([i for rv in model.free_RVs if rv in upstream for i in at[rv.name]], int)
    term = np.full(density.size, -1)
    for index, each in enumerate(spec.terms):
        term[at[spec.name("score", each)]] = index
    cells = [
        np.column_stack([at[spec.name("score", each)] for each in spec.of(column)])
        for column in spec.group_columns
    ]
    blocks = max(cells, key=len)
    dense = np.setdiff1d(np.arange(density.size), np.r_[spreads, blocks.ravel()])
    return Layout(spreads, blocks, dense, term, cells)


class Hierarchy:
    """The model's own log density, and what whitening needs to know of it."""

    def __init__(self, density: Density, spec: NormalPooling, layout: Layout) -> None:
        self.density, self.spec, self.layout, model = density, spec, layout, density.model
        inputs = [pt.tensor(dtype=v.dtype, shape=(None, *v.type.shape)) for v in density.variables]
        spreads = substitute(model.replace_rvs_by_values([model[x] for x in spec.spread_names]), {})
        batched = dict(zip(density.variables, inputs, strict=True))
        height, *spreads = vectorize_graph([density.graph, *map(pt.atleast_1d, spreads)], batched)
        self._height, self._spreads = Program(inputs, [height]), Program(inputs, spreads)
        self._gradient = Program(inputs, [height, *pt.grad(height.sum(), inputs)])

    def heights(self, points: np.ndarray) -> np.ndarray:
        heights = self._run(self._height, points)[:, 0]
        return np.where(np.isfinite(heights), heights, -np.inf)

    def gradients(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density and its gradient; −∞ and zero where either is undefined."""
        both = self._run(self._gradient, points)
        usable = np.isfinite(both).all(axis=1)
        return np.where(usable, both[:, 0], -np.inf), np.where(usable[:, None], both[:, 1:], 0.0)

    def loadings(self, points: np.ndarray) -> np.ndarray:
        """By point, the matrix that turns a group's scores into its effects."""
        sds, *others = (
            np.nan_to_num(np.broadcast_to(each, (len(points), each.shape[-1])))
            for each in self._spreads(*self.density.split(points))
        )
        spreads = [np.clip(sds, 1e-100, 1e6), *others]
        return self.spec.loadings(dict(zip(self.spec.spread_names, spreads, strict=True)))

    def whitening(self, fit: Quadratic, points: np.ndarray) -> Whitening:
        return Whitening(self.layout, fit, self.loadings(points))

    def quadratic(self, points: np.ndarray, probes: int = 12) -> Quadratic:
        """The quadratic with the average gradient of the points, and the curvature of a few."""
        layout, scored, loadings = self.layout, self.layout.term >= 0, self.loadings(points)
        # The likelihood sees only the effects, so all points can share one set of spreads.
        widest = np.log(np.diagonal(loadings, axis1=1, axis2=2)).sum(axis=1).argmax()
        effects, unload = layout.loaded(loadings, points), np.linalg.inv(loadings[[widest]])
        common = layout.loaded(unload, effects)
        common[:, layout.spreads] = points[widest, layout.spreads]

        def slopes(at: np.ndarray) -> np.ndarray:
            return layout.loaded(unload.transpose(0, 2, 1), self.gradients(at)[1] + scored * at)

        steps = np.zeros((len(layout.dense) + layout.blocks.shape[1], points.shape[1]))
        difference = _DIFFERENCE * (100 if self.spec.hidden_work else 1)  # of a gradient with noise
        sizes = difference * np.where(scored, np.diagonal(loadings[widest])[layout.term], 1.0)
        for step, where in zip(steps, [*layout.dense, *layout.blocks.T], strict=True):
            step[where] = sizes[where]
        moves = layout.loaded(unload, steps)
        here = slopes(common)
        moved = slopes((common[:probes, None] + moves).reshape(-1, points.shape[1]))
        change = (here[:probes, None] - moved.reshape(-1, *moves.shape)).mean(axis=0)
        bends = change / steps.max(axis=1)[:, None]
        dense, own = np.split(bends, [len(layout.dense)])
        blocks = own[:, layout.blocks].transpose(1, 0, 2)
        cross, dense = dense[:, layout.blocks], dense[:, layout.dense]
        dense, blocks = (dense + dense.T) / 2, (blocks + blocks.transpose(0, 2, 1)) / 2
        centre, slope = effects.mean(axis=0), here.mean(axis=0)
        outer, inner = (centre * scored)[layout.dense], centre[layout.blocks]
        slope[layout.dense] += dense @ outer + np.einsum("djr,jr->d", cross, inner)
        slope[layout.blocks] += np.einsum("jrs,js->jr", blocks, inner)
        slope[layout.blocks] += np.einsum("djr,d->jr", cross, outer)
        origin = np.zeros_like(centre)
        origin[layout.dense] = (centre * ~scored)[layout.dense]
        return Quadratic(origin, slope, dense, cross, blocks)

    def peak(self) -> np.ndarray | None:
        """The highest point, (1, size), with the standard deviations held at their start."""
        point = self._start()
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

    def _start(self) -> np.ndarray:
        """The best of the peaks with no effects, since a mixture has lesser ones."""
        start, layout = self.density.start, self.layout
        free = np.eye(len(start))[layout.dense[layout.term[layout.dense] < 0]]
        if self.spec.hidden_work or not 0 < len(free) < 10:
            return start[None].copy()
        moves = np.random.default_rng(0).standard_normal((8, len(free))) * np.arange(8)[:, None] / 3
        rough = self.density.coarse(200)
        modes = find_modes(lambda x: rough(start + x @ free), moves, 0.01, within=np.inf)
        return start[None] + (modes[0].point @ free if len(modes) > 1 else 0.0)

    def _run(self, program: Program, points: np.ndarray) -> np.ndarray:
        batch, results = max(1, _BATCH_ELEMENTS // self.density.rows), []
        for start in range(0, len(points), batch):
            part = points[start : start + batch]
            outputs = program(*self.density.split(part))
            results.append(np.hstack([np.reshape(each, (len(part), -1)) for each in outputs]))
        return np.vstack(results)
