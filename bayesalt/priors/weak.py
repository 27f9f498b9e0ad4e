"""The two families behind the default priors, which neither SciPy nor PyMC names.

Each has a constant slope in log density wherever data are likely to fall. That slope sets the
coverage of a bound, and a normal or lognormal prior would let it drift with the truth.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt._deferred import stats
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Distribution
from bayesalt.errors import BayesaltError, finite, positive
from bayesalt.priors import weak_formulas as formulas
from bayesalt.priors.families import Family


class OwnFamily(Family):
    """A family that gives SciPy and PyMC its own density."""

    @abstractmethod
    def log_density(self, x: Array) -> Array: ...

    @abstractmethod
    def cdf(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def quantile(self, p: Array) -> np.ndarray: ...

    def interval(self, prob: float = 0.9) -> tuple[float, float]:
        low, high = self.quantile(np.array([1 - prob, 1 + prob]) / 2)
        return float(low), float(high)

    def in_scipy(self) -> tuple[str, dict[str, float]]:
        raise TypeError(f"SciPy has no {type(self).__name__}: use its distribution property")

    def in_pymc(self) -> tuple[str, dict[str, float]]:
        raise TypeError(f"PyMC has no {type(self).__name__}: use its declare method")

    @property
    def distribution(self) -> Distribution:
        methods = {
            "_logpdf": lambda _, x: self.log_density(x),
            "_pdf": lambda _, x: np.exp(self.log_density(x)),
            "_cdf": lambda _, x: self.cdf(x),
            "_ppf": lambda _, p: self.quantile(p),
        }
        name = type(self).__name__
        return type(name, (stats.rv_continuous,), methods)(a=self.lowest, name=name)()


@storable("logit_beta")
@dataclass(frozen=True)
class LogitBeta(OwnFamily):
    """``centre`` plus the logit of a Beta(a, b) variable.

    Its log density rises with slope ``a`` on the left, and falls with slope ``b`` on the right.
    """

    a: float
    b: float
    centre: float = 0.0

    def __post_init__(self) -> None:
        self._check(a=positive, b=positive, centre=finite)

    @property
    def arguments(self) -> tuple[float, ...]:
        return self.a, self.b, self.centre, float(special.betaln(self.a, self.b))

    def log_density(self, x: Array) -> Array:
        return formulas.logit_beta_log_density(x, *self.arguments)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        logit = x - self.centre
        right = special.betaincc(self.b, self.a, special.expit(-logit))
        return np.where(logit < 0, special.betainc(self.a, self.b, special.expit(logit)), right)

    def quantile(self, p: Array) -> np.ndarray:
        return formulas.logit_beta_quantile(p, *self.arguments)

    def declare(self, name: str) -> Array:
        from bayesalt.priors import pymc_weak

        return pymc_weak.LogitBetaVariable(name, *self.arguments)


@storable("plateau")
@dataclass(frozen=True)
class Plateau(OwnFamily):
    """ln x has a density proportional to x^``power`` from ``low`` to ``high``, with soft edges.

    The edges are the factor exp(−(low/x)² − (x/high)²), so x² is generalised inverse Gaussian.
    """

    low: float
    high: float
    power: float = 0.0
    lowest = 0.0

    def __post_init__(self) -> None:
        self._check(low=positive, high=positive, power=finite)
        if self.low >= self.high:
            raise BayesaltError(f"Plateau({self.low}, {self.high}): give the lower end first.")
        if abs(self.power) > 10:
            raise BayesaltError(f"power of Plateau is {self.power}, but must lie within ±10.")

    @property
    def arguments(self) -> tuple[float, ...]:
        bessel = special.kv(self.power / 2, 2 * self.low / self.high)
        log_total = self.power / 2 * math.log(self.low * self.high) + math.log(bessel)
        return self.low, self.high, self.power, log_total

    def log_density(self, x: Array) -> Array:
        return formulas.plateau_log_density(x, *self.arguments)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return np.interp(np.log(x), *formulas.plateau_table(*self.arguments))

    def quantile(self, p: Array) -> np.ndarray:
        return formulas.plateau_quantile(p, *self.arguments)

    def declare(self, name: str) -> Array:
        from bayesalt.priors import pymc_weak

        return pymc_weak.PlateauVariable(name, *self.arguments)
