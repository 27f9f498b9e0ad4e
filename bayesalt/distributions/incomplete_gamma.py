"""The logarithm of the regularised upper incomplete gamma function Q(a, x).

SciPy's value underflows in the far tail, and PyTensor's gradient in ``a`` is slow and on some
versions wrong. A fixed quadrature has neither fault, since it is made of elementary functions.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array

# The trapezoid rule after a double-exponential change of variable, for integrals over (0, ∞).
_STEP = 0.22
_GRID = np.arange(-14, 18) * _STEP
_NODES = np.exp(_GRID - np.exp(-_GRID))
_WEIGHTS = _STEP * _NODES * (1 + np.exp(-_GRID))


def log_upper_gamma(a: Array, log_x: Array) -> Array:
    """ln Q(a, x), from ln x."""
    if ops.symbolic(a, log_x):
        return _by_quadrature(a, log_x)
    a, log_x = np.broadcast_arrays(a, log_x)
    with np.errstate(all="ignore"):
        x, result = np.exp(log_x), np.empty(a.shape)
        early = x < a
        result[early] = np.log1p(-special.gammainc(a[early], x[early]))
        result[~early] = np.log(special.gammaincc(a[~early], x[~early]))
        if (lost := ((result < -600) | (log_x < -600)) & np.isfinite(x) & (log_x > -np.inf)).any():
            result[lost] = _by_quadrature(a[lost], log_x[lost])
    return result


def _by_quadrature(a: Array, log_x: Array) -> Array:
    """Integrate the density of ln x away from its peak, over the nearer tail.

    The lower tail is taken at a + 1, by P(a, x) = P(a + 1, x) + xᵃe⁻ˣ/Γ(a + 1), since for a small
    shape its own integrand decays too slowly.
    """
    x = ops.exp(log_x)
    late = x > a + 1
    side, power = ops.where(late, 1.0, -1.0), ops.where(late, a, a + 1)
    width = 1 / (side * (x - power) + ops.sqrt(x + 1e-300))
    s = (side * width)[..., None] * _NODES
    area = width * (ops.exp(power[..., None] * s - x[..., None] * ops.expm1(s)) * _WEIGHTS).sum(-1)
    tail = a * log_x - x - ops.gammaln(a) + ops.log(ops.where(late, area, (1 + x * area) / a))
    return ops.where(late, tail, ops.log1mexp(ops.where(late, -1.0, tail)))
