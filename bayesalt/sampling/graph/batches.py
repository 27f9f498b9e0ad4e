"""A trace evaluated at many points at once, on NumPy, with no compiler.

Every array gets a last axis that runs over the points.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph

from bayesalt._deferred import sparse
from bayesalt._ops import Array
from bayesalt.sampling.graph.kernels import elementwise, shuffler
from bayesalt.sampling.graph.linear import collapsed
from bayesalt.sampling.graph.program import Program
from bayesalt.sampling.graph.trace import Step, Trace, Value

_CACHED_ELEMENTS = 2**16  # in the largest array of one pass, so that two fit a 1 MB cache
_UFUNCS: dict[str, np.ufunc] = {
    "Add": np.add,
    "Mul": np.multiply,
    "Maximum": np.maximum,
    "Minimum": np.minimum,
    "AND": np.bitwise_and,
    "OR": np.bitwise_or,
}


class Batches:
    """Call it with each input of the trace, with at most about ``points`` along a last axis.

    ``work`` is the number of elements that one point computes, as the graph is written.
    ``regroup`` allows its sums and products to be taken in another order.
    """

    def __init__(self, trace: Trace, outputs: Sequence[Value], regroup: bool = False) -> None:
        steps = trace.steps(outputs)
        shapes = [value.shape for step in steps for value in step.outputs] or [()]
        self.work = sum(math.prod(s.outputs[0].shape) for s in steps if s.kind != "shuffle")
        # An operation that we know nothing of may hold much larger arrays within.
        room = _CACHED_ELEMENTS // (8 if any(step.kind == "other" for step in steps) else 1)
        self.points = max(1, room // max(1, *map(math.prod, shapes)))
        # NumPy is fast only along a long innermost axis: the points, or else the rows.
        longest = max(max(shape, default=1) for shape in shapes)
        order: Literal["C", "F"] = "C" if self.points >= longest else "F"
        steps = collapsed(steps, outputs) if regroup else steps

        slots = {value: index for index, value in enumerate(trace.inputs.values())}
        for value in [*(v for step in steps for v in (*step.inputs, *step.outputs)), *outputs]:
            slots.setdefault(value, len(slots))
        self._store = [None if value.varying else _with_point_axis(value) for value in slots]
        self._outputs = [slots[value] for value in outputs]
        last_use = {value: step for step in steps for value in step.inputs if value not in outputs}
        scratch = {step.outputs[0] for step in steps if _ufunc(step) or step.kind == "combine"}
        scratch -= {v for step in steps if _may_share_memory(step) for v in step.inputs}
        self._steps = []
        for step in steps:
            spent = [value for value in step.inputs if last_use.get(value) is step]
            function = _function(step, order, [value for value in spent if value in scratch])
            sources, targets = [slots[v] for v in step.inputs], [slots[v] for v in step.outputs]
            target = targets[0] if len(targets) == 1 else slice(targets[0], targets[-1] + 1)
            self._steps.append((function, sources, target, [slots[value] for value in spent]))

    def __call__(self, *arguments: np.ndarray) -> list[np.ndarray]:
        store: list[Array] = [*arguments, *self._store[len(arguments) :]]
        with np.errstate(all="ignore"):
            for function, sources, target, spent in self._steps:
                store[target] = function(*[store[slot] for slot in sources])
                for slot in spent:
                    store[slot] = None
        return [store[slot] for slot in self._outputs]


def _with_point_axis(value: Value) -> Array:
    numeric = isinstance(value.example, np.ndarray | np.generic | int | float)
    return np.asarray(value.example)[..., None] if numeric else None


def _ufunc(step: Step) -> np.ufunc | None:
    """The step's function, if it is one that writes doubles into an array of our choosing."""
    if step.kind != "map" or step.outputs[0].example.dtype != float:
        return None
    function = _UFUNCS.get(step.detail) or (step.node and elementwise(step.node.op.scalar_op))
    if not isinstance(function, np.ufunc) or function.nin != len(step.inputs):
        return None
    fits = any(v.varying for v in step.inputs) and "d" * function.nin + "->d" in function.types
    return function if fits else None


def _may_share_memory(step: Step) -> bool:
    return step.kind in ("shuffle", "gather", "other") or (step.kind == "map" and not _ufunc(step))


def _function(step: Step, order: Any, reusable: list[Value]) -> Callable[..., Array]:
    if function := _ufunc(step):
        for value in reusable:
            if value.shape == step.outputs[0].shape:
                return functools.partial(_in_place, function, step.inputs.index(value))
        return functools.partial(function, order=order, dtype=float)
    if step.kind == "combine":
        return (lambda x: step.detail.T @ x) if order == "C" else (lambda x: (x.T @ step.detail).T)
    return _BUILDERS[step.kind](step) or _by_pytensor(step)


def _in_place(function: np.ufunc, index: int, *arrays: np.ndarray) -> np.ndarray:
    return function(*arrays, out=arrays[index])


def _map(step: Step) -> Callable[..., Array] | None:
    function: Callable[..., Array] | None
    dtype = step.outputs[0].example.dtype
    if step.node is None:
        function = _UFUNCS.get(step.detail, np.where)
    elif (function := elementwise(step.node.op.scalar_op)) is None:
        return None
    if dtype.kind == "f" and all(np.asarray(v.example).dtype != dtype for v in step.inputs):
        return lambda *xs: np.asarray(function(*[np.asarray(x, float) for x in xs]), dtype)
    return lambda *xs: np.asarray(function(*xs), dtype)


def _gather(step: Step) -> Callable[..., Array]:
    positions, sizes = step.detail, [math.prod(value.shape) for value in step.inputs]
    flat, edges = positions.ravel(), np.cumsum([0, *sizes]).tolist()
    if flat.size and np.array_equal(flat, np.arange(flat[0], flat[0] + flat.size)):
        flat = slice(flat[0], flat[0] + flat.size)

    def gather(*arrays: np.ndarray) -> np.ndarray:
        points = max(array.shape[-1] for array in arrays)
        parts = [a.reshape(size, a.shape[-1]) for a, size in zip(arrays, sizes, strict=True)]
        if len(parts) > 1:
            whole = np.empty((edges[-1], points), np.result_type(*parts))
            for part, low, high in zip(parts, edges, edges[1:], strict=False):
                whole[low:high] = part
            parts = [whole]
        taken = parts[0][flat] if isinstance(flat, slice) else parts[0].take(flat, axis=0)
        return taken.reshape(*positions.shape, points)

    return gather


def _scatter(step: Step) -> Callable[..., Array]:
    shape, added = step.outputs[0].shape, step.inputs[1].shape
    sources = np.broadcast_to(np.arange(math.prod(added)).reshape(added), step.detail.shape)
    adder = sparse.csr_array(
        (np.ones(sources.size), (step.detail.ravel(), sources.ravel())),
        shape=(math.prod(shape), math.prod(added)),
    )
    return lambda x, y: x + (adder @ y.reshape(-1, y.shape[-1])).reshape(*shape, y.shape[-1])


def _reduce(step: Step) -> Callable[..., Array] | None:
    (name, axes), dtype = step.detail, step.outputs[0].example.dtype
    if name not in _UFUNCS:
        return None
    return functools.partial(_UFUNCS[name].reduce, axis=axes, dtype=dtype)


def _running(step: Step) -> Callable[..., Array]:
    (name, axis), dtype = step.detail, step.outputs[0].example.dtype
    return functools.partial(_UFUNCS[name].accumulate, axis=axis, dtype=dtype)


def _dot(step: Step) -> Callable[..., Array]:
    left, right = step.inputs
    shape = step.outputs[0].shape

    def plain(value: Value) -> bool:  # one matrix or vector, perhaps under axes of length 1
        return math.prod(value.shape[:-2]) == 1

    def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        a, b = (a[None] if a.ndim == 2 else a), (b[:, None] if b.ndim == 2 else b)
        if not left.varying and plain(left) and plain(right):  # one product for all points
            product = a.reshape(a.shape[-3:-1]) @ b.reshape(a.shape[-2], -1)
        elif not right.varying and plain(right):
            product = b.reshape(b.shape[-3:-1]).T @ a
        else:
            product = np.moveaxis(np.moveaxis(a, -1, -3) @ np.moveaxis(b, -1, -3), -3, -1)
        return product.reshape(*shape, max(a.shape[-1], b.shape[-1]))

    return dot


def _other(step: Step) -> Callable[..., Array] | None:
    """Look-ups at places that move with the parameters, which PyTensor would loop over."""
    op, inputs = step.node.op, step.inputs
    name, table = type(op).__name__, inputs[0]
    if name == "SearchsortedOp" and len(inputs) == 2 and not table.varying:
        return lambda _, x: np.searchsorted(table.example, x, side=op.side)
    if name.startswith("AdvancedSubtensor") and len(inputs) == 2 and len(table.shape) == 1:
        if step.outputs[0].shape != inputs[1].shape:
            return None
        return lambda x, index: x[index, np.arange(x.shape[-1])]
    return None


def _by_pytensor(step: Step) -> Callable[..., Array]:
    """Any other node, by PyTensor's own rule for a batch."""
    node = step.node.clone_with_new_inputs([each.type() for each in step.node.inputs])
    pairs = list(zip(node.inputs, step.inputs, strict=True))
    batched = {
        old: pt.tensor(dtype=old.dtype, shape=(None, *getattr(old.type, "shape", ())))
        for old, value in pairs
        if value.varying
    }
    outputs = vectorize_graph(node.outputs, batched)
    program = Program([batched.get(old, old) for old in node.inputs], outputs)

    def run(*arrays: Array) -> Array:
        arguments = [
            np.moveaxis(array, -1, 0) if value.varying else value.example
            for array, value in zip(arrays, step.inputs, strict=True)
        ]
        results = [np.moveaxis(each, 0, -1) for each in program(*arguments)]
        return results if len(results) > 1 else results[0]

    return run


_BUILDERS: dict[str, Callable[[Step], Callable[..., Array] | None]] = {
    "map": _map,
    "shuffle": lambda step: shuffler(step.node.op, extra=1),
    "gather": _gather,
    "scatter": _scatter,
    "reduce": _reduce,
    "running": _running,
    "weigh": lambda step: functools.partial(np.matmul, step.detail),
    "dot": _dot,
    "other": _other,
}
