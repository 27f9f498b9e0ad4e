"""The factories. Each returns a PyMC model that carries its specification as ``model.spec``."""

from bayesalt.models.counts.factories import binomial_beta, exponential_gamma
from bayesalt.models.degradation.factories import (
    degradation_path,
    gamma_process,
    inverse_gaussian_process,
    shock_process,
    wiener,
)
from bayesalt.models.lifetimes.factories import (
    accelerated_life,
    cox,
    life,
    limited_failure,
    lognormal_basquin,
    proportional_hazards,
    weak_population,
    weibull_cox,
)
from bayesalt.models.repairs.factories import log_linear_process, power_law_process
from bayesalt.models.sn_curves.factories import fatigue

__all__ = [
    "accelerated_life",
    "binomial_beta",
    "cox",
    "degradation_path",
    "exponential_gamma",
    "fatigue",
    "gamma_process",
    "inverse_gaussian_process",
    "life",
    "limited_failure",
    "log_linear_process",
    "lognormal_basquin",
    "power_law_process",
    "proportional_hazards",
    "shock_process",
    "weak_population",
    "weibull_cox",
    "wiener",
]
