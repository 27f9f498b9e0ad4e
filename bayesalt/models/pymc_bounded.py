"""A positive parameter that cannot pass a bound which the data set."""

from __future__ import annotations

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayesalt import _ops as ops
from bayesalt._format import given
from bayesalt._ops import Array
from bayesalt.errors import ModelError
from bayesalt.priors import Family, Foreign, Prior, Uniform


class _Probit(Transform):
    """value = low + (high − low)·Φ(x).

    Where the likelihood levels off toward a bound, x has a normal tail. The usual logit would
    leave an exponential one, which the direct method covers less well.
    """

    name = "probit"
    ndim_supp = 0

    def __init__(self, low: float, high: float) -> None:
        self.low, self.width = np.float64(low), np.float64(high - low)

    def forward(self, value: Array, *inputs: Array) -> Array:
        return np.sqrt(2) * pt.erfinv(2 * (value - self.low) / self.width - 1)

    def backward(self, value: Array, *inputs: Array) -> Array:
        return self.low + self.width / 2 * pt.erfc(-value / np.sqrt(2))

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        return np.log(self.width) + ops.log_normal_density(value)


def bounded(name: str, prior: Prior, upper: float) -> Array:
    """The variable, with its prior cut to (0, ``upper``), so that no sampler steps outside."""
    if isinstance(prior, Family) and prior.distribution.cdf(upper) < 1e-9:
        raise ModelError(
            f"The data put {name} under {given(upper)}, but its prior {prior} rules that out. "
            "Check the prior's unit, or widen it."
        )
    if isinstance(prior, Uniform):
        low, high = np.float64(prior.low), np.float64(min(prior.high, upper))
        return pm.Uniform(name, low, high, default_transform=_Probit(low, high))
    if isinstance(prior, Family):
        family, arguments = prior.in_pymc()
        whole = getattr(pm, family).dist(**{k: np.float64(v) for k, v in arguments.items()})
    elif isinstance(prior, Foreign):
        whole = prior.dist
    else:
        raise ModelError(f"{name} cannot take the prior {prior}. Give a range or a distribution.")
    low, high = np.float64(max(prior.lowest, 0)), np.float64(upper)
    return pm.Truncated(name, whole, lower=low, upper=high, default_transform=_Probit(low, high))
