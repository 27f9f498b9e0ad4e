"""What the stochastic processes share: independent increments about drift·t^power."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.composite.combined import Mixture
from bayesalt.distributions.first_passage.passage import NEGLIGIBLE, Passage
from bayesalt.distributions.first_passage.tabulated import Grid, Tabulated
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.models.core.coefficients import at_reference
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.degradation.spec import Own, WearSpec


@dataclass(frozen=True, eq=False, kw_only=True)
class ProcessSpec(WearSpec):
    """A unit's state is its ``level``, and its own ``drift`` and ``sigma``.

    ``drift`` is positive toward the threshold. An increment's variance is sigma²·Δt with
    ``noise="time"``, and sigma²·Δ(t^power) with ``noise="trend"``.
    """

    trend: str
    noise: str = "trend"
    unit_effects: bool = False
    measurement_error: bool = False
    start_varies: bool = False

    rising: ClassVar[bool]

    @property
    @abstractmethod
    def family(self) -> str: ...

    @abstractmethod
    def passage(
        self, values: Values, distance: Array, age: Array = 0.0, *, mixed: bool = False
    ) -> Passage:
        """First passage with the values' drift and sigma; if ``mixed``, over the unit effects."""

    @abstractmethod
    def rises(self, own: Own, trend: Array, noise: Array, rng: np.random.Generator) -> np.ndarray:
        """Increments over these steps of the trend and of the noise's clock."""

    @property
    def filtered(self) -> bool:
        """Whether a unit's true level is uncertain at some point, and has to be tracked."""
        return self.measurement_error or self.start_varies

    def informative(self) -> np.ndarray:
        return super().informative() if self.filtered else self.data.time > 0

    @property
    def title(self) -> str:
        parts = [f"a {self.trend} trend"]
        parts += ["unit effects"] * self.unit_effects
        parts += ["a start for each unit"] * self.start_varies
        parts += ["measurement error"] * self.measurement_error
        listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        return self.on_scale(f"{self.family} with {listed}")

    def quantities(self) -> dict[str, Quantity]:
        meanings = {
            "drift": at_reference("mean progress toward the threshold at t = 1", self.design),
            "power": self.trend == "power" and "power of time in the mean path",
            "sigma": at_reference("standard deviation of a unit's path at t = 1", self.design),
            "drift_sd": self.unit_effects
            and not self.rising
            and "standard deviation of drift between units",
            "unit_sd": self.unit_effects
            and self.rising
            and "relative standard deviation of resistance to wear between units",
            self.start_name: self.start is None and "mean level at time 0",
            "start_sd": self.start_varies and "standard deviation of the level at time 0",
            "error_sd": self.measurement_error and "standard deviation of a reading's error",
        }
        own = {name: Quantity(meaning) for name, meaning in meanings.items() if meaning}
        return own | self.shared_quantities()

    def declare(self, variables: Variables) -> None:
        values, priors, guess = self.declare_shared(variables), self.priors, self.guess
        power: Array = 1.0
        if self.trend == "power":
            power = variables.positive("power", priors["power"], guess=guess["power"])
        step = 0.0 if self.rising else guess["sigma"]
        self.declare_anchored(variables, "drift", values, power, step)
        self.declare_anchored(
            variables, "sigma", values, 0.5 if self.noise == "time" else power / 2
        )
        if "drift_sd" in priors:
            self.declare_anchored(variables, "drift_sd", values, power)
        if self.start is None:
            name = self.start_name
            variables.real(name, priors[name], guess=guess["start"], step=guess["sigma"] / 4)
        for name in ("unit_sd", "start_sd", "error_sd"):
            if name in priors:
                variables.positive(name, priors[name])

    def steps(self, values: Values, rows: Rows) -> tuple[Array, Array, Array, Array]:
        """The steps of the trend and of the noise's clock, and by unit the factor on each."""
        since, until = (self.times(values, rows, name) for name in ("since", "until"))
        speed = self.speed(values, rows)
        trend, pace = until - since, speed
        if self.trend == "power":
            power = values["power"]
            trend = _raised(until, power[..., None]) - _raised(since, power[..., None])
            pace = speed**power
        if self.noise == "time":
            return trend, until - since, pace, speed
        return trend, trend, pace, pace

    def progress(self, values: Values, rows: Rows) -> Array:
        """Each reading's step toward the threshold, from the one before it or from the start."""
        change = self.read(rows) - rows["before"]
        if self.start is None:
            change = change - rows["first"] * values[self.start_name][..., None]
        return self.toward * change

    def departures(self, values: Values, rows: Rows) -> np.ndarray:
        trend, noise, pace, noise_pace = self.steps(values, rows)
        trend, used = trend * np.asarray(pace)[..., None], rows["used"]
        blur = values.get("error_sd", 0.0) ** 2 * (2 - rows["first"])
        blur = blur + values.get("start_sd", 0.0) ** 2 * rows["first"]
        variance = (values["sigma"] ** 2 * noise_pace)[..., None] * noise + blur
        weights, rise = np.where(used > 0, 1 / variance, 0.0), self.progress(values, rows)
        drift = values["drift"][..., None]
        scale: Array = 1.0
        if self.unit_effects:  # each unit's own drift, drawn toward the common one
            spread = values["unit_sd"] * values["drift"] if self.rising else values["drift_sd"]
            pull = (weights * trend * (rise - drift * trend)).sum(axis=-1, keepdims=True)
            own = drift + pull / (
                (weights * trend**2).sum(-1, keepdims=True) + spread[..., None] ** -2
            )
            scale, drift = np.maximum(own / drift, 0.1) if self.rising else 1.0, own
        return np.reshape((rise - drift * trend) * np.sqrt(weights) / scale, used.shape)

    def population(self, values: Values) -> Lifetime:
        distance = self.toward * (self.threshold_level(values) - self.start_level(values))
        life = self.passage(values, distance, mixed=self.unit_effects)
        if not self.start_varies:
            return life
        spread = values["start_sd"] / np.abs(distance) / values.get("power", 1.0)
        nodes, weights = _normal_nodes(float(np.quantile(spread / life.width, 0.9)))
        distances = (distance + node * values["start_sd"] for node in nodes)
        parts = [self.passage(values, each, mixed=self.unit_effects) for each in distances]
        whole = Mixture(parts, weights[None, :])
        ends = whole.log_survival(np.array([[np.inf]])) < math.log(NEGLIGIBLE)
        grid = Grid.around(life.centre, np.hypot(life.width, np.minimum(spread, 1.0)))
        return Tabulated.of(whole.log_survival, grid, ends)

    def remaining(self, values: Values, own: Own, age: np.ndarray) -> Lifetime:
        distance = self.toward * (self.threshold_level(values) - own["level"])
        return self.passage({**values, **own}, distance, age)

    def new_levels(self, values: Values, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        return self.start_level(values) + values.get("start_sd", 0.0) * rng.standard_normal(shape)

    def levels(
        self, values: Values, own: Own, age: Array, ages: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        own = {name: each[..., None] for name, each in own.items()}
        edges = np.concatenate([np.broadcast_to(age, ages.shape[:-1])[..., None], ages], axis=-1)
        trend = np.diff(edges ** np.asarray(values.get("power", 1.0))[..., None])
        noise = np.diff(edges) if self.noise == "time" else trend
        rises = self.rises(own, np.maximum(trend, 0.0), np.maximum(noise, 0.0), rng)
        errors = np.asarray(values.get("error_sd", 0.0))[..., None] * rng.normal(size=rises.shape)
        return own["level"] + self.toward * np.cumsum(rises, axis=-1) + errors


def _raised(time: Array, power: Array) -> Array:
    return ops.where(time > 0, ops.where(time > 0, time, 1.0) ** power, 0.0)


def _normal_nodes(steepness: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for the mean of Φ(a + steepness·Z) over a standard normal Z."""
    if steepness < 1.5:
        nodes, weights = np.polynomial.hermite_e.hermegauss(math.ceil(5 + 4 * steepness**2))
    else:
        nodes = np.linspace(-6, 6, min(math.ceil(8 * math.hypot(1, steepness)), 161))
        weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()
