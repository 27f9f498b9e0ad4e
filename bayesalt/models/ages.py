"""Each unit's age at the reference conditions, from which a free baseline gets its knots."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesalt.distributions.likelihood import Seen
from bayesalt.models import coefficients
from bayesalt.models.life_spec import LifeSpec
from bayesalt.models.spec import Rows, Values
from bayesalt.priors import Family, defaults
from bayesalt.stress import Design
from bayesalt.stress.exposure import elapsed


def ages(design: Design, values: Values, rows: Rows) -> dict[str, np.ndarray]:
    """``lower``, ``upper`` and ``entry`` as in life data, by row, on the reference's clock."""

    def age(name: str) -> np.ndarray:
        if not design.laws:
            return rows[name]
        if design.profiles:
            return elapsed(design, values, rows, name)
        return rows[name] * np.exp(design.log_rate(values, rows))

    time, seen = age("time"), rows["seen"]
    upper = np.where(seen == Seen.BETWEEN, age("upper"), time) if "upper" in rows else time
    return {
        "lower": np.where(seen == Seen.BEFORE, 0.0, time),
        "upper": np.where(seen == Seen.SURVIVED, np.inf, upper),
        "entry": age("entry") if "entry" in rows else np.zeros(len(time)),
    }


def observed_range(found: Mapping[str, np.ndarray]) -> tuple[float, float]:
    """From the first age by which a unit had failed to the last at which one was seen."""
    last = np.where(np.isfinite(found["upper"]), found["upper"], found["lower"])
    return float(min(found["upper"].min(), last.max())), float(last.max())


def log_rate_at(design: Design, values: Values, centre: Mapping[str, float]) -> Any:
    return design.log_rate(values, design.rows_at_centre(centre)) if design.laws else 0.0


def pilot_coefficients(spec: LifeSpec, priors: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Rough stress coefficients: the peak of the posterior with a lognormal life."""
    from scipy import optimize

    design, data = spec.design, spec.data
    if not design.names:
        return {}
    pilot = LifeSpec(kind=spec.kind, data=data, distribution="lognormal", design=design)
    rows, (time, centre) = pilot.rows(), defaults.anchor(data, design)
    spans, spread = coefficients.spans_of(design, data.table), pilot.rough_spread()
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
