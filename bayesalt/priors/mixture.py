"""Several opinions of one failure rate, weighted by the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.distributions.lifetime import solve_rising
from bayesalt.errors import BayesaltError, finite, whole
from bayesalt.priors.families import Gamma, Prior


@storable("gamma_mixture")
@dataclass(frozen=True)
class GammaMixture(Prior):
    """The rate follows one of the ``components``, with these ``weights``. It stays conjugate."""

    weights: Sequence[float]
    components: Sequence[Gamma]
    names: Sequence[str] = ()
    lowest = 0.0

    def __post_init__(self) -> None:
        weights = np.array([finite("a weight", each) for each in self.weights])
        names = tuple(self.names) or tuple(f"source {i + 1}" for i in range(len(weights)))
        if not len(weights) == len(self.components) == len(set(names)) > 0:
            raise BayesaltError("A mixture needs one weight and one distinct name for each part.")
        if weights.min() < 0 or weights.sum() == 0:
            raise BayesaltError("The weights of a mixture must be 0 or more, and not all 0.")
        if not all(isinstance(each, Gamma) for each in self.components):
            raise BayesaltError("Each component of the mixture must be a Gamma(shape, rate).")
        if abs(weights.sum() - 1) > 1e-12:
            weights = weights / weights.sum()
        object.__setattr__(self, "weights", tuple(weights.tolist()))
        object.__setattr__(self, "components", tuple(self.components))
        object.__setattr__(self, "names", names)

    def updated(self, failures: int, exposure: float) -> GammaMixture:
        """The posterior after so many failures in this total time."""
        if finite("exposure", exposure) < 0:
            raise BayesaltError(f"exposure is {exposure}, but must be 0 or more.")
        a, b = self._shapes_and_rates()
        after_a, after_b = a + whole("failures", failures), b + exposure
        evidence = special.gammaln(after_a) - special.gammaln(a)
        evidence += a * np.log(b) - after_a * np.log(after_b)
        with np.errstate(divide="ignore"):
            weights = special.softmax(np.log(self.weights) + evidence)
        return GammaMixture(weights, list(map(Gamma, after_a, after_b)), self.names)

    def weights_given(self, rates: np.ndarray) -> dict[str, float]:
        """Each component's posterior weight, from posterior draws of the rate."""
        with np.errstate(divide="ignore"):
            joint = np.log(self.weights) + self._log_densities(np.ravel(rates))
        shares = special.softmax(joint, axis=1).mean(axis=0)
        return dict(zip(self.names, shares.tolist(), strict=True))

    def quantile(self, probs: np.ndarray) -> np.ndarray:
        a, b = self._shapes_and_rates()

        def excess(log_rate: np.ndarray) -> np.ndarray:
            below = special.gammainc(a, b * np.exp(log_rate)[..., None]) @ np.array(self.weights)
            return special.ndtri(np.minimum(below, 1.0)) - special.ndtri(probs)

        each = np.log(np.maximum(special.gammaincinv(a, probs[..., None]) / b, 1e-300))
        with np.errstate(all="ignore"):
            roots = solve_rising(excess, each.min(axis=-1) - 1, each.max(axis=-1) + 1)
        return np.maximum(np.exp(roots), 1e-300)

    def draw(self, size: int, seed: int | np.random.Generator | None = None) -> np.ndarray:
        rng = np.random.default_rng(seed)
        a, b = self._shapes_and_rates()[:, rng.choice(len(self.weights), size, p=self.weights)]
        return np.maximum(rng.gamma(a, 1 / b), 1e-300)

    def declare(self, name: str) -> Array:
        import pymc as pm

        a, b = self._shapes_and_rates()
        front = np.log(np.maximum(self.weights, 1e-300)) + a * np.log(b) - special.gammaln(a)

        # Written out, because pm.Mixture's graph cannot be evaluated without compiling.
        def logp(rate: Array) -> Array:
            terms = front + (a - 1) * ops.log(rate[..., None]) - b * rate[..., None]
            top = terms.max(axis=-1)
            return top + ops.log(ops.exp(terms - top[..., None]).sum(axis=-1))

        start = np.float64(np.min(a / b))
        return pm.CustomDist(
            name,
            logp=logp,
            random=lambda rng, size: self.draw(int(np.prod(size or 1)), rng).reshape(size or ()),
            support_point=lambda rv, size: pm.math.constant(start),
            default_transform=pm.distributions.transforms.log,
        )

    def __str__(self) -> str:
        parts = zip(self.weights, self.components, self.names, strict=True)
        return " + ".join(f"{weight:.3g} × {part} ({name})" for weight, part, name in parts)

    def _shapes_and_rates(self) -> np.ndarray:
        return np.array([(each.shape, each.rate) for each in self.components]).T

    def _log_densities(self, rates: np.ndarray) -> np.ndarray:
        return np.column_stack([each.distribution.logpdf(rates) for each in self.components])
