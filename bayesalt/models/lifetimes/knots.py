"""Where the knots of a free baseline lie."""

from __future__ import annotations

import numpy as np

from bayesalt.errors import ModelError
from bayesalt.models.core.pilot import Pilot
from bayesalt.models.lifetimes.reference_ages import ages, log_rate_at, observed_range
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.priors import Prior
from bayesalt.priors.knotted import Knotted


def place_knots(spec: LifeSpec, count: int | None, prior: Prior, pilot: Pilot) -> Knotted:
    """Knots half way between equal steps in log age and equal shares of the failures."""
    design, centre, values = spec.design, pilot.centre, pilot.values
    rows = LifeSpec(kind=spec.kind, data=spec.data, distribution="lognormal", design=design).rows()
    found = ages(design, values, rows)
    low, high = (found[end][np.isfinite(found["upper"])] for end in ("lower", "upper"))
    failures = np.log(np.where(low > 0, np.sqrt(low) * np.sqrt(high), high))
    if (distinct := len(np.unique(failures.round(9)))) < 3:
        raise ModelError(
            f"A free baseline needs failures at three or more distinct times, and "
            f"{spec.data.table.origin} has {distinct}. Use a named law, such as Weibull."
        )
    count = count or int(np.clip(round(len(failures) ** (1 / 3)) + 2, 3, min(distinct, 9)))
    quantiles = np.quantile(failures, np.linspace(0.02, 0.98, count))
    quantiles[-1] = np.log(observed_range(found)[1])
    if np.ptp(quantiles) < 1e-6:
        quantiles[0] = failures.min()
    log_times = (quantiles + np.linspace(quantiles[0], quantiles[-1], count)) / 2
    times = np.exp(log_times - log_rate_at(design, values, centre))
    return Knotted(prior, tuple(times.tolist()), centre)
