"""Graphs that ``batches`` cannot run, evaluated one point at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pytensor
from pytensor.graph.basic import Variable

from bayesalt._compat import GRAPH_LOCK
from bayesalt._ops import Array
from bayesalt.errors import BayesaltError, ignoring
from bayesalt.sampling.graph.program import Program

COMPILER_NOTES = "(?is).*(BLAS|object mode|cannot cache)"


class OneByOne:
    """As ``Batches``, for a function of one point. ``compiled`` says that PyTensor made it."""

    points, work = 1, 1000

    def __init__(self, function: Callable[..., Sequence[Array]], compiled: bool = False) -> None:
        self._function, self.compiled = function, compiled

    def __call__(self, *arguments: np.ndarray) -> list[np.ndarray]:
        found = self._function(*(each[..., 0].copy() for each in arguments))
        return [np.asarray(each)[..., None] for each in found]


def compiled(inputs: Sequence[Variable], outputs: Sequence[Variable]) -> OneByOne:
    with GRAPH_LOCK, ignoring(COMPILER_NOTES):
        function = pytensor.function(list(inputs), list(outputs), on_unused_input="ignore")
    types = [each.type.dtype for each in inputs]

    def call(*arguments: np.ndarray) -> Sequence[Array]:
        with ignoring(COMPILER_NOTES), np.errstate(all="ignore"):
            return function(*map(np.asarray, arguments, types))  # type: ignore[no-any-return]

    return OneByOne(call, compiled=True)


def constants(graphs: Sequence[Variable]) -> list[Array]:
    """The values of graphs that need no input."""
    try:
        return Program([], graphs)()
    except BayesaltError:
        raise
    except Exception:  # an operation with no Python form fails in a way of its own
        return [each[..., 0] for each in compiled([], graphs)()]
