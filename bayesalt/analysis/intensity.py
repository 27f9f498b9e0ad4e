"""Questions put to the fit of a repairable system."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._types import Keywords, Numbers
from bayesalt.data import EventData, Table
from bayesalt.distributions.composite.combined import Remaining
from bayesalt.errors import (
    BayesaltError,
    Caution,
    ModelError,
    not_negative,
    positive,
    silently,
    warn,
)
from bayesalt.models.core.spec import Spec, Values
from bayesalt.models.pooling.asked_group import AskedGroup
from bayesalt.models.pooling.spec import ungrouped, with_group_effects
from bayesalt.models.repairs.spec import RepairSpec, Steady, past_observation
from bayesalt.models.repairs.trends import FirstFailure
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.recipes import recorded
from bayesalt.stress.design import Conditions

_MOST_EVENTS = 5_000_000


def is_of_repairs(fit: object) -> bool:
    return isinstance(fit, Fit) and fit.spec is not None and isinstance(fit.data, EventData)


def repair_spec(fit: object) -> RepairSpec:
    if not is_of_repairs(fit):
        raise ModelError("This takes the fit of power_law_process or log_linear_process.")
    return cast(RepairSpec, ungrouped(cast(Fit, fit).require_spec()))


class System(NamedTuple):
    """A system from new. ``variance`` is that of the intensity between systems, if it is any."""

    life: Life
    law: FirstFailure
    variance: np.ndarray | float


def system_of(fit: Fit, at: Conditions, group: AskedGroup, reach: float = 0.0) -> System:
    """``reach`` is the latest age on which the answer depends."""
    spec, options = repair_spec(fit), cast(Keywords, {} if group is None else {"group": group})
    with silently():
        now = fit.life(at, **options)
    bend, steady = fit.values[spec.trend.bend], cast(Steady, now.law)
    offset = -steady.log_scale - spec.trend.log_intensity(spec.age(None), bend)
    law = FirstFailure(spec.trend, offset, bend)
    own = [x for x in now.warnings if x.code != "worsening" and x not in fit.warnings]
    life = replace(
        now,
        law=law,
        label="; ".join(x for x in now.label.split("; ") if x != spec.describe(at)),
        horizon=None,
        warnings=fit.warnings + warn([*own, *past_observation(spec, reach)]),
        _recipe=None,
    )
    return System(life, law, steady.variance)


def mtbf(
    fit: Fit, t: Numbers | None = None, at: Conditions = None, *, group: AskedGroup = None
) -> Estimate:
    """The mean time between failures at age ``t``: one over the intensity, and no average so far.

    By default it is the current one, at the end of observation. ``at`` gives any covariates.
    """
    ages = _ages(fit, t)
    life = system_of(fit, at, group, ages.max()).life
    with np.errstate(divide="ignore"):
        return _by_age(life, 1 / life.hazard(ages), "MTBF at", ages, is_time=True)


def mean_count(
    fit: Fit, t: Numbers | None = None, at: Conditions = None, *, group: AskedGroup = None
) -> Estimate:
    """The mean number of failures of one system, from new up to age ``t``."""
    ages = _ages(fit, t)
    life, data = system_of(fit, at, group, ages.max()).life, repair_spec(fit).data
    if (entry := data.since.min()) > 0.1 * data.until.max():
        age = _format.with_unit(_format.given(entry), life.time_unit)
        message = f"No system was observed before {age}. The count up to then rests on the trend."
        life = replace(life, warnings=life.warnings + warn([Caution("past_observation", message)]))
    return _by_age(life, -life.log_survival(ages), "Mean count of failures by", ages, is_time=False)


@recorded
def next_failure(
    fit: Fit, age: float | None = None, at: Conditions = None, *, group: AskedGroup = None
) -> Life:
    """The time from ``age`` to a system's next failure, if its trend goes on.

    By default that is from the end of observation. With ``age=0`` it is the first failure.
    """
    spec = repair_spec(fit)
    age = spec.age(None) if age is None else not_negative("age", age)
    life, law, _ = system_of(fit, at, group, age)
    words = f"from the age of {_format.with_unit(_format.given(age), life.time_unit)}"
    with np.errstate(all="ignore"):
        further = Remaining(law, age) if age else law
    label = "; ".join(filter(None, [life.label, words]))
    return replace(life, law=further, label=label, horizon=spec.age(None))


def _ages(fit: Fit, t: Numbers | None) -> np.ndarray:
    if t is None:
        return np.array(repair_spec(fit).age(None))
    if np.ndim(t) > 1 or not np.size(t):
        raise BayesaltError(f"t is {t!r}, but must be an age or a list of them.")
    return np.reshape([positive("t", each) for each in np.ravel(t).tolist()], np.shape(t))


def _by_age(life: Life, values: np.ndarray, name: str, ages: np.ndarray, is_time: bool) -> Estimate:
    if ages.ndim:
        return life.estimate(values, f"{name} each age", by=("age", ages), is_time=is_time)
    age = _format.with_unit(_format.given(ages), life.time_unit)
    return life.estimate(values, f"{name} {age}", is_time=is_time)


def log_offsets(spec: Spec, values: Values) -> np.ndarray:
    """By draw and row, the log of the factor on the trend, with that system's own effects."""
    rows, base = spec.rows(), cast(RepairSpec, ungrouped(spec))
    found = base.offset(with_group_effects(spec, values, rows), rows)
    return np.asarray(found + np.zeros(len(spec.data)))


def simulated_log(
    spec: Spec, values: Values, conditions: pd.DataFrame, rng: np.random.Generator
) -> EventData:
    """The same systems, observed over the same ages, under one set of parameters."""
    base = cast(RepairSpec, ungrouped(spec))
    data, trend, bend = base.data, base.trend, values[base.trend.bend]
    before, after = (
        np.where(x > 0, np.exp(trend.log_count(x, bend)), 0.0) for x in (data.since, data.until)
    )
    means = np.exp(log_offsets(spec, values)) * (after - before)
    if not means.sum() < _MOST_EVENTS:
        raise ModelError(f"These parameters give over {_MOST_EVENTS:,} failures. Check them.")
    rows = np.repeat(np.arange(len(data)), rng.poisson(means))
    ages = trend.age_at(np.log(rng.uniform(before[rows], after[rows])), bend)
    # An old row is kept where its system ends, or where its conditions change after it.
    same = (conditions == conditions.shift(-1)).all(axis=1).to_numpy()
    kept = np.flatnonzero(data.last | ~same)
    rows, ages = np.r_[rows, kept], np.r_[ages, data.until[kept]]
    order = np.lexsort((ages, data.system[rows]))
    failures, rows, ages = order < len(rows) - len(kept), rows[order], ages[order]
    frame = conditions.iloc[rows].assign(**{data.time_name: ages, "failed": failures})
    frame = frame.assign(**{data.unit_name: data.unit[rows]} if data.unit_name else {})
    new = data.take(rows)
    since = np.where(new.first, data.since[data.first][new.system], np.roll(ages, 1))
    table = Table(frame.reset_index(drop=True), "simulated data", np.arange(1, len(rows) + 1))
    fields: Keywords = {"since": since, "until": ages, "exposure": ages - since, "cost": None}
    return replace(new, table=table, failures=failures.astype(np.int64), warnings=(), **fields)
