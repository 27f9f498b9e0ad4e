"""The gamma, inverse Gaussian and shock processes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.distributions.first_passage import rising_processes as laws
from bayesalt.distributions.first_passage.passage import Passage
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.degradation.error_filter import log_step, track
from bayesalt.models.degradation.process_spec import ProcessSpec
from bayesalt.models.degradation.spec import Own

_PROCESSES: dict[str, laws.Rising] = {
    "gamma_process": laws.GammaRises(),
    "inverse_gaussian_process": laws.InverseGaussianRises(),
    "shock_process": laws.Shocks(),
}
# The textbook parameters: each is factor·drift^a·sigma^b.
_TEXTBOOK: dict[str, dict[str, tuple[str, float, int, int]]] = {
    "gamma_process": {
        "shape": ("gamma shape of the wear at t = 1", 1, 2, -2),
        "rate": ("gamma rate, per unit of wear", 1, 1, -2),
    },
    "inverse_gaussian_process": {"shape": ("inverse Gaussian shape λ at t = 1", 1, 3, -2)},
    "shock_process": {
        "shock_rate": ("mean number of shocks by t = 1", 2, 2, -2),
        "shock_size": ("mean size of a shock", 0.5, -1, 2),
    },
}


@storable("rising_process_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class RisingSpec(ProcessSpec):
    """With unit effects, a unit's wear is divided by its own gamma-distributed resistance."""

    rising = True

    @property
    def process(self) -> laws.Rising:
        return _PROCESSES[self.kind]

    @property
    def family(self) -> str:
        return self.process.title

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(super().quantities())

    def quantities(self) -> dict[str, Quantity]:
        textbook = {name: Quantity(each[0]) for name, each in _TEXTBOOK[self.kind].items()}
        return super().quantities() | textbook

    def declare(self, variables: Variables) -> None:
        super().declare(variables)
        drift, sigma = variables.model["drift"], variables.model["sigma"]
        for name, (_, factor, a, b) in _TEXTBOOK[self.kind].items():
            variables.derived(name, factor * drift**a * sigma**b)

    @property
    def hidden_work(self) -> int:
        each = 700 if self.filtered else 60 * (self.kind == "shock_process")
        return len(self.data) * each * (8 if self.unit_effects else 1)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        if self.filtered or self.kind == "shock_process":
            return self.numerically(self._integrated, values, rows) + rows["log_slope"]
        rise, clock, drift, sigma = self._increments(values, rows)
        used, total = rows["used"], rows["log_slope"]
        if self.unit_effects:
            # The steps are taken at the unit's likeliest resistance, so no large terms cancel.
            peak = self._gamma_peak if self.kind == "gamma_process" else self._wald_peak
            sums = (used * rise, used * clock, used * clock**2 / ops.where(rise > 0, rise, 1), used)
            mode, log_area = peak(values, *(each.sum(axis=-1) for each in sums))
            drift, sigma = (each * ops.exp(-mode)[..., None] for each in (drift, sigma))
            total = total + laws.log_resistance_density(mode, values["unit_sd"]) + log_area
        return total + (used * log_step(self.process, rise, clock, drift, sigma)).sum(axis=-1)

    def _increments(self, values: Values, rows: Rows) -> tuple[Array, Array, Array, Array]:
        """The rises, their clocks, drift and sigma. Unused columns hold harmless ones."""
        trend, _, pace, _ = self.steps(values, rows)
        used = rows["used"] > 0
        clock = ops.where(used, trend * (pace + 0 * values["drift"])[..., None], 1.0)
        rise = ops.where(used, self.progress(values, rows), 1.0)
        return rise, clock, values["drift"][..., None], values["sigma"][..., None]

    def _gamma_peak(self, values: Values, rise: Array, clock: Array, *_: Array) -> Array:
        """A unit's likeliest ln resistance, and ln of the area under that peak over its height."""
        shape, rate = self.process.nearest_gamma(clock, values["drift"], values["sigma"])
        units = laws.resistance_shape(values["unit_sd"])
        mode = ops.log((shape + units) / (rate * rise + units))
        return mode, -laws.log_gamma_density(0.0, shape + units)

    def _wald_peak(self, values: Values, rise: Array, _: Array, inverse: Array, n: Array) -> Array:
        """The same for inverse Gaussian rises, where it is z^(units − n/2)·exp(−a·z − b/z)."""
        drift = values["drift"]
        front, units = drift / (2 * values["sigma"] ** 2), laws.resistance_shape(values["unit_sd"])
        a, b = front * rise + units, front * drift**2 * inverse
        bend = ops.sqrt((units - n / 2) ** 2 + 4 * a * b)
        z = (units - n / 2 + bend) / (2 * a)

        def fall(step: Array) -> Array:
            return a * z * (ops.expm1(step) - step) + b / z * (ops.expm1(-step) + step)

        nodes, weights = _hermite(9)
        pairs = zip(nodes, np.exp(weights), strict=True)
        # The node at 0 is the top itself. Written as 0/x, PyMC 5 would rewrite it without end.
        area = sum(k * ops.exp(-fall(x / ops.sqrt(bend))) if x else k for x, k in pairs)
        return ops.log(z), ops.log(area) - ops.log(bend) / 2

    def _given(self, values: Values, rows: Rows) -> Callable[[Array], tuple[Array, Array, Array]]:
        """From ln resistance to the log likelihood, and the last progress's mean and variance."""
        levels, used = self.toward * self.read(rows), rows["used"]
        rise, clock, *_ = self._increments(values, rows)
        start = self.toward * self.start_level(values), values.get("start_sd", 0.0) ** 2

        def given(w: Array) -> tuple[Array, Array, Array]:
            path = values["drift"] * np.exp(-w), values["sigma"] * np.exp(-w)
            if self.filtered:
                error = values.get("error_sd", 0.0) ** 2
                return track(self.process, levels, used, clock, path, start, error)
            steps = log_step(self.process, rise, clock, *(each[..., None] for each in path))
            return np.where(used > 0, steps, 0.0).sum(axis=-1), levels[:, -1], 0.0

        return given

    def _resistance(self, values: Values, rows: Rows) -> tuple[Callable[..., Array], Array, Array]:
        """The log joint density of ln resistance and the readings, with its mode and width."""
        given, sd = self._given(values, rows), values["unit_sd"]

        def height(w: Array) -> Array:
            return given(w)[0] + laws.log_resistance_density(w, sd)

        clock = self.ages(values, rows)[..., -1] ** values.get("power", 1.0)
        blur = values.get("start_sd", 0.0) ** 2 + values.get("error_sd", 0.0) ** 2
        rate = values["drift"] * clock / (values["sigma"] ** 2 * clock + blur + 1e-300)
        rise = np.maximum(self.toward * (rows["level"] - self.start_level(values)), 0.0)
        shape = rate * values["drift"] * clock + laws.resistance_shape(sd)
        mode, width = np.log(shape / (rate * rise + laws.resistance_shape(sd))), shape**-0.5
        # That is exact for a gamma process, and one step of Newton's method mends it for others.
        low, middle, high = (height(mode + side * width) for side in (-1, 0, 1))
        bend = np.clip(np.nan_to_num(2 * middle - low - high, nan=1.0), 0.1, 1e4)
        move = np.clip(np.nan_to_num((high - low) / (2 * bend)), -8, 8)
        return height, mode + width * move, width / np.sqrt(bend)

    def _integrated(self, values: Values, rows: Rows) -> np.ndarray:
        if not self.unit_effects:
            return self._given(values, rows)(0.0)[0]
        height, mode, width = self._resistance(values, rows)
        nodes, weights = _hermite(5 if self.filtered else 7)
        heights = [height(mode + width * x) + k for x, k in zip(nodes, weights, strict=True)]
        return special.logsumexp(heights, axis=0) + np.log(width)

    def passage(
        self, values: Values, distance: Array, age: Array = 0.0, *, mixed: bool = False
    ) -> Passage:
        path = (distance, values["drift"], values["sigma"], values.get("power", 1.0))
        unit_sd = values["unit_sd"] if mixed else None
        return laws.RisingPassage(self.process, *path, unit_sd=unit_sd, age=age).quickened()

    def new_units(self, values: Values, shape: tuple[int, ...], rng: np.random.Generator) -> Own:
        resistance = np.ones(shape)
        if self.unit_effects:
            units = laws.resistance_shape(values["unit_sd"]) * resistance
            resistance = np.maximum(rng.gamma(units, 1 / units), 1e-100)
        own = {name: values[name] / resistance for name in ("drift", "sigma")}
        return own | {"level": self.new_levels(values, shape, rng)}

    def known_unit(self, values: Values, rows: Rows, rng: np.random.Generator) -> Own:
        w = np.zeros(values["drift"].shape)
        if self.unit_effects:
            height, mode, width = self._resistance(values, rows)
            # A grid that is shifted at random has no steps once it is averaged over the draws.
            grid = mode + width * (np.arange(-8, 6, 0.7)[:, None, None] + 0.7 * rng.random(w.shape))
            heights = np.nan_to_num([height(each) for each in grid], nan=-np.inf)
            chosen = np.argmax(heights + rng.gumbel(size=grid.shape), axis=0)
            w = np.take_along_axis(grid, chosen[None], axis=0)[0]
        _, mean, variance = self._given(values, rows)(w)
        level = self.toward * (mean + np.sqrt(variance) * rng.standard_normal(w.shape))
        return {name: values[name] * np.exp(-w) for name in ("drift", "sigma")} | {"level": level}

    def rises(self, own: Own, trend: Array, noise: Array, rng: np.random.Generator) -> np.ndarray:
        return np.where(trend > 0, self.process.draw(trend, own["drift"], own["sigma"], rng), 0.0)


def _hermite(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and log weights for ∫f(x)dx, where f is shaped like a standard normal density."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, np.log(weights) + nodes**2 / 2
