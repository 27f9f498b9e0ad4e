"""Factories for lifetime data. They differ only in which shared parts they compose."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayesalt.data import LifeData
from bayesalt.errors import ModelError
from bayesalt.models.assembly import assemble, expect, factory
from bayesalt.models.life_spec import LifeSpec
from bayesalt.priors import PriorChoice, Priors
from bayesalt.stress import Basquin, Coding, Design, StressLaw

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel


def life_model(
    kind: str,
    data: LifeData,
    distribution: str,
    *,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    covariates: Sequence[str | Coding] | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Compose a lifetime law with stresses and covariates, under the factory name ``kind``."""
    expect(data, LifeData, "read_life")
    if not (data.typical_time > data.entry).any():
        raise ModelError(f"{data.table.origin}: no unit was observed for any time at all.")
    design = Design.of(data.table, stress, covariates, reference)
    spec = LifeSpec(kind=kind, data=data, distribution=distribution, design=design)
    spec.choose_priors(choice := PriorChoice(priors))
    return assemble(spec, choice, group)


@factory
def life(
    data: LifeData, distribution: str = "weibull", *, group: Any = None, priors: Priors = None
) -> ReliabilityModel:
    """One lifetime distribution for all units."""
    return life_model("life", data, distribution, group=group, priors=priors)


@factory
def accelerated_life(
    data: LifeData,
    distribution: str = "weibull",
    stress: StressLaw | Sequence[StressLaw] | None = None,
    *,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Stress speeds up the clock: R(t) = R₀(r·t), with ln r linear in each law's z(stress).

    The scale or median holds at ``reference``: by default, the middle tested level.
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
        reference=reference,
        group=group,
        priors=priors,
    )


@factory
def weibull_cox(
    data: LifeData,
    covariates: Sequence[str | Coding] = (),
    *,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Proportional hazards on a Weibull baseline.

    hazard = (shape/scale)·(t/scale)^(shape − 1)·exp(effect·Z). The scale holds at ``reference``:
    by default, where numeric covariates are 0 and the others are at their first level.
    """
    return life_model(
        "weibull_cox",
        data,
        "weibull",
        stress=stress,
        covariates=covariates,
        reference=reference,
        group=group,
        priors=priors,
    )


@factory
def lognormal_basquin(
    data: LifeData,
    stress: str,
    *,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Fatigue life with lognormal scatter about a Basquin line.

    ln N = ln median − exponent·ln(stress/reference) + sigma·Z, with Z standard normal.
    """
    return life_model(
        "lognormal_basquin",
        data,
        "lognormal",
        stress=Basquin(stress),
        reference=reference,
        group=group,
        priors=priors,
    )
