"""The factories. Each returns a PyMC model that carries its specification as ``model.spec``."""

from __future__ import annotations

import functools
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any

from bayesalt.models.assembly import FACTORIES
from bayesalt.models.degradation_paths import degradation_path
from bayesalt.models.demands import binomial_beta
from bayesalt.models.early_failures import weak_population
from bayesalt.models.free_baselines import cox
from bayesalt.models.lives import (
    accelerated_life,
    life,
    lognormal_basquin,
    proportional_hazards,
    weibull_cox,
)
from bayesalt.models.rates import exponential_gamma
from bayesalt.models.rising_processes import gamma_process, inverse_gaussian_process, shock_process
from bayesalt.models.sn_curves import fatigue
from bayesalt.models.wiener_process import wiener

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
    "lognormal_basquin",
    "proportional_hazards",
    "shock_process",
    "weak_population",
    "weibull_cox",
    "wiener",
]


@functools.cache
def factories() -> dict[str, Callable[..., Any]]:
    """Every factory by name. Calling this also registers every storable specification."""
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("pymc_"):
            importlib.import_module(f"{__name__}.{module.name}")
    return FACTORIES
