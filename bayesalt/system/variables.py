"""Random variables as functions of standard normal ones."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt._deferred import optimize
from bayesalt._ops import Array
from bayesalt._types import Distribution
from bayesalt.errors import BayesaltError, finite, unknown

# A matrix in the order of the variables, or a value for each pair of names.
Correlation: TypeAlias = (
    Sequence[Sequence[float]] | np.ndarray | Mapping[tuple[str, str], float] | None
)


def from_normal(distribution: Distribution, z: np.ndarray) -> np.ndarray:
    """The values as far into each tail as the standard normal values ``z``."""
    old = hasattr(distribution, "ppf")
    lower = distribution.ppf if old else distribution.icdf
    upper = distribution.isf if old else distribution.iccdf
    tail = np.maximum(special.ndtr(-np.abs(z)), 1e-300)
    return np.where(z < 0, lower(tail), upper(tail))


def is_distribution(value: object) -> bool:
    """Whether it is a continuous SciPy distribution with its parameters, in either style."""
    frozen = hasattr(value, "dist") and hasattr(value.dist, "pdf")
    return frozen or (hasattr(value, "icdf") and not isinstance(value, type))


def deviation(distribution: Distribution) -> Array:
    return distribution.std() if hasattr(distribution, "ppf") else distribution.standard_deviation()


class Variables:
    """Named distributions and constants, joined by a normal copula (Nataf's model)."""

    def __init__(
        self, variables: Mapping[str, Distribution | float], correlation: Correlation = None
    ) -> None:
        if not isinstance(variables, Mapping):
            raise BayesaltError(
                "variables must be a dict from g's argument names to distributions."
            )
        self.random = {k: v for k, v in variables.items() if not isinstance(v, numbers.Real)}
        self.fixed = {k: finite(k, v) for k, v in variables.items() if k not in self.random}
        for name, value in self.random.items():
            if not is_distribution(value) or not np.isfinite(
                np.sum(from_normal(value, np.ones(1)))
            ):
                raise BayesaltError(
                    f"{name} is {value!r}. Give a number, or a continuous SciPy distribution with "
                    "valid parameters, such as stats.norm(40, 5)."
                )
        if not self.random:
            raise BayesaltError("At least one of the variables must be a distribution.")
        self.names = list(self.random)
        self.pearson = np.eye(len(self.names))
        try:
            self.root = np.linalg.cholesky(self._normal_correlation(correlation))
        except np.linalg.LinAlgError:
            raise BayesaltError(
                "These correlations contradict one another (the matrix is not positive definite)."
            ) from None

    def values(self, u: np.ndarray) -> dict[str, np.ndarray]:
        """The variables at each row of independent standard normal values."""
        z = u @ self.root.T
        return {name: from_normal(self.random[name], z[:, i]) for i, name in enumerate(self.names)}

    def cornell_index(self, g: Callable[[dict[str, np.ndarray]], np.ndarray]) -> float:
        """g at the means over its standard deviation, to first order. NaN without moments."""
        means = np.array([float(each.mean()) for each in self.random.values()])
        sds = np.array([float(deviation(each)) for each in self.random.values()])
        if not np.isfinite([means, sds]).all():
            return math.nan
        moves = 1e-4 * np.diag(sds)
        points = np.vstack([means, means + moves, means - moves])
        values = g(dict(zip(self.names, points.T, strict=True)))
        slopes = np.subtract(*values[1:].reshape(2, -1)) / 2e-4
        variance = slopes @ self.pearson @ slopes
        return float(values[0] / math.sqrt(variance)) if variance > 0 else math.nan

    def _normal_correlation(self, correlation: Correlation) -> np.ndarray:
        size = len(self.names)
        if correlation is not None and not isinstance(correlation, Mapping):
            given = np.asarray(correlation, dtype=float)
            square = given.shape == (size, size)
            if not square or not np.allclose(given, given.T) or not np.allclose(np.diag(given), 1):
                raise BayesaltError(
                    f"correlation must be a symmetric {size} by {size} matrix with 1 on its "
                    'diagonal, or a dict such as {("a", "b"): 0.5}.'
                )
            pairs = zip(*np.triu_indices(size, 1), strict=True)
            correlation = {(self.names[i], self.names[j]): given[i, j] for i, j in pairs}
        matrix = np.eye(size)
        for pair, value in (correlation or {}).items():
            if not isinstance(pair, tuple) or len(set(pair)) != 2:
                raise BayesaltError(f"correlation has the key {pair!r}. Give a pair of names.")
            for name in set(pair) - set(self.names):
                raise BayesaltError(f"correlation has an {unknown('variable', name, self.names)}")
            i, j = map(self.names.index, pair)
            self.pearson[i, j] = self.pearson[j, i] = finite("correlation", value)
            matrix[i, j] = matrix[j, i] = self._matched(pair[0], pair[1], value)
        return matrix

    def _matched(self, first: str, second: str, wanted: float) -> float:
        """The correlation of the normals that gives the variables the wanted one."""
        if wanted == 0:
            return 0.0
        nodes, weights = np.polynomial.hermite_e.hermegauss(48)
        weights = weights / weights.sum()

        def standardised(name: str) -> Callable[[np.ndarray], np.ndarray]:
            at_nodes = from_normal(self.random[name], nodes)
            mean = weights @ at_nodes
            sd = math.sqrt(weights @ (at_nodes - mean) ** 2)
            return lambda z: (from_normal(self.random[name], z) - mean) / sd

        x, y = standardised(first)(nodes), standardised(second)

        def pearson(rho: float) -> float:
            inner = y(rho * nodes[:, None] + math.sqrt(1 - rho**2) * nodes) @ weights
            return float(weights @ (x * inner))

        if not pearson(-1) + 1e-9 < wanted < pearson(1) - 1e-9:
            raise BayesaltError(
                f"With their distributions, the correlation of {first} and {second} must lie "
                f"strictly between {pearson(-1):.3f} and {pearson(1):.3f}, but is {wanted}."
            )
        return float(optimize.brentq(lambda rho: pearson(rho) - wanted, -1, 1))
