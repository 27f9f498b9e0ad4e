"""A PyMC model's own log density, as a function of one unconstrained vector."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pymc.logprob.utils import CheckParameterValue
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import toposort

from bayesalt.errors import SamplingError
from bayesalt.sampling.program import Program

_BATCH_ELEMENTS = 2**15  # points × rows in one pass, which keeps the arrays in the cache


class Density:
    """The log posterior of a model at many points at once.

    Identical rows of a factory's model are computed once and weighted. With ``prior=False`` it is
    the log likelihood alone.
    """

    def __init__(self, model: Any, *, prior: bool = True) -> None:
        if model.discrete_value_vars or not model.free_RVs:
            raise SamplingError(
                "sample needs a model whose unknowns are all continuous, and at least one. "
                "For discrete unknowns, use pm.sample."
            )
        self.model = model
        self.variables = [model.rvs_to_values[rv] for rv in model.free_RVs]
        starts = Program([], _starting_values(model))()
        self.shapes = [np.shape(value) for value in starts]
        self.start = np.concatenate([np.ravel(value) for value in starts]).astype(float)
        self.size = len(self.start)
        # PyMC 5's posterior predictive sampling can list an observed variable twice.
        terms = list(dict.fromkeys(model.observed_RVs)) + (
            model.free_RVs + model.potentials if prior else []
        )
        logps = model.logp(vars=terms, jacobian=prior, sum=False)
        self.rows = max((np.prod(shape, dtype=int) for shape in self.shapes), default=1)
        if row_data := getattr(model, "row_data", None):
            index = terms.index(model[model.spec.observed])
            merged, weights = _merge_rows(list(row_data.values()))
            repeats = pytensor.shared(weights, name="row_repeats")
            logps[index] = substitute([logps[index]], merged)[0] * repeats
            self.rows = max(self.rows, len(weights))
        self.graph = substitute([pt.add(*(term.sum() for term in logps), 0.0)], {})[0]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The log density of each row of ``points``; −∞ where it is undefined."""
        batch = max(1, _BATCH_ELEMENTS // self.rows)
        values = np.empty(len(points))
        for start in range(0, len(points), batch):
            values[start : start + batch] = self._program(*self.split(points[start:][:batch]))[0]
        return np.where(np.isfinite(values), values, -np.inf)

    def split(self, points: Any) -> list[Any]:
        """Each variable's part of the last axis, in the variable's shape."""
        parts, start = [], 0
        for shape in self.shapes:
            length = int(np.prod(shape))
            part = points[..., start : start + length] if shape else points[..., start]
            parts.append(part.reshape((*points.shape[:-1], *shape)) if len(shape) > 1 else part)
            start += length
        return parts

    def constrain(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """The model's free and derived variables at each point."""
        named = self.model.free_RVs + self.model.deterministics
        graphs = self.model.replace_rvs_by_values(named)
        values = self._batched(substitute(graphs, {}))(*self.split(points))
        return {
            variable.name: np.array(
                value if np.ndim(value) > variable.ndim else [value] * len(points)
            )
            for variable, value in zip(named, values, strict=True)
        }

    @cached_property
    def _program(self) -> Program:
        return self._batched([self.graph])

    def _batched(self, graphs: Sequence[Any]) -> Program:
        inputs = [pt.tensor(dtype=v.dtype, shape=(None, *v.type.shape)) for v in self.variables]
        outputs = vectorize_graph(list(graphs), dict(zip(self.variables, inputs, strict=True)))
        return Program(inputs, outputs)


def substitute(graphs: Sequence[Any], replacements: Mapping[Any, Any]) -> list[Any]:
    """Copies of the graphs with variables replaced, in which a bad parameter gives −∞."""
    new = dict(replacements)
    for node in toposort(graphs):
        inputs = [new.get(variable, variable) for variable in node.inputs]
        if isinstance(node.op, CheckParameterValue):
            valid = pt.as_tensor(inputs[1]) if len(inputs) == 2 else pt.all(inputs[1:])
            new[node.outputs[0]] = pt.switch(valid, inputs[0], -np.inf)
        elif any(a is not b for a, b in zip(inputs, node.inputs, strict=True)):
            copy = node.clone_with_new_inputs(inputs, strict=False)
            new.update(zip(node.outputs, copy.outputs, strict=True))
    return [new.get(graph, graph) for graph in graphs]


def _starting_values(model: Any) -> list[Any]:
    return make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=model.rvs_to_initial_values,
        return_transformed=True,
    )


def _merge_rows(containers: Sequence[Any]) -> tuple[dict[Any, Any], np.ndarray]:
    """Containers of the distinct rows, in an order of their own, and how often each occurs."""
    arrays = [container.get_value(borrow=True) for container in containers]
    table = np.hstack([array.reshape(len(array), -1) for array in arrays])
    order = np.lexsort(table.T)
    table = table[order]
    firsts = np.flatnonzero(np.r_[True, (table[1:] != table[:-1]).any(axis=1)])
    merged = {
        container: pytensor.shared(array[order[firsts]], name=f"{container.name}_merged")
        for container, array in zip(containers, arrays, strict=True)
    }
    return merged, np.diff(np.r_[firsts, len(order)]).astype(float)
