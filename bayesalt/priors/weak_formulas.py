"""The densities and quantiles of the families in ``weak``, for NumPy and PyMC alike."""

import functools
import math

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array


def logit_beta_log_density(x: Array, a: Array, b: Array, centre: Array, log_total: Array) -> Array:
    return a * (x - centre) - (a + b) * ops.softplus(x - centre) - log_total


def logit_beta_quantile(p: Array, a: float, b: float, centre: float, log_total: float) -> Array:
    return centre + np.log(special.betaincinv(a, b, p)) - np.log(special.betainccinv(b, a, p))


def plateau_log_density(x: Array, low: Array, high: Array, power: Array, log_total: Array) -> Array:
    return (power - 1) * ops.log(x) - (low / x) ** 2 - (x / high) ** 2 - log_total


@functools.lru_cache(maxsize=64)
def plateau_table(low: float, high: float, *rest: float) -> tuple[np.ndarray, np.ndarray]:
    """ln x and the distribution function, on a grid that holds all but 1e-20 of the mass."""
    logs = np.linspace(math.log(low / 8), math.log(high * 8), 8001)
    density = np.exp(plateau_log_density(np.exp(logs), low, high, *rest) + logs)
    total = np.r_[0.0, np.cumsum(density[1:] + density[:-1])]
    return logs, total / total[-1]


def plateau_quantile(p: Array, *arguments: float) -> Array:
    return np.exp(np.interp(p, *plateau_table(*arguments)[::-1]))
