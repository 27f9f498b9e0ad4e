"""The probability that a limit state g(X) falls below zero."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt._ops import Array
from bayesalt._types import Distribution
from bayesalt.errors import BayesaltError, Caution, one_of, warn, whole
from bayesalt.system.design_point import DesignPoint, Surface, design_points
from bayesalt.system.simulation import simulate
from bayesalt.system.variables import Correlation, Variables

_SAMPLES = {"form": 0, "sorm": 0, "monte_carlo": 1_000_000, "importance": 80_000}


@dataclass(frozen=True, repr=False)
class LimitState(Shown):
    """The ``probability`` of failure, and ``index`` = −Φ⁻¹(probability).

    ``design_point`` is the most likely failing combination. ``direction`` is the unit vector
    toward it, negative for a variable that resists failure, and ``sensitivities`` are its
    squares. ``error`` is the standard error of a simulated probability.
    """

    method: str
    probability: float
    index: float
    design_point: dict[str, float]
    direction: dict[str, float]
    cornell_index: float
    error: float | None
    evaluations: int
    warnings: tuple[Caution, ...] = ()

    @property
    def sensitivities(self) -> dict[str, float]:
        return {name: value**2 for name, value in self.direction.items()}

    def __repr__(self) -> str:
        error = "" if self.error is None else f" ± {_format.number(self.error, 2)}"
        lines = [
            f"Probability of failure ({self.method}): {_format.number(self.probability, 4)}{error}",
            f"Index {self.index:.3f}; Cornell's index {_format.number(self.cornell_index, 4)}",
        ]
        for name, value in self.design_point.items():
            share = f"{100 * self.sensitivities[name]:.0f} % of the variance"
            lines.append(f"{name} = {_format.number(value, 4)} at the design point, {share}")
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])


def limit_state(
    g: Callable[..., Array],
    variables: Mapping[str, Distribution | float],
    method: str = "form",
    *,
    correlation: Correlation = None,
    samples: int | None = None,
    seed: int | None = 0,
) -> LimitState:
    """P(g < 0), where ``variables`` maps g's argument names to SciPy distributions or numbers.

    Parameters
    ----------
    method
        ``"form"`` takes the failure surface as flat at the design point, and ``"sorm"`` adds its
        curvature. ``"monte_carlo"`` samples the variables, and ``"importance"`` samples around
        the design points.
    correlation
        Pearson's, as a dict by pair of names or as a matrix in the order of the distributions.
    samples
        By default 1,000,000 for Monte Carlo and 80,000 for importance sampling.
    """
    one_of("method", method, _SAMPLES)
    space = Variables(variables, correlation)
    surface, cautions, error = Surface(g, space), [], None
    points = design_points(surface)
    if not points and method != "monte_carlo":
        raise BayesaltError(
            "The search for the design point did not converge. Check that g is smooth and can "
            'fall below zero, or use method="monte_carlo".'
        )
    if _SAMPLES[method]:
        count = whole("samples", _SAMPLES[method] if samples is None else samples, 100)
        centres = points if method == "importance" and points[0].index > 0 else []
        probability, error, centre = simulate(surface, centres, count, np.random.default_rng(seed))
        points = points or [DesignPoint(centre, -centre)]
        if error > 0.1 * probability:
            message = f"The simulation error is {100 * error / probability:.0f} %. Raise samples=."
            cautions.append(Caution("rough_probability", message))
    else:
        probability = (
            _sorm(surface, points[0]) if method == "sorm" else special.ndtr(-points[0].index)
        )
        if len(points) > 1:
            message = (
                f"There are {len(points)} design points, and {method.upper()} counts only the "
                'nearest, so the probability may be far off. Use method="importance".'
            )
            cautions.append(Caution("several_design_points", message))
    nearest = points[0]
    # Back in the correlated normals, where each axis is one of the user's variables.
    direction = np.linalg.solve(space.root.T, nearest.direction)
    direction /= np.linalg.norm(direction)
    return LimitState(
        method=method,
        probability=float(probability),
        index=nearest.index if method == "form" else float(-special.ndtri(probability)),
        design_point={k: float(v[0]) for k, v in space.values(nearest.point[None]).items()},
        direction=dict(zip(space.names, direction.tolist(), strict=True)),
        cornell_index=space.cornell_index(surface.at),
        error=error,
        evaluations=surface.evaluations,
        warnings=warn(cautions),
    )


def _sorm(surface: Surface, point: DesignPoint) -> float:
    """Hohenbichler and Rackwitz's formula, for whichever side is the less likely."""
    distance, side = abs(point.index), math.copysign(1, point.index)
    ratio = math.sqrt(2 / math.pi) / special.erfcx(distance / math.sqrt(2))
    factors = 1 + side * ratio * point.curvatures(surface)
    if not (factors > 0.1).all():
        raise BayesaltError(
            'The failure surface curves too sharply for SORM. Use method="importance".'
        )
    beyond = float(special.ndtr(-distance) / np.sqrt(factors).prod())
    return beyond if side > 0 else 1 - beyond
