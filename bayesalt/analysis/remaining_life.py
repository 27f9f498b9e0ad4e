"""The remaining life of one unit, given its own readings so far."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._types import Level, Numbers
from bayesalt.analysis.predictive import failed_by, time_of
from bayesalt.analysis.readings import thinned, wear_spec
from bayesalt.data import DegradationData, Source, read_degradation
from bayesalt.data.sources import read_table
from bayesalt.data.table import label
from bayesalt.distributions.composite.combined import Accelerated
from bayesalt.distributions.first_passage.passage import Spent
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, DataError, ModelError, fraction, unknown, warn
from bayesalt.models.core.spec import Rows, Values
from bayesalt.models.degradation import arguments
from bayesalt.models.degradation.process_setup import check_steps
from bayesalt.models.degradation.process_spec import ProcessSpec
from bayesalt.models.degradation.spec import WearSpec
from bayesalt.models.pooling.spec import PooledSpec, with_group_effects
from bayesalt.results import extrapolation
from bayesalt.results.estimate import Estimate
from bayesalt.results.fit import Fit
from bayesalt.results.life import Life, beyond_tested_time
from bayesalt.results.recipes import recorded
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories.clock import Clock
from bayesalt.stress.histories.clocked_lives import Clocked
from bayesalt.stress.histories.unit_profiles import COLUMN, courses
from bayesalt.stress.profile import Profile

_FEW_DRAWS = 25


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RemainingLife(Life):
    """A ``Life`` whose time runs from a unit's last reading, taken at ``age``.

    Its draws also hold what is unknown of this unit: its own rate, and its true level. The methods
    below average over all of that, which is what a decision about the one unit needs.
    """

    readings: DegradationData
    threshold: float
    forecast: Callable[[np.ndarray], np.ndarray]

    @property
    def unit(self) -> str:
        return str(self.readings.unit[0])

    @property
    def age(self) -> float:
        return float(self.readings.time[-1])

    def risk(self, t: Numbers) -> float | np.ndarray:
        """The chance that the unit reaches the threshold within ``t`` of its last reading."""
        chances = failed_by(self, t)
        return chances if np.ndim(t) else float(chances[0])

    def median(self) -> float:
        """The time left that the unit is as likely to pass as not."""
        return self._time_of(0.5)

    def interval(self, prob: float = 0.9) -> tuple[float, float]:
        """The predictive interval of the time left, with equal tails."""
        tail = (1 - fraction("prob", prob)) / 2
        return self._time_of(tail), self._time_of(1 - tail)

    def next_inspection(self, risk: float = 0.01) -> float:
        """The longest wait after the last reading that keeps the chance of failure under ``risk``.

        It is 0 if the chance is higher already, and infinite if it never gets there.
        """
        wait = self._time_of(fraction("risk", risk))
        warn(self.rough_risk(risk, wait))
        return wait

    def rough_risk(self, risk: float, wait: float) -> list[Caution]:
        """A caution if too few draws decide that ``wait`` goes with ``risk``."""
        chances = -np.expm1(self.log_survival(wait * (1 + 1e-6)))
        if wait in (0, np.inf) or chances.sum() ** 2 >= _FEW_DRAWS * (chances**2).sum():
            return []
        message = (
            f"A risk of {risk:g} is decided by fewer than {_FEW_DRAWS} of the draws, so the time "
            "of inspection is rough. Sample with more draws=, or allow a larger risk."
        )
        return [Caution("rough_risk", message)]

    def reading(self, age: Numbers) -> Estimate:
        """The reading predicted at an ``age``, counted from new, or at each of a list of them."""
        ages = np.asarray(age)
        if ages.dtype.kind not in "iuf" or ages.ndim > 1 or not np.isfinite(ages).all():
            raise BayesaltError(f"age is {age!r}, but must be a number or a list of them.")
        if not ages.size or (ages < self.age).any():
            raise BayesaltError(
                f"age is {age!r}, but is counted from new, and must not be before the unit's last "
                f"reading at {self.age:g}."
            )
        distinct, places = np.unique(ages.astype(float), return_inverse=True)
        values = self.forecast(distinct - self.age)[:, places.ravel()].reshape(-1, *ages.shape)
        name = self.readings.value_name + ("" if ages.ndim else f" at {self._time(age)}")
        return self.estimate(values, name, by=("time", age), is_time=False)

    def given_survival(self, age: float) -> Life:
        return self._plain().given_survival(age)

    def accelerated(self, factor: float) -> Life:
        return self._plain().accelerated(factor)

    def _plain(self) -> Life:
        """Without the unit's forecast, which would not hold for a life made from this one."""
        return Life(**{each.name: getattr(self, each.name) for each in fields(Life)})

    def _time_of(self, chance: float) -> float:
        time = time_of(self, chance)
        warn(beyond_tested_time(self, time))
        return time

    def __repr__(self) -> str:
        low, high = map(_format.number, self.interval())
        median = _format.with_unit(_format.number(self.median()), self.time_unit)
        line = f"Remaining life ({self.label}): {median} (90 % interval {low} to {high})"
        return "\n".join([line, *(f"Warning: {each}" for each in self.warnings)])


@recorded
def remaining_life(
    fit: Fit,
    unit: Level | None = None,
    *,
    readings: Source | DegradationData | None = None,
    at: Conditions = None,
    history: Conditions = None,
) -> RemainingLife:
    """The life that one unit has left after its last reading. Nothing is refitted.

    Parameters
    ----------
    unit
        The label of a unit in the fit, or of one in ``readings``.
    readings
        Those of a unit that was not fitted, or that has been read since: a DataFrame or a file
        with the fitted data's columns, or what ``read_degradation`` returns.
    at
        The conditions from the last reading on, as a dict or a ``Profile`` whose time 0 is that
        reading. By default the unit goes on as before.
    history
        The conditions up to then, as a dict or a ``Profile``, if the readings do not give them.
    """
    fitted, spec = wear_spec(fit), fit.require_spec()
    data = _one_unit(fitted.data if readings is None else read_units(fitted, readings), unit)
    age, design = float(data.time[-1]), fitted.design
    past = _history(fitted, data, history)
    if at is not None and isinstance(spec, PooledSpec) and spec.has_slopes:
        raise ModelError("With slopes that vary by group, a unit must keep its conditions.")
    if past is None:
        design.conditions(at)
    elif past.varying:
        design = replace(design, profiles={"own": past})
        data = _with(data, {COLUMN: "own"})
    else:
        design, data = replace(design, profiles={}), _with(data, dict(past.at(0).iloc[0]))
    spec = replace(spec, data=data, design=design)
    base = wear_spec(replace(fit, spec=spec))
    _check(base)
    rows, rng = spec.rows(), np.random.default_rng(zlib.crc32(data.value.tobytes()))
    with np.errstate(all="ignore"):
        values = with_group_effects(spec, fit.values, rows)
        own, so_far = base.known_unit(values, rows, rng), base.ages(values, rows)[..., -1]
        so_far = np.broadcast_to(so_far, values["sigma"].shape)
        reached = (base.toward * base.scale.level(data.value)).max()
        failed = reached >= base.toward * base.threshold_level(values) + np.zeros(so_far.shape)
        law = base.remaining(values, own, so_far)
        law = base.sped(Spent(law, failed) if failed.any() else law, values)
        future = None if past is None else _future(past, age, at)
        law, clock = _under(law, base, values, future)
        horizon = extrapolation.horizon(fitted, fit.values, future)
        cautions = _cautions(base, values, rows, failed, readings is not None, rng)
    for conditions in (at, history):
        cautions += extrapolation.beyond_tested_stress(fitted, fit.values, conditions)
    seed = int(rng.integers(2**31))

    def forecast(further: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            ages = so_far + clock(further[None, :]) * np.exp(values.get("log_speed", 0.0))
            levels = base.levels(values, own, so_far, ages[:, None], np.random.default_rng(seed))
            return np.asarray(base.scale.reading(levels[:, 0]))

    since = _format.with_unit(_format.given(age), data.time_unit)
    return RemainingLife(
        law,
        time_unit=fit.data.time_unit,
        source=fit.source,
        label="; ".join(
            filter(None, [f"unit {data.unit[0]} from {since}", _format.conditions(at)])
        ),
        chains=fit.posterior.sizes["chain"],
        ess=fit.diagnostics.get("ess_bulk"),
        horizon=horizon,
        warnings=fit.warnings + warn(cautions),
        readings=data,
        threshold=float(np.median(values.get("threshold", base.threshold))),
        forecast=forecast,
    )


def read_units(spec: WearSpec, readings: Source | DegradationData) -> DegradationData:
    """Further readings, in the columns of the fitted ones. With no unit column, of one unit."""
    fitted = spec.data
    if isinstance(readings, DegradationData):
        if len({readings.time_unit, fitted.time_unit} - {None}) > 1:
            raise DataError(
                f"The readings are timed in {readings.time_unit}, but the fit in "
                f"{fitted.time_unit}. Convert them."
            )
        return readings
    table = read_table(pd.DataFrame(readings) if isinstance(readings, Mapping) else readings)
    names = [
        name
        for name in table.names
        if fitted.table.has(name)
        and name not in (fitted.time_name, fitted.value_name)
        and fitted.table.column(name).notna().all()
        and np.array_equal(fitted.table.labels(name), fitted.unit)
    ]
    if not names:
        table, names = replace(table, frame=table.frame.assign(_unit="new")), ["_unit"]
    return read_degradation(
        table, fitted.time_name, fitted.value_name, names[0], time_unit=fitted.time_unit
    )


def _one_unit(data: DegradationData, unit: Level | None) -> DegradationData:
    labels = list(data.unit[data.first])
    if unit is None and len(labels) > 1:
        raise DataError(
            f"{data.table.origin}: holds {len(labels)} units. Name one with unit=, such as "
            f"{labels[0]!r}, or give one unit's readings=."
        )
    if unit is not None and label(unit) not in labels:
        raise DataError(f"{data.table.origin}: {unknown('unit', label(unit), labels)}")
    return data if unit is None else data.take(data.unit == label(unit))


def _with(data: DegradationData, columns: Mapping[str, Level]) -> DegradationData:
    return replace(data, table=replace(data.table, frame=data.table.frame.assign(**columns)))


def _history(spec: WearSpec, data: DegradationData, history: Conditions) -> Profile | None:
    """The conditions that the unit has run under; None if the model has no stress."""
    design, table = spec.design, data.table
    if isinstance(history, Profile):
        design.check_profile(history)
        unrecorded = data.time > history.known_until * (1 + 1e-12)
        arguments.refuse(data, unrecorded, "after the record in history= ends. Extend the record.")
        return history
    if history is None and design.profiles and table.has(COLUMN):
        arguments.refuse_changes(data, (COLUMN,), "Give the unit one profile, with all its steps.")
        return courses(design, table)[0][0]
    if history is None:
        if lacking := [name for name in design.columns if not table.has(name)]:
            raise DataError(
                f"{table.origin}: does not say at which {', '.join(lacking)} the unit has run. "
                "Add that column, or give history=."
            )
        arguments.refuse_changes(data, design.columns, "Give its steps as a Profile in history=.")
        history = {name: table.numbers(name)[0] for name in design.columns}
    design.conditions(history, "history=")
    return Profile.constant(history) if design.columns else None


def _future(past: Profile, age: float, at: Conditions) -> Conditions:
    """The conditions from ``age`` on, with time counted from there."""
    if at is not None:
        return at
    if not past.varying:
        return dict(past.at(0).iloc[0])
    loop = np.inf if past.loop is None else max(age, past.edges[past.loop])
    end = loop + (past.period or 0.0)
    edges = past.edges if past.loop is None else np.r_[past.changes(end), loop, end]
    edges = np.union1d(edges[edges > age], [age])
    again = None if past.loop is None else int(np.searchsorted(edges, loop))
    later = past.split(edges)
    return replace(later, edges=edges - age, loop=again, known_until=past.known_until - age)


def _under(
    law: Lifetime, spec: WearSpec, values: Values, at: Conditions
) -> tuple[Lifetime, Callable[[np.ndarray], np.ndarray]]:
    """The life under these conditions, and the function from time to the reference clock."""
    design = spec.design
    if isinstance(at, Profile):
        clock = Clock(design, values, at)
        return Clocked(law, clock), clock.elapsed
    if not design.laws:
        return law, lambda t: t
    rate = np.exp(design.log_rate(values, design.rows(design.conditions(at))))
    return Accelerated(law, rate), lambda t: rate * t


def _check(spec: WearSpec) -> None:
    arguments.check_readings(spec.data, spec.scale, spec.start)
    arguments.refuse(spec.data, spec.data.time < spec.delay, "before primary_time. Leave it out.")
    if isinstance(spec, ProcessSpec):
        check_steps(spec)
    if spec.delay and spec.design.profiles:
        raise ModelError("With primary_time, the unit's history must be constant. Give a dict.")


def _cautions(
    spec: WearSpec,
    values: Values,
    rows: Rows,
    failed: np.ndarray,
    new: bool,
    rng: np.random.Generator,
) -> list[Caution]:
    unit = spec.data.unit[0]
    if failed.all():
        message = f"Unit {unit} has been read at or past the threshold, so it has no life left."
        return [Caution("past_threshold", message)]
    if not (new and rows["used"][0, -1]):
        return []
    levels, last = spec.draw(thinned(values, 4000), rows, rng), rows["level"]
    if min((levels <= last).mean(), (levels >= last).mean()) >= 0.001:
        return []
    message = (
        f"The last reading of unit {unit} lies outside what the fit predicts for 99.8 % of units, "
        "so the model may not suit it. Check its units and conditions, or refit with it included."
    )
    return [Caution("unusual_unit", message)]
