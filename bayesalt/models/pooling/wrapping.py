"""From ``group=`` to a pooled model: which kind, and with which terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesalt._types import Keywords
from bayesalt.data import LifeData
from bayesalt.data.names import match
from bayesalt.errors import Caution, ModelError, unknown
from bayesalt.models.core.leverage import leverage
from bayesalt.models.core.pilot import Pilot
from bayesalt.models.pooling.asked_group import refuse_reserved
from bayesalt.models.pooling.conjugate_effects import BetaPooling, GammaPooling
from bayesalt.models.pooling.grouping import Group, Grouping, Groups, groupings_of, groups_of
from bayesalt.models.pooling.normal_effects import NormalPooling, Term
from bayesalt.models.pooling.poolable import Poolable, effects_on_hazard
from bayesalt.models.pooling.priors import SHAPE_SD, choose_population, sd_prior, widen_level
from bayesalt.models.pooling.spec import PooledSpec
from bayesalt.priors import Gamma, PriorChoice


def pool(spec: Poolable, choice: PriorChoice, group: Groups, pilot: Pilot | None) -> PooledSpec:
    """Wrap a model in group effects, and choose their priors."""
    groups, table = groups_of(group), spec.data.table
    for each in groups:
        if match(each.column, spec.design.columns):
            raise ModelError(
                f"{each.column} is both a grouping column and a stress or covariate. Keep one."
            )
    groupings = groupings_of(groups, table)
    for grouping in groupings:
        refuse_reserved(grouping, table)
    shared: Keywords = {
        "kind": spec.kind,
        "data": spec.data,
        "design": spec.design,
        "inner": spec,
        "groupings": groupings,
        "warnings": (*spec.warnings, *_lone_units(spec, groupings)),
    }
    if pilot is not None:
        widen_level(spec, choice, pilot)
    if (effects := _effects(spec, groups)) != "normal":
        pooled = GammaPooling(**shared) if effects == "gamma" else BetaPooling(**shared)
        choose_population(pooled, choice)
        return pooled
    terms, priors = [], {}
    by_column = {each.column: each for each in groups}
    for grouping in groupings:
        terms.append(Term(grouping.column))
        priors[grouping.column] = sd_prior(spec)
        for term, span in _slopes(spec, by_column[grouping.column], pilot):
            terms.append(term)
            priors[term.label] = Gamma(1.0, sd_prior(spec).rate * span / 2)
        if by_column[grouping.column].shape:
            terms.append(Term(grouping.column, shape=_shape(spec)))
            priors[terms[-1].label] = SHAPE_SD
    choice.take_proper("group_sd", priors if len(terms) > 1 else sd_prior(spec))
    correlated = {
        each.column: 2.0 if isinstance(each.correlated, bool | np.bool_) else float(each.correlated)
        for each in groups
        if each.correlated
    }
    if spec.starts_late and (last := by_column[groupings[-1].column]).correlated and last.slopes:
        raise ModelError(
            "With a threshold, slopes that are correlated with the level cannot be sampled "
            'cleanly. Leave out correlated=, or use the two-parameter "weibull".'
        )
    return NormalPooling(**shared, terms=tuple(terms), correlated=correlated)


def _shape(spec: Poolable) -> str:
    if spec.varying_shape is None:
        raise ModelError(
            "shape=True needs lives of a named law that has a shape or a sigma, such as the "
            "Weibull or the lognormal. Leave it out, or choose such a law."
        )
    return spec.varying_shape


def _effects(spec: Poolable, groups: Sequence[Group]) -> str:
    """The distribution of the effects: the one asked for, or the conjugate one where it applies."""
    data, asked = spec.data, {each.effects for each in groups} - {None}
    if "normal" in asked and len(asked) == 1:
        return "normal"
    wanted = min(asked - {"normal"}, key=str, default=spec.usual_effects)
    if wanted in (None, "normal"):
        return "normal"
    if len(groups) > 1 or groups[0].slopes or groups[0].shape:
        needs = "a single grouping column, with no slopes and one shape"
    elif wanted == "beta" and (spec.usual_effects != "beta" or spec.design.columns):
        needs = "binomial_beta, with no stress"
    elif wanted == "gamma" and not effects_on_hazard(spec):
        needs = "a constant failure rate, or proportional hazards"
    elif isinstance(data, LifeData) and (data.failed & ~data.exact).any():
        needs = "exact failure times"
    elif isinstance(data, LifeData) and data.cutoff is not None:
        needs = "the units that survive too"
    else:
        return wanted
    if asked:
        raise ModelError(f'effects="{wanted}" needs {needs}. Use effects="normal".')
    return "normal"


def _slopes(spec: Poolable, group: Group, pilot: Pilot | None) -> list[tuple[Term, float]]:
    """A term for each coefficient that varies, with the span of what it multiplies."""
    if not group.slopes:
        return []
    design, table = spec.design, spec.data.table
    if spec.shifted_name not in ("ln life", "ln hazard"):
        raise ModelError(
            'Slopes vary by group only where groups differ in life. Give varies="life".'
        )
    if design.profiles or design.nonlinear:
        raise ModelError("Slopes that vary by group need a linear stress law, and no profiles=.")
    columns, chosen = design.columns_by_key, []
    for name in group.slopes:
        if not (found := [key for key in columns if name in (key, *columns[key])]):
            known = dict.fromkeys([*design.columns, *columns])
            raise ModelError(f"slopes= has an {unknown('stress or covariate', name, known)}")
        chosen += [name] if name in columns else found
    matrix = dict(zip(columns, design.matrix(table)[spec.row_sources()].T, strict=True))
    for name in chosen:
        if not np.ptp(matrix[name]):
            raise ModelError(f"{name} is tested at one level, so its slope cannot vary by group.")
    hold = pilot or leverage(np.ones(len(spec.row_sources())), matrix)
    return [(Term(group.column, k, hold.centre[k]), hold.spans[k]) for k in dict.fromkeys(chosen)]


def _lone_units(spec: Poolable, groupings: Sequence[Grouping]) -> list[Caution]:
    if not isinstance(spec.data, LifeData):
        return []
    return [
        Caution(
            "lone_units",
            f"Each {each.column} has one unit, so the scatter between groups cannot be told from "
            "that within them. Their split comes from the prior and the form of the distribution.",
        )
        for each in groupings
        if len(each.levels) == spec.data.units
    ]
