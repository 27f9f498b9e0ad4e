"""The factories for lives. They differ only in which shared parts they compose."""

from __future__ import annotations

from bayesalt._types import Levels
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.distributions.laws import LAWS
from bayesalt.errors import ModelError, one_of
from bayesalt.models.assembly import ReliabilityModel, assemble, factory
from bayesalt.models.lifetimes.free_baseline_spec import FLEXIBLE
from bayesalt.models.lifetimes.limited_spec import LimitedSpec
from bayesalt.models.lifetimes.priors import choose_limited, choose_weak_population
from bayesalt.models.lifetimes.setup import life_model
from bayesalt.models.lifetimes.weak_population_spec import WeakPopulationSpec
from bayesalt.models.pooling.grouping import Groups
from bayesalt.priors import PriorChoice, Priors
from bayesalt.stress import Basquin, Design
from bayesalt.stress.design import Covariates, Stress
from bayesalt.stress.histories.unit_profiles import Profiles


@factory
def life(
    data: LifeData, distribution: str = "weibull", *, group: Groups = None, priors: Priors = None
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
    covariates: Covariates = (),
    profiles: Profiles = None,
    scatter: Stress | bool = None,
    rule: str | None = None,
    knots: int | None = None,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Stress speeds up the clock: R(t) = R₀(∫r du), with ln r linear in each law's z(stress).

    Parameters
    ----------
    covariates
        Further columns, such as the supplier. Each divides life by exp(effect·Z).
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
    if not (stress or covariates):
        raise ModelError(
            "accelerated_life needs stress=, such as [Arrhenius('temperature', degrees='C')]. "
            "With no stress, use life."
        )
    return life_model("accelerated_life", **locals())


@factory
def weibull_cox(
    data: LifeData,
    covariates: Covariates = (),
    *,
    stress: Stress = None,
    profiles: Profiles = None,
    rule: str | None = None,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Proportional hazards on a Weibull baseline.

    hazard = (shape/scale)·(t/scale)^(shape − 1)·exp(effect·Z). The scale holds at ``reference``:
    by default, where numeric covariates are 0 and the others are at their first level.
    ``profiles`` make Z vary in time; with ``rule="clock"`` it then runs the clock instead, at the
    speed exp(effect·Z/shape).
    """
    return life_model("weibull_cox", distribution="weibull", **locals())


@factory
def proportional_hazards(
    data: LifeData,
    distribution: str,
    covariates: Covariates,
    *,
    stress: Stress = None,
    profiles: Profiles = None,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """hazard = h₀(t)·exp(effect·Z), with any lifetime law as the baseline h₀.

    The baseline holds at ``reference``: by default, where numeric covariates are at their median
    and the others at their first level. Unless the law is Weibull, that is part of the model.
    """
    if not covariates:
        raise ModelError("proportional_hazards needs covariates=. With none, use life.")
    return life_model("proportional_hazards", **locals())


@factory
def lognormal_basquin(
    data: LifeData,
    stress: str | Basquin,
    *,
    profiles: Profiles = None,
    scatter: bool = False,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Fatigue life with lognormal scatter about a Basquin line.

    ln N = ln median − exponent·ln(stress/reference) + sigma·Z, with Z standard normal. With
    ``scatter``, sigma is a power of the stress too.
    """
    stress = stress if isinstance(stress, Basquin) else Basquin(stress)
    return life_model("lognormal_basquin", distribution="lognormal", **locals())


@factory
def cox(
    data: LifeData,
    covariates: Covariates = (),
    *,
    stress: Stress = None,
    profiles: Profiles = None,
    knots: int | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Proportional hazards on a free baseline: hazard = h₀(t)·exp(effect·Z).

    The baseline is a smooth curve with no named law, so it gives predicted survival as well as
    effects. It has ``knots`` knots: by default 3 to 9, growing with the number of failures.
    ``profiles`` make Z vary in time, and ``stress`` speeds up the baseline's clock.
    """
    return life_model("cox", distribution=FLEXIBLE, **locals())


@factory
def weak_population(
    data: LifeData,
    distribution: str = "weibull",
    *,
    stress: Stress = None,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """A ``weak_fraction`` of the units fails early, and the rest are sound.

    Each population is ``"weibull"`` or ``"lognormal"``; the weak one's parameters start with
    ``weak_``. ``separation`` = ln(scale/weak_scale) is positive, which tells the two apart. A
    prior on the sound scale takes its place.
    """
    expect(data, LifeData, "read_life")
    one_of("distribution", distribution, ["weibull", "lognormal"])
    if not data.failures:
        raise ModelError(f"{data.table.origin}: no unit failed, so none is known to be weak.")
    design, choice = Design.of(data.table, stress, reference=reference), PriorChoice(priors)
    spec = WeakPopulationSpec(
        kind="weak_population", data=data, design=design, distribution=distribution
    )
    return assemble(spec, choice, group, choose_weak_population(spec, choice, priors))


@factory
def limited_failure(
    data: LifeData,
    distribution: str = "weibull",
    *,
    stress: Stress = None,
    reference: Levels | None = None,
    group: Groups = None,
    varies: str = "fraction",
    priors: Priors = None,
) -> ReliabilityModel:
    """Only a ``fraction`` of the units can ever fail, such as those with a latent defect.

    The law, its parameters and any stress are those of that fraction. ``varies`` says what differs
    between groups: the ``"fraction"``, or the ``"life"`` of the units that can fail.
    """
    expect(data, LifeData, "read_life")
    one_of("distribution", distribution, [name for name, law in LAWS.items() if not law.timed])
    if not data.failures:
        raise ModelError(
            f"{data.table.origin}: no unit failed, so nothing shows when weak ones would. Use life."
        )
    spec = LimitedSpec(
        kind="limited_failure",
        data=data,
        design=Design.of(data.table, stress, reference=reference),
        distribution=distribution,
        varies=one_of("varies", varies, ["fraction", "life"]),
    )
    choice = PriorChoice(priors)
    return assemble(spec, choice, group, choose_limited(spec, choice, group is not None))
