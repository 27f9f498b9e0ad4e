"""A PyTensor graph, run once to learn its shapes, as steps of a few kinds.

Whatever depends only on the data is computed here, once. What is left is evaluated many times, by
``batches``.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.utils import CheckParameterValue
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.ops import ViewOp
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Apply, Constant, Variable
from pytensor.graph.op import Op
from pytensor.graph.traversal import toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor import subtensor
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise

from bayesalt._ops import Array
from bayesalt.sampling.graph.kernels import implementation

_SAME = {"SpecifyShape", "Identity", "DeepCopyOp", "TensorFromScalar", "ScalarFromTensor"}
# Operations that only rearrange elements, and how many of their first inputs hold those elements.
_MOVES = dict.fromkeys(["Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Reshape"], 1)
_MOVES |= dict.fromkeys(["Alloc", "Repeat", "ExtractDiag", "JoinDims", "SplitDims", "Split"], 1)
_UPDATES = {"IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"}
_RAGGED = {"Nonzero", "Unique", "ARange", "Eye", "Tri", "AllocEmpty"}


class Ragged(Exception):
    """The shape of something in the graph changes with the parameters."""


@dataclass(eq=False)
class Value:
    """An array at the example point. One that is not ``varying`` is the same at every point."""

    example: Array
    varying: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.example)


@dataclass(eq=False)
class Step:
    """``kind`` says how the outputs follow from the inputs, and what ``detail`` holds.

    - map: elementwise, by the named scalar operation
    - shuffle: axes reordered, added or dropped
    - gather: elements at these positions of the flattened inputs, laid end to end
    - scatter: the first input, with the second added at these flat positions
    - reduce, running: the named operation, and its axes or axis
    - weigh: the sum of a vector with these weights
    - combine: the sum of the rows of this matrix, each times an element of the input
    - dot: a matrix product
    - other: whatever ``node`` does
    """

    kind: str
    inputs: list[Value]
    outputs: list[Value]
    detail: Any = None
    node: Apply = None


class Trace:
    """The steps from some variables, at example values, to whatever is then followed."""

    def __init__(self, examples: Mapping[Variable, np.ndarray]) -> None:
        self.inputs = {variable: Value(value, True) for variable, value in examples.items()}
        self._steps: list[Step] = []
        self._known: dict[Hashable, Any] = {}

    def follow(
        self, graphs: Sequence[Variable], data: Mapping[Variable, np.ndarray] | None = None
    ) -> list[Value]:
        """The values of the graphs, with ``data`` in place of those containers."""
        first = len(self._steps)
        given = self.inputs | {name: Value(array) for name, array in (data or {}).items()}
        with np.errstate(all="ignore"):
            found = self._walk(graphs, given)
        for step in self._steps[first:]:  # of a large example, only the shape is needed again
            for value in step.outputs:
                if np.size(value.example) > 1000:
                    value.example = np.broadcast_to(value.example.flat[0], value.shape)
        return found

    def widest(self) -> int:
        """The number of elements in the largest array so far."""
        return max((math.prod(v.shape) for step in self._steps for v in step.outputs), default=1)

    def total(self, value: Value, weights: np.ndarray | None = None) -> Value:
        """The sum of all elements, or the weighted sum of a vector."""
        if not value.varying:
            return Value(np.sum(value.example * (1.0 if weights is None else weights)))
        if weights is not None and (weights != 1).any():
            return self._emit("weigh", [value], np.zeros(()), weights)
        axes = tuple(range(len(value.shape)))
        return self._emit("reduce", [value], np.zeros(()), ("Add", axes)) if axes else value

    def plus(self, first: Value, second: Value) -> Value:
        """The sum of two scalars."""
        if not (first.varying or second.varying):
            return Value(np.asarray(first.example + second.example))
        return self._emit("map", [first, second], np.zeros(()), "Add")

    def steps(self, outputs: Sequence[Value]) -> list[Step]:
        return needed(self._steps, outputs)

    def _walk(self, graphs: Sequence[Variable], values: dict[Variable, Value]) -> list[Value]:
        for node in toposort(graphs, blockers=list(values)):
            inputs = [values.get(each) or self._constant(each) for each in node.inputs]
            key = (node.op, *inputs)
            if (outputs := self._known.get(key)) is None:
                outputs = self._known[key] = self._apply(node, inputs)
            values.update(zip(node.outputs, outputs, strict=True))
        return [values.get(graph) or self._constant(graph) for graph in graphs]

    def _constant(self, variable: Variable) -> Value:
        if not isinstance(variable, Constant | SharedVariable):
            raise ValueError(f"the graph needs a value for {variable}")
        data = variable.data if isinstance(variable, Constant) else variable.get_value(borrow=True)
        small = isinstance(data, np.ndarray) and data.size == 1
        key = (data.dtype.str, data.shape, data.tobytes()) if small else variable
        return self._known.setdefault(key, Value(data))

    def _apply(self, node: Apply, inputs: list[Value]) -> list[Value]:
        op, examples = node.op, [each.example for each in inputs]
        name = type(op.scalar_op if isinstance(op, Elemwise | CAReduce) else op).__name__
        if isinstance(op, CheckParameterValue):
            return [functools.reduce(self._checked, inputs[1:], inputs[0])]
        if isinstance(op, OpFromGraph):
            return self._walk(op.inner_outputs, dict(zip(op.inner_inputs, inputs, strict=True)))
        if name in ("Shape", "Shape_i") or not any(each.varying for each in inputs):
            return [Value(each) for each in implementation(node)(*examples)]
        if name in _SAME or isinstance(op, ViewOp):
            return inputs[:1]
        if isinstance(op, CheckAndRaise):
            if not any(each.varying for each in inputs[1:]):
                implementation(node)(*examples)  # which raises if the data fail the check
            return [functools.reduce(self._checked, inputs[1:], inputs[0])]
        if name in _RAGGED or (name in _MOVES and any(_sets_shape(name, v) for v in inputs[1:])):
            raise Ragged
        if name in ("Softmax", "LogSoftmax"):
            x = node.inputs[0].type()
            centred = x - x.max(axis=op.axis, keepdims=True)
            log = centred - pt.log(pt.exp(centred).sum(axis=op.axis, keepdims=True))
            return self._walk([pt.exp(log) if name == "Softmax" else log], {x: inputs[0]})
        results = implementation(node)(*examples)
        if isinstance(op, Elemwise) and len(results) == 1:
            return [self._map(node, name, inputs, results[0])]
        if moved := self._move(node, name, inputs, results):
            return moved
        kind, detail = _classify(op, name, inputs)
        outputs = [Value(each, True) for each in results]
        self._steps.append(Step(kind, inputs, outputs, detail, node))
        return outputs

    def _map(self, node: Apply, name: str, inputs: list[Value], result: np.ndarray) -> Value:
        chosen = inputs[1] if name == "Second" else None
        if name == "Switch" and not inputs[0].varying:
            if np.all(inputs[0].example):
                chosen = inputs[1]
            elif not np.any(inputs[0].example):
                chosen = inputs[2]
        if chosen is not None and not chosen.varying:
            return Value(result)
        if chosen and chosen.shape == result.shape and chosen.example.dtype == result.dtype:
            return chosen
        if name in ("Add", "Mul") and len(inputs) > 2:
            total, *others = sorted(inputs, key=lambda each: not each.varying)
            for each in others:
                shape = np.broadcast_shapes(total.shape, each.shape)
                total = self._emit("map", [total, each], np.ones(shape, result.dtype), name)
            total.example = result
            return total
        return self._emit("map", inputs, result, name, node)

    def _move(
        self, node: Apply, name: str, inputs: list[Value], results: Sequence[Array]
    ) -> list[Value] | None:
        """A rearrangement as positions, found by running it on the positions themselves."""
        if name == "MakeVector":
            return [self._emit("gather", inputs, results[0], np.arange(len(inputs)))]
        if name == "Join":  # its axis is an input in older versions
            moving = range(int(not hasattr(node.op, "axis")), len(inputs))
        else:
            moving = range(2 if name in _UPDATES else _MOVES.get(name, 0))
        fixed = [each for index, each in enumerate(inputs) if index not in moving]
        if not moving or any(each.varying for each in fixed) or results[0].dtype != float:
            return None
        arguments, start = [each.example for each in inputs], 0
        for index in moving:
            shape = inputs[index].shape
            arguments[index] = start + np.arange(math.prod(shape), dtype=float).reshape(shape)
            start += math.prod(shape)
        if name in _UPDATES and not node.op.set_instead_of_inc:
            indexed = hasattr(node.op, "idx_list") and not name.endswith("1")
            take = getattr(subtensor, name.replace("Inc", ""))
            take = take(node.op.idx_list) if indexed else take()
            where = implementation(take.make_node(node.inputs[0], *node.inputs[2:]))
            positions = np.asarray(where(arguments[0], *arguments[2:])[0], np.intp)
            return [self._emit("scatter", inputs[:2], results[0], positions)]
        sources = [inputs[index] for index in moving]
        return [
            self._emit("gather", sources, result, np.asarray(positions, np.intp))
            for result, positions in zip(results, implementation(node)(*arguments), strict=True)
        ]

    def _checked(self, value: Value, valid: Value) -> Value:
        """The value, or −∞ where a parameter is out of bounds."""
        if not valid.varying and np.all(valid.example):
            return value
        example = np.where(valid.example, value.example, -np.inf)
        return self._emit("map", [valid, value, Value(np.array(-np.inf))], example, "Switch")

    def _emit(
        self, kind: str, inputs: list[Value], example: Array, detail: object, node: Apply = None
    ) -> Value:
        output = Value(np.asarray(example), True)
        self._steps.append(Step(kind, inputs, [output], detail, node))
        return output


def needed(steps: Sequence[Step], outputs: Sequence[Value]) -> list[Step]:
    """The steps that these values need, in order."""
    wanted, kept = set(outputs), []
    for step in reversed(steps):
        if not wanted.isdisjoint(step.outputs):
            wanted.update(step.inputs)
            kept.append(step)
    return kept[::-1]


def _sets_shape(move: str, argument: Value) -> bool:
    """Whether an argument varies and is a length, a bound or a mask, and not just positions."""
    positions = move.startswith("Advanced") and np.ndim(argument.example) > 0
    return argument.varying and not (positions and argument.example.dtype != bool)


def _classify(op: Op, name: str, inputs: list[Value]) -> tuple[str, object]:
    rank = len(inputs[0].shape)
    if isinstance(op, DimShuffle):
        return "shuffle", None
    if isinstance(op, CAReduce) and type(op).__name__ != "ProdWithoutZeros":
        axes = tuple(range(rank)) if op.axis is None else tuple(op.axis)
        return "reduce", (name.removeprefix("Scalar"), axes)
    if name == "CumOp" and (op.axis is not None or rank == 1):
        return "running", (op.mode.capitalize(), (op.axis or 0) % rank)
    if "Dot" in (name, type(getattr(op, "core_op", None)).__name__):
        return "dot", None
    return "other", None
