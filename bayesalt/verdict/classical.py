"""The confidence of the success run, the binomial or the χ² bound, where one applies."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import special

from bayesalt.checks.model_parts import has_survivors, taken
from bayesalt.data import CountData, LifeData
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.models.core.lives import law_name
from bayesalt.models.counts.spec import CountSpec
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.pooling.spec import group_columns
from bayesalt.priors import Known
from bayesalt.results import Fit, Life
from bayesalt.results.draws import Draws
from bayesalt.stress import Profile
from bayesalt.stress.design import Conditions
from bayesalt.verdict.assumptions import level_is_flat, level_is_stated
from bayesalt.verdict.requirement import Requirement
from bayesalt.verdict.trials import NOT_FITTED

_SAME = 1e-6  # relative; a plan's duration may have been rounded on its way into a table


@dataclass(frozen=True)
class Classical:
    """A pass ``suffices`` unless a stated prior judges. If it uses all the data, it is needed."""

    confidence: float
    suffices: bool
    needed: bool


def classical(life: Life, need: Requirement) -> Classical | None:
    """For one population whose acceleration, if any, is known."""
    if (found := origin_of(life)) is None:
        return None
    fit, at, speed = found
    spec, one = fit.require_spec(), taken(fit.values, slice(1))
    data, design = spec.data, spec.design
    known = all(isinstance(spec.priors.get(name), Known) for name in design.names)
    if group_columns(spec) or design.labels or design.profiles or isinstance(at, Profile):
        return None
    if not known or fit.method in NOT_FITTED or any("scatter" in k for k in one):
        return None
    rates = (design.log_rate(one, design.rows(x)) for x in (data.table, design.conditions(at)))
    worth = np.exp(np.ravel(next(rates) - next(rates))) / speed * np.ones(len(data))
    if isinstance(spec, CountSpec):
        pair = _counts(spec.data, worth, need), True
    elif has_survivors(data):
        law = LAWS.get(law_name(spec)) if isinstance(spec, LifeSpec) else None
        fixed = (
            law and not law.timed and all(isinstance(spec.priors.get(k), Known) for k in law.shapes)
        )
        pair = _lives(data, worth, need, spec.lifetime(one, at) if fixed else None)
    else:
        return None
    judges = not level_is_stated(spec)
    return (
        None
        if math.isnan(pair[0])
        else Classical(pair[0], judges, judges and pair[1] and not level_is_flat(spec))
    )


def origin_of(life: Life) -> tuple[Fit, Conditions, float] | None:
    """The fit and the conditions, and the speed of the life's clock."""
    if (recipe := life._recipe) is None:
        return None
    if recipe.side_by_side and len(parts := recipe.ingredients()) == 1:
        return origin_of(cast(Life, parts[0]))
    first, rest = recipe.arguments[0], [*recipe.arguments[1:], *recipe.keywords.values()]
    if recipe.function is Draws.life:
        at = recipe.keywords.get("at", (*recipe.arguments, None)[1])
        return cast(Fit, first), cast(Conditions, at), 1.0
    if recipe.function is Life.accelerated and (found := origin_of(cast(Life, first))):
        return found[0], found[1], found[2] * cast(float, rest[0])
    return None


def _counts(data: CountData, worth: np.ndarray, need: Requirement) -> float:
    failures, rate = int(data.failures.sum()), need.highest_rate
    if data.trials is None:
        return float(special.gammainc(failures + 1, rate * (data.exposure @ worth)))
    if need.mttf:  # the mean number of demands
        rate = -math.log1p(-1 / need.mttf) if need.mttf > 1 else math.inf
    return _binomial(failures, data.trials, rate * worth)


def _lives(
    data: LifeData, worth: np.ndarray, need: Requirement, form: Lifetime | None
) -> tuple[float, bool]:
    """``form`` is the life on any scale of time, if its shape is known."""
    ages, failed = data.last_seen * worth, data.failed
    stop = ages[~failed].min(initial=np.inf)
    stopped = stop < np.inf and not data.entry.any() and (ages[failed] <= stop * (1 + _SAME)).all()
    if form is None:
        late = (ages[failed] > need.mission * (1 + _SAME)).any()
        if not (need.time and stopped) or late or stop < need.time * (1 - _SAME):
            return math.nan, False
        hazards = np.full(len(data), -math.log(need.target))
        return _binomial(data.failures, data.count, hazards), ages.max() < 1.01 * need.time
    with np.errstate(all="ignore"):
        own = form.mean() if need.mttf else form.time_at(np.log([[need.target]]))
        scale = float(np.ravel(own)[0]) / (need.mttf or need.mission)

        def hazard(times: np.ndarray) -> np.ndarray:
            return -form.log_survival(scale * times[None])[0]

        if stopped and ages.max() <= stop * (1 + _SAME):
            return _binomial(data.failures, data.count, hazard(np.full(len(data), stop))), True
        if not data.exact[failed].all() or failed.all():
            return math.nan, False
        expected = data.count @ (hazard(ages) - hazard(data.entry * worth))
    return float(special.gammainc(data.failures + 1, expected)), True


def _binomial(failures: int, units: np.ndarray, hazards: np.ndarray) -> float:
    """The chance of more failures, if each unit has this cumulative hazard."""
    if not failures:
        return float(-np.expm1(-units @ hazards))
    if np.ptp(hazards) > _SAME * hazards.max():
        return math.nan
    return float(special.bdtrc(failures, int(units.sum()), -np.expm1(-hazards[0])))
