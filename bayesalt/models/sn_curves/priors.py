"""The default priors of an S-N curve, and those that a handbook gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesalt.errors import Caution, ModelError
from bayesalt.models.core import coefficients
from bayesalt.models.sn_curves.moving_spec import MovingCurveSpec
from bayesalt.models.sn_curves.spec import FatigueSpec
from bayesalt.priors import Flat, Known, LogNormal, Normal, Prior, PriorChoice, Priors, Uniform
from bayesalt.priors.borrowed import Borrowed
from bayesalt.priors.sn_handbook import HandbookCurve


def with_handbook(priors: Priors, handbook: HandbookCurve, curve: str, amplitude: float) -> Priors:
    """The handbook's priors, under any that the user gave."""
    if priors is not None and not isinstance(priors, Mapping):
        raise ModelError(f"handbook= gives priors, so it cannot go with priors={priors!r}.")
    given, line = dict(priors or {}), handbook.priors(amplitude)
    if curve == "basquin":
        return line | given
    # A curve that bends toward a limit follows the straight line only roughly.
    median, slope = line["median"], line.pop("exponent")
    line["median"] = replace(median, sigma=float(np.hypot(median.sigma, 1.0)))
    slope = replace(slope, sigma=float(np.hypot(slope.sigma, 0.5)))
    if curve != "bastenaire" and "exponent" not in given:
        line["slope"] = slope
    return line | {"fatigue_limit": handbook.limit_prior()} | given


def choose_priors(spec: FatigueSpec, choice: PriorChoice, priors: Priors) -> list[Caution]:
    data, steepness = spec.data, spec.design.names[0]
    wide: dict[str, Prior] = {"median": LogNormal(spec.rough_median(), 3.0)}
    # The likelihood levels off as any of these nears 0, so flat on its logarithm is improper.
    proper: dict[str, Prior] = {}
    if spec.curve == "bastenaire":
        levels = np.r_[spec.amplitudes(data.table)[data.failed], spec.reference]
        span = max(float(np.ptp(levels)), 0.05 * spec.reference)
        proper["decay"] = LogNormal(2 / span, 1.25)
        proper["offset"] = LogNormal(0.1 * spec.rough_median(), 1.5)
    else:
        wide[steepness] = LogNormal(
            3.0 if steepness == "exponent" and spec.curve != "basquin" else 10.0, 1.5
        )
    if spec.curve == "random_limit":
        proper |= {"sigma": LogNormal(0.3, 1.0), "limit_sigma": LogNormal(0.05, 1.0)}
    else:
        wide["sigma"] = LogNormal(0.5, 1.5)

    def take(name: str, default: Prior) -> Prior:
        # The steepness is borrowed as any stress coefficient is, on its own scale.
        borrowed = isinstance(priors, Mapping) and isinstance(priors.get(name), Borrowed)
        return choice.take(name, default, "real" if borrowed else "positive")

    for name, prior in wide.items():
        take(name, prior)
    kept = []
    limit = {"fatigue_limit": Uniform(0, spec.highest_limit)}
    if spec.curve == "basquin":  # a line is Strömeyer's curve with a limit of 0
        choice.resolved["fatigue_limit"], limit = Known(0.0), {}
    for name, prior in (proper | limit).items():
        if isinstance(take(name, prior), Flat):
            choice.resolved[name] = prior
            kept += [name] if name in proper else []
    return _kept_proper(kept)


def _kept_proper(kept: list[str]) -> list[Caution]:
    if not kept:
        return []
    message = (
        f"Flat priors on {' and '.join(kept)} would leave the fit undefined, so the weak "
        "default priors are kept for them."
    )
    return [Caution("prior_kept_proper", message)]


def choose_moves(
    spec: MovingCurveSpec, choice: PriorChoice, handbook: HandbookCurve | None
) -> list[Caution]:
    """Each default is a deviation of the logarithm across the tested range of a covariate.

    The temperature at which ``handbook`` was read gets the errors of two of its curves instead.
    """
    design, kept = spec.design, []
    spans, wide = (
        coefficients.ranges(design, spec.data.table),
        {"level": 3.0, "slope": 0.7, "limit": 0.5},
    )
    narrow = wide
    if handbook is not None:
        line = handbook.priors(handbook.centre)
        errors = line["median"].sigma, line["exponent"].sigma, handbook.limit_prior().sigma
        narrow = dict(zip(wide, np.sqrt(2) * np.array(errors), strict=True))
    for move in spec.moves:
        defaults = {
            label: Normal(
                0.0, (narrow if label in design.codings[0].labels else wide)[move] / spans[label]
            )
            for label in design.labels
        }
        for label, prior in choice.take_each(name := f"{move}_effect", defaults).items():
            if isinstance(prior, Flat) and move != "level":
                choice.resolved[name][label] = defaults[label]
                kept.append(name)
    return _kept_proper(list(dict.fromkeys(kept)))
