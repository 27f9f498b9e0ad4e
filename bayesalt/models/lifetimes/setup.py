"""From the arguments of a life factory to its model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from bayesalt._types import Levels
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.distributions.laws import LAWS
from bayesalt.errors import ModelError, one_of
from bayesalt.models.assembly import ReliabilityModel, assemble
from bayesalt.models.lifetimes.form import ONE_SCATTER
from bayesalt.models.lifetimes.free_baseline_spec import FLEXIBLE, FreeSpec
from bayesalt.models.lifetimes.priors import choose_priors
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.lifetimes.under_profiles import review_one_ramp
from bayesalt.models.pooling.grouping import Groups
from bayesalt.models.screening.earlier_rows import given_priors
from bayesalt.priors import PriorChoice, Priors
from bayesalt.stress import Design, Interaction, Quantitative
from bayesalt.stress.design import Covariates, Stress
from bayesalt.stress.histories.unit_profiles import Profiles, design_for
from bayesalt.stress.laws import IDLE


def life_model(
    kind: str,
    data: LifeData,
    distribution: str,
    *,
    stress: Stress = None,
    covariates: Covariates | None = None,
    scatter: Stress | bool = None,
    profiles: Profiles = None,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
    knots: int | None = None,
    **fields: Any,
) -> ReliabilityModel:
    """Compose a lifetime law with stresses and covariates, under the factory name ``kind``.

    ``fields`` go to the specification.
    """
    expect(data, LifeData, "read_life")
    if not (data.typical_time > data.entry).any():
        raise ModelError(f"{data.table.origin}: no unit was observed for any time at all.")
    if profiles is not None and not (stress or covariates):
        raise ModelError("profiles= needs a stress or a covariate for them to act through.")
    last_seen = data.last_seen
    data, design = design_for(data, last_seen, stress, covariates, reference, profiles)
    if kind == "proportional_hazards":
        design = _baseline_within_test(design, data)
    if kind == "accelerated_life" and covariates:
        design = replace(_baseline_within_test(design, data), clocked=True)
    idle = design.rows(data.table).get("offset", 0.0) < IDLE / 2
    data.table.refuse(
        idle & (data.exact if design.profiles else data.failed),
        "the unit failed while its rate of use was 0, which this law rules out. Correct one.",
    )
    if scatter:
        fields["scatter"] = _scatter(data, design, scatter)
    if knots is not None and distribution != FLEXIBLE:
        raise ModelError(f"knots= is for the distribution {FLEXIBLE!r}. Leave it out.")
    free = one_of("distribution", distribution, [*LAWS, FLEXIBLE]) == FLEXIBLE
    make: Callable[..., LifeSpec] = partial(FreeSpec.of, knots=knots) if free else LifeSpec
    spec = make(kind=kind, data=data, distribution=distribution, design=design, **fields)
    if scatter and not spec.law.powers.keys() & spec.law.shapes.keys():
        raise ModelError(f"The {distribution} law has no scatter to vary. Leave out scatter=.")
    pilot = choose_priors(spec, choice := PriorChoice(priors))
    # A free baseline has no law until its priors are fixed, and gives its own such warning.
    if design.profiles and not free and not {*design.names, *spec.law.shapes} & set(choice.stated):
        spec = replace(spec, warnings=(*spec.warnings, *review_one_ramp(spec.form, data)))
    return assemble(spec, choice, group, pilot)


def on_other_data(spec: LifeSpec, data: LifeData) -> ReliabilityModel:
    """The same model, with its default priors scaled to these data."""
    other = replace(spec, data=data, priors={}, stated=(), warnings=())
    pilot = choose_priors(other, choice := PriorChoice(given_priors(spec)))
    return assemble(other, choice, None, pilot)


def _baseline_within_test(design: Design, data: LifeData) -> Design:
    """A covariate of 0 may be far from the data, where a baseline's form would mean nothing."""
    weights = data.count * (data.failed if data.failures else data.lower - data.entry)
    middle = {
        each.column: float(
            np.quantile(
                data.table.numbers(each.column), 0.5, weights=weights, method="inverted_cdf"
            )
        )
        for each in design.codings
        if isinstance(each, Quantitative) and each.column in design.assumed
    }
    return replace(design, reference={**design.reference, **middle})


def _scatter(data: LifeData, design: Design, scatter: Stress | Literal[True]) -> Design:
    if design.profiles:
        raise ModelError(ONE_SCATTER)
    if scatter is True:
        scatter = [law for law in design.laws if law.terms and not isinstance(law, Interaction)]
    own = Design.of(data.table, scatter)
    if own.nonlinear or not own.terms:
        raise ModelError("scatter= needs laws that are linear in a coefficient, as Arrhenius is.")
    for column in set(own.columns) - set(design.stress_columns):
        raise ModelError(f"scatter= depends on {column}, which stress= lacks. Add it there too.")
    return Design.of(data.table, scatter, None, {c: design.reference[c] for c in own.columns})
