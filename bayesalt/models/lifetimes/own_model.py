"""The likelihood of censored lives, for a PyMC model of the user's own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesalt import _ops as ops
from bayesalt._compat import library
from bayesalt._ops import Array
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.distributions.laws import law_named
from bayesalt.errors import ModelError
from bayesalt.models.lifetimes.spec import LifeSpec


def censored(
    name: str, data: LifeData, distribution: str = "weibull", **parameters: Array
) -> Array:
    """Add the lives in ``data`` to the PyMC model being built, as an observed variable by unit.

    It allows for every kind of censoring, late entry and counts. ``parameters`` are the law's own,
    such as ``scale`` and ``shape``: each one value, or one for each row of the data.
    """
    pm, law = library("pymc"), law_named(distribution)
    expect(data, LifeData, "read_life")
    if (model := pm.Model.get_context(error_if_none=False)) is None:
        raise ModelError("Call censored inside a block that begins: with pm.Model():")
    if set(parameters) != set(names := [law.scale_name, *law.shapes]):
        raise ModelError(
            f"A {distribution} life takes {' and '.join(names)}, but was given "
            f"{', '.join(parameters) or 'nothing'}."
        )
    spec = LifeSpec(kind="censored", data=data, distribution=distribution)
    rows, sources = spec.rows(), spec.row_sources()

    def values(arguments: Sequence[Array]) -> dict[str, Array]:
        found = dict(zip(names, arguments, strict=True))
        return found | {"log_scale": law.scale_sign * ops.log(found[law.scale_name])}

    def logp(time: Array, *arguments: Array) -> Array:
        found = spec.log_likelihood(values(arguments), {**rows, "time": time})
        valid = (
            x >= 0 if key == "threshold" else x > 0 for key, x in zip(names, arguments, strict=True)
        )
        return library("pymc.distributions.dist_math").check_parameters(found, *valid)

    def random(*arguments: Array, rng: np.random.Generator, size: Array) -> np.ndarray:
        with np.errstate(all="ignore"):
            drawn = spec.draw(values([np.atleast_1d(each) for each in arguments]), rows, rng)
        return spec.recorded(drawn[None], rng)["time"][0]

    model.add_coord(dim := f"{name}_unit", range(len(sources)))
    given = [_by_unit(key, parameters[key], len(data), sources) for key in names]
    return pm.CustomDist(name, *given, logp=logp, random=random, observed=rows["time"], dims=dim)


def _by_unit(name: str, given: Array, length: int, sources: np.ndarray) -> Array:
    from pymc.pytensorf import constant_fold
    from pytensor.compile.mode import Mode

    value = given if ops.symbolic(given) else np.asarray(given, float)
    value = library("pytensor.tensor").as_tensor(value)
    (shape,) = constant_fold([value.shape], raise_not_constant=False)
    shape = tuple(map(int, shape.eval(mode=Mode("py", None)) if ops.symbolic(shape) else shape))
    if shape not in ((), (length,)):
        raise ModelError(
            f"{name} has the shape {shape}, but must be one value, or one for each of the {length} "
            "rows of the data. Index a value by group with each row's group."
        )
    return value[sources] if shape else value
