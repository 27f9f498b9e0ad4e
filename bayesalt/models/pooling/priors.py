"""The default priors of a pooled model."""

from __future__ import annotations

import math
from dataclasses import replace

from bayesalt.data import LifeData
from bayesalt.errors import ModelError
from bayesalt.models.core.pilot import Pilot
from bayesalt.models.pooling.conjugate_effects import ConjugatePooling
from bayesalt.models.pooling.poolable import Poolable, effects_on_hazard
from bayesalt.priors import Anchored, Gamma, PriorChoice

SHAPE_SD = Gamma(1.0, 3.0)  # of ln shape: 5 % to groups that differ by more than a factor of e


def sd_prior(spec: Poolable) -> Gamma:
    """Exponential: it allows groups that are alike, and its tail allows ones that are not."""
    on_life = spec.shifted_name == "ln life" and isinstance(spec.data, LifeData)
    on_life = on_life and not effects_on_hazard(spec)
    return Gamma(1.0, 1.5 if on_life else 1.0)


def choose_population(pooled: ConjugatePooling, choice: PriorChoice) -> None:
    if not (choice.gave("alpha") or choice.gave("beta")):
        choice.take_proper("group_sd", sd_prior(pooled.inner))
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


def widen_level(spec: Poolable, choice: PriorChoice, pilot: Pilot) -> None:
    """Groups may lie many times the scatter of their units apart, so a score needs a wider unit."""
    for name, prior in choice.resolved.items():
        own = name in ("scale", "median") and spec.shifted_name == "ln life"
        own = own and not choice.gave(name)
        if own and isinstance(prior, Anchored):
            choice.resolved[name] = replace(prior, spread=math.hypot(pilot.spread, 1))
