"""A likelihood written in NumPy, as a PyTensor operation.

It serves likelihoods that iterate, or that call a function of the user's. A row depends only on
its own values of the parameters, so central differences give the gradient in a single batch.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.replace import _vectorize_node

from bayesalt._ops import Array

_STEP = 1e-5  # relative to each parameter

Likelihood = Callable[[Mapping[str, np.ndarray], Mapping[str, np.ndarray]], np.ndarray]


def by_row(function: Likelihood, values: Mapping[str, Array], rows: Mapping[str, Array]) -> Array:
    """``function(values, rows)`` as a variable. It is given values of shape (points, rows)."""
    first = pt.as_tensor(next(iter(rows.values())))
    zero = pt.zeros((first.shape[0],))
    operation = _ByRow(function, tuple(values), tuple(rows))
    return operation(*(value + zero for value in values.values()), *rows.values())


class _ByRow(Op):
    def __init__(self, function: Likelihood, names: Sequence[str], columns: Sequence[str]) -> None:
        self.function, self.names, self.columns = function, names, columns

    def make_node(self, *inputs: Array) -> Apply:
        tensors = [pt.as_tensor(each) for each in inputs]
        like = pt.add(*tensors[: len(self.names)], 0.0)
        return Apply(self, tensors, [like.type() for _ in range(self._outputs())])

    def perform(self, node: Apply, inputs: Sequence[Array], outputs: list[list[Array]]) -> None:
        values = np.stack(np.broadcast_arrays(*inputs[: len(self.names)]))
        rows = dict(zip(self.columns, inputs[len(self.names) :], strict=True))
        with np.errstate(all="ignore"):
            found = self._compute(values.reshape(len(values), -1, values.shape[-1]), rows)
        for cell, array in zip(outputs, found, strict=True):
            cell[0] = np.ascontiguousarray(array.reshape(values.shape[1:]), dtype=float)

    def _outputs(self) -> int:
        return 1

    def _compute(self, values: np.ndarray, rows: Mapping[str, Array]) -> np.ndarray:
        return self.function(dict(zip(self.names, values, strict=True)), rows)[None]

    def pullback(
        self, inputs: Sequence[Array], outputs: Array, cotangents: Sequence[Array]
    ) -> list[Array]:
        slopes = _Slopes(self.function, self.names, self.columns)(*inputs, return_list=True)
        data = range(len(slopes), len(inputs))
        return [
            *(slope * cotangents[0] for slope in slopes),
            *(grad_not_implemented(self, index, inputs[index]) for index in data),
        ]

    if not hasattr(Op, "pullback"):
        L_op = pullback  # its name in PyTensor 2


class _Slopes(_ByRow):
    def _outputs(self) -> int:
        return len(self.names)

    def _compute(self, values: np.ndarray, rows: Mapping[str, Array]) -> np.ndarray:
        count, points, length = values.shape
        steps = _STEP * np.where(values == 0, 1.0, np.abs(values))
        signs = np.hstack([np.eye(count), -np.eye(count)])[:, :, None, None]
        moved = (values[:, None] + signs * steps[:, None]).reshape(count, -1, length)
        up, down = super()._compute(moved, rows).reshape(2, count, points, length)
        return (up - down) / (2 * steps)


@_vectorize_node.register(_ByRow)
def _batched(op: _ByRow, node: Apply, *inputs: Array) -> Apply:
    return op.make_node(*inputs)
