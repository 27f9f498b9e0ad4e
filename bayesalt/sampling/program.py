"""Running a PyTensor graph on NumPy, with no compiler.

PyTensor's own Python mode loops over elements for several of the functions that reliability laws
need, and recomputes what depends only on the data.
"""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort
from pytensor.tensor.elemwise import DimShuffle, Elemwise

from bayesalt import _ops as ops

_SCALAR_OPS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: functools.reduce(np.add, terms),
    "Mul": lambda *terms: functools.reduce(np.multiply, terms),
    "Cast": np.asarray,
    "Clip": np.clip,
    "Identity": np.asarray,
    "Log1mexp": ops.log1mexp,
    "Reciprocal": np.reciprocal,
    "Second": lambda like, value: np.broadcast_arrays(like, value)[1],
    "Softplus": ops.softplus,
}


class Program:
    """A graph as a list of NumPy calls: constants folded, repeats merged, memory freed early."""

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        self._slots = {variable: index for index, variable in enumerate(inputs)}
        self._store: list[Any] = [None] * len(inputs)
        self._varying = set(range(len(inputs)))
        self._known: dict[Hashable, list[int]] = {}
        steps = []
        with np.errstate(all="ignore"):
            for node in toposort(outputs, blockers=inputs):
                if step := self._add(node):
                    steps.append(step)
        self._outputs = [self._slot(variable) for variable in outputs]
        last_use = {slot: index for index, step in enumerate(steps) for slot in step[1]}
        for slot in set(range(len(self._store))) - set(last_use) - set(self._outputs):
            self._store[slot] = None
        self._steps = [
            (*step, {s for s in step[1] if last_use[s] == index and s not in self._outputs})
            for index, step in enumerate(steps)
        ]

    def __call__(self, *arguments: np.ndarray) -> list[Any]:
        store = [*arguments, *self._store[len(arguments) :]]
        with np.errstate(all="ignore"):
            for function, sources, targets, spent in self._steps:
                for slot, value in zip(
                    targets, function(*[store[s] for s in sources]), strict=True
                ):
                    store[slot] = value
                for slot in spent:
                    store[slot] = None
        return [store[slot] for slot in self._outputs]

    def _new_slots(self, values: Sequence[Any]) -> list[int]:
        self._store.extend(values)
        return list(range(len(self._store) - len(values), len(self._store)))

    def _slot(self, variable: Any) -> int:
        if variable not in self._slots:
            if not isinstance(variable, Constant | SharedVariable):
                raise ValueError(f"the graph needs a value for {variable}")
            value = variable.data if isinstance(variable, Constant) else variable.get_value()
            small = isinstance(value, np.ndarray) and value.size == 1
            key = (value.dtype.str, value.shape, value.tobytes()) if small else variable
            if key not in self._known:
                self._known[key] = self._new_slots([value])
            self._slots[variable] = self._known[key][0]
        return self._slots[variable]

    def _add(self, node: Any) -> tuple[Callable[..., Any], list[int], list[int]] | None:
        """Give the node's outputs their slots; return a step unless they are already known."""
        sources = [self._slot(variable) for variable in node.inputs]
        key, step = (node.op, *sources), None
        if key not in self._known:
            function = _implementation(node)
            if self._varying.isdisjoint(sources):
                self._known[key] = self._new_slots(function(*[self._store[s] for s in sources]))
            else:
                self._known[key] = self._new_slots([None] * len(node.outputs))
                self._varying.update(self._known[key])
                step = function, sources, self._known[key]
        self._slots.update(zip(node.outputs, self._known[key], strict=True))
        return step


def _implementation(node: Any) -> Callable[..., Sequence[Any]]:
    op = node.op
    if isinstance(op, DimShuffle):
        order = [*op.shuffle, *op.drop]
        index: Any = (*(None if axis == "x" else slice(None) for axis in op.new_order), ...)
        dropped: Any = (*[slice(None)] * len(op.shuffle), *[0] * len(op.drop), ...)
        return lambda x: [np.asarray(x).transpose(order)[dropped][index]]
    if isinstance(op, Elemwise) and (function := _ufunc(op.scalar_op)):
        dtype = node.outputs[0].dtype
        if dtype.startswith("float") and all(v.dtype != dtype for v in node.inputs):
            # NumPy would take the logarithm of a small integer in half precision.
            return lambda *xs: [np.asarray(function(*[np.asarray(x, float) for x in xs]), dtype)]
        return lambda *xs: [np.asarray(function(*xs), dtype)]
    op.prepare_node(node, None, None, "py")

    def perform(*arguments: Any) -> list[Any]:
        cells: list[list[Any]] = [[None] for _ in node.outputs]
        op.perform(node, list(arguments), cells)
        return [cell[0] for cell in cells]

    return perform


def _ufunc(scalar_op: Any) -> Callable[..., Any] | None:
    if function := _SCALAR_OPS.get(type(scalar_op).__name__):
        return function
    if not (spec := getattr(scalar_op, "nfunc_spec", None)):
        return None
    module, _, name = spec[0].rpartition(".")
    return getattr(importlib.import_module(module or "numpy"), name, None)
