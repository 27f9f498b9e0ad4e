"""A trace as a tape: one scalar operation a slot, which ``player`` runs forward and backward.

Every array becomes an array of slot numbers, so rearranging one costs nothing. Work that is
repeated over rows is done once, and a branch that a row does not take is not done at all.
"""

from __future__ import annotations

import ctypes
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesalt.sampling.kernels import elementwise, shuffler
from bayesalt.sampling.player import Code, compiled
from bayesalt.sampling.recorder import ONE, ZERO, Recorder, Unplayable
from bayesalt.sampling.trace import Step, Trace, Value

Slots = np.ndarray

_LOGIC = {"AND": "Minimum", "OR": "Maximum", "XOR": "NEQ"}
_MOST_CHOICES = 64


@dataclass(frozen=True)
class Tape:
    """A log density of ``size`` numbers, packed as the player reads it."""

    size: int
    slots: int
    memory: np.ndarray

    @classmethod
    def of(
        cls, trace: Trace, total: Value, origin: np.ndarray, axes: np.ndarray | None = None
    ) -> Tape:
        """The scalar ``total``, where the trace's inputs are ``origin + axes @ position``."""
        recorder = Recorder(len(origin))
        position = recorder.position
        if axes is not None:
            position = recorder.fold("Add", recorder.do("Mul", recorder.hold(axes), position), (1,))
        position = recorder.do("Add", position, recorder.hold(origin))
        slots: dict[Value, Slots] = {}
        for value in trace.inputs.values():
            part, position = np.split(position, [math.prod(value.shape)])
            slots[value] = part.reshape(value.shape)

        def of(value: Value) -> Slots:
            if value not in slots:
                slots[value] = recorder.hold(value.example)
            return slots[value]

        for step in trace.steps([total]):
            if len(step.outputs) > 1:
                raise Unplayable(str(step.node.op))
            if step.kind == "other":
                result = _look_up(recorder, step, of)
            else:
                result = _RECORDERS[step.kind](recorder, step, *map(of, step.inputs))
            slots[step.outputs[0]] = np.broadcast_to(result, step.outputs[0].shape)
        return cls(len(origin), *recorder.packed(int(of(total))))

    def __call__(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density and its gradient."""
        arrays = np.array(position, float), np.empty(self.size), np.empty(1)
        pointers = (each.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for each in arrays)
        compiled()[0].ctypes(self.size, *pointers, self.memory.ctypes.data)
        return float(arrays[2][0]), arrays[1]


def _map(recorder: Recorder, step: Step, *operands: Slots) -> Slots:
    name, do, x = step.detail, recorder.do, operands[0]
    kind = step.outputs[0].example.dtype.kind
    if name == "Pow" and not step.inputs[1].varying and np.all(step.inputs[1].example == 2):
        name = "Sqr"
    if name in _LOGIC and kind == "b":
        name = _LOGIC[name]
    name = name.removeprefix("Scalar")
    if name in ("Add", "Mul") and (kind == "b" or len(operands) == 1):
        name = "Cast" if len(operands) == 1 else {"Add": "Maximum", "Mul": "Minimum"}[name]
    half = functools.partial(recorder.hold, 0.5)
    rewritten: dict[str, Callable[[], Slots]] = {
        "Cast": lambda: {"f": x, "b": do("NEQ", x, ZERO)}.get(kind, do("Trunc", x)),
        "Ceil": lambda: do("Neg", do("Floor", do("Neg", x))),
        "Clip": lambda: do("Minimum", do("Maximum", x, operands[1]), operands[2]),
        "Cosh": lambda: do("Mul", do("Add", do("Exp", x), do("Exp", do("Neg", x))), half()),
        "GE": lambda: do("LE", operands[1], x),
        "GT": lambda: do("LT", operands[1], x),
        "IsInf": lambda: do("EQ", do("Abs", x), recorder.hold(np.inf)),
        "IsNan": lambda: do("NEQ", x, x),
        "Log10": lambda: do("Mul", do("Log", x), recorder.hold(1 / math.log(10))),
        "Reciprocal": lambda: do("TrueDiv", ONE, x),
        "Second": lambda: operands[1],
        "Sinh": lambda: do("Mul", do("Sub", do("Expm1", x), do("Expm1", do("Neg", x))), half()),
        "Sqr": lambda: do("Mul", x, x),
        "Switch": lambda: recorder.choose(*operands),
    }
    if name == "Invert" and kind == "b":
        return do("EQ", x, ZERO)
    if name in rewritten:
        return rewritten[name]()
    if name in Code.__members__:
        return do(name, *operands)
    function = elementwise(step.node.op.scalar_op)
    return recorder.special(getattr(function, "__name__", name), *operands)


def _gather(_recorder: Recorder, step: Step, *sources: Slots) -> Slots:
    return np.concatenate([each.ravel() for each in sources])[step.detail]


def _scatter(recorder: Recorder, step: Step, base: Slots, added: Slots) -> Slots:
    targets, result = step.detail.ravel(), base.flatten()
    added = np.broadcast_to(added, step.detail.shape).ravel()
    while len(targets):  # each pass adds one term to every target that has any left
        places, first = np.unique(targets, return_index=True)
        result[places] = recorder.do("Add", result[places], added[first])
        targets, added = np.delete(targets, first), np.delete(added, first)
    return result.reshape(base.shape)


def _reduce(recorder: Recorder, step: Step, x: Slots) -> Slots:
    name, axes = step.detail
    return recorder.fold(_LOGIC.get(name, name), x, axes)


def _running(recorder: Recorder, step: Step, x: Slots) -> Slots:
    name, axis = step.detail
    parts = list(np.moveaxis(x, axis, 0))
    for index in range(1, len(parts)):
        parts[index] = recorder.do(name, parts[index - 1], parts[index])
    return np.stack(parts, axis)


def _dot(recorder: Recorder, step: Step, a: Slots, b: Slots) -> Slots:
    a, b = (a[None] if a.ndim == 1 else a), (b[:, None] if b.ndim == 1 else b)
    terms = recorder.do("Mul", a[..., None], b[..., None, :, :])
    return recorder.fold("Add", terms, (terms.ndim - 2,)).reshape(step.outputs[0].shape)


def _weigh(recorder: Recorder, step: Step, x: Slots) -> Slots:
    return recorder.fold("Add", recorder.do("Mul", x, recorder.hold(step.detail)), (0,))


def _look_up(recorder: Recorder, step: Step, of: Callable[[Value], Slots]) -> Slots:
    """A search of a short vector, or an element of one, at places that move."""
    op, shape = step.node.op, step.inputs[0].shape
    if len(step.inputs) == 2 and len(shape) == 1 and shape[0] <= _MOST_CHOICES:
        table, x = of(step.inputs[0]), of(step.inputs[1])[..., None]
        if type(op).__name__ == "SearchsortedOp":
            below = recorder.do("LT" if op.side == "left" else "LE", table, x)
            return recorder.fold("Add", below, (x.ndim - 1,))
        if "Subtensor" in type(op).__name__ and step.outputs[0].shape == x.shape[:-1]:
            x = recorder.choose(
                recorder.do("LT", x, ZERO), recorder.do("Add", x, recorder.hold(shape[0])), x
            )
            matches = recorder.do("EQ", x, recorder.hold(np.arange(shape[0])))
            return recorder.fold("Add", recorder.choose(matches, table, ZERO), (x.ndim - 1,))
    raise Unplayable(str(op))


_RECORDERS: dict[str, Callable[..., Any]] = {
    "map": _map,
    "shuffle": lambda _, step, x: shuffler(step.node.op)(x),
    "gather": _gather,
    "scatter": _scatter,
    "reduce": _reduce,
    "running": _running,
    "weigh": _weigh,
    "dot": _dot,
}
