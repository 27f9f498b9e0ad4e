"""The Wiener process. Its unit effects and measurement errors integrate out exactly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.distributions.first_passage.curved_wiener import curved_passage
from bayesalt.distributions.first_passage.passage import Passage, WienerPassage
from bayesalt.errors import Caution
from bayesalt.models.core.spec import Rows, Values
from bayesalt.models.degradation.process_spec import ProcessSpec
from bayesalt.models.degradation.spec import Own


@storable("wiener_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class WienerSpec(ProcessSpec):
    """Normal increments. With unit effects, the drift is normal between units."""

    rising = False
    family = "Wiener process"

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        if self.filtered:
            found = self.numerically(lambda v, r: self._filter(v, r)[0], values, rows)
            return found + rows["log_slope"]
        trend, noise, pace, noise_pace = self.steps(values, rows)
        used, rise = rows["used"], self.progress(values, rows)
        noise, count = ops.where(used > 0, noise, 1.0), used.sum(axis=-1)
        # A unit's readings enter through its own slope, and their scatter about that.
        weight = ops.where(count > 0, (used * trend**2 / noise).sum(axis=-1), 1.0)
        slope = (used * trend * rise / noise).sum(axis=-1) / weight
        scatter = (used * (rise - slope[..., None] * trend) ** 2 / noise).sum(axis=-1)
        variance = values["sigma"] ** 2 * noise_pace
        inflation: Array = 1.0
        if "drift_sd" in values:  # not a 0 in its place: PyMC 5 rewrites 0/x without end
            inflation = 1 + (values["drift_sd"] * pace) ** 2 * weight / variance
        squares = scatter + weight * (slope - values["drift"] * pace) ** 2 / inflation
        logs = count * ops.log(variance) + ops.log(noise).sum(axis=-1) + ops.log(inflation)
        density = -0.5 * (squares / variance + logs) - count * ops.LOG_ROOT_TWO_PI
        return ops.where(count > 0, density, 0.0) + rows["log_slope"]

    def _filter(self, values: Values, rows: Rows) -> tuple[Array, ...]:
        """Kalman's filter for the progress x and the drift d.

        It gives the log likelihood, and then their means and covariances at the last reading.
        """
        trend, noise, pace, noise_pace = self.steps(values, rows)
        levels, error = self.toward * self.read(rows), values.get("error_sd", 0.0) ** 2
        x, d = self.toward * self.start_level(values), values["drift"]
        xx, xd, dd = values.get("start_sd", 0.0) ** 2, 0.0, values.get("drift_sd", 0.0) ** 2
        total: Array = 0.0
        for column, used in enumerate(rows["used"].T):
            step = trend[..., column] * pace
            x, xx, xd = x + step * d, xx + step * (2 * xd + step * dd), xd + step * dd
            xx = xx + values["sigma"] ** 2 * noise_pace * noise[..., column]
            spread = np.where(used > 0, xx + error, 1.0)
            miss, gain = levels[:, column] - x, used / spread
            total = total + used * (ops.log_normal_density(miss / spread**0.5) - np.log(spread) / 2)
            x, d, dd = x + gain * xx * miss, d + gain * xd * miss, dd - gain * xd**2
            kept = np.where(used > 0, error / spread, 1.0)
            xx, xd, dd = xx * kept, xd * kept, np.maximum(dd, 0.0)
        return total, x, d, xx, xd, dd

    def passage(
        self, values: Values, distance: Array, age: Array = 0.0, *, mixed: bool = False
    ) -> Passage:
        law = curved_passage if self.trend == "power" and self.noise == "time" else WienerPassage
        path = (distance, values["drift"], values["sigma"], values.get("power", 1.0))
        return law(*path, drift_sd=values["drift_sd"] if mixed else 0.0, age=age)

    def new_units(self, values: Values, shape: tuple[int, ...], rng: np.random.Generator) -> Own:
        drift = values["drift"] + values.get("drift_sd", 0.0) * rng.standard_normal(shape)
        level = self.new_levels(values, shape, rng)
        return {"level": level, "drift": drift, "sigma": values["sigma"]}

    def known_unit(self, values: Values, rows: Rows, rng: np.random.Generator) -> Own:
        if not self.filtered and self.data.time[0] == 0:  # the unit's own start is then known
            values = {**values, self.start_name: rows["levels"][:, 0]}
        _, x, d, xx, xd, dd = np.broadcast_arrays(*self._filter(values, rows))
        first, second = rng.standard_normal((2, *x.shape))
        shared = np.divide(xd, np.sqrt(xx), out=np.zeros(x.shape), where=xx > 0)
        drift = d + shared * first + np.sqrt(np.maximum(dd - shared**2, 0.0)) * second
        level = self.toward * (x + np.sqrt(xx) * first)
        return {"level": level, "drift": drift, "sigma": values["sigma"]}

    def rises(self, own: Own, trend: Array, noise: Array, rng: np.random.Generator) -> np.ndarray:
        return np.asarray(rng.normal(own["drift"] * trend, own["sigma"] * np.sqrt(noise)))

    def cautions(self, values: Values, at: object) -> list[Caution]:
        if (away := float(np.mean(values["drift"] <= 0))) < 0.025:
            return []
        message = (
            f"The drift points away from the threshold with probability {away:.2f}, so some units "
            "may never fail: see never_fails(). If that is unexpected, check start= and threshold=."
        )
        return [Caution("drift_away", message)]
