"""The default priors of the degradation models, scaled to a rough fit of the readings."""

from __future__ import annotations

from collections import Counter

import numpy as np

from bayesalt.errors import ModelError
from bayesalt.models.degradation.path_spec import PathSpec
from bayesalt.models.degradation.process_spec import ProcessSpec
from bayesalt.priors import (
    Anchored,
    Family,
    Flat,
    HalfNormal,
    LogNormal,
    Normal,
    Prior,
    PriorChoice,
    Uniform,
)
from bayesalt.priors.borrowed import Borrowed
from bayesalt.priors.choice import Support


def choose_for_process(spec: ProcessSpec, choice: PriorChoice) -> None:
    drift, sigma = spec.guess["drift"], spec.guess["sigma"]
    size = abs(drift) + sigma

    def anchored(prior: Family, on: str) -> Anchored:
        return Anchored(spec.span, prior, on, spec.centre)

    wide = LogNormal(drift, 2.3) if spec.rising else Normal(0.0, 10 * size)
    support: Support = "positive" if spec.rising else "real"
    choice.take("drift", anchored(wide, "the mean progress by t"), support)
    if spec.trend == "power":
        choice.take("power", LogNormal(1.0, 0.75), "positive")
    # Where something else can explain the scatter, the likelihood stays level as sigma vanishes.
    if spec.filtered or spec.unit_effects:
        choice.take_proper("sigma", anchored(LogNormal(sigma, 1.5), "the noise by t"))
    else:
        choice.take("sigma", anchored(LogNormal(sigma, 2.0), "the noise by t"), "positive")
    if spec.unit_effects and spec.rising:
        choice.take_proper("unit_sd", HalfNormal(0.5))
    elif spec.unit_effects:
        between = anchored(HalfNormal(size / 2), "the spread of units' mean progress by t")
        choice.take_proper("drift_sd", between)
    levels = spec.scale.level(spec.data.value)
    if spec.start is None:
        choice.take(spec.start_name, Normal(spec.guess["start"], 10 * size))
    if spec.start_varies:
        spread = float(np.std(levels[spec.data.first]))
        choice.take_proper("start_sd", HalfNormal(2 * spread + sigma))
    if spec.measurement_error:
        at_zero = levels[spec.data.time == 0]
        spread = float(np.std(at_zero)) if len(at_zero) else 0.0
        choice.take_proper("error_sd", HalfNormal(sigma + spread))


def choose_for_path(spec: PathSpec, choice: PriorChoice) -> None:
    names = [*map(spec.public, spec.parameters), *(f"{name}_sd" for name in spec.varying), "sigma"]
    taken = Counter([*names, *spec.design.names, "threshold", "level", "log_speed"])
    taken.update(["error_correlation", "departure", "step"] if spec.spacing else [])
    for name in (name for name, uses in taken.items() if uses > 1):
        raise ModelError(f"The model uses the name {name!r} itself. Rename your parameter.")
    for name, each in spec.parameters.items():
        prior: Prior = each.prior
        if name == "rate" and spec.curve.has_start:
            prior = Anchored(spec.span, each.prior, "rate times its power of t", spec.centre)
        choice.take(spec.public(name), prior, "positive" if each.positive else "real")
    for name in spec.varying:
        choice.take_proper(f"{name}_sd", HalfNormal(spec.parameters[name].spread))
    for name in spec.correlations.values():
        if not choice.gave(name):
            choice.resolved[name] = Uniform(-1.0, 1.0)
            continue
        prior = choice.take(name, Uniform(-1.0, 1.0))
        if not isinstance(prior, Family | Borrowed) or np.abs(prior.interval(1 - 1e-4)).max() > 1:
            raise ModelError(f"The prior of {name} must lie in −1 to 1, as Uniform(0, 1) does.")
    level = Uniform(0.0, 1.0)
    if spec.spacing and isinstance(choice.take("error_correlation", level, "probability"), Flat):
        choice.resolved["error_correlation"] = level
    if spec.varying or spec.spacing:
        choice.take_proper("sigma", LogNormal(spec.guess["sigma"] / 2, 1.5))
    else:
        choice.take("sigma", LogNormal(spec.guess["sigma"], 2.0), "positive")
