"""The default priors of the life models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesalt.errors import ModelError
from bayesalt.models.core import coefficients
from bayesalt.models.core.anchoring import anchor
from bayesalt.models.lifetimes.free_baseline_spec import FreeSpec
from bayesalt.models.lifetimes.knots import place_knots
from bayesalt.models.lifetimes.parameters import scatter_spans, threshold_prior
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.lifetimes.weak_population_spec import WeakPopulationSpec
from bayesalt.priors import (
    Anchored,
    Beta,
    Between,
    Flat,
    Gamma,
    LogNormal,
    Normal,
    Prior,
    PriorChoice,
    Priors,
    Uniform,
    defaults,
)
from bayesalt.priors.borrowed import Borrowed
from bayesalt.priors.choice import Support
from bayesalt.priors.knotted import Knotted

_BEND = Normal(0.0, 1.0)


def choose_priors(spec: LifeSpec, choice: PriorChoice) -> None:
    if isinstance(spec, FreeSpec):
        return _choose_free(spec, choice)
    law, data, design = spec.law, spec.data, spec.design
    support: Support = "rate" if law.scale_name == "rate" else "positive"
    time, centre = anchor(data, design)
    default = replace(defaults.scale_prior(law, data, design), time=time, centre=centre)
    choice.take(law.scale_name, default, support)
    shapes: dict[str, Prior] = {**defaults.shape_priors(law, data, design)}
    if "sigma" in law.timed:
        shapes["sigma"] = Anchored(time, LogNormal(0.2, 1.5), "sigma over t", centre)
    if "threshold" in law.timed:
        shapes["threshold"] = threshold_prior(spec)
    for name, prior in shapes.items():
        choice.take(name, prior, "positive")
    coefficients.choose_priors(choice, design, data.table)
    for name, span in scatter_spans(spec, spec.form).items():
        choice.take(name, Normal(0.0, 1.5 / span))  # e^±1.5 across the test


def _choose_free(spec: FreeSpec, choice: PriorChoice) -> None:
    coefficients.choose_priors(choice, spec.design, spec.data.table)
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
        choice.resolved["bend"] = place_knots(spec, spec.knots, bend, choice.resolved)
    elif spec.knots not in (None, len(bend.times)):
        raise ModelError(f"The prior for bend has {len(bend.times)} knots. Leave out knots=.")
    elif bend.prior == _BEND:
        choice.stated.remove("bend")


def choose_weak_population(spec: WeakPopulationSpec, choice: PriorChoice, priors: Priors) -> None:
    law, data, design = spec.law, spec.data, spec.design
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
    if not (isinstance(share, Beta) or (isinstance(share, Uniform) and share.high <= 1)):
        raise ModelError("weak_fraction lies in (0, 1). Give it a Between, Beta or Uniform prior.")
    coefficients.choose_priors(choice, design, data.table)
