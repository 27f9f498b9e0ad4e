"""Priors that are plain data: they can be printed, saved, drawn from and passed back."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bayesalt._deferred import stats
from bayesalt._format import given, number
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Distribution
from bayesalt.errors import BayesaltError, ModelError, finite, positive

if TYPE_CHECKING:
    from pymc import Model
    from pytensor.tensor import TensorVariable


class Prior:
    """Anything that ``priors=`` accepts for one parameter."""

    lowest: float = -np.inf  # the lower end of its support

    def declare(self, name: str) -> Array:
        """The variable in the PyMC model being built, for a prior that makes its own."""
        raise ModelError(f"{name} cannot take the prior {self}. Give a range or a distribution.")


class Family(Prior, ABC):
    """A named distribution, known to both SciPy and PyMC."""

    @abstractmethod
    def in_scipy(self) -> tuple[str, dict[str, float]]:
        """Its name and arguments in ``scipy.stats``."""

    @abstractmethod
    def in_pymc(self) -> tuple[str, dict[str, float]]:
        """Its name and arguments in PyMC."""

    @property
    def distribution(self) -> Distribution:
        """The frozen SciPy distribution."""
        name, arguments = self.in_scipy()
        return getattr(stats, name)(**arguments)

    def draw(self, size: int, seed: int | np.random.Generator | None = None) -> np.ndarray:
        return np.asarray(self.distribution.rvs(size, random_state=np.random.default_rng(seed)))

    def interval(self, prob: float = 0.9) -> tuple[float, float]:
        low, high = self.distribution.interval(prob)
        return float(low), float(high)

    def is_vague(self, near: float) -> bool:
        """Whether, within a factor of 3 of ``near``, it is about level in x or in ln x."""
        if not near > 0 or type(self).declare is not Prior.declare:
            return False
        name, arguments = self.in_scipy()
        heights = getattr(stats, name).logpdf(near * np.array([1 / 3, 1, 3]), **arguments)
        with np.errstate(invalid="ignore"):
            return bool((np.abs(np.diff(heights) / math.log(3) + 0.75) < 0.9).all())

    def _check(self, **checks: Callable[[str, object], float]) -> None:
        for name, check in checks.items():
            value = check(f"{name} of {type(self).__name__}", getattr(self, name))
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        fields = dataclasses.asdict(self)  # type: ignore[call-overload]
        return f"{type(self).__name__}({', '.join(f'{k}={v:.4g}' for k, v in fields.items())})"


@storable("normal")
@dataclass(frozen=True)
class Normal(Family):
    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._check(mean=finite, sd=positive)

    def in_scipy(self) -> tuple[str, dict[str, float]]:
        return "norm", {"loc": self.mean, "scale": self.sd}

    def in_pymc(self) -> tuple[str, dict[str, float]]:
        return "Normal", {"mu": self.mean, "sigma": self.sd}


@storable("lognormal")
@dataclass(frozen=True)
class LogNormal(Family):
    """``sigma`` is the standard deviation of the natural logarithm."""

    median: float
    sigma: float
    lowest = 0.0

    def __post_init__(self) -> None:
        self._check(median=positive, sigma=positive)

    def in_scipy(self) -> tuple[str, dict[str, float]]:
        return "lognorm", {"s": self.sigma, "scale": self.median}

    def in_pymc(self) -> tuple[str, dict[str, float]]:
        return "LogNormal", {"mu": float(np.log(self.median)), "sigma": self.sigma}


@storable("half_normal")
@dataclass(frozen=True)
class HalfNormal(Family):
    scale: float
    lowest = 0.0

    def __post_init__(self) -> None:
        self._check(scale=positive)

    def in_scipy(self) -> tuple[str, dict[str, float]]:
        return "halfnorm", {"scale": self.scale}

    def in_pymc(self) -> tuple[str, dict[str, float]]:
        return "HalfNormal", {"sigma": self.scale}


@storable("gamma")
@dataclass(frozen=True)
class Gamma(Family):
    """As a prior on a failure rate, it is worth ``shape`` failures in ``rate`` units of time."""

    shape: float
    rate: float
    lowest = 0.0

    def __post_init__(self) -> None:
        self._check(shape=positive, rate=positive)

    def in_scipy(self) -> tuple[str, dict[str, float]]:
        return "gamma", {"a": self.shape, "scale": 1 / self.rate}

    def in_pymc(self) -> tuple[str, dict[str, float]]:
        return "Gamma", {"alpha": self.shape, "beta": self.rate}


@storable("beta")
@dataclass(frozen=True)
class Beta(Family):
    """As a prior on a reliability, it is worth ``a`` successes and ``b`` failures."""

    a: float
    b: float
    lowest = 0.0

    def __post_init__(self) -> None:
        self._check(a=positive, b=positive)

    def in_scipy(self) -> tuple[str, dict[str, float]]:
        return "beta", {"a": self.a, "b": self.b}

    def in_pymc(self) -> tuple[str, dict[str, float]]:
        return "Beta", {"alpha": self.a, "beta": self.b}


@storable("uniform")
@dataclass(frozen=True)
class Uniform(Family):
    low: float
    high: float

    def __post_init__(self) -> None:
        self._check(low=finite, high=finite)
        if self.low >= self.high:
            raise BayesaltError(f"Uniform({self.low}, {self.high}): give the lower end first.")
        object.__setattr__(self, "lowest", self.low)

    def in_scipy(self) -> tuple[str, dict[str, float]]:
        return "uniform", {"loc": self.low, "scale": self.high - self.low}

    def in_pymc(self) -> tuple[str, dict[str, float]]:
        return "Uniform", {"lower": self.low, "upper": self.high}


@storable("flat")
@dataclass(frozen=True)
class Flat(Prior):
    """Improper: flat on a coefficient, or on the logarithm of a positive parameter."""

    lowest = 0.0

    def __str__(self) -> str:
        return "flat"


@storable("anchored")
@dataclass(frozen=True)
class Anchored(Prior):
    """A prior stated at a fixed ``time`` within the test, which frees it from the unit of time.

    ``prior`` is on the quantity that ``on`` describes, at the conditions in ``centre``. The
    parameter follows from that quantity and the model's other parameters.
    """

    time: float
    prior: Family
    on: str
    centre: Mapping[str, float] = field(default_factory=dict)
    spread: float | None = None  # the unit of a standard score, if not the model's own scatter
    lowest = 0.0

    def __str__(self) -> str:
        where = ", at the centre of the tested conditions" if self.centre else ""
        return f"{self.prior} on {self.on}, for t = {number(self.time, 4)}{where}"


@storable("pymc_distribution")
@dataclass(frozen=True, eq=False)
class Foreign(Prior):
    """A PyMC ``.dist()`` or variable. A saved fit keeps its description, since it holds no code.

    ``home`` is the user's model that it depends on, and the names that this had at the time.
    """

    description: str
    lowest: float = -np.inf
    dist: TensorVariable | None = field(default=None, metadata={"saved": False}, repr=False)
    home: tuple[Model, tuple[str, ...]] | None = field(
        default=None, metadata={"saved": False}, repr=False
    )

    def __reduce__(self) -> tuple[object, ...]:
        """A model cannot be pickled, and the variable would be wrong without it."""
        return Foreign, (self.description, self.lowest, None if self.home else self.dist)

    def __str__(self) -> str:
        return self.description


@storable("known")
@dataclass(frozen=True)
class Known(Prior):
    """A parameter whose value is given, as a plain number in ``priors=`` does."""

    value: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", finite("a known value", self.value))
        object.__setattr__(self, "lowest", self.value)

    def __str__(self) -> str:
        return f"known to be {given(self.value)}"
