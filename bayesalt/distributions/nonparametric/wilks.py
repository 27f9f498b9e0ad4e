"""Wilks's bounds on a quantile, which assume no distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from bayesalt.errors import BayesaltError, fraction, one_of, whole


def wilks_size(reliability: float = 0.95, confidence: float = 0.95, order: int = 1) -> int:
    """How many values it takes for the ``order``-th most extreme to be a one-sided bound.

    With probability ``confidence``, the share ``reliability`` of the population lies on its safe
    side. It takes 59 for 95 % at 95 %.
    """
    risk, order = 1 - fraction("reliability", reliability), whole("order", order, 1)
    size = max(
        order,
        math.floor(special.bdtrin(order - 1, 1 - fraction("confidence", confidence), risk)) - 1,
    )
    while special.betainc(order, size - order + 1, risk) < confidence:
        size += 1
    return size


def wilks_bound(
    values: Sequence[float] | np.ndarray,
    reliability: float = 0.95,
    confidence: float = 0.95,
    side: str = "lower",
) -> float:
    """The tightest of the values that bounds the share ``reliability`` of their population.

    ``"lower"`` suits lives, and ``"upper"`` wear. The values must be independent and uncensored:
    the draws of a posterior or of a predictive distribution are not a sample of units.
    """
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "iuf" or np.isnan(array).any():
        raise BayesaltError("values must be a list of numbers, with none missing.")
    if len(array) < (needed := wilks_size(reliability, confidence)):
        raise BayesaltError(
            f"A bound on {reliability:g} of the population with confidence {confidence:g} takes "
            f"{needed} values, and there are {len(array)}. Get more, or ask for less."
        )
    orders = np.arange(1, len(array) + 1)
    holds = special.betainc(orders, len(array) - orders + 1, 1 - reliability) >= confidence
    ranked = np.sort(array)[:: 1 if one_of("side", side, ["lower", "upper"]) == "lower" else -1]
    return float(ranked[holds][-1])
