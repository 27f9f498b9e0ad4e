"""The default priors of the life models."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from bayesalt.distributions.laws import LAWS
from bayesalt.errors import ModelError
from bayesalt.models.core import coefficients, defaults
from bayesalt.models.core.leverage import leverage
from bayesalt.models.core.pilot import Pilot, pilot_fit
from bayesalt.models.lifetimes.b_lives import level_name
from bayesalt.models.lifetimes.free_baseline_spec import FreeSpec
from bayesalt.models.lifetimes.knots import place_knots
from bayesalt.models.lifetimes.limited_spec import LimitedSpec
from bayesalt.models.lifetimes.parameters import threshold_prior
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.lifetimes.weak_population_spec import WeakPopulationSpec
from bayesalt.priors import (
    Anchored,
    Beta,
    Between,
    Family,
    Flat,
    Gamma,
    Known,
    LogNormal,
    Normal,
    Prior,
    PriorChoice,
    Priors,
    Uniform,
)
from bayesalt.priors.borrowed import Borrowed
from bayesalt.priors.knotted import Knotted

_BEND = Normal(0.0, 1.0)


def choose_priors(spec: LifeSpec, choice: PriorChoice) -> Pilot:
    if isinstance(spec, FreeSpec):
        return _choose_free(spec, choice)
    law, design = spec.law, spec.design
    stated = coefficients.stated_priors(choice, design, law.shapes)
    start, first = stated.get("threshold"), spec.data.upper.min()
    if isinstance(start, Known) and not design.speeded and start.value >= first:
        raise ModelError(f"threshold is {start}, but a unit failed by {first:g}. Give less.")
    pilot = pilot_fit(spec.data, design, law, stated)
    given = {**stated, **stated.get("effect", {})}
    effects = sum(not is_stated(given[key]) for key in design.labels)
    slopes = effects + sum(not is_stated(given[name]) for name in design.names)
    effects *= design.multiplied
    level = level_name(law, choice.names())
    choice.take(
        level, defaults.level_prior(law, pilot, slopes), "rate" if level == "rate" else "positive"
    )
    if isinstance(choice.resolved[level], Flat):  # flat on one B-life is flat on all
        choice.resolved[law.scale_name] = choice.resolved.pop(level)
        choice.drop(level)
    shapes: dict[str, Prior] = {**defaults.shape_priors(law, defaults.spread_prior(pilot, effects))}
    spans: dict[str, float] = {}
    if spec.scatter.laws:  # the shapes are then stated at the centre, and not at the reference
        hold = leverage(pilot.shares, spec.scatter.coordinates(spec.scatter.rows(spec.data.table)))
        spans = dict(zip(spec.form.scatter_names, hold.spans.values(), strict=False))
        shapes = {
            k: Anchored(pilot.time, cast(Family, x), k, hold.centre) for k, x in shapes.items()
        }
    if "sigma" in law.timed:
        ratio = defaults.spread_prior(pilot, effects)
        shapes["sigma"] = Anchored(
            pilot.time, replace(ratio, high=max(1.0, 2 * ratio.low)), "sigma over t", pilot.centre
        )
    if "threshold" in law.timed:
        shapes["threshold"] = threshold_prior(spec, pilot)
    for name in law.shapes:
        choice.take(name, shapes[name], "positive")
    coefficients.choose_priors(choice, design, _held_back(pilot))
    for name, span in spans.items():
        choice.take(name, Normal(0.0, 1.5 / span))  # e^±1.5 across the test
    return pilot


def is_stated(prior: Prior) -> bool:
    return not isinstance(prior, Flat)


def _held_back(pilot: Pilot) -> dict[str, float]:
    """The spans, widened for a stress that rises within a unit's life.

    Such a test measures the inverse of the coefficient, so a level prior would overstate it.
    """
    spans = dict(pilot.spans)
    for name in (each for each in pilot.values if each != "effect"):
        (value,) = pilot.values[name]
        pull = 2 * pilot.within[name] / (value**2 + spans[name] ** -2)
        spans[name] = math.sqrt(spans[name] ** 2 + 100 * pull)
    return spans


def _choose_free(spec: FreeSpec, choice: PriorChoice) -> Pilot:
    stated = coefficients.stated_priors(choice, spec.design)
    pilot = pilot_fit(spec.data, spec.design, LAWS["lognormal"], stated)
    coefficients.choose_priors(choice, spec.design, pilot.spans)
    if isinstance(choice.take("level", Normal(-1.0, 5.0)), Borrowed):
        raise ModelError(
            "A free baseline belongs to its own knots, so it cannot be borrowed. Borrow only "
            "the effects or stress coefficients, with borrow(fit, parameters=[...])."
        )
    choice.take("shape", LogNormal(1.0, 1.5), "positive")
    bend = choice.take("bend", _BEND)
    if isinstance(bend, Flat):
        if choice.gave("bend"):
            raise ModelError(
                "With a flat prior on bend, the posterior is improper. Leave its prior out, "
                "or give a wider one, such as Normal(0, 2)."
            )
        bend = _BEND
    if not isinstance(bend, Knotted):
        choice.resolved["bend"] = place_knots(spec, spec.knots, bend, pilot)
    elif spec.knots not in (None, len(bend.times)):
        raise ModelError(f"The prior for bend has {len(bend.times)} knots. Leave out knots=.")
    elif bend.prior == _BEND:
        choice.stated.remove("bend")
    return pilot


def choose_limited(spec: LimitedSpec, choice: PriorChoice, grouped: bool) -> Pilot:
    """The law's defaults are scaled to the failures, since most survivors never had that life."""
    if isinstance(choice.take("fraction", Beta(0.5, 1.0), "probability"), Flat):
        choice.resolved["fraction"] = Beta(1.0, 1.0)
    pilot = choose_priors(spec.mortal, choice)
    stated = coefficients.stated_priors(choice, spec.design)
    whole = pilot_fit(spec.data, spec.design, LAWS["weibull"], stated)
    coefficients.choose_priors(choice, spec.design, whole.spans)
    choice.stated = list(dict.fromkeys(choice.stated))
    if grouped and any(isinstance(prior, Flat) for prior in choice.resolved.values()):
        raise ModelError(
            "Under flat priors this posterior has a far ridge, which cannot be sampled with "
            "groups. Use the default priors, or give ranges."
        )
    return replace(pilot, spans=whole.spans)


def choose_weak_population(spec: WeakPopulationSpec, choice: PriorChoice, priors: Priors) -> Pilot:
    law, data, design = spec.law, spec.data, spec.design
    pilot = pilot_fit(data, design, LAWS["weibull"], coefficients.stated_priors(choice, design))
    given = priors if isinstance(priors, Mapping) else {}
    early = np.quantile(
        data.typical_time[data.failed], 0.25, weights=data.count[data.failed], method="inverted_cdf"
    )
    share = choice.take("weak_fraction", Beta(1, 4), "positive")
    if isinstance(span := given.get("weak_fraction"), Between):
        share = choice.resolved["weak_fraction"] = span.beta()
    choice.take(
        f"weak_{law.scale_name}", LogNormal(float(early), 4 if design.laws else 2), "positive"
    )
    if law.scale_name in given:
        choice.take(law.scale_name, Flat(), "positive")
    else:
        choice.take("separation", Gamma(3, 0.6), "positive")
    for prefix, spread in (("weak_", 1.0), ("", 0.5)):
        for name, value in law.shapes_for(spread).items():
            choice.take(prefix + name, LogNormal(value, 0.6), "positive")
    if any(isinstance(prior, Flat) for prior in choice.resolved.values()):
        raise ModelError("Under flat priors a mixture's posterior is improper. Give ranges.")
    if not _is_share(share):
        raise ModelError("weak_fraction lies in (0, 1). Give it a Between, Beta or Uniform prior.")
    coefficients.choose_priors(choice, design, pilot.spans)
    return pilot


def _is_share(prior: Prior) -> bool:
    if isinstance(prior, Known):
        return prior.value < 1
    return isinstance(prior, Beta) or (isinstance(prior, Uniform) and prior.high <= 1)
