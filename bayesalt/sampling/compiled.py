"""A log density compiled by nutpie, and kept for other data of the same shape."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort

from bayesalt import _compat
from bayesalt.sampling.density import Density, substitute

_KEPT = 8
_models: dict[Hashable, tuple[Any, list[str]]] = {}


def compiled_model(density: Density, origin: np.ndarray, axes: np.ndarray | None) -> Any:
    """What nutpie samples: the density of ``origin + axes @ position``."""
    form, numbers = _form(density)
    values = {f"numbers_{index}": _value(each) for index, each in enumerate(numbers)}
    values |= {"origin": origin} if axes is None else {"origin": origin, "axes": axes}
    key = (form, tuple(density.shapes), axes is None)
    if key not in _models:
        if len(_models) == _KEPT:
            del _models[next(iter(_models))]
        _models[key] = _compile(density, numbers, values)
    model, used = _models[key]
    return model.with_data(**{name: values[name] for name in used})


def _form(density: Density) -> tuple[Hashable, list[Any]]:
    """The graph's structure, and the data and priors' numbers that fill it."""
    names: dict[Any, Hashable] = {v: ("unknown", i) for i, v in enumerate(density.variables)}
    numbers: list[Any] = []
    form = []
    for index, node in enumerate(toposort([density.graph])):
        for each in node.inputs:
            if each in names:
                continue
            if _may_change(each):
                names[each] = ("numbers", len(numbers), each.type, _value(each).ndim)
                numbers.append(each)
            else:
                names[each] = each.signature() if isinstance(each, Constant) else each
        form.append((node.op, *(names[each] for each in node.inputs)))
        names.update({each: (index, place) for place, each in enumerate(node.outputs)})
    return tuple(form), numbers


def _may_change(variable: Any) -> bool:
    if not isinstance(variable.type, pt.TensorType):
        return False
    if isinstance(variable, SharedVariable):
        return True
    # Small round numbers belong to the formulas, where the compiler can make use of them.
    data = variable.data
    formula = data.size == 1 and (np.isinf(data) | np.isin(data, np.arange(-4, 4.5, 0.5))).all()
    return data.dtype.kind == "f" and not formula


def _value(variable: Any) -> np.ndarray:
    return variable.data if isinstance(variable, Constant) else variable.get_value(borrow=True)


def _compile(density: Density, numbers: list[Any], values: dict[str, Any]) -> tuple[Any, list[str]]:
    with pm.Model(model=None) as flat:
        data = {name: pytensor.shared(np.array(value), name=name) for name, value in values.items()}
        position = pm.Flat("position", shape=density.size)
        if "axes" in data:
            position = (data["axes"] * position).sum(axis=1)
        parts = density.split(data["origin"] + position)
        replacements = dict(zip(density.variables, parts, strict=True))
        for old, new in zip(numbers, data.values(), strict=False):
            replacements[old] = pt.specify_shape(new, old.type.shape) if old.ndim else new
        pm.Potential("density", substitute([density.graph], replacements)[0])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(BLAS|object mode|cannot cache)")
        model = _compat.library("nutpie").compile_pymc_model(flat)
    used = []
    for name, value in values.items():
        with contextlib.suppress(KeyError):  # the compiler has rewritten this one away
            model.with_data(**{name: value})
            used.append(name)
    return model, used
