"""Weights for several models, and the life whose draws come from each in that proportion."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from bayesalt._deferred import optimize
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.support import shared_support


def stacking(left_out: np.ndarray, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The mixture that best predicts what is left out. ``left_out`` is (models, folds)."""
    densities, count = special.softmax(left_out, axis=0), len(left_out)

    def cost(weights: np.ndarray) -> tuple[float, np.ndarray]:
        mixed = np.maximum(weights @ densities, 1e-300)
        # The second term holds the sum of the weights at 1, so they need only be positive.
        value = repeats.sum() * (weights.sum() - 1) - repeats @ np.log(count * mixed)
        return float(value), repeats.sum() - densities @ (repeats / mixed)

    options = {"ftol": 1e-14, "gtol": 1e-8}
    start, bounds = np.full(count, 1 / count), [(1e-12, None)] * count
    found = optimize.minimize(cost, start, jac=True, bounds=bounds, options=options).x
    return np.asarray(found / found.sum())


def pseudo_bma(left_out: np.ndarray, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Weights in proportion to exp(elpd), averaged over a Bayesian bootstrap of the folds."""
    gaps = left_out - left_out.mean(axis=0)
    totals = [gaps @ rng.dirichlet(repeats) * repeats.sum() for _ in range(1000)]
    return np.asarray(special.softmax(totals, axis=1).mean(axis=0))


def equal(left_out: np.ndarray, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.full(len(left_out), 1 / len(left_out))


WEIGHTS = {each.__name__: each for each in (stacking, pseudo_bma, equal)}


class Stacked(Lifetime):
    """Each draw is a draw of one of the ``parts``; ``places`` says where each part's draws go.

    So the doubt about the model widens the intervals. It is not scatter among units.
    """

    def __init__(self, parts: Sequence[Lifetime], places: Sequence[np.ndarray]) -> None:
        self.parts, self.places, self.size = parts, places, sum(map(len, places))
        self.constant_hazard = all(part.constant_hazard for part in parts)
        self.support = shared_support(parts)

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self._gather(lambda part: part.log_survival, t)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self._gather(lambda part: part.log_hazard, t)

    def time_at(self, log_survival: np.ndarray) -> np.ndarray:
        return self._gather(lambda part: part.time_at, log_survival)

    def mean(self) -> np.ndarray:
        return self._gather(lambda part: lambda _: part.mean()[:, None], np.zeros((1, 1)))[:, 0]

    def _gather(
        self, method: Callable[[Lifetime], Callable[[np.ndarray], np.ndarray]], x: np.ndarray
    ) -> np.ndarray:
        result = np.empty((self.size, x.shape[-1]))
        for part, place in zip(self.parts, self.places, strict=True):
            result[place] = method(part)(x if len(x) == 1 else x[place])
        return result
