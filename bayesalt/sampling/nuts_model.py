"""A log density compiled by nutpie, and kept for other data of the same shape."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Constant, Variable
from pytensor.graph.traversal import toposort

from bayesalt import _compat
from bayesalt.errors import ignoring
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.graph.pointwise import COMPILER_NOTES, constants
from bayesalt.sampling.graph.rewriting import substitute

if TYPE_CHECKING:
    from nutpie.sample import CompiledModel

_KEPT = 8
_models: dict[Hashable, tuple[CompiledModel, list[str]]] = {}


def compiled_model(density: Density, origin: np.ndarray, axes: np.ndarray | None) -> CompiledModel:
    """What nutpie samples: the density of ``origin + axes @ position``."""
    form, numbers = _form(density)
    # nutpie's wait grows steeply with the count of arrays, so those of one shape go in as one.
    arrays, stacks = constants(numbers), defaultdict(list)
    for index, array in enumerate(arrays):
        stacks[np.shape(array)].append(index)
    places = {f"numbers_{name}": tuple(each) for name, each in enumerate(stacks.values())}
    values = {name: np.array([arrays[i] for i in each], float) for name, each in places.items()}
    values |= {"origin": origin} if axes is None else {"origin": origin, "axes": axes}
    key = (form, tuple(places.values()), tuple(density.shapes), axes is None)
    if key not in _models:
        if len(_models) == _KEPT:
            del _models[next(iter(_models))]
        held = {name: [numbers[i] for i in each] for name, each in places.items()}
        _models[key] = _compile(density, held, values)
    model, used = _models[key]
    return model.with_data(**{name: values[name] for name in used})


def _form(density: Density) -> tuple[Hashable, list[Variable]]:
    """The graph's structure, and the data and priors' numbers that fill it."""
    names: dict[Variable, Hashable] = {v: ("unknown", i) for i, v in enumerate(density.variables)}
    numbers: list[Variable] = []
    form, fixed = [], _fixed(density)
    for index, node in enumerate(toposort([density.graph], blockers=fixed)):
        for each in node.inputs:
            if each in names:
                continue
            if each in fixed or _may_change(each):
                names[each] = ("numbers", len(numbers), each.type)
                numbers.append(each)
            else:
                names[each] = each.signature() if isinstance(each, Constant) else each
        form.append((node.op, *(names[each] for each in node.inputs)))
        names.update({each: (index, place) for place, each in enumerate(node.outputs)})
    return tuple(form), numbers


def _fixed(density: Density) -> set[Variable]:
    """What follows from the data alone. It is computed here, and the compiler never sees it."""
    varying, fixed = set(density.variables), set()
    for node in toposort([density.graph]):
        if varying.isdisjoint(node.inputs):
            tensors = (each for each in node.outputs if isinstance(each.type, pt.TensorType))
            fixed |= {each for each in tensors if each.dtype.startswith(("float", "bool"))}
        else:
            varying.update(node.outputs)
    return fixed


def _may_change(variable: Variable) -> bool:
    if not isinstance(variable.type, pt.TensorType):
        return False
    if isinstance(variable, SharedVariable):
        return True
    # Small round numbers belong to the formulas, where the compiler can make use of them.
    data = variable.data
    formula = data.size == 1 and (np.isinf(data) | np.isin(data, np.arange(-4, 4.5, 0.5))).all()
    return data.dtype.kind == "f" and not formula


def _compile(
    density: Density, held: dict[str, list[Variable]], values: dict[str, np.ndarray]
) -> tuple[CompiledModel, list[str]]:
    with pm.Model(model=None) as flat:
        data = {name: pytensor.shared(np.array(value), name=name) for name, value in values.items()}
        position = pm.Flat("position", shape=density.size)
        if "axes" in data:
            position = (data["axes"] * position).sum(axis=1)
        parts = density.split(data["origin"] + position)
        replacements = dict(zip(density.variables, parts, strict=True))
        for name, numbers in held.items():
            for index, old in enumerate(numbers):
                new = data[name][index].astype(old.dtype)
                replacements[old] = pt.specify_shape(new, old.type.shape) if old.ndim else new
        pm.Potential("density", substitute([density.graph], replacements)[0])
    with ignoring(COMPILER_NOTES):
        model = _compat.library("nutpie").compile_pymc_model(flat)
    used = []
    for name, value in values.items():
        with contextlib.suppress(KeyError):  # the compiler has rewritten this one away
            model.with_data(**{name: value})
            used.append(name)
    return model, used
