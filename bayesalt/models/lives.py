"""Factories for lifetime data. They differ only in which shared parts they compose."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bayesalt.data import LifeData
from bayesalt.distributions.laws import LAWS
from bayesalt.errors import ModelError, one_of
from bayesalt.models.assembly import assemble, expect, factory
from bayesalt.models.free_spec import FLEXIBLE, FreeSpec
from bayesalt.models.life_form import ONE_SCATTER
from bayesalt.models.life_spec import LifeSpec
from bayesalt.models.profiled import review_one_ramp
from bayesalt.priors import PriorChoice, Priors
from bayesalt.stress import Basquin, Coding, Design, Interaction, Quantitative, StressLaw
from bayesalt.stress.courses import Profiles, design_for
from bayesalt.stress.laws import IDLE

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel

Stress: TypeAlias = StressLaw | Sequence[StressLaw] | None
Covariates: TypeAlias = Sequence[str | Coding | Interaction]


def life_model(
    kind: str,
    data: LifeData,
    distribution: str,
    *,
    stress: Stress = None,
    covariates: Covariates | None = None,
    scatter: Stress | bool = None,
    profiles: Profiles = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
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
    last_seen = np.where(data.failed, data.upper, data.lower)
    data, design = design_for(data, last_seen, stress, covariates, reference, profiles)
    if kind == "proportional_hazards":
        design = _baseline_within_test(design, data)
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
    make: Any = functools.partial(FreeSpec.of, knots=knots) if free else LifeSpec
    spec = make(kind=kind, data=data, distribution=distribution, design=design, **fields)
    if scatter and not spec.law.powers.keys() & spec.law.shapes.keys():
        raise ModelError(f"The {distribution} law has no scatter to vary. Leave out scatter=.")
    spec.choose_priors(choice := PriorChoice(priors))
    # A free baseline has no law until its priors are fixed, and gives its own such warning.
    if design.profiles and not free and not {*design.names, *spec.law.shapes} & set(choice.stated):
        spec = replace(spec, warnings=(*spec.warnings, *review_one_ramp(spec.form, data)))
    return assemble(spec, choice, group)


def _baseline_within_test(design: Design, data: LifeData) -> Design:
    """A covariate of 0 may be far from the data, where a baseline's form would mean nothing."""
    middle = {
        each.column: float(np.quantile(data.table.numbers(each.column), 0.5, method="lower"))
        for each in design.codings
        if isinstance(each, Quantitative) and each.column in design.assumed
    }
    return replace(design, reference={**design.reference, **middle})


def _scatter(data: LifeData, design: Design, scatter: Any) -> Design:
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


@factory
def life(
    data: LifeData, distribution: str = "weibull", *, group: Any = None, priors: Priors = None
) -> ReliabilityModel:
    """One lifetime distribution for all units.

    It is exponential, weibull, weibull3, lognormal, loglogistic, normal, gamma, birnbaum_saunders
    or inverse_gaussian; or flexible, a spline with no named law.
    """
    return life_model("life", data, distribution, group=group, priors=priors)


@factory
def accelerated_life(
    data: LifeData,
    distribution: str = "weibull",
    stress: Stress = None,
    *,
    profiles: Profiles = None,
    scatter: Stress | bool = None,
    rule: str | None = None,
    knots: int | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Stress speeds up the clock: R(t) = R₀(∫r du), with ln r linear in each law's z(stress).

    Parameters
    ----------
    profiles
        A table of ``profile, start, <stress columns>``, or a dict from name to :class:`Profile`.
        The data's ``profile`` column says which one each unit ran.
    scatter
        The laws by which the scatter depends on a constant stress; True for those of ``stress``.
    rule
        ``"hazards"`` lets a change of stress multiply a Weibull's hazard instead.
    knots
        For the distribution ``"flexible"``, which leaves R₀ free: the knots of its spline.
    reference
        The conditions at which the scale or median holds: by default, the middle tested level.
    """
    if not stress:
        raise ModelError(
            "accelerated_life needs stress=, such as [Arrhenius('temperature', degrees='C')]. "
            "With no stress, use life."
        )
    return life_model(
        "accelerated_life",
        data,
        distribution,
        stress=stress,
        profiles=profiles,
        scatter=scatter,
        rule=rule,
        knots=knots,
        reference=reference,
        group=group,
        priors=priors,
    )


@factory
def weibull_cox(
    data: LifeData,
    covariates: Covariates = (),
    *,
    stress: Stress = None,
    profiles: Profiles = None,
    rule: str | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Proportional hazards on a Weibull baseline.

    hazard = (shape/scale)·(t/scale)^(shape − 1)·exp(effect·Z). The scale holds at ``reference``:
    by default, where numeric covariates are 0 and the others are at their first level.
    ``profiles`` make Z vary in time; with ``rule="clock"`` it then runs the clock instead, at the
    speed exp(effect·Z/shape).
    """
    return life_model(
        "weibull_cox",
        data,
        "weibull",
        stress=stress,
        covariates=covariates,
        profiles=profiles,
        rule=rule,
        reference=reference,
        group=group,
        priors=priors,
    )


@factory
def proportional_hazards(
    data: LifeData,
    distribution: str,
    covariates: Covariates,
    *,
    stress: Stress = None,
    profiles: Profiles = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """hazard = h₀(t)·exp(effect·Z), with any lifetime law as the baseline h₀.

    The baseline holds at ``reference``: by default, where numeric covariates are at their median
    and the others at their first level. Unless the law is Weibull, that is part of the model.
    """
    if not covariates:
        raise ModelError("proportional_hazards needs covariates=. With none, use life.")
    return life_model(
        "proportional_hazards",
        data,
        distribution,
        stress=stress,
        covariates=covariates,
        profiles=profiles,
        reference=reference,
        group=group,
        priors=priors,
    )


@factory
def lognormal_basquin(
    data: LifeData,
    stress: str | Basquin,
    *,
    profiles: Profiles = None,
    scatter: bool = False,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Fatigue life with lognormal scatter about a Basquin line.

    ln N = ln median − exponent·ln(stress/reference) + sigma·Z, with Z standard normal. With
    ``scatter``, sigma is a power of the stress too.
    """
    return life_model(
        "lognormal_basquin",
        data,
        "lognormal",
        stress=stress if isinstance(stress, Basquin) else Basquin(stress),
        profiles=profiles,
        scatter=scatter,
        reference=reference,
        group=group,
        priors=priors,
    )
