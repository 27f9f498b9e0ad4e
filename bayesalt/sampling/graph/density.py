"""A PyMC model's own log density, as a function of one unconstrained vector."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TypeVar, cast

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pytensor.graph.basic import Variable

from bayesalt._compat import GRAPH_LOCK
from bayesalt._ops import Array
from bayesalt.errors import BayesaltError, SamplingError
from bayesalt.models.core.changes import Changes, changes_of, value_of
from bayesalt.priors import Foreign
from bayesalt.priors.borrowed import by_element
from bayesalt.sampling import cores
from bayesalt.sampling.graph.batches import Batches
from bayesalt.sampling.graph.pointwise import OneByOne, compiled, constants
from bayesalt.sampling.graph.program import Program
from bayesalt.sampling.graph.rewriting import substitute
from bayesalt.sampling.graph.rows import Block, by_kind, merged
from bayesalt.sampling.graph.terms import FactoryTerms, Terms
from bayesalt.sampling.graph.trace import Ragged, Trace, Value
from bayesalt.sampling.progress import Bar

T = TypeVar("T")

_BLOCK_ROWS, _BLOCK_ELEMENTS = 2**13, 2**16
_PROBE_ROWS = 128
_THREADED_WORK = 5e7  # elements in one call, from which a second thread repays its start


class Density:
    """The log posterior of a model at many points at once.

    Identical rows of a factory's model are computed once and weighted, and ``kept`` is a mask of
    those that count. With ``prior=False`` it is what PyMC takes for the data's part: the observed
    variables and the Potentials.
    """

    def __init__(
        self,
        model: pm.Model,
        *,
        prior: bool = True,
        bar: Bar | None = None,
        kept: np.ndarray | None = None,
        stable: bool = False,
    ) -> None:
        self.model, self.bar, self.changes = model, bar or Bar(), changes_of(model)
        changes, self.variables = self.changes, _unknowns(model, self.changes)
        self.kept = kept
        self._named: dict[tuple[str, ...], Batches | OneByOne] = {}
        # A factory's own formulas are stable as they are written.
        self.of_a_factory = stable or (
            bool(changes) and not _has_foreign_parts(cast(Changes, changes))
        )
        # PyMC 5's posterior predictive sampling can list an observed variable twice.
        terms = [*dict.fromkeys(model.observed_RVs), *model.free_RVs * prior, *model.potentials]
        with GRAPH_LOCK:
            self._graphs = (FactoryTerms if self.of_a_factory else Terms)(model)
            self._terms = self._graphs.logps(terms, jacobian=prior)
            starts = constants(_starting_values(model))
        self.shapes = [np.shape(value) for value in starts]
        self.start = np.concatenate([np.ravel(value) for value in starts]).astype(float)
        self.size = len(self.start)
        self._by_row, self._blocks = None, []
        if changes:
            self._by_row = self._terms.pop(terms.index(model[changes.spec.observed]))
            rows = slice(None) if kept is None else kept
            self._merged = merged(
                {each: cast(Array, value_of(each))[rows] for each in changes.row_data.values()}
            )
            self._blocks = by_kind(self._merged)
        self.rows = max(sum(map(len, self._blocks)), *map(math.prod, self.shapes))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The log density of each row of ``points``; −∞ where it is undefined."""
        values = np.empty(len(points))
        self.bar.total += len(points)
        try:
            for part, (found,) in self._evaluate(self._batches, points):
                values[part] = found
                self.bar.advance(len(values[part]))
        except BayesaltError:
            raise
        except (ValueError, ArithmeticError):  # as from a matrix that is singular at one point
            if self.of_a_factory:
                raise
            halves = np.array_split(points, 2)
            return np.concatenate([*map(self, halves)]) if len(points) > 1 else np.full(1, -np.inf)
        return np.where(np.isfinite(values), values, -np.inf)

    @property
    def needs_compiler(self) -> bool:
        """Whether the model has an operation that only PyTensor can run."""
        return isinstance(self._batches, OneByOne) and self._batches.compiled

    @property
    def work(self) -> int:
        """The number of array elements that one point computes: a measure of its cost."""
        return self._batches.work + (self.changes.spec.hidden_work if self.changes else 0)

    def coarse(self, rows: int) -> Density:
        """A rough and cheap copy, from a sample of at most this many rows of each kind."""
        rough = copy.copy(self)
        rough._blocks, rough.bar = [block.thinned(rows) for block in self._blocks], Bar()
        vars(rough).pop("_batches", None)
        return rough

    def of_priors(self) -> Density:
        """The same with no data."""
        alone = self.coarse(1)
        alone._blocks = []
        return alone

    def split(self, points: Array) -> list[Array]:
        """Each variable's part of the last axis, in the variable's shape."""
        parts, start = [], 0
        for shape in self.shapes:
            length = math.prod(shape)
            part = points[..., start : start + length] if shape else points[..., start]
            parts.append(part.reshape((*points.shape[:-1], *shape)) if len(shape) > 1 else part)
            start += length
        return parts

    def constrain(self, points: np.ndarray, names: tuple[str, ...] = ()) -> dict[str, np.ndarray]:
        """The named variables at each point: by default all that are free, derived or fixed."""
        model, fixed = self.model, self.changes.fixed if self.changes else ()
        names = names or (
            *dict.fromkeys([*(x.name for x in model.free_RVs + model.deterministics), *fixed]),
        )
        if names not in self._named:
            with GRAPH_LOCK:
                graphs = self._graphs.values(names)
            self._named[names] = self._evaluator(graphs)
        return self._gathered(names, self._named[names], points)

    def unconstrain(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """The points at which the free variables have these values, given by point."""
        inputs = {rv: rv.type() for rv in self.model.free_RVs}
        with GRAPH_LOCK:
            forward = [
                x
                if (way := self.model.rvs_to_transforms[rv]) is None
                else way.forward(x, *rv.owner.inputs)
                for rv, x in inputs.items()
            ]
            graphs = substitute(forward, inputs)
        arrays = [np.moveaxis(np.asarray(values[rv.name], float), 0, -1) for rv in inputs]
        examples = dict(zip(inputs.values(), (each[..., 0] for each in arrays), strict=True))
        batches, count, parts = self._evaluator(graphs, examples), arrays[0].shape[-1], []
        for start in range(0, count, batches.points):
            found = batches(*(each[..., start : start + batches.points].copy() for each in arrays))
            parts.append(np.vstack([each.reshape(-1, each.shape[-1]) for each in found]).T)
        return np.vstack(parts)

    def pointwise(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The log likelihood of each observation, for a model that no factory made."""
        names = list(dict.fromkeys(each.name for each in self.model.observed_RVs))
        return self._gathered(names, self._evaluator(self._terms[: len(names)]), points)

    def _gathered(
        self, names: Sequence[str], batches: Batches | OneByOne, points: np.ndarray
    ) -> dict[str, np.ndarray]:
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
        return Trace(self._examples)

    @property
    def _examples(self) -> dict[Variable, np.ndarray]:
        return dict(zip(self.variables, map(np.asarray, self.split(self.start)), strict=True))

    @cached_property
    def _batches(self) -> Batches | OneByOne:
        def batches() -> Batches:
            trace, total = self._traced()
            return Batches(trace, [total], regroup=self.of_a_factory)

        return self._first_that_runs(batches, lambda: [self.graph], self._examples)

    def _evaluator(
        self, graphs: Sequence[Variable], examples: Mapping[Variable, np.ndarray] | None = None
    ) -> Batches | OneByOne:
        trace = Trace(examples := examples or self._examples)
        return self._first_that_runs(
            lambda: Batches(trace, trace.follow(graphs)), lambda: substitute(graphs, {}), examples
        )

    def _first_that_runs(
        self,
        batches: Callable[[], Batches],
        graphs: Callable[[], Sequence[Variable]],
        examples: Mapping[Variable, np.ndarray],
    ) -> Batches | OneByOne:
        """Many points at once; or else one by one on NumPy; or else by PyTensor's compiler."""
        found: Batches | OneByOne
        try:
            with GRAPH_LOCK:
                try:
                    found = batches()
                except Ragged:
                    found = OneByOne(Program(list(examples), graphs()))
            if not self.of_a_factory:
                found(
                    *(np.repeat(x[..., None], min(found.points, 2), -1) for x in examples.values())
                )
        except Exception as error:  # an operation with no Python form fails in a way of its own
            if self.of_a_factory or isinstance(error, BayesaltError):
                raise
            found = compiled(list(examples), graphs())
            try:
                found(*(each[..., None] for each in examples.values()))
            except Exception as cause:
                raise SamplingError(
                    f"The model cannot be evaluated at its start ({str(cause).splitlines()[0]}). "
                    "Check it with model.debug()."
                ) from cause
        return found

    def _evaluate(
        self, batches: Batches | OneByOne, points: np.ndarray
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
        return mapped(evaluate, starts, batches.work * len(points) > _THREADED_WORK)


def mapped(function: Callable[[int], T], items: range, heavy: bool) -> Iterator[T]:
    # Past four threads, they wait for Python's lock more than they work.
    if not heavy or (threads := min(cores.available(), len(items), 4)) < 2:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)


def _unknowns(model: pm.Model, changes: Changes | None) -> list[Variable]:
    if changes and not model.free_RVs:
        raise SamplingError(
            "Every parameter is given as known, so there is nothing to fit. Give one of them "
            "a range, or use Life.fixed for a life of known parameters."
        )
    cure = "Use pm.sample, and then Fit.from_idata."
    if model.discrete_value_vars or not model.free_RVs:
        raise SamplingError(
            f"sample needs a model whose unknowns are all continuous, and at least one. {cure}"
        )
    variables = [model.rvs_to_values[rv] for rv in model.free_RVs]
    if not all(isinstance(each.type, pt.TensorType) for each in variables):
        raise SamplingError(f"sample does not take variables from pymc.dims. {cure}")
    return variables


def _has_foreign_parts(changes: Changes) -> bool:
    priors = by_element(changes.spec.priors).values()
    return changes.extended or any(isinstance(prior, Foreign) for prior in priors)


def _starting_values(model: pm.Model) -> list[Variable]:
    return make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=model.rvs_to_initial_values,
        return_transformed=True,
    )
