"""Degradation as a Wiener process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import DegradationData
from bayesalt.distributions.curved import curved_passage
from bayesalt.distributions.passage import Passage, WienerPassage
from bayesalt.errors import ModelError, finite, one_of
from bayesalt.models.assembly import assemble, expect, factory
from bayesalt.models.spec import Quantity, Rows, Spec, Values
from bayesalt.priors import Anchored, Flat, LogNormal, Normal, PriorChoice, Priors

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel
    from bayesalt.models.pymc_variables import Variables


@storable("wiener_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class WienerSpec(Spec):
    """Independent normal increments toward the threshold, about the mean path drift·t^power."""

    data: DegradationData
    threshold: float
    start: float
    trend: str
    noise: str

    observed = "increment"
    row_dim = "reading"

    @property
    def title(self) -> str:
        return f"Wiener process with a {self.trend} trend"

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.quantities())

    def quantities(self) -> dict[str, Quantity]:
        power = {"power": Quantity("power of time in the mean path")}
        return {
            "drift": Quantity("mean progress toward the threshold at t = 1"),
            **(power if self.trend == "power" else {}),
            "sigma": Quantity("standard deviation of the path at t = 1"),
        }

    def row_sources(self) -> np.ndarray:
        return np.flatnonzero(self.data.time > 0)

    def rows(self) -> dict[str, np.ndarray]:
        data, toward = self.data, np.sign(self.threshold - self.start)
        rows = {
            "increment": toward
            * (data.value - np.where(data.first, self.start, np.roll(data.value, 1))),
            "since": np.where(data.first, 0.0, np.roll(data.time, 1)),
            "until": data.time,
        }
        return {name: values[self.row_sources()] for name, values in rows.items()}

    def rough_scales(self) -> tuple[float, float, float]:
        """The last time, and the rough rise and noise of a path by then."""
        rows = self.rows()
        span, time = rows["until"] - rows["since"], float(self.data.time.max())
        rate = rows["increment"].sum() / span.sum()
        noise = np.sqrt(np.mean((rows["increment"] - rate * span) ** 2 / span) * time)
        return time, float(rate * time), float(noise) or abs(self.threshold - self.start) / 100

    def declare(self, variables: Variables) -> None:
        time, rise, noise = self.rough_scales()
        power: Array = 1.0
        if self.trend == "power":
            power = variables.positive("power", self.priors["power"])
        prior = self.priors["drift"]
        if isinstance(prior, Anchored | Flat):
            at, inner = (prior.time, prior.prior) if isinstance(prior, Anchored) else (time, prior)
            total = variables.real("rise", inner, guess=rise, step=noise)
            variables.derived("drift", total / at**power)
        else:
            variables.real("drift", prior, step=noise / time)
        prior = self.priors["sigma"]
        if isinstance(prior, Anchored | Flat):
            at, inner = (prior.time, prior.prior) if isinstance(prior, Anchored) else (time, prior)
            clock = at**power if self.noise == "trend" else at
            variables.derived("sigma", variables.positive("noise", inner, guess=noise) / clock**0.5)
        else:
            variables.positive("sigma", prior)

    def _moments(self, values: Values, rows: Rows) -> tuple[Array, Array]:
        since, until = rows["since"], rows["until"]
        span = progress = until - since
        if self.trend == "power":
            earlier = ops.where(since > 0, ops.where(since > 0, since, 1.0) ** values["power"], 0.0)
            progress = until ** values["power"] - earlier
        clock = progress if self.noise == "trend" else span
        return values["drift"] * progress, values["sigma"] * ops.sqrt(clock)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        mean, sd = self._moments(values, rows)
        return ops.log_normal_density((rows["increment"] - mean) / sd) - ops.log(sd)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        return np.asarray(rng.normal(*self._moments(values, rows)))

    def lifetime(self, values: Values, at: Any) -> Passage:
        self.design.conditions(at)
        curved = self.trend == "power" and self.noise == "time"
        law = curved_passage if curved else WienerPassage
        distance = abs(self.threshold - self.start)
        return law(distance, values["drift"], values["sigma"], values.get("power", 1.0))


@factory
def wiener(
    data: DegradationData,
    threshold: float,
    *,
    trend: str = "linear",
    start: float = 0.0,
    noise: str = "time",
    priors: Priors = None,
) -> ReliabilityModel:
    """Degradation that wanders about the mean path drift·t^power, and fails at ``threshold``.

    ``drift`` is positive toward the threshold. An increment's variance is sigma²·Δt with
    ``noise="time"``, and sigma²·Δ(t^power) with ``noise="trend"``.
    """
    expect(data, DegradationData, "read_degradation")
    if finite("threshold", threshold) == finite("start", start):
        raise ModelError(f"threshold and start are both {start}. Give the level of failure.")
    data.table.refuse(
        ~data.first & (data.time == np.roll(data.time, 1)),
        "a unit has two readings at one time. Keep one, or their mean.",
    )
    if not data.time.any():
        raise ModelError(f"{data.table.origin}: there is no reading after time 0.")
    spec = WienerSpec(
        kind="wiener",
        data=data,
        threshold=float(threshold),
        start=float(start),
        trend=one_of("trend", trend, ["linear", "power"]),
        noise=one_of("noise", noise, ["time", "trend"]),
    )
    time, rise, scatter = spec.rough_scales()
    choice = PriorChoice(priors)
    wide = Normal(0.0, 10 * (abs(rise) + scatter))
    choice.take("drift", Anchored(time, wide, "the mean progress by t"))
    if trend == "power":
        choice.take("power", LogNormal(1.0, 0.75), "positive")
    choice.take("sigma", Anchored(time, LogNormal(scatter, 2.0), "the noise by t"), "positive")
    return assemble(spec, choice)
