"""The ``cox`` factory. ``accelerated_life(data, "flexible")`` has the same kind of baseline."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayesalt.data import LifeData
from bayesalt.models.assembly import factory
from bayesalt.models.free_spec import FLEXIBLE
from bayesalt.models.lives import Covariates, Stress, life_model
from bayesalt.priors import Priors
from bayesalt.stress.courses import Profiles

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel


@factory
def cox(
    data: LifeData,
    covariates: Covariates = (),
    *,
    stress: Stress = None,
    profiles: Profiles = None,
    knots: int | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Proportional hazards on a free baseline: hazard = h₀(t)·exp(effect·Z).

    The baseline is a smooth curve with no named law, so it gives predicted survival as well as
    effects. It has ``knots`` knots: by default 3 to 9, growing with the number of failures.
    ``profiles`` make Z vary in time, and ``stress`` speeds up the baseline's clock.
    """
    return life_model(
        "cox",
        data,
        FLEXIBLE,
        stress=stress,
        covariates=covariates,
        profiles=profiles,
        knots=knots,
        group=group,
        priors=priors,
    )
