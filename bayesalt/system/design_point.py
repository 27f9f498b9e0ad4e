"""The most likely point of failure, in standard normal space."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bayesalt._deferred import linalg, optimize
from bayesalt._ops import Array
from bayesalt.errors import BayesaltError
from bayesalt.system.variables import Variables

_FURTHEST = 37.0  # Φ(−37) is near the smallest float


class Surface:
    """The user's limit state at rows of standard normal values. It counts its evaluations."""

    def __init__(self, g: Callable[..., Array], variables: Variables) -> None:
        self.g, self.variables, self.evaluations = g, variables, 0
        self.size, self._takes_arrays = len(variables.names), True
        try:
            inspect.signature(g).bind(**variables.random, **variables.fixed)
        except TypeError as error:
            raise BayesaltError(
                f"g must be a function of exactly the names in variables ({error})."
            ) from None

    def __call__(self, u: np.ndarray) -> np.ndarray:
        return self.at(self.variables.values(u))

    def at(self, values: dict[str, np.ndarray]) -> np.ndarray:
        """The limit state at values of the variables themselves."""
        count, fixed = len(next(iter(values.values()))), self.variables.fixed
        self.evaluations += count
        with np.errstate(all="ignore"):
            if self._takes_arrays:
                try:
                    result = np.asarray(self.g(**values, **fixed), dtype=float)
                    if result.shape == (count,):
                        return result
                except (TypeError, ValueError):
                    pass  # written for single numbers, with math or an if
                self._takes_arrays = False
            rows = (
                dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)
            )
            return np.array([self._one({**row, **fixed}) for row in rows])

    def _one(self, arguments: dict[str, float]) -> float:
        try:
            return float(self.g(**arguments))
        except (ArithmeticError, ValueError):
            return np.nan

    def gradient(self, u: np.ndarray, step: float = 1e-5) -> np.ndarray:
        moves = step * np.eye(self.size)
        ahead, behind = self(np.vstack([u + moves, u - moves])).reshape(2, -1)
        return (ahead - behind) / (2 * step)


@dataclass(frozen=True)
class DesignPoint:
    point: np.ndarray
    gradient: np.ndarray

    @property
    def direction(self) -> np.ndarray:
        """The unit vector toward failure."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def index(self) -> float:
        """The distance from the origin; negative if the origin itself fails."""
        return float(self.direction @ self.point)

    def curvatures(self, surface: Surface, step: float = 1e-2) -> np.ndarray:
        """The principal curvatures; positive where the surface bends away from the safe side."""
        tangents = linalg.null_space(self.direction[None])
        bends = [
            surface.gradient(self.point + step * each, step)
            - surface.gradient(self.point - step * each, step)
            for each in tangents.T
        ]
        hessian = np.reshape(bends, (-1, surface.size)) @ tangents / (2 * step)
        return np.linalg.eigvalsh(hessian + hessian.T) / (2 * np.linalg.norm(self.gradient))


def design_points(surface: Surface) -> list[DesignPoint]:
    """The points found from the origin, from dispersed starts and from within, nearest first.

    Those that add under about a thousandth of the probability are left out.
    """
    axes = np.eye(surface.size)
    if surface.size > 4:
        axes = np.linalg.qr(np.random.default_rng(0).standard_normal((surface.size, 4)))[0].T
    found: list[DesignPoint] = []

    def keep(new: DesignPoint | None) -> None:
        if new is not None and all(np.linalg.norm(new.point - old.point) > 0.3 for old in found):
            found.append(new)

    # Starts are nudged off the axes, where a symmetric surface has a saddle.
    nudge = 0.01 * np.cos(range(surface.size))
    for start in np.vstack([0 * axes[:1], 3 * axes, -3 * axes]) + nudge:
        keep(_search(surface, start))
    for _ in range(8):
        reach = min((abs(each.index) for each in found), default=8.0)
        nearer = [x for x in _from_within(surface, reach) if abs(x.index) < reach - 1e-4]
        if not nearer:
            break
        found.append(min(nearer, key=lambda each: abs(each.index)))
        for each in nearer:
            keep(each)
    found.sort(key=lambda each: abs(each.index))
    return [each for each in found if each.index**2 < found[0].index ** 2 + 14]


def _from_within(surface: Surface, reach: float) -> Iterator[DesignPoint]:
    """Points found from the likeliest probes inside a sphere, by sequential quadratic programming.

    The plain iteration may leap over the nearest point, or circle it where the surface is wavy.
    """
    rng = np.random.default_rng(0)
    directions = rng.standard_normal((400, surface.size))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    radii = np.r_[np.sqrt(rng.random(300)), np.full(100, 0.98)][:, None]
    axes = np.vstack([share * np.eye(surface.size) for share in (-0.98, -0.6, 0.6, 0.98)])
    probes = reach * np.vstack([radii * directions, axes])
    centre = surface(np.zeros((1, surface.size)))[0]
    if not (np.isfinite(centre) and centre and reach > 1e-3):
        return
    margins = surface(probes) / centre
    # Those past the surface come first, by their distance; then those that are nearly there.
    ranks = np.where(margins <= 0, np.linalg.norm(probes, axis=1) - reach, margins)
    starts: list[np.ndarray] = []
    for probe in probes[np.argsort(ranks)[:64]]:
        if len(starts) < 4 and all(np.linalg.norm(probe - x) > reach / 2 for x in starts):
            starts.append(probe)
    on_surface = {
        "type": "ineq",
        "fun": lambda u: -surface(u[None])[0] / centre,
        "jac": lambda u: -surface.gradient(u) / centre,
    }

    def descended(start: np.ndarray, stride: float) -> np.ndarray:
        """To a point on the surface within this stride; or else the start."""
        u = optimize.minimize(
            lambda u: (u @ u / 2, u),
            start,
            jac=True,
            method="SLSQP",
            bounds=np.column_stack([start - stride, start + stride]),
            constraints=[on_surface],
            options={"ftol": 1e-12, "maxiter": 40},
        ).x
        reached = abs(surface(u[None])[0]) < 1e-6 * np.linalg.norm(surface.gradient(u)) < np.inf
        return u if reached else start

    for u in starts:
        if past := surface(u[None])[0] / centre <= 0:
            # From where the way to this probe meets the surface, in strides too short to leave it.
            u = u * optimize.brentq(lambda x, u=u: surface(x * u[None])[0], 0, 1, disp=False)
            for _ in range(20):
                if np.linalg.norm(nearer := descended(u, 0.3)) > np.linalg.norm(u) - 1e-9:
                    break
                u = nearer
        else:
            u = descended(u, reach)
        value, gradient = surface(u[None])[0], surface.gradient(u)
        on_it = abs(value) < 1e-6 * np.linalg.norm(gradient) < np.inf
        point = DesignPoint(u, gradient)
        if on_it and np.linalg.norm(u - point.index * point.direction) < 1e-2:
            yield point
        elif past and on_it:  # at a corner, where the surface has no one direction
            yield DesignPoint(
                u, -np.sign(centre) * u * np.linalg.norm(gradient) / np.linalg.norm(u)
            )


def _search(surface: Surface, u: np.ndarray) -> DesignPoint | None:
    """Hasofer, Lind, Rackwitz and Fiessler's iteration, with a line search on a merit function."""
    value = surface(u[None])[0]
    for _ in range(100):
        gradient = surface.gradient(u)
        slope = float(np.linalg.norm(gradient))
        if not (np.isfinite(value) and 0 < slope < np.inf) or np.linalg.norm(u) > _FURTHEST:
            return None
        move = (gradient @ u - value) / slope**2 * gradient - u
        if np.linalg.norm(move) < 1e-4 and abs(value) / slope < 1e-7:
            return DesignPoint(u + move, gradient)
        move *= min(1.0, 5 / float(np.linalg.norm(move)))
        penalty = (2 * np.linalg.norm(u) + 10) / slope
        for stride in 0.5 ** np.arange(16):
            trial = u + stride * move
            reached = surface(trial[None])[0]
            if trial @ trial / 2 + penalty * abs(reached) < u @ u / 2 + penalty * abs(value):
                break
        else:
            near = np.linalg.norm(move) < 1e-2 and abs(value) / slope < 1e-6
            return DesignPoint(u, gradient) if near else None
        u, value = trial, reached
    return None
