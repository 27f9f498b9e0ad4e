"""PyMC distributions given as priors."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bayesalt import _ops as ops
from bayesalt.errors import Caution, ModelError, warn
from bayesalt.priors.families import (
    Beta,
    Family,
    Foreign,
    Gamma,
    HalfNormal,
    LogNormal,
    Normal,
    Prior,
    Uniform,
)

if TYPE_CHECKING:
    from pytensor.tensor import TensorVariable

# By PyTensor's name and parameters. These become plain priors, which survive saving.
_FAMILIES: dict[str, Callable[..., Family]] = {
    "normal": Normal,
    "lognormal": lambda mu, sigma: LogNormal(math.exp(mu), sigma),
    "gamma": lambda shape, scale: Gamma(shape, 1 / scale),
    "exponential": lambda scale: Gamma(1, 1 / scale),
    "halfnormal": lambda _, scale: HalfNormal(scale),
    "beta": Beta,
    "uniform": Uniform,
}


def from_pymc(name: str, dist: TensorVariable) -> Prior:
    """The prior that a ``pm.Something.dist(...)``, or a variable of the user's, stands for."""
    import pymc as pm
    from pytensor.graph.traversal import ancestors

    graph = set(ancestors([dist]))
    if dist.ndim or not dist.dtype.startswith("float") or not any(map(is_distribution, graph)):
        raise ModelError(
            f"The prior for {name} must be one continuous scalar distribution, such as "
            "pm.LogNormal.dist(0, 1), or a variable of your own. For several effects, give a dict "
            "by covariate, or a vector with an element for each."
        )
    home = pm.Model.get_context(error_if_none=False)
    if home is not None and not graph.isdisjoint((home := home.root).named_vars.values()):
        names = ", ".join(k for k, variable in home.named_vars.items() if variable in graph)
        return Foreign(f"from your {names}", _lowest(dist), dist, (home, tuple(home.named_vars)))
    if strays := sorted(each.name for each in graph if is_distribution(each) and each.name):
        message = (
            f"The prior for {name} uses {', '.join(strays)} outside the model that holds it, so "
            "whatever is observed in that model is left out. Call the factory within its block."
        )
        warn([Caution("prior_outside_model", message)])
    op = dist.owner.op  # type: ignore[union-attr]
    family = getattr(op, "name", None) or type(op).__name__
    if not is_distribution(dist):
        return Foreign("a function of PyMC variables", _lowest(dist), dist)
    if random_inputs(dist):
        return Foreign(f"PyMC {family} with random parameters", _lowest(dist), dist)
    parameters = op.dist_params(dist.owner)  # type: ignore[attr-defined]
    plain = not any(each.ndim or is_distribution(each) for each in parameters)
    numbers = [float(_value(each)) for each in parameters] if plain else []
    if family in _FAMILIES:
        return _FAMILIES[family](*numbers)
    with np.errstate(all="ignore"):
        below_zero = np.isfinite(_value(pm.logp(dist, np.float64(-1e-300))))
    description = f"PyMC {family}({', '.join(f'{each:.4g}' for each in numbers)})"
    return Foreign(description, -np.inf if below_zero else 0.0, dist)


def elements(name: str, vector: TensorVariable, count: int) -> list[TensorVariable]:
    """A vector of the user's, as one prior for each of ``count`` parameters."""
    from pymc.pytensorf import constant_fold

    (shape,) = constant_fold([vector.shape], raise_not_constant=False)
    if (found := tuple(map(int, _value(shape) if ops.symbolic(shape) else shape))) != (count,):
        raise ModelError(f"The prior for {name} has the shape {found}, but needs {count} elements.")
    return [vector[index] for index in range(count)]


def is_distribution(variable: TensorVariable) -> bool:
    op = getattr(variable.owner, "op", None)
    return hasattr(op, "dist_params") and hasattr(variable.type, "shape")


def random_inputs(variable: TensorVariable) -> list[TensorVariable]:
    """The unknowns that it depends on directly. The parts of a mixture are not among them."""
    import pymc as pm
    from pytensor.graph.traversal import ancestors, walk

    def inputs(each: TensorVariable) -> list[TensorVariable]:
        return [] if each.owner is None or is_distribution(each) else list(each.owner.inputs)

    graph = variable
    if is_distribution(variable):
        graph = pm.logp(variable, variable.type(), warn_rvs=False)
    own = set(ancestors([variable])) - {variable}
    return [each for each in walk([graph], inputs) if is_distribution(each) and each in own]  # type: ignore[arg-type,misc]


def _value(variable: TensorVariable) -> np.ndarray:
    from pytensor.compile.mode import Mode

    return np.asarray(variable.eval(mode=Mode(linker="py", optimizer=None)))


def _lowest(variable: TensorVariable) -> float:
    """Whether it can be negative is found by drawing it."""
    import pymc as pm
    from pytensor.compile.mode import Mode

    try:
        with np.errstate(all="ignore"):
            draws = pm.draw(variable, 200, random_seed=0, mode=Mode(linker="py", optimizer=None))
    except (NotImplementedError, ValueError):  # an improper prior lies behind it
        return 0.0
    return -np.inf if (draws < 0).any() else 0.0
