"""Mathematical functions that take NumPy arrays and PyTensor variables alike.

A law written with these serves the PyMC likelihood, predictions and simulation from one
definition. PyTensor is imported only when one of its variables is passed in.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

Array: TypeAlias = Any  # a number, a NumPy array or a PyTensor variable

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def symbolic(*values: Array) -> bool:
    """Whether any of the values is a PyTensor variable."""
    return any(hasattr(value, "owner") for value in values)


def either(numeric: Callable[..., Array], name: str) -> Callable[..., Array]:
    """A function that is ``numeric`` on arrays and ``pytensor.tensor.<name>`` on variables."""

    def function(*args: Array, **options: Array) -> Array:
        if symbolic(*args):
            import pytensor.tensor as pt

            return getattr(pt, name)(*args, **options)
        return numeric(*args, **options)

    return function


def _log1mexp(x: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(x < -math.log(2), np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


exp = either(np.exp, "exp")
expm1 = either(np.expm1, "expm1")
log = either(np.log, "log")
log1p = either(np.log1p, "log1p")
sqrt = either(np.sqrt, "sqrt")
where = either(np.where, "where")
equal = either(np.equal, "eq")
maximum = either(np.maximum, "maximum")
minimum = either(np.minimum, "minimum")
clip = either(np.clip, "clip")
cumsum = either(np.cumsum, "cumsum")
gammaln = either(special.gammaln, "gammaln")
erfcx = either(special.erfcx, "erfcx")
sigmoid = either(special.expit, "sigmoid")
softplus = either(lambda x: np.logaddexp(0.0, x), "softplus")
logaddexp = either(np.logaddexp, "logaddexp")
logsumexp = either(special.logsumexp, "logsumexp")
log1mexp = either(_log1mexp, "log1mexp")  # ln(1 − eˣ) for x ≤ 0


def log_ndtr(z: Array) -> Array:
    """ln Φ(z), with a finite value and gradient far into both tails."""
    if not symbolic(z):
        return special.log_ndtr(z)
    distance = where(z < 0, -z, z)  # not abs, whose gradient is 0 at 0
    tail = log(0.5 * erfcx(distance * math.sqrt(0.5))) - 0.5 * distance * distance
    return where(z < 0, tail, log1p(-exp(tail)))


def log_normal_density(z: Array) -> Array:
    """ln φ(z)."""
    return -0.5 * z * z - LOG_ROOT_TWO_PI
