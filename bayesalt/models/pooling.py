"""From ``group=`` to a pooled model: which kind, with which terms and default priors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesalt.data import LifeData
from bayesalt.data.names import match
from bayesalt.errors import Caution, ModelError, unknown
from bayesalt.models.conjugate_pooling import BetaPooling, ConjugatePooling, GammaPooling
from bayesalt.models.grouping import Group, Grouping, groupings_of, groups_of
from bayesalt.models.normal_pooling import NormalPooling, Term
from bayesalt.models.pooled_spec import PooledSpec
from bayesalt.models.questions import refuse_reserved
from bayesalt.models.spec import Spec
from bayesalt.priors import Anchored, Gamma, Normal, PriorChoice

_CONJUGATE = {"exponential_gamma": "gamma", "binomial_beta": "beta"}


def pool(spec: Spec, choice: PriorChoice, group: Any) -> PooledSpec:
    """Wrap a model in group effects, and choose their priors."""
    groups, table = groups_of(group), spec.data.table
    for each in groups:
        if match(each.column, spec.columns):
            raise ModelError(
                f"{each.column} is both a grouping column and a stress or covariate. Keep one."
            )
    groupings = groupings_of(groups, table)
    for grouping in groupings:
        refuse_reserved(grouping, table)
    shared: dict[str, Any] = {
        "kind": spec.kind,
        "data": spec.data,
        "design": spec.design,
        "inner": spec,
        "groupings": groupings,
        "warnings": (*spec.warnings, *_lone_units(spec, groupings)),
    }
    _widen_location(spec, choice, groupings)
    if (effects := _effects(spec, groups)) != "normal":
        pooled = GammaPooling(**shared) if effects == "gamma" else BetaPooling(**shared)
        _choose_population(pooled, choice)
        return pooled
    terms, priors = [], {}
    by_column = {each.column: each for each in groups}
    for grouping in groupings:
        terms.append(Term(grouping.column))
        priors[grouping.column] = _sd_prior(spec)
        for term, span in _slopes(spec, by_column[grouping.column]):
            terms.append(term)
            priors[term.label] = Gamma(1.0, _sd_prior(spec).rate * span / 2)
    choice.take_proper("group_sd", priors if len(terms) > 1 else _sd_prior(spec))
    return NormalPooling(**shared, terms=tuple(terms))


def _sd_prior(spec: Spec) -> Gamma:
    """Exponential: it allows groups that are alike, and its tail allows ones that are not."""
    on_life = isinstance(spec.data, LifeData) and not _multiplies_hazard(spec)
    return Gamma(1.0, 1.5 if on_life else 1.0)


def _multiplies_hazard(spec: Spec) -> bool:
    return spec.shifts_hazard or "rate" in spec.quantities()


def _effects(spec: Spec, groups: Sequence[Group]) -> str:
    """The distribution of the effects: the one asked for, or the conjugate one where it applies."""
    data, asked = spec.data, {each.effects for each in groups} - {None}
    if "normal" in asked and len(asked) == 1:
        return "normal"
    wanted = min(asked - {"normal"}, key=str, default=_CONJUGATE.get(spec.kind))
    if wanted is None:
        return "normal"
    if len(groups) > 1 or groups[0].slopes:
        needs = "a single grouping column, with no slopes"
    elif wanted == "beta" and (spec.kind != "binomial_beta" or spec.columns):
        needs = "binomial_beta, with no stress"
    elif wanted == "gamma" and not _multiplies_hazard(spec):
        needs = "a constant failure rate, or proportional hazards"
    elif isinstance(data, LifeData) and (data.failed & ~data.exact).any():
        needs = "exact failure times"
    else:
        return wanted
    if asked:
        raise ModelError(f'effects="{wanted}" needs {needs}. Use effects="normal".')
    return "normal"


def _choose_population(pooled: ConjugatePooling, choice: PriorChoice) -> None:
    if not (choice.gave("alpha") or choice.gave("beta")):
        choice.take_proper("group_sd", _sd_prior(pooled.inner))
        return
    mean = pooled.mean_name
    if mean not in choice.resolved:
        raise ModelError("alpha and beta are for rates and reliabilities. Use group_sd here.")
    if choice.gave("alpha") != choice.gave("beta") or choice.gave(mean) or choice.gave("group_sd"):
        raise ModelError(
            f"Give priors for both alpha and beta, or else for {mean} and group_sd: each pair "
            "fixes the other."
        )
    del choice.resolved[mean]
    for name in ("alpha", "beta"):
        choice.take_proper(name, Gamma(1.0, 1.0))
    choice.stated.append("group_sd")


def _slopes(spec: Spec, group: Group) -> list[tuple[Term, float]]:
    """A term for each coefficient that varies, with the span of what it multiplies."""
    if not group.slopes:
        return []
    design, table = spec.design, spec.data.table
    if design.profiles or design.nonlinear:
        raise ModelError("Slopes that vary by group need a linear stress law, and no profiles=.")
    columns = {term.name: term.columns for term in design.terms}
    columns |= {label: coding.columns for coding in design.codings for label in coding.labels}
    chosen = []
    for name in group.slopes:
        if not (found := [key for key in columns if name in (key, *columns[key])]):
            known = dict.fromkeys([*design.columns, *columns])
            raise ModelError(f"slopes= has an {unknown('stress or covariate', name, known)}")
        chosen += [name] if name in columns else found
    matrix = dict(zip(columns, design.matrix(table)[spec.row_sources()].T, strict=True))
    for name in chosen:
        if not np.ptp(matrix[name]):
            raise ModelError(f"{name} is tested at one level, so its slope cannot vary by group.")
    return [
        (Term(group.column, name, float(matrix[name].mean())), float(np.ptp(matrix[name])))
        for name in dict.fromkeys(chosen)
    ]


def _widen_location(spec: Spec, choice: PriorChoice, groupings: Sequence[Grouping]) -> None:
    """Keep the default prior on the level weak, now that it is known only as well as groups agree.

    Without groups, that prior is weak against the scatter of units, or against the whole count.
    """
    for name, prior in choice.resolved.items():
        if choice.gave(name):
            continue
        if name == "rate" and isinstance(prior, Gamma):
            failures = spec.data.tally()["failures"]
            choice.resolved[name] = Gamma(prior.shape, prior.rate / max(1.0, failures / 10))
        elif isinstance(prior, Anchored) and (ratio := _scatter_ratio(spec, groupings)) > 1.2:
            if name in ("scale", "median") and not spec.shifts_hazard:
                wider = replace(prior, prior=Normal(0.0, 5.0), on=f"ln(t/{name})", spread=1.0)
            else:
                low, high = prior.prior.interval(0.68)
                wider = replace(prior, prior=Normal((low + high) / 2, ratio * (high - low) / 2))
            choice.resolved[name] = wider


def _scatter_ratio(spec: Spec, groupings: Sequence[Grouping]) -> float:
    """Roughly, the scatter of log lives over their scatter within groups; 1 if unknown."""
    data = spec.data
    if not isinstance(data, LifeData) or not data.failures or spec.design.profiles:
        return 1.0
    table = data.table.take(data.failed)
    cells = [grouping.codes(table) for grouping in groupings]
    frame = pd.DataFrame(
        np.column_stack([np.log(data.typical_time[data.failed]), spec.design.matrix(table)])
    )
    by_cell = frame.groupby(cells)
    spare = len(frame) - by_cell.ngroups - frame.shape[1] + 1
    if spare < 3:
        return 1.0

    def squares(centred: np.ndarray) -> float:
        y, x = centred[:, 0], centred[:, 1:]
        return float(np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2))

    within = squares((frame - by_cell.transform("mean")).to_numpy()) / spare
    overall = squares((frame - frame.mean()).to_numpy()) / (len(frame) - frame.shape[1])
    return float(np.sqrt(overall / within)) if within > 1e-12 else 1.0


def _lone_units(spec: Spec, groupings: Sequence[Grouping]) -> list[Caution]:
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
