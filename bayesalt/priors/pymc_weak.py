"""The families of ``weak`` as PyMC distributions."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pytensor.tensor.random.op import RandomVariable

from bayesalt.priors.weak import LogitBeta, Plateau


@functools.lru_cache(maxsize=64)
def _prior(family: Any, *parameters: float) -> Any:
    """Kept, because a prior predictive asks for one draw at a time."""
    return family(*parameters)


def _draw(family: Any, rng: np.random.Generator, *arguments: Any) -> np.ndarray:
    """The last two arguments are the normalising constant and the size."""
    *parameters, _, size = arguments
    return np.asarray(
        _prior(family, *(np.asarray(p).item() for p in parameters)).quantile(rng.random(size))
    )


def _doubles(arguments: Any) -> list[Any]:
    return [pt.as_tensor(np.float64(each)) for each in arguments]


class LogitBetaRV(RandomVariable):
    name = "logit_beta"
    signature = "(),(),(),()->()"
    dtype = "float64"
    _print_name = ("LogitBeta", "\\operatorname{LogitBeta}")

    @classmethod
    def rng_fn(cls, rng: np.random.Generator, *arguments: Any) -> np.ndarray:
        return _draw(LogitBeta, rng, *arguments)


class PlateauRV(RandomVariable):
    name = "plateau"
    signature = "(),(),(),()->()"
    dtype = "float64"
    _print_name = ("Plateau", "\\operatorname{Plateau}")

    @classmethod
    def rng_fn(cls, rng: np.random.Generator, *arguments: Any) -> np.ndarray:
        return _draw(Plateau, rng, *arguments)


class LogitBetaVariable(pm.Continuous):
    rv_op = LogitBetaRV()

    @classmethod
    def dist(cls, *arguments: float, **options: Any) -> Any:
        return super().dist(_doubles(arguments), **options)

    def support_point(rv: Any, size: Any, a: Any, b: Any, centre: Any, log_total: Any) -> Any:
        return centre

    def logp(value: Any, *arguments: Any) -> Any:
        return LogitBeta.formula(value, *arguments)


class PlateauVariable(PositiveContinuous):
    rv_op = PlateauRV()

    @classmethod
    def dist(cls, *arguments: float, **options: Any) -> Any:
        return super().dist(_doubles(arguments), **options)

    def support_point(rv: Any, size: Any, low: Any, high: Any, power: Any, log_total: Any) -> Any:
        return pt.clip(1.0, low, high)

    def logp(value: Any, *arguments: Any) -> Any:
        return pt.switch(value > 0, Plateau.formula(value, *arguments), -np.inf)
