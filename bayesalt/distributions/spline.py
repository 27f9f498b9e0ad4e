"""A lifetime law with a free shape: a smooth, rising curve on Weibull paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.laws import Law, Shapes
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.scaled import Scaled


class Spline(Law):
    """ln H(u) = log_hazard_sum + ∫₀ᵘ β, a natural cubic spline with the given knots.

    The local Weibull shape β is a weighted mean of the positive ``local_shape``, which has one
    entry fewer than there are knots. So H rises for any parameters, equal entries give a Weibull
    law, and outside the knots the law is Weibull with the first or last entry as its shape.
    """

    shapes: Mapping[str, str] = {
        "log_hazard_sum": "ln of the cumulative hazard where u is 0",
        "local_shape": "slope on Weibull paper, from early life to late",
    }
    vectors = ("local_shape", "bend")  # the model states the first by the second

    def __init__(self, knots: Sequence[float]) -> None:
        self.name, self.knots = "flexible", [float(each) for each in knots]
        self._at_zero = [float(each) for each in self._basis(np.float64(0))[1]]

    def log_survival(self, u: Array, shapes: Shapes) -> Array:
        return -ops.exp(self._log_cumulative(self._basis(u)[1], shapes))

    def log_hazard(self, u: Array, shapes: Shapes) -> Array:
        weights, areas = self._basis(u)
        return self._log_cumulative(areas, shapes) + ops.log(_combined(weights, shapes))

    def log_density(self, u: Array, shapes: Shapes) -> Array:
        weights, areas = self._basis(u)
        log_cumulative = self._log_cumulative(areas, shapes)
        return log_cumulative + ops.log(_combined(weights, shapes)) - ops.exp(log_cumulative)

    def spread(self, shapes: Shapes) -> Array:
        return 1 / shapes["local_shape"][..., len(self.knots) // 2 - 1][..., None]

    def log_mean(self, shapes: Shapes) -> Array:
        life = Scaled(self, np.zeros((len(shapes["local_shape"]), 1)), shapes)
        return np.log(Lifetime.mean(life))[:, None]

    def inverse(self, log_survival: np.ndarray, shapes: Shapes) -> np.ndarray:
        """Exact in the tails. Between knots, Newton's method from a straight line."""
        target, knots, slopes = np.log(-log_survival), self.knots, shapes["local_shape"]
        heights = [self._log_cumulative(self._basis(np.float64(u))[1], shapes) for u in knots]
        inside = np.clip(target, heights[0], heights[-1])
        low: Array = knots[0] + sum(
            (inside > h) * step for h, step in zip(heights[1:], np.diff(knots), strict=True)
        )
        high = np.take(knots, np.minimum(np.searchsorted(knots, low + 1e-9), len(knots) - 1))
        u = (low + high) / 2
        for _ in range(60):
            weights, areas = self._basis(u)
            excess = self._log_cumulative(areas, shapes) - inside
            if not (np.abs(excess) > 1e-11).any():
                break
            low, high = np.where(excess < 0, u, low), np.where(excess > 0, u, high)
            u = u - excess / _combined(weights, shapes)
            u = np.where((u >= low) & (u <= high), u, (low + high) / 2)
        early = knots[0] + (target - heights[0]) / slopes[..., :1]
        late = knots[-1] + (target - heights[-1]) / slopes[..., -1:]
        return np.where(target <= heights[0], early, np.where(target >= heights[-1], late, u))

    def _log_cumulative(self, areas: Sequence[Array], shapes: Shapes) -> Array:
        from_zero = [area - start for area, start in zip(areas, self._at_zero, strict=True)]
        return shapes["log_hazard_sum"] + _combined(from_zero, shapes)

    def _basis(self, u: Array) -> tuple[list[Array], list[Array]]:
        """The quadratic B-splines at u, which sum to 1, and their integrals.

        Each is the difference of two triangular distribution functions over three knots.
        """
        knots = self.knots
        inside = ops.clip(u, knots[0], knots[-1])
        steps, ramps = [1.0], [inside]
        for a, b, c in zip(knots, knots[1:], knots[2:], strict=False):
            up, down = ops.clip(u, a, b) - a, c - ops.clip(u, b, c)
            rise, fall = up * up / ((c - a) * (b - a)), down * down / ((c - a) * (c - b))
            steps.append(rise - fall + (c - b) / (c - a))
            ramps.append((rise * up + fall * down) / 3 + ops.maximum(inside, b))
        weights = [x - y for x, y in zip(steps, [*steps[1:], 0.0], strict=True)]
        areas = [x - y for x, y in zip(ramps, [*ramps[1:], 0.0], strict=True)]
        areas[0] = areas[0] + ops.minimum(u - knots[0], 0.0)
        areas[-1] = areas[-1] + ops.maximum(u - knots[-1], 0.0)
        return weights, areas


def _combined(basis: Sequence[Array], shapes: Shapes) -> Array:
    return sum(shapes["local_shape"][..., k][..., None] * each for k, each in enumerate(basis))
