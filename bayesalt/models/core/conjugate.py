"""Posteriors in closed form."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from bayesalt.priors import Flat, Gamma, Prior
from bayesalt.priors.mixture import GammaMixture


def rate_quantiles(
    prior: Prior | None, failures: int, exposure: float, uniforms: np.ndarray
) -> dict[str, np.ndarray] | None:
    """Quantiles of Gamma(a + failures, b + exposure); a flat prior has a = b = 0."""
    if isinstance(prior, GammaMixture):
        rate = prior.updated(failures, exposure).quantile(uniforms)
    elif isinstance(prior, Gamma | Flat):
        a, b = (prior.shape, prior.rate) if isinstance(prior, Gamma) else (0.0, 0.0)
        rate = np.maximum(special.gammaincinv(a + failures, uniforms) / (b + exposure), 1e-300)
    else:
        return None
    return {"rate": rate, "log_scale": -np.log(rate)}


class Conjugate(ABC):
    """A specification whose posterior has a closed form under some priors."""

    @abstractmethod
    def exact(self, uniforms: np.ndarray) -> dict[str, np.ndarray] | None:
        """Every variable's posterior quantiles at ``uniforms``; None if it has no such form."""
