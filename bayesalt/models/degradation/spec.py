"""What all degradation models share: a row for each unit, the clock, and the threshold."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from bayesalt import _ops as ops
from bayesalt._format import percent
from bayesalt._ops import Array
from bayesalt.data import DegradationData
from bayesalt.distributions.composite.combined import Accelerated
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import Caution
from bayesalt.models.core import coefficients
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.degradation.reading_scale import Scale
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.priors import Anchored, Flat, Prior
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories import exposure
from bayesalt.stress.histories.clock import Clock
from bayesalt.stress.histories.clocked_lives import Clocked
from bayesalt.stress.profile import Profile

Own: TypeAlias = dict[str, np.ndarray]  # what sets one unit apart: its level, its rate and so on

_BLOCK = 30_000  # draws × readings in one pass of a numerical likelihood


@dataclass(frozen=True, eq=False, kw_only=True)
class WearSpec(Poolable):
    """A row is a unit, and its likelihood is the joint density of all its readings.

    The observed variable is the unit's last level. The row carries the others in arrays that end
    with it, and are padded at the front.

    Attributes
    ----------
    threshold, start
        As readings. Each is None where it is a parameter.
    toward
        +1 if the level rises to the threshold, and −1 if it falls.
    span, centre
        A time and the conditions at which the data say most.
    guess
        Rough values there, from which the sampler starts.
    """

    data: DegradationData
    threshold: float | None
    start: float | None
    toward: float
    scale: Scale = field(default_factory=Scale)
    span: float = 1.0
    centre: Mapping[str, float] = field(default_factory=dict)
    guess: Mapping[str, float] = field(default_factory=dict)

    observed = "level"

    @abstractmethod
    def population(self, values: Values) -> Lifetime:
        """The life of new units, on the clock of the reference conditions."""

    @abstractmethod
    def new_units(self, values: Values, shape: tuple[int, ...], rng: np.random.Generator) -> Own:
        """Units drawn from the population, at age 0."""

    @abstractmethod
    def known_unit(self, values: Values, rows: Rows, rng: np.random.Generator) -> Own:
        """For each draw, one draw of a single unit's state, given its row."""

    @abstractmethod
    def remaining(self, values: Values, own: Own, age: np.ndarray) -> Lifetime:
        """The further life of a unit in this state at ``age``, both on the reference clock."""

    @abstractmethod
    def levels(
        self, values: Values, own: Own, age: Array, ages: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The levels read at rising ``ages``, along a last axis, from this state at ``age``."""

    @abstractmethod
    def departures(self, values: Values, rows: Rows) -> np.ndarray:
        """By unit and reading, residuals from the unit's own trend, under one set of values.

        If the model holds they are about independent, with one scatter. Unused ones are 0.
        """

    @property
    def delay(self) -> float:
        """The time at which the model's clock starts."""
        return 0.0

    @property
    def start_name(self) -> str:
        return "start" if self.scale.transform is None else "transformed_start"

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.quantities())

    def shared_quantities(self) -> dict[str, Quantity]:
        uncertain = {
            "threshold": Quantity(f"{self.data.value_name} at which a unit fails", informed=False)
        }
        return coefficients.quantities(self.design) | (uncertain if self.threshold is None else {})

    def on_scale(self, title: str) -> str:
        """A title, with the scale and the stress laws."""
        if self.scale.transform is not None:
            title += f", in {self.scale.name}({self.data.value_name})"
        laws = (f"{type(law).__name__} in {law.columns[0]}" for law in self.design.laws)
        return "; ".join([title, *laws])

    def declare_shared(self, variables: Variables) -> dict[str, Array]:
        if self.threshold is None:
            prior = self.priors["threshold"]
            variables.real("threshold", prior, step=np.inf)
        return coefficients.declare(self, variables)

    def declare_anchored(
        self, variables: Variables, name: str, values: Values, power: Array, step: float = 0.0
    ) -> Array:
        """A coefficient of t^power, sampled as the whole term at a time within the test.

        It is positive, unless a ``step`` is given for it.
        """

        def variable(label: str, prior: Prior, size: float = 1.0) -> Array:
            if step:
                return variables.real(label, prior, guess=self.guess[name], step=step / size)
            return variables.positive(label, prior, guess=self.guess[name])

        prior = self.priors[name]
        if not isinstance(prior, Anchored | Flat):
            return variable(name, prior, self.span ** self.guess.get("power", 1.0))
        time, centre = self.span, self.centre
        if isinstance(prior, Anchored):
            time, centre, prior = prior.time, prior.centre, prior.prior
        clock = self.clock_at(values, time, centre)
        clock = clock[0] if self.design.laws else clock
        return variables.derived(name, variable(f"{name}_in_test", prior) / clock**power)

    def clock_at(self, values: Values, time: float, centre: Mapping[str, float]) -> Array:
        """What the reference clock shows after ``time`` at the conditions ``centre``."""
        if not self.design.laws:
            return np.float64(time)
        return time * ops.exp(self.design.log_rate(values, self.design.rows_at_centre(centre)))

    def row_sources(self) -> np.ndarray:
        return np.flatnonzero(np.roll(self.data.first, -1))

    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        """By unit and column, the reading's position in the data, and whether there is one."""
        firsts, lasts = np.flatnonzero(self.data.first)[:, None], self.row_sources()[:, None]
        positions = lasts - np.arange((lasts - firsts).max(), -1, -1)
        return np.maximum(positions, firsts), positions >= firsts

    def informative(self) -> np.ndarray:
        """Which readings have a density. Those that only repeat a known start have none."""
        at_zero = self.data.time == self.delay
        if self.start is not None and np.allclose(self.data.value[at_zero], self.start, 1e-9, 0):
            return ~at_zero
        return np.ones(len(self.data), dtype=bool)

    def data_levels(self) -> np.ndarray:
        """A reading of a start that has no level, as 0 has no logarithm, gets the least of them."""
        levels = self.toward * self.scale.level(self.data.value)
        least = levels[np.isfinite(levels)].min(initial=np.inf)
        return np.asarray(self.toward * np.maximum(levels, least if least < np.inf else 0.0))

    def rows(self) -> dict[str, np.ndarray]:
        data, (positions, present) = self.data, self.positions()
        levels, times = self.data_levels(), data.time - self.delay
        start = 0.0 if self.start is None else np.nan_to_num(self.scale.level(self.start), neginf=0)
        clocks = {"until": times, "since": np.where(data.first, 0.0, np.roll(times, 1))}
        used = present & self.informative()[positions]
        slopes = np.nan_to_num(self.scale.log_slope(data.value), nan=0.0, posinf=0.0, neginf=0.0)
        rows = {
            "level": levels[positions[:, -1]],
            "levels": levels[positions],
            "before": np.where(data.first, start, np.roll(levels, 1))[positions],
            "first": data.first[positions].astype(float),
            "used": used.astype(float),
            "last": np.zeros(used.shape) + (np.arange(used.shape[1]) == used.shape[1] - 1),
            "log_slope": (used * slopes[positions]).sum(axis=1),
            **{name: np.where(present, each[positions], 0.0) for name, each in clocks.items()},
        }
        if not self.design.profiles:
            return rows | self.design.rows(data.table.take(positions[:, -1]))
        points = exposure.exposure_rows(self.design, data.table, clocks)
        prefixes = tuple(f"{name}_" for name in clocks)
        return rows | {k: x[positions] for k, x in points.items() if k.startswith(prefixes)}

    def with_levels(self, rows: Rows, levels: np.ndarray) -> dict[str, np.ndarray]:
        """These rows, with other readings in them."""
        levels = np.where(rows["used"] > 0, levels, rows["levels"])
        before = np.where(rows["first"] > 0, rows["before"], np.roll(levels, 1, axis=1))
        return {**rows, "levels": levels, "level": levels[:, -1], "before": before}

    def read(self, rows: Rows) -> Array:
        """All the levels, with the observed variable in its place."""
        return ops.where(rows["last"] > 0, rows["level"][:, None], rows["levels"])

    def speed(self, values: Values, rows: Rows) -> Array:
        """By unit, the factor that makes what :meth:`times` gives a time on the reference clock."""
        log_rate = 0.0 if self.design.profiles else self.design.log_rate(values, rows)
        return ops.exp(log_rate + values.get("log_speed", 0.0))

    def times(self, values: Values, rows: Rows, name: str = "until") -> Array:
        """Kept apart from the speed, so that sums over readings often depend on the data alone."""
        if not self.design.profiles:
            return rows[name]
        by_reading = {key: values[key][..., None] for key in self.design.names}
        return exposure.elapsed(self.design, by_reading, rows, name)

    def ages(self, values: Values, rows: Rows) -> np.ndarray:
        """By unit and reading, the time on the reference clock."""
        return np.asarray(self.speed(values, rows))[..., None] * self.times(values, rows)

    def start_level(self, values: Values) -> Array:
        return values[self.start_name] if self.start is None else self.scale.level(self.start)

    def threshold_level(self, values: Values) -> Array:
        return self.scale.level(values["threshold"] if self.threshold is None else self.threshold)

    def numerically(
        self, function: Callable[[Values, Rows], np.ndarray], values: Values, rows: Rows
    ) -> Array:
        """A likelihood that is written in NumPy for values of shape (points, 1 or rows)."""
        values = {k: x for k, x in values.items() if k in (*self.inputs, "log_speed")}

        def in_blocks(values: Values, rows: Rows) -> np.ndarray:
            shape = np.broadcast_shapes(rows["level"].shape, *map(np.shape, values.values()))
            flat = {k: np.broadcast_to(x, shape).reshape(-1, shape[-1]) for k, x in values.items()}
            count, block = int(np.prod(shape[:-1])), max(1, _BLOCK // rows["used"].size)
            with np.errstate(all="ignore"):
                parts = [
                    function({k: x[start : start + block] for k, x in flat.items()}, rows)
                    for start in range(0, count, block)
                ]
            found = np.concatenate(parts).reshape(shape)
            return np.where(np.isnan(found), -np.inf, found)

        if not ops.symbolic(*values.values()):
            return in_blocks(values, rows)
        from bayesalt.models.core.pymc_numeric import by_row

        return by_row(in_blocks, values, rows)

    def paths(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """The levels of new units, read at the times and conditions of these rows."""
        ages = self.ages(values, rows)
        shape = np.broadcast_shapes(ages.shape[:-1], *(np.shape(values[k]) for k in self.inputs))
        ages = np.broadcast_to(ages, (*shape, ages.shape[-1]))
        return self.levels(values, self.new_units(values, shape, rng), 0.0, ages, rng)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        return self.paths(values, rows, rng)[..., -1]

    def simulate(self, values: Values, rng: np.random.Generator) -> DegradationData:
        """The data, with every reading drawn anew under one set of parameters."""
        data, (_, present) = self.data, self.positions()
        with np.errstate(all="ignore"):
            levels = self.paths(values, self.rows(), rng).reshape(present.shape)[present]
        readings = np.where(self.informative(), self.scale.reading(levels), data.value)
        frame = data.table.frame.assign(**{data.value_name: readings})
        return replace(data, value=readings, table=replace(data.table, frame=frame))

    def lifetime(self, values: Values, at: Conditions) -> Lifetime:
        if isinstance(at, Profile):
            clock = Clock(self.design, values, at)
            return Clocked(self.sped(self.population(values), values), clock)
        log_rate = self.design.log_rate(values, self.design.rows(self.design.conditions(at)))
        life = self.population(values)
        return self.sped(life, self.shifted(values, log_rate) if self.design.laws else values)

    def life_cautions(self, life: Lifetime) -> list[Caution]:
        shares = -np.expm1(life.log_survival(np.zeros((1, 1))))
        middle, high = np.quantile(shares, [0.5, 0.95])
        if not (middle >= 0.001 or high >= 0.1):
            return []
        share = percent(float(f"{middle if middle >= 0.001 else high:.2g}"))
        message = (
            f"The model has {'' if middle >= 0.001 else 'up to '}{share} of new units past the "
            "threshold already, so the B-lives up to that share are 0. If no new unit is, the "
            "scatter is overstated: it may be error of measurement, or lie between batches."
        )
        return [Caution("failed_when_new", message)]

    def sped(self, life: Lifetime, values: Values) -> Lifetime:
        return Accelerated(life, np.exp(values["log_speed"])) if "log_speed" in values else life

    def shifted(self, values: Values, amount: Array) -> Values:
        return {**values, "log_speed": values.get("log_speed", 0.0) + amount}
