"""One PyTensor node as a NumPy call."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Sequence

import numpy as np
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from scipy import special

from bayesalt._ops import Array


def _log1mexp(x: np.ndarray) -> np.ndarray:
    return np.where(x < -np.log(2), np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


def _softplus(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))  # several times logaddexp's speed


_SCALAR_OPS: dict[str, Callable[..., Array]] = {
    "Add": lambda *terms: functools.reduce(np.add, terms),
    "Mul": lambda *terms: functools.reduce(np.multiply, terms),
    "BetaInc": special.betainc,
    "Cast": np.asarray,
    "Clip": np.clip,
    "Identity": np.asarray,
    "Log1mexp": _log1mexp,
    "PolyGamma": special.polygamma,
    "Reciprocal": np.reciprocal,
    "Second": lambda like, value: np.broadcast_arrays(like, value)[1],
    "Softplus": _softplus,
    "TriGamma": functools.partial(special.polygamma, 1),
}


def implementation(node: Apply) -> Callable[..., Sequence[Array]]:
    """A function from the values of the node's inputs to the list of its outputs."""
    op = node.op
    if isinstance(op, DimShuffle):
        shuffle = shuffler(op)
        return lambda x: [shuffle(np.asarray(x))]
    if isinstance(op, Elemwise) and (function := elementwise(op.scalar_op)):
        dtype = node.outputs[0].dtype
        if dtype.startswith("float") and all(v.dtype != dtype for v in node.inputs):
            # NumPy would take the logarithm of a small integer in half precision.
            return lambda *xs: [np.asarray(function(*[np.asarray(x, float) for x in xs]), dtype)]
        return lambda *xs: [np.asarray(function(*xs), dtype)]
    if type(op).__name__ == "Scan":  # its Python form takes a millisecond a step
        raise NotImplementedError("A loop is for the compiler.")
    op.prepare_node(node, None, None, "py")

    def perform(*arguments: Array) -> list[Array]:
        cells: list[list[Array]] = [[None] for _ in node.outputs]
        op.perform(node, list(arguments), cells)
        return [cell[0] for cell in cells]

    return perform


def shuffler(op: Op, extra: int = 0) -> Callable[[np.ndarray], np.ndarray]:
    """A DimShuffle as a view, which leaves ``extra`` last axes where they are."""
    order = [*op.shuffle, *op.drop]
    order += range(len(order), len(order) + extra)
    axes = (None if axis == "x" else slice(None) for axis in op.new_order)
    index: Array = (*axes, *[0] * len(op.drop), ...)
    return lambda x: x.transpose(order)[index]


def elementwise(scalar_op: Op) -> Callable[..., Array] | None:
    """NumPy's or SciPy's function for a scalar operation, if there is one."""
    if function := _SCALAR_OPS.get(type(scalar_op).__name__):
        return function
    spec = getattr(scalar_op, "nfunc_spec", None)
    return _named(spec[0]) if spec else None


@functools.cache
def _named(path: str) -> Callable[..., Array] | None:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module or "numpy"), name, None)
