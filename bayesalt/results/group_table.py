"""One figure for each known group, for a new group and for the whole population."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import cast

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._types import Levels
from bayesalt.data import CountData, EventData, LifeData
from bayesalt.data.names import respelled
from bayesalt.data.table import label
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import ModelError, fraction, warn
from bayesalt.models.core.spec import carried_spec
from bayesalt.models.pooling.asked_group import Who
from bayesalt.models.pooling.group_covariates import group_covariates
from bayesalt.models.pooling.grouping import grouping_named
from bayesalt.models.pooling.spec import PooledSpec
from bayesalt.results.draws import Draws
from bayesalt.results.estimate import Estimate
from bayesalt.results.extrapolation import beyond_tested_stress
from bayesalt.stress import Categorical
from bayesalt.stress.design import Conditions

_END = np.full((1, 1), np.inf)


def pooled_spec(fit: Draws) -> PooledSpec:
    if not isinstance(spec := carried_spec(fit), PooledSpec):
        raise ModelError("This needs the fit of a model with groups. Give the factory group=.")
    return spec


def by_group(fit: Draws, at: Conditions, column: str | None, p: float, prob: float) -> pd.DataFrame:
    """``attrs`` names the ``quantity``, its ``unit``, and the ``conditions``.

    ``at`` defaults to the model's reference conditions. It may name the level of a crossed
    grouping. Other groupings are averaged over, unless the level of this one fixes them. A known
    group has its own value of a covariate that is constant within groups; a column shows it.
    """
    spec, p = pooled_spec(fit), fraction("p", p)
    grouping = grouping_named(spec.groupings, column)
    said = respelled(at, spec.group_columns) if isinstance(at, Mapping) else {}
    at, reference = spec.base_conditions(at), spec.design.reference
    asked = respelled(at, spec.design.columns) if isinstance(at, Mapping) else {}
    # A number that the user gives is a condition for all. A category says what the group is.
    own = {
        name: values
        for name, values in group_covariates(spec)[grouping.column].items()
        if isinstance(at, Mapping | None) and not (name in asked and _is_amount(spec, name))
    }
    if isinstance(at, Mapping | None):
        at = {**{name: reference[name] for name in own}, **asked} if asked else dict(reference)
    name, unit, measure = _measure(spec, p)
    others = [g for g in spec.groupings if g.column not in (grouping.column, *grouping.within)]
    crossed = [g.column for g in others if not {grouping.column, *grouping.within} & set(g.within)]
    named = {column: said[column] for column in crossed if column in said}
    mixed = {each.column: Who.POPULATION.value for each in others} | named
    common = {k: x for k, x in at.items() if k not in own} if isinstance(at, Mapping) else at
    where = "; ".join(filter(None, [_format.conditions(common), _format.conditions(named)]))
    own = {name: [*values, *[cast(Levels, at)[name]] * 2] for name, values in own.items()}
    questions: dict[str, Levels] = {
        level: mixed | {grouping.column: level} for level in grouping.levels
    }
    for who in (Who.NEW, Who.POPULATION):
        questions[who.value] = mixed | dict.fromkeys([grouping.column, *grouping.within], who.value)
    # A population costs some tens of evaluations, so with many of them the draws are thinned.
    stride = 1 + min(len(grouping.levels) // 4, 7) * (len(others) > len(named))
    values, rows = {key: draws[::stride] for key, draws in fit.values.items()}, []
    with np.errstate(all="ignore"):
        for index, group in enumerate(questions.values()):
            there = {**cast(Levels, at), **{k: x[index] for k, x in own.items()}} if own else at
            estimate = Estimate(measure(spec.lifetime(values, there, group=group)), name)
            rows.append((estimate.median(), *estimate.interval(prob)))
    warn(beyond_tested_stress(spec.base, fit.values, at))
    table = pd.DataFrame(rows, columns=["median", "lower", "upper"])
    alike = np.ones(len(grouping.levels), bool)
    for cells in own.values():
        alike &= [label(each) == label(cells[-1]) for each in cells[:-2]]
    table = pd.concat([_counts(spec, grouping.codes(spec.data.table), alike), table], axis=1)
    table = pd.concat([table, pd.DataFrame(own, table.index)], axis=1)
    table.index = pd.Index(list(questions), name=grouping.column)
    table.attrs = {"quantity": name, "unit": unit, "conditions": where, "prob": prob}
    return table


def _is_amount(spec: PooledSpec, column: str) -> bool:
    return not any(isinstance(x, Categorical) and x.column == column for x in spec.design.codings)


def _measure(
    spec: PooledSpec, p: float
) -> tuple[str, str | None, Callable[[Lifetime], np.ndarray]]:
    """The figure that users of this kind of model quote: its name, unit and draws."""
    unit, known = spec.data.time_unit, spec.base.quantities()

    def reliability(life: Lifetime) -> np.ndarray:
        return np.exp(life.log_survival(np.ones((1, 1))))[:, 0]

    def rate(life: Lifetime) -> np.ndarray:
        return np.exp(life.log_hazard(np.full((1, 1), 1e-200)))[:, 0]

    def b_life(life: Lifetime) -> np.ndarray:
        return life.time_at(np.log1p(np.full((1, 1), -p)))[:, 0]

    if "reliability" in known:
        return "Reliability on demand", None, reliability
    if isinstance(spec.data, EventData):
        return "Current MTBF", unit, lambda life: life.mean()
    if "fraction" in known and spec.base.shifted_name != "ln life":
        return "Fraction that can fail", None, lambda life: -np.expm1(life.log_survival(_END))[:, 0]
    if "rate" in known:
        return "Failure rate", unit and f"per {unit}", rate
    return f"B{100 * p:.6g} life", unit, b_life


def _counts(spec: PooledSpec, codes: np.ndarray, alike: np.ndarray) -> pd.DataFrame:
    """By level; then none for a new group, and the totals of those ``alike`` the population."""
    data = spec.data
    if isinstance(data, LifeData):
        columns = {"units": data.count, "failures": data.count * data.failed}
    else:
        columns = {**cast(CountData, data).sizes, "failures": cast(CountData, data).failures}
    sums = pd.DataFrame(columns).groupby(codes).sum()
    return pd.DataFrame({name: [*sums[name], 0, sums[name][alike].sum()] for name in sums})
