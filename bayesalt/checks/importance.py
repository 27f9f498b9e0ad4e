"""Pareto-smoothed importance weights, by ArviZ."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt import _compat
from bayesalt.errors import ignoring
from bayesalt.sampling.convergence import pareto_k

RELIABLE_K = 0.7  # above this Pareto shape, an importance estimate cannot be trusted
_EVEN = 0.05  # log weights that scatter less than this need no smoothing


def tail_shape(log_weights: np.ndarray) -> float:
    """The Pareto shape alone, for weights too mild to gain by smoothing."""
    if not np.isfinite(log_weights).all():
        return np.inf
    return pareto_k(log_weights) if log_weights.std() > _EVEN else 0.0


def smoothed(log_weights: np.ndarray, efficiency: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Normalised log weights and Pareto shapes, for each row of (sets, draws).

    ``efficiency`` is the effective share of the draws.
    """
    result = log_weights - special.logsumexp(log_weights, axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        finite = np.isfinite(log_weights).all(axis=1)
        uneven = finite & (log_weights.std(axis=1) > _EVEN)
    shapes = np.where(finite, 0.0, np.inf)
    if uneven.any():
        with ignoring(module="arviz|numpy|bayesalt.checks.importance"), np.errstate(all="ignore"):
            if (stats := _compat._array_stats()) is None:
                found = _compat.library("arviz").psislw(log_weights[uneven], efficiency)
            else:  # ArviZ 1 takes minus the log weights
                found = stats.psislw(-log_weights[uneven], efficiency)
        result[uneven], shapes[uneven] = found
    return result, shapes
