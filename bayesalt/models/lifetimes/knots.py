"""Where the knots of a free baseline lie."""

from __future__ import annotations

import numpy as np

from bayesalt._deferred import optimize
from bayesalt.errors import ModelError
from bayesalt.models.core import coefficients
from bayesalt.models.lifetimes.parameters import rough_spread
from bayesalt.models.lifetimes.reference_ages import ages, log_rate_at, observed_range
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.priors import Family, Prior, defaults
from bayesalt.priors.choice import Resolved
from bayesalt.priors.knotted import Knotted


def place_knots(spec: LifeSpec, count: int | None, prior: Prior, priors: Resolved) -> Knotted:
    """Knots half way between equal steps in log age and equal shares of the failures."""
    design, centre = spec.design, defaults.anchor(spec.data, spec.design)[1]
    values = _pilot_coefficients(spec, priors)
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


def _pilot_coefficients(spec: LifeSpec, priors: Resolved) -> dict[str, np.ndarray]:
    """Rough stress coefficients: the peak of the posterior with a lognormal life."""
    design, data = spec.design, spec.data
    if not design.names:
        return {}
    pilot = LifeSpec(kind=spec.kind, data=data, distribution="lognormal", design=design)
    rows, (time, centre) = pilot.rows(), defaults.anchor(data, design)
    spans, spread = coefficients.spans_of(design, data.table), rough_spread(pilot)
    laws = {n: priors[n].distribution for n in design.names if isinstance(priors[n], Family)}
    starts = {n: laws[n].median() if n in laws else design.rough.get(n, 0.0) for n in design.names}

    def slopes(x: np.ndarray) -> dict[str, np.ndarray]:
        return {n: np.array([starts[n] + x[2 + i] / spans[n]]) for i, n in enumerate(design.names)}

    def misfit(x: np.ndarray) -> float:
        values = slopes(x) | {"effect": np.zeros(len(design.labels))}
        values["log_scale"] = np.log(time) + log_rate_at(design, values, centre) + x[:1]
        values["sigma"] = spread * np.exp(x[1:2])
        total = pilot.log_likelihood(values, rows).sum() - (x[0] / 10) ** 2 - (x[1] / 2) ** 2
        total += sum(law.logpdf(values[name][0]) for name, law in laws.items())
        return -total / len(rows["seen"]) if np.isfinite(total) else 1e10

    with np.errstate(all="ignore"):
        return slopes(optimize.minimize(misfit, np.zeros(2 + len(starts)), method="BFGS").x)
