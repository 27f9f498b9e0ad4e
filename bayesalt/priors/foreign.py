"""PyMC distributions given as priors."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bayesalt.errors import ModelError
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
    """The prior that a scalar ``pm.Something.dist(...)`` stands for."""
    import pymc as pm
    from pytensor.compile.mode import Mode
    from pytensor.graph.traversal import ancestors

    def value(variable: TensorVariable) -> float:
        return float(variable.eval(mode=Mode(linker="py", optimizer=None)))

    op = getattr(dist.owner, "op", None)
    if not hasattr(op, "dist_params") or dist.ndim or not dist.dtype.startswith("float"):
        raise ModelError(
            f"The prior for {name} must be one continuous scalar distribution, such as "
            "pm.LogNormal.dist(0, 1). For several effects, give a dict by covariate."
        )
    parameters = op.dist_params(dist.owner)  # type: ignore[union-attr]
    family = getattr(op, "name", None) or type(op).__name__
    if any(hasattr(v.owner.op, "dist_params") for v in ancestors(parameters) if v.owner):
        return Foreign(f"PyMC {family} with random parameters", 0.0, dist)
    if any(parameter.ndim for parameter in parameters):
        numbers = []
    else:
        numbers = [value(parameter) for parameter in parameters]
    if family in _FAMILIES:
        return _FAMILIES[family](*numbers)
    with np.errstate(all="ignore"):
        below_zero = np.isfinite(value(pm.logp(dist, np.float64(-1e-300))))
    description = f"PyMC {family}({', '.join(f'{each:.4g}' for each in numbers)})"
    return Foreign(description, -np.inf if below_zero else 0.0, dist)
