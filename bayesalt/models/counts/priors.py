"""The default priors of a failure rate and of a reliability on demand."""

from __future__ import annotations

import numpy as np

from bayesalt.data import CountData, LifeData
from bayesalt.distributions.laws import LAWS
from bayesalt.models.core import coefficients, defaults
from bayesalt.models.core.pilot import Pilot, pilot_fit
from bayesalt.models.counts.spec import total_exposure
from bayesalt.priors import Anchored, Beta, Flat, Prior, PriorChoice
from bayesalt.stress import Design


def choose_rate(choice: PriorChoice, data: LifeData | CountData, design: Design) -> Pilot | None:
    failures, exposure, pilot = data.tally()["failures"], total_exposure(data), None
    default: Prior = defaults.rate_prior(failures, exposure)
    if design.columns:
        pilot = _with_coefficients(choice, data, design)
        rate = defaults.rate_prior(0, pilot.time / pilot.hazard)
        default = Anchored(1.0, rate, "the failure rate", pilot.centre)
        if isinstance(data, LifeData):
            default = defaults.level_prior(LAWS["exponential"], pilot, len(design.names))
    choice.take("rate", default, "rate")
    return pilot


def choose_reliability(choice: PriorChoice, data: CountData, design: Design) -> Pilot | None:
    default: Prior = Beta(0.5, 0.5)
    if pilot := (_with_coefficients(choice, data, design) if design.columns else None):
        default = Anchored(1.0, Beta(0.5, 0.5), "the reliability", pilot.centre)
    if isinstance(choice.take("reliability", default, "probability"), Flat):
        choice.resolved["reliability"] = Beta(1.0, 1.0)
    return pilot


def _with_coefficients(choice: PriorChoice, data: LifeData | CountData, design: Design) -> Pilot:
    lives = data if isinstance(data, LifeData) else _as_lives(data)
    stated = coefficients.stated_priors(choice, design)
    pilot = pilot_fit(lives, design, LAWS["exponential"], stated)
    coefficients.choose_priors(choice, design, pilot.spans)
    return pilot


def _as_lives(data: CountData) -> LifeData:
    """Failures and survivors whose likelihood, at a constant hazard, is that of the counts."""
    failures, ones = data.failures, np.ones(len(data))
    if data.trials is None:
        times = np.asarray(data.exposure) / (failures + 1)
        lower, upper, count = (
            np.r_[times, times],
            np.r_[times, ones * np.inf],
            np.r_[failures, ones],
        )
    else:
        lower, upper = np.r_[0 * ones, ones], np.r_[ones, ones * np.inf]
        count = np.r_[failures, data.trials - failures]
    table = data.table.take(np.tile(np.arange(len(data)), 2))
    lives = LifeData(table=table, lower=lower, upper=upper, entry=0 * lower, count=count)
    return lives.take(count > 0)
