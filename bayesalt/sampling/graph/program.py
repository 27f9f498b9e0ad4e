"""Running a PyTensor graph on NumPy, with no compiler.

PyTensor's own Python mode loops over elements for several of the functions that reliability laws
need, and recomputes what depends only on the data.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Apply, Constant, Variable
from pytensor.graph.traversal import toposort

from bayesalt._ops import Array
from bayesalt.sampling.graph.kernels import implementation


class Program:
    """A graph as a list of NumPy calls: constants folded, repeats merged, memory freed early."""

    def __init__(self, inputs: Sequence[Variable], outputs: Sequence[Variable]) -> None:
        self._slots = {variable: index for index, variable in enumerate(inputs)}
        self._store: list[Array] = [None] * len(inputs)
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

    def __call__(self, *arguments: np.ndarray) -> list[Array]:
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

    def _new_slots(self, values: Sequence[Array]) -> list[int]:
        self._store.extend(values)
        return list(range(len(self._store) - len(values), len(self._store)))

    def _slot(self, variable: Variable) -> int:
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

    def _add(
        self, node: Apply
    ) -> tuple[Callable[..., Sequence[Array]], list[int], list[int]] | None:
        """Give the node's outputs their slots; return a step unless they are already known."""
        sources = [self._slot(variable) for variable in node.inputs]
        key, step = (node.op, *sources), None
        if key not in self._known:
            function = implementation(node)
            if self._varying.isdisjoint(sources):
                self._known[key] = self._new_slots(function(*[self._store[s] for s in sources]))
            else:
                self._known[key] = self._new_slots([None] * len(node.outputs))
                self._varying.update(self._known[key])
                step = function, sources, self._known[key]
        self._slots.update(zip(node.outputs, self._known[key], strict=True))
        return step
