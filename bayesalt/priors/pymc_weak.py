"""The families of ``weak`` as PyMC distributions."""

from __future__ import annotations

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pytensor.tensor.random.op import RandomVariable

from bayesalt._ops import Array
from bayesalt.priors import weak_formulas as formulas


class _ByQuantile(RandomVariable):
    signature, dtype = "(),(),(),()->()", "float64"

    @classmethod
    def rng_fn(cls, rng: np.random.Generator, *arguments: Array) -> np.ndarray:
        *parameters, size = arguments
        return np.asarray(
            cls.quantile(rng.random(size), *(np.asarray(p).item() for p in parameters))
        )


class LogitBetaRV(_ByQuantile):
    name, quantile = "logit_beta", staticmethod(formulas.logit_beta_quantile)


class PlateauRV(_ByQuantile):
    name, quantile = "plateau", staticmethod(formulas.plateau_quantile)


class _InDoubles(pm.Continuous):
    @classmethod
    def dist(cls, *arguments: float, **options: Array) -> Array:
        return super().dist([pt.as_tensor(np.float64(each)) for each in arguments], **options)


class LogitBetaVariable(_InDoubles):
    rv_op = LogitBetaRV()

    def support_point(rv: Array, size: Array, a: Array, b: Array, centre: Array, _: Array) -> Array:
        return centre

    def logp(value: Array, *arguments: Array) -> Array:
        return formulas.logit_beta_log_density(value, *arguments)


class PlateauVariable(_InDoubles, PositiveContinuous):
    rv_op = PlateauRV()

    def support_point(rv: Array, size: Array, low: Array, high: Array, *_: Array) -> Array:
        return pt.clip(1.0, low, high)

    def logp(value: Array, *arguments: Array) -> Array:
        return pt.switch(value > 0, formulas.plateau_log_density(value, *arguments), -np.inf)
