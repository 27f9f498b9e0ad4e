"""A PyMC model's own log density, as a function of one unconstrained vector."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TypeVar

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pymc.logprob.utils import CheckParameterValue
from pytensor.graph.basic import Variable
from pytensor.graph.traversal import toposort

from bayesalt._ops import Array
from bayesalt.errors import SamplingError
from bayesalt.models.core.pymc_model import ReliabilityModel
from bayesalt.sampling import cores
from bayesalt.sampling.graph.batches import Batches
from bayesalt.sampling.graph.program import Program
from bayesalt.sampling.graph.rows import Block, by_kind, merged
from bayesalt.sampling.graph.trace import Ragged, Trace, Value
from bayesalt.sampling.progress import Bar

T = TypeVar("T")

_BLOCK_ROWS, _BLOCK_ELEMENTS = 2**13, 2**16
_PROBE_ROWS = 128
_THREADED_WORK = 5e7  # elements in one call, from which a second thread repays its start


class Density:
    """The log posterior of a model at many points at once.

    Identical rows of a factory's model are computed once and weighted. With ``prior=False`` it is
    the log likelihood alone.
    """

    def __init__(self, model: pm.Model, *, prior: bool = True, bar: Bar | None = None) -> None:
        if isinstance(model, ReliabilityModel) and not model.free_RVs:
            raise SamplingError(
                "Every parameter is given as known, so there is nothing to fit. Give one of them "
                "a range, or use Life.fixed for a life of known parameters."
            )
        if model.discrete_value_vars or not model.free_RVs:
            raise SamplingError(
                "sample needs a model whose unknowns are all continuous, and at least one. "
                "For discrete unknowns, use pm.sample."
            )
        self.model, self.bar = model, bar or Bar()
        self.variables = [model.rvs_to_values[rv] for rv in model.free_RVs]
        if not all(isinstance(each.type, pt.TensorType) for each in self.variables):
            raise SamplingError("sample does not take variables from pymc.dims. Use pm.sample.")
        starts = Program([], _starting_values(model))()
        self.shapes = [np.shape(value) for value in starts]
        self.start = np.concatenate([np.ravel(value) for value in starts]).astype(float)
        self.size = len(self.start)
        # PyMC 5's posterior predictive sampling can list an observed variable twice.
        terms = list(dict.fromkeys(model.observed_RVs)) + (
            model.free_RVs + model.potentials if prior else []
        )
        self._terms = model.logp(vars=terms, jacobian=prior, sum=False)
        self._by_row, self._blocks = None, []
        if isinstance(model, ReliabilityModel):
            row_data = model.row_data
            self._by_row = self._terms.pop(terms.index(model[model.spec.observed]))
            self._merged = merged({each: each.get_value(borrow=True) for each in row_data.values()})
            self._blocks = by_kind(self._merged)
        self.rows = max(sum(map(len, self._blocks)), *map(math.prod, self.shapes))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The log density of each row of ``points``; −∞ where it is undefined."""
        values = np.empty(len(points))
        self.bar.total += len(points)
        for part, (found,) in self._evaluate(self._batches, points):
            values[part] = found
            self.bar.advance(len(values[part]))
        return np.where(np.isfinite(values), values, -np.inf)

    @property
    def work(self) -> int:
        """The number of array elements that one point computes: a measure of its cost."""
        return self._batches.work

    def coarse(self, rows: int) -> Density:
        """A rough and cheap copy, from a sample of at most this many rows of each kind."""
        rough = copy.copy(self)
        rough._blocks, rough.bar = [block.thinned(rows) for block in self._blocks], Bar()
        vars(rough).pop("_batches", None)
        return rough

    def split(self, points: Array) -> list[Array]:
        """Each variable's part of the last axis, in the variable's shape."""
        parts, start = [], 0
        for shape in self.shapes:
            length = math.prod(shape)
            part = points[..., start : start + length] if shape else points[..., start]
            parts.append(part.reshape((*points.shape[:-1], *shape)) if len(shape) > 1 else part)
            start += length
        return parts

    def constrain(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The model's free and derived variables at each point."""
        names, batches = self._named
        found: dict[str, np.ndarray] = {}
        for part, values in self._evaluate(batches, points):
            for name, value in zip(names, values, strict=True):
                if name not in found:
                    found[name] = np.empty((len(points), *value.shape[:-1]), value.dtype)
                found[name][part] = np.moveaxis(value, -1, 0)
        return found

    def _traced(self) -> tuple[Trace, Value]:
        """The steps to the log density. Blocks of rows keep every array within the cache."""
        trace = self._trace()
        totals = [trace.total(value) for value in trace.follow(self._terms)]
        total = functools.reduce(trace.plus, totals, Value(np.zeros(())))
        for block in self._blocks:
            for piece in block.pieces(self._rows_that_fit(block)):
                total = trace.plus(total, self._block_total(trace, piece))
        return trace, total

    @cached_property
    def graph(self) -> Variable:
        """The log density as a PyTensor graph of ``variables``."""
        terms = list(self._terms)
        if self._by_row is not None:
            rows = {
                each: pytensor.shared(array, name=f"{each.name}_merged")
                for each, array in self._merged.data.items()
            }
            repeats = pytensor.shared(self._merged.weights, name="row_repeats")
            terms.append(substitute([self._by_row], rows)[0] * repeats)
        return substitute([pt.add(*(term.sum() for term in terms), 0.0)], {})[0]

    def _rows_that_fit(self, block: Block) -> int:
        """A row may be a number or a matrix, and may grow on its way: a few of them tell."""
        if len(block) <= 4 * _PROBE_ROWS:
            return len(block)
        self._block_total(probe := self._trace(), block.take(slice(_PROBE_ROWS)))
        return int(
            np.clip(_BLOCK_ELEMENTS * _PROBE_ROWS // probe.widest(), _PROBE_ROWS, _BLOCK_ROWS)
        )

    def _block_total(self, trace: Trace, block: Block) -> Value:
        return trace.total(trace.follow([self._by_row], block.data)[0], block.weights)

    def _trace(self) -> Trace:
        examples = [np.asarray(part) for part in self.split(self.start)]
        return Trace(dict(zip(self.variables, examples, strict=True)))

    @cached_property
    def _batches(self) -> Batches | _OneByOne:
        try:
            trace, total = self._traced()
        except Ragged:
            return _OneByOne(self.variables, [self.graph])
        return Batches(trace, [total])

    @cached_property
    def _named(self) -> tuple[list[str], Batches | _OneByOne]:
        named = self.model.free_RVs + self.model.deterministics
        graphs, trace = self.model.replace_rvs_by_values(named), self._trace()
        try:
            batches: Batches | _OneByOne = Batches(trace, trace.follow(graphs))
        except Ragged:
            batches = _OneByOne(self.variables, substitute(graphs, {}))
        return [variable.name for variable in named], batches

    def _evaluate(
        self, batches: Batches | _OneByOne, points: np.ndarray
    ) -> Iterator[tuple[slice, Sequence[np.ndarray]]]:
        columns, edges = np.array(points.T, float, order="C"), [0]
        for shape in self.shapes:
            edges.append(edges[-1] + math.prod(shape))

        def evaluate(start: int) -> tuple[slice, Sequence[np.ndarray]]:
            part = slice(start, min(start + batches.points, len(points)))
            return part, batches(
                *(
                    columns[low:high, part].reshape(*shape, part.stop - start)
                    for low, high, shape in zip(edges, edges[1:], self.shapes, strict=False)
                )
            )

        starts = range(0, len(points), batches.points)
        return _mapped(evaluate, starts, batches.work * len(points) > _THREADED_WORK)


class _OneByOne:
    """As ``Batches``, for a graph whose shapes change from point to point."""

    points, work = 1, 1000

    def __init__(self, inputs: Sequence[Variable], outputs: Sequence[Variable]) -> None:
        self._program = Program(inputs, outputs)

    def __call__(self, *arguments: np.ndarray) -> list[np.ndarray]:
        found = self._program(*(each[..., 0] for each in arguments))
        return [np.asarray(each)[..., None] for each in found]


def _mapped(function: Callable[[int], T], items: range, heavy: bool) -> Iterator[T]:
    # Past four threads, they wait for Python's lock more than they work.
    if not heavy or (threads := min(cores.available(), len(items), 4)) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def substitute(
    graphs: Sequence[Variable], replacements: Mapping[Variable, Variable]
) -> list[Variable]:
    """Copies of the graphs with variables replaced, in which a bad parameter gives −∞."""
    new = dict(replacements)
    for node in toposort(graphs, blockers=list(new)):
        inputs = [new.get(variable, variable) for variable in node.inputs]
        if isinstance(node.op, CheckParameterValue):
            valid = pt.as_tensor(inputs[1]) if len(inputs) == 2 else pt.all(inputs[1:])
            new[node.outputs[0]] = pt.switch(valid, inputs[0], -np.inf)
        elif any(a is not b for a, b in zip(inputs, node.inputs, strict=True)):
            copy = node.clone_with_new_inputs(inputs, strict=False)
            new.update(zip(node.outputs, copy.outputs, strict=True))
    return [new.get(graph, graph) for graph in graphs]


def _starting_values(model: pm.Model) -> list[Variable]:
    return make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=model.rvs_to_initial_values,
        return_transformed=True,
    )
