"""The parameters of a fatigue limit, in coordinates that suit a sampler."""

from __future__ import annotations

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayesalt import _ops as ops
from bayesalt._format import given
from bayesalt._ops import Array
from bayesalt.errors import ModelError
from bayesalt.models.core.pymc_variables import Rescaled, Variables
from bayesalt.priors import Family, Foreign, Known, LogNormal, Prior, Uniform
from bayesalt.priors.foreign import is_distribution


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


def bounded(variables: Variables, name: str, prior: Prior, upper: float) -> Array:
    """The variable, with its prior cut to (0, ``upper``), so that no sampler steps outside."""
    if isinstance(prior, Known):
        if prior.value >= upper:
            raise ModelError(f"The data put {name} under {given(upper)}, but it is {prior}.")
        return pm.Deterministic(name, pt.as_tensor(np.float64(prior.value)))
    if isinstance(prior, Family) and prior.distribution.cdf(upper) < 1e-9:
        raise ModelError(
            f"The data put {name} under {given(upper)}, but its prior {prior} rules that out. "
            "Check the prior's unit, or widen it."
        )
    if isinstance(prior, Uniform):
        low, high = np.float64(prior.low), np.float64(min(prior.high, upper))
        return pm.Uniform(name, low, high, default_transform=_Probit(low, high))
    if isinstance(prior, Family) and type(prior).declare is Prior.declare:
        family, arguments = prior.in_pymc()
        whole = getattr(pm, family).dist(**{k: np.float64(v) for k, v in arguments.items()})
    elif isinstance(prior, Foreign):
        given_as: Array = prior.dist
        if given_as.name or not is_distribution(given_as):  # past the bound, no likelihood
            return variables.own.parameter(name, prior)
        whole = variables.own.distribution(prior.dist, name)
    else:  # one that makes its own variable; past the bound, the likelihood is zero
        return prior.declare(name)
    low, high = np.float64(max(prior.lowest, 0)), np.float64(upper)
    return pm.Truncated(name, whole, lower=low, upper=high, default_transform=_Probit(low, high))


def shared_scatter(noise: LogNormal, limit: LogNormal, lever: Array) -> None:
    """Declare ``sigma`` and ``limit_sigma``, with these independent priors.

    The data fix the total sigma² + (lever·limit_sigma)² far better than its split, which bends the
    posterior of the two into an L. So the sampler sees the log of their ratio and of that total.
    """
    spread = np.hypot(noise.sigma, limit.sigma)
    expected = np.log(limit.median / noise.median) + pt.log(lever)
    split = pm.Normal("scatter_split", expected, spread)
    log_sigma = pm.CustomDist(
        "log_sigma",
        np.log(noise.median) - (split - expected) * (noise.sigma / spread) ** 2,
        np.float64(noise.sigma * limit.sigma / spread),
        np.log(noise.median) - pt.softplus(2 * split) / 2,
        np.float64(1),
        logp=lambda x, mean, sd, *_: ops.log_normal_density((x - mean) / sd) - pt.log(sd),
        random=lambda mean, sd, *_, rng, size: rng.normal(mean, sd, size),
        support_point=lambda rv, size, mean, sd, origin, step: origin,
        default_transform=Rescaled(),
    )
    pm.Deterministic("sigma", pt.exp(log_sigma))
    pm.Deterministic("limit_sigma", pt.exp(log_sigma + split) / lever)
