"""A path model in which a unit's departure from its curve lasts from one reading to the next."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, fields

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Index
from bayesalt.distributions.first_passage.passage import Certain
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Quantity, Rows, Values
from bayesalt.models.degradation import arguments, unit_effects
from bayesalt.models.degradation.path_spec import PathSpec
from bayesalt.models.degradation.spec import Own

_REACH = 4.5  # deviations of the departure, beyond which it cannot close a gap to the threshold
_STEPS = 400


@storable("correlated_path_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class CorrelatedPathSpec(PathSpec):
    """Departures t apart have the correlation error_correlation^(t/``interval``), at any stress.

    A unit is read every ``interval``, and fails when the line between readings meets the threshold.
    Its state also holds its ``departure``, and that ``step`` on the reference clock.
    """

    interval: float

    @property
    def spacing(self) -> float:
        return self.interval

    @property
    def title(self) -> str:
        head, *laws = super().title.split("; ")
        return "; ".join([f"{head}, with correlated errors", *laws])

    def quantities(self) -> dict[str, Quantity]:
        apart = _format.with_unit(_format.number(self.interval), self.data.time_unit)
        return super().quantities() | {
            "sigma": Quantity("standard deviation of a unit's departure from its curve"),
            "error_correlation": Quantity(f"correlation of two departures {apart} apart"),
        }

    def rough_values(self) -> dict[str, np.ndarray]:
        return super().rough_values() | {"error_correlation": np.array([[0.5]])}

    def _kept(self, values: Values, rows: Rows) -> np.ndarray:
        """By point, unit and reading, the share of the last departure that is left."""
        follows = rows["used"] * np.roll(rows["used"], 1, axis=1) * (1 - rows["first"])
        gaps = np.where(follows > 0, rows["until"] - rows["since"], 1.0) / self.interval
        return np.asarray(follows * values["error_correlation"][..., None] ** gaps)

    def _integrated(self, values: Values, rows: Rows) -> np.ndarray:
        narrowing = np.log1p(-(self._kept(values, rows) ** 2)).sum(axis=-1) / 2
        return np.asarray(super()._integrated(values, rows) - narrowing)

    def _misfit(self, values: Values, rows: Rows) -> tuple[unit_effects.Misfit, tuple[int, ...]]:
        plain, shape = super()._misfit(values, rows)
        width = rows["used"].shape[1]
        kept = np.broadcast_to(self._kept(values, rows), (*shape, width)).reshape(-1, width)
        kept = np.ascontiguousarray(kept.T)
        gain = 1 / np.sqrt(np.maximum(1 - kept**2, 1e-16))

        def misfit(z: np.ndarray, cases: Index) -> np.ndarray:
            errors = plain(z, cases)
            errors[1:] -= kept[1:, cases] * errors[:-1]
            return errors * gain[:, cases]

        return misfit, shape

    def _step(self, values: Values, rows: Rows) -> np.ndarray:
        age, time = self.ages(values, rows)[..., -1], rows["until"][:, -1]
        speed = np.where(age > 0, age / np.where(time > 0, time, 1.0), self.speed(values, rows))
        return np.asarray(self.interval * speed)

    def paths(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        ages = self.ages(values, rows)
        shape = np.broadcast_shapes(ages.shape[:-1], *(np.shape(values[k]) for k in self.inputs))
        own = self.new_units(values, shape, rng) | {"step": self._step(values, rows)}
        own["departure"] = values["sigma"] * rng.standard_normal(shape)
        return self.levels(values, own, 0.0, np.broadcast_to(ages, (*shape, ages.shape[-1])), rng)

    def known_unit(self, values: Values, rows: Rows, rng: np.random.Generator) -> Own:
        if (rows["used"] * (1 - rows["first"]) * (rows["until"] == rows["since"])).any():
            raise ModelError("The unit has two readings at one time. Keep their mean.")
        own = super().known_unit(values, rows, rng)
        age = self.ages(values, rows)[..., -1] / self.unit_of_time(values)
        departure = rows["level"] - self.curve_level(age, own)
        if not rows["used"][0, -1]:
            departure = values["sigma"] * rng.standard_normal(values["sigma"].shape)
        return own | {"departure": departure, "step": self._step(values, rows)}

    def levels(
        self, values: Values, own: Own, age: Array, ages: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        curve = {name: each[..., None] for name, each in _of_the_curve(own).items()}
        true = self.curve_level(ages / np.asarray(self.unit_of_time(values))[..., None], curve)
        found, departure = [], own["departure"]
        for now in np.moveaxis(ages, -1, 0):
            steps, age = np.maximum(now - age, 0.0) / own["step"], now
            found.append(departure := _later(departure, steps, values, rng))
        return np.asarray(true + np.stack(found, axis=-1))

    def remaining(self, values: Values, own: Own, age: np.ndarray) -> Lifetime:
        """One future for each draw, followed while the curve is within reach of the threshold."""
        curve, step = _of_the_curve(own), own["step"] + np.zeros(age.shape)
        ahead = self.toward * own["departure"]
        reach = _REACH * values["sigma"] + np.abs(ahead)
        begin, end = (self.time_to_threshold(values, curve, age, x) for x in (reach, -reach))
        never, rng = np.isinf(begin), np.random.default_rng(zlib.crc32(ahead.tobytes()))
        time = np.where(never, 0.0, np.floor(begin / step) * step)
        # A curve that levels off within reach is followed in ever longer strides.
        stride, open_ended = step * np.ceil((end - time) / step / _STEPS), np.isinf(end)
        ahead = _later(ahead, time / step, values, rng)
        past = self.margin(values, curve, age + time) + ahead
        found = np.where((past >= 0) & ~never, time, np.inf)
        for _ in range(_STEPS + 1):
            if not (waiting := np.isinf(found) & ~never).any():
                break
            move = np.where(open_ended, time / 40, stride).clip(step)
            ahead, before, time = _later(ahead, move / step, values, rng), past, time + move
            past = self.margin(values, curve, age + time) + ahead
            found = np.where(waiting & (past >= 0), time - move * past / (past - before), found)
        return Certain(np.minimum(found, end))

    def lasting_departure(self, values: Values) -> tuple[float, float]:
        """A reading reaches the threshold before its curve does. This is by how much, in level.

        It is simulated for the median unit under the median parameters, at the centre of the test.
        """
        middle = {name: np.median(x, axis=0, keepdims=True) for name, x in values.items()}
        curve, zero = self.median_unit(middle), np.zeros((4000, 1))
        step = self.interval * self.clock_at(middle, 1.0, self.centre) + zero
        if not 0 < self.time_to_threshold(middle, curve, zero[:1])[0, 0] < np.inf:
            return 0.0, 1.0
        departures = middle["sigma"] * np.random.default_rng(0).standard_normal(zero.shape)
        life = self.remaining(middle, curve | {"departure": departures, "step": step}, zero)
        short = -self.margin(middle, curve, life.time_at(zero - 1)) / middle["sigma"]
        short = np.clip(np.nan_to_num(short, nan=-_REACH), -_REACH, _REACH)
        return self.toward * float(short.mean()), float(short.std())


def with_correlated_errors(spec: PathSpec) -> CorrelatedPathSpec:
    data = spec.data
    if spec.destructive or data.first.all():
        raise ModelError("correlated_errors= needs repeated readings of a unit. Leave it out.")
    gaps = data.time - np.roll(data.time, 1)
    cure = "which is its second reading at that time. With correlated errors, keep their mean."
    arguments.refuse(data, ~data.first & (gaps == 0), cure)
    given = {each.name: getattr(spec, each.name) for each in fields(spec)}
    return CorrelatedPathSpec(**given, interval=float(np.median(gaps[~data.first])))


def _of_the_curve(own: Own) -> Own:
    return {name: each for name, each in own.items() if name not in ("departure", "step")}


def _later(departure: Array, steps: Array, values: Values, rng: np.random.Generator) -> np.ndarray:
    kept = values["error_correlation"] ** steps
    fresh = rng.standard_normal(np.broadcast_shapes(np.shape(departure), kept.shape))
    return np.asarray(kept * departure + values["sigma"] * np.sqrt(1 - kept**2) * fresh)
