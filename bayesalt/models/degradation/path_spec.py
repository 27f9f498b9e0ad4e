"""Path models: each unit follows a smooth curve with parameters of its own."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Index
from bayesalt.distributions.first_passage.passage import Certain, Delayed
from bayesalt.distributions.first_passage.path_crossing import crossing_time, path_life
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import Caution, ModelError
from bayesalt.models.core.coefficients import at_reference
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.degradation import unit_effects
from bayesalt.models.degradation.path_curves import Curve, Parameter
from bayesalt.models.degradation.spec import Own, WearSpec
from bayesalt.priors import LogNormal
from bayesalt.stress.design import Conditions
from bayesalt.stress.profile import Profile

_HUGE = 1e30  # stands for a path that has run away, or is undefined


@storable("path_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class PathSpec(WearSpec):
    """The ``varying`` parameters, or their logarithms, are jointly normal between units.

    Inside, time is counted in spans and ``rate`` is the whole term at one span, so that effects
    and their correlations do not depend on the unit of time. In a ``destructive`` test, a unit's
    departure from its curve is a lasting part of the unit, and not an error of the reading.
    """

    curve: Curve
    varying: Sequence[str] = ()
    destructive: bool = False
    both_sides: bool = False  # whether the curve gives the reading, and is transformed with it

    @property
    def delay(self) -> float:
        return self.curve.delay

    @property
    def spacing(self) -> float:
        """The time over which ``error_correlation`` holds; 0 if the errors are independent."""
        return 0.0

    @property
    def start_name(self) -> str:
        return "start" if self.both_sides else super().start_name

    @property
    def title(self) -> str:
        parts = [self.curve.title]
        parts += [f"with unit effects on {', '.join(self.varying)}"] * bool(self.varying)
        parts += ["from destructive tests"] * self.destructive
        return self.on_scale(" ".join(parts))

    @property
    def parameter_family(self) -> object:
        return self.curve

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The curve's parameters that are estimated, by the names that the curve uses."""
        start, end = self.guess["first"], self.guess["last"]
        own = self.curve.parameters(start, end)
        if self.start is None and self.curve.has_start:
            own["start"] = self.curve.start_parameter(start, end, self.guess["scatter"])
            if self.both_sides and start > 0 and not np.isfinite(self.scale.level(-start)):
                own["start"] = replace(
                    own["start"], prior=LogNormal(start, 1.5), spread=0.5, positive=True
                )
        return own

    def public(self, name: str) -> str:
        return self.start_name if name == "start" and self.curve.has_start else name

    @property
    def correlations(self) -> dict[tuple[int, int], str]:
        pairs = itertools.combinations(enumerate(self.varying), 2)
        return {(i, j): f"correlation_{a}_{b}" for (i, a), (j, b) in pairs}

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name in self.quantities() if name not in self.curve.textbook())

    def quantities(self) -> dict[str, Quantity]:
        meanings = {self.public(name): each.meaning for name, each in self.parameters.items()}
        if "rate" in meanings:
            meanings["rate"] = at_reference(meanings["rate"], self.design)
        for name in self.varying:
            what = f"ln {name}" if self.parameters[name].positive else name
            meanings[f"{name}_sd"] = f"standard deviation of {what} between units"
        for (i, j), name in self.correlations.items():
            given = f", given {', '.join(self.varying[:i])}" if i else ""
            meanings[name] = f"correlation of {self.varying[i]} and {self.varying[j]}{given}"
        scatter = "units about the path" if self.destructive else "a reading's error"
        meanings["sigma"] = f"standard deviation of {scatter}"
        own = {name: Quantity(meaning) for name, meaning in meanings.items()}
        return own | self.shared_quantities() | self.curve.textbook()

    def declare(self, variables: Variables) -> None:
        values, anchored = self.declare_shared(variables), self.curve.has_start
        for name, each in self.parameters.items():
            label, guess = self.public(name), self.guess[name]
            if name == "rate" and anchored:
                continue
            if each.positive:
                values[name] = variables.positive(label, self.priors[label], guess=guess)
            else:
                step = each.spread / 10
                values[name] = variables.real(label, self.priors[label], guess=guess, step=step)
        if anchored:
            power = self.curve.power(values)
            values["rate"] = self.declare_anchored(variables, "rate", values, power)
        for name in (*(f"{each}_sd" for each in self.varying), "sigma"):
            variables.positive(name, self.priors[name], guess=self.guess["sigma"])
        if self.spacing:
            variables.positive("error_correlation", self.priors["error_correlation"])
        for name in self.correlations.values():
            variables.real(name, self.priors[name])
        known = {"start": self.start, **values}
        for name, value in self.curve.constants(known, self.design.reference).items():
            variables.derived(name, value)

    def unit_of_time(self, values: Values) -> Array:
        return self.clock_at(values, self.span, self.centre) if self.curve.has_start else 1.0

    def median_unit(self, values: Values) -> Own:
        own = {name: values[self.public(name)] for name in self.parameters}
        if self.curve.has_start:
            own["rate"] = own["rate"] * self.unit_of_time(values) ** self.curve.power(own)
            if self.start is not None:
                own["start"] = np.array(self.start if self.both_sides else self.start_level({}))
        return own

    def loadings(self, values: Values) -> list[list[Array]]:
        """The Cholesky factor of the effects' covariance, from partial correlations."""
        found, names = [], self.correlations
        for j, name in enumerate(self.varying):
            row, left = [], values[f"{name}_sd"]
            for i in range(j):
                row.append(left * values[names[i, j]])
                left = left * np.sqrt(1 - values[names[i, j]] ** 2)
            found.append([*row, left])
        return found

    def varied(self, median: Own, loadings: list[list[Array]], z: np.ndarray) -> Own:
        """The parameters of units with the standard normal effects ``z``."""
        own = dict(median)
        for name, row in zip(self.varying, loadings, strict=True):
            effect = sum(weight * each for weight, each in zip(row, z, strict=False))
            positive = self.parameters[name].positive
            own[name] = own[name] * np.exp(effect) if positive else own[name] + effect
        return own

    def curve_level(self, t: Array, own: Own) -> np.ndarray:
        """The true level after ``t`` units of time. An undefined path counts as run away."""
        level, toward = self.curve.value(t, own, self.toward), self.toward
        level = self.scale.extended(level) if self.both_sides else level
        return np.fmax(np.fmin(toward * level, _HUGE), -_HUGE) * toward

    def rows(self) -> dict[str, np.ndarray]:
        rows = super().rows()
        with np.errstate(all="ignore"):
            return rows | ({"rough": self._rough_units(rows)} if self.varying else {})

    @property
    def hidden_work(self) -> int:
        return len(self.data) * 10 * (1 + 15 * len(self.varying))

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        return self.numerically(self._integrated, values, rows) + rows["log_slope"]

    def departures(self, values: Values, rows: Rows) -> np.ndarray:
        misfit, shape = self._misfit(values, rows)
        z = self._peaks(values, rows)[0] if self.varying else np.empty((0, np.prod(shape)))
        return -misfit(z, unit_effects.EVERY).T

    def _integrated(self, values: Values, rows: Rows) -> np.ndarray:
        misfit, shape = self._misfit(values, rows)
        if self.varying:
            found = unit_effects.log_mean(misfit, *self._peaks(values, rows))
        else:
            found = -unit_effects.cost(misfit, np.empty((0, np.prod(shape))))
        front = rows["used"].sum(axis=-1) * (np.log(values["sigma"]) + ops.LOG_ROOT_TWO_PI)
        return np.asarray(found.reshape(shape) - front)

    def fit_cautions(self, values: Values) -> list[Caution]:
        """An error in the log likelihood matters as far as it changes from draw to draw."""
        if not 0 < len(self.varying) <= 3:
            return []
        rows = self.rows()
        stride = -(-len(rows["level"]) // 40)
        rows = {name: x[::stride] for name, x in rows.items()}
        some = {name: x[:: -(-len(x) // 12)] for name, x in values.items()}
        misfit, shape = self._misfit(some, rows)
        errors = unit_effects.error(misfit, *self._peaks(some, rows)).reshape(shape)
        if not stride * errors.sum(axis=1).std() > 0.25:
            return []
        message = (
            f"A unit's readings hardly fix its {' and '.join(self.varying)}, so those effects were "
            "integrated out only roughly, and the intervals may be off. Let fewer parameters vary "
            "with unit_effects=, or use a process model."
        )
        return [Caution("rough_likelihood", message)]

    def _misfit(self, values: Values, rows: Rows) -> tuple[unit_effects.Misfit, tuple[int, ...]]:
        shape = np.broadcast_shapes(values["sigma"].shape, rows["level"].shape)

        def flat(x: Array) -> np.ndarray:
            return np.broadcast_to(x, shape).ravel()

        def by_reading(x: Array) -> np.ndarray:
            width = rows["used"].shape[1]
            return np.ascontiguousarray(np.broadcast_to(x, (*shape, width)).reshape(-1, width).T)

        times = by_reading(self.ages(values, rows)) / flat(self.unit_of_time(values))
        levels = by_reading(self.read(rows))
        weights = by_reading(rows["used"]) / flat(values["sigma"])
        median = {name: flat(x) for name, x in self.median_unit(values).items()}
        loadings = [[flat(x) for x in row] for row in self.loadings(values)]

        def misfit(z: np.ndarray, cases: Index) -> np.ndarray:
            centre = {name: x[cases] for name, x in median.items()}
            own = self.varied(centre, [[x[cases] for x in row] for row in loadings], z)
            return (self.curve_level(times[:, cases], own) - levels[:, cases]) * weights[:, cases]

        return misfit, shape

    def _peaks(self, values: Values, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """Each case's most likely effects, sought from the median unit or from its rough own."""
        misfit, shape = self._misfit(values, rows)
        median, z = self.median_unit(values), np.zeros((len(self.varying), *shape))
        for j, (name, row) in enumerate(zip(self.varying, self.loadings(values), strict=True)):
            own, positive = rows["rough"][:, j], self.parameters[name].positive
            effect = np.log(own / median[name]) if positive else own - median[name]
            z[j] = (effect - sum(x * each for x, each in zip(row[:-1], z, strict=False))) / row[-1]
        z = np.clip(np.nan_to_num(z.reshape(len(z), -1)), -1e6, 1e6)
        return unit_effects.most_likely(misfit, [np.zeros(z.shape), z])

    def rough_values(self) -> dict[str, np.ndarray]:
        """Those of a loose fit, which lets each unit follow its own readings."""
        rough = {name: self.guess[name] for name in self.design.names}
        rough |= {self.public(name): self.guess[name] for name in self.parameters}
        rough |= {f"{name}_sd": self.parameters[name].spread / 2 for name in self.varying}
        rough |= dict.fromkeys(self.correlations.values(), 0.0) | {"sigma": self.guess["sigma"] / 8}
        values = {name: np.array([[x]]) for name, x in rough.items()}
        if self.curve.has_start:
            values["rate"] = values["rate"] / self.unit_of_time(values) ** self.curve.power(values)
        return values

    def _rough_units(self, rows: Rows) -> np.ndarray:
        """By unit, its varying parameters under that fit. They change little between draws."""
        values = self.rough_values()
        count, origin = len(self.varying), np.zeros((len(self.varying), len(rows["level"])))
        moves = [size * each[:, None] for each in np.eye(count) for size in (-4, -2, -1, 0, 1, 2)]
        z, _ = unit_effects.most_likely(
            self._misfit(values, rows)[0], [origin + x for x in moves], True
        )
        own = self.varied(self.median_unit(values), self.loadings(values), z[:, None])
        return np.column_stack([own[name][0] for name in self.varying])

    def lasting_departure(self, values: Values) -> tuple[float, float] | None:
        """The mean and deviation, over sigma, of what a unit adds to its curve as it fails."""
        return (0.0, 1.0) if self.destructive else None

    def population(self, values: Values) -> Lifetime:
        size, count = len(values["sigma"]), len(self.varying)

        def flat(x: Array) -> np.ndarray:
            return np.broadcast_to(x, (size, 1))[:, 0]

        median = {name: flat(x) for name, x in self.median_unit(values).items()}
        loadings = [[flat(x) for x in row] for row in self.loadings(values)]
        unit, sigma = flat(self.unit_of_time(values)), flat(values["sigma"])
        limit = flat(self.threshold_level(values))
        way = self.toward * np.abs(np.median(limit) - self.guess["start_level"])

        lasting = self.lasting_departure(values)

        def margin(draws: np.ndarray, t: np.ndarray, z: np.ndarray) -> np.ndarray:
            centre = {name: x[draws] for name, x in median.items()}
            own = self.varied(centre, [[x[draws] for x in row] for row in loadings], z)
            offset = 0.0 if lasting is None else sigma[draws] * (lasting[0] + lasting[1] * z[-1])
            return (self.curve_level(t / unit[draws], own) + offset - limit[draws]) / way

        if not (count := count + (lasting is not None)):
            return self.remaining(values, self.median_unit(values), np.zeros((size, 1)))
        near = flat(self.clock_at(values, self.span, self.centre))
        return path_life(margin, count, near)

    def lifetime(self, values: Values, at: Conditions) -> Lifetime:
        if self.delay and isinstance(at, Profile):
            raise ModelError("With primary_time, the conditions must be constant. Give a dict.")
        life = super().lifetime(values, at)
        return Delayed(life, self.delay) if self.delay else life

    def new_units(self, values: Values, shape: tuple[int, ...], rng: np.random.Generator) -> Own:
        z = rng.standard_normal((len(self.varying), *shape))
        return self.varied(self.median_unit(values), self.loadings(values), z)

    def known_unit(self, values: Values, rows: Rows, rng: np.random.Generator) -> Own:
        if self.destructive:
            raise ModelError(
                "This model is of units that were each read once, so it cannot follow one unit "
                "through time. Use fit.life(), or fit repeated readings."
            )
        z = np.empty((0, 1))
        if self.varying:
            z = unit_effects.sample(self._misfit(values, rows)[0], *self._peaks(values, rows), rng)
        return self.varied(self.median_unit(values), self.loadings(values), z[:, :, None])

    def remaining(self, values: Values, own: Own, age: np.ndarray) -> Lifetime:
        return Certain(self.time_to_threshold(values, own, age))

    def margin(self, values: Values, own: Own, age: np.ndarray) -> np.ndarray:
        """How far the curve is past the threshold."""
        level = self.curve_level(age / self.unit_of_time(values), own)
        return np.asarray(self.toward * (level - self.threshold_level(values)))

    def time_to_threshold(
        self, values: Values, own: Own, age: np.ndarray, short: Array = 0.0
    ) -> np.ndarray:
        """The time from ``age`` until the curve comes within ``short`` of the threshold."""
        near = np.broadcast_to(self.clock_at(values, self.span, self.centre), age.shape)
        return crossing_time(
            lambda t: (self.margin(values, own, age + t[:, None]) + short)[:, 0], near[:, 0]
        )[:, None]

    def levels(
        self, values: Values, own: Own, age: Array, ages: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        times = ages / np.asarray(self.unit_of_time(values))[..., None]
        true = self.curve_level(times, {name: each[..., None] for name, each in own.items()})
        shape = (*ages.shape[:-1], 1) if self.destructive else ages.shape
        return true + values["sigma"][..., None] * rng.standard_normal(shape)
