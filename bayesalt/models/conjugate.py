"""Posteriors in closed form."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt.priors import Flat, Gamma, Prior


def rate_quantiles(
    prior: Prior, failures: int, exposure: float, uniforms: np.ndarray
) -> dict[str, np.ndarray] | None:
    """Quantiles of Gamma(a + failures, b + exposure); a flat prior has a = b = 0."""
    if not isinstance(prior, Gamma | Flat):
        return None
    a, b = (prior.shape, prior.rate) if isinstance(prior, Gamma) else (0.0, 0.0)
    rate = np.maximum(special.gammaincinv(a + failures, uniforms) / (b + exposure), 1e-300)
    return {"rate": rate, "log_scale": -np.log(rate)}
