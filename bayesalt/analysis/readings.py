"""What a degradation fit predicts of readings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesalt.errors import ModelError, fraction
from bayesalt.models.core.spec import Values
from bayesalt.models.degradation.spec import WearSpec
from bayesalt.models.pooling.spec import ungrouped, with_group_effects
from bayesalt.results.fit import Fit

_BLOCK = 2_000_000  # draws × readings simulated at once


def wear_spec(fit: object) -> WearSpec:
    """The degradation model of a fit, within one group if it has groups."""
    base = ungrouped(fit.require_spec()) if isinstance(fit, Fit) else None
    if not isinstance(base, WearSpec):
        raise ModelError(
            "This takes the fit of a degradation model, such as wiener or degradation_path. For "
            "a unit known only to have survived, use life.given_survival(age)."
        )
    return base


def thinned(values: Values, count: int) -> dict[str, np.ndarray]:
    """At most so many draws, evenly spaced."""
    size = len(next(iter(values.values())))
    kept = np.linspace(0, size - 1, min(size, count)).astype(int)
    return {name: x[kept] for name, x in values.items()}


def new_readings(fit: Fit, units: np.ndarray, times: np.ndarray, draws: int = 2000) -> np.ndarray:
    """By draw, unit and time, the readings of new units that are tested as the given ones were."""
    spec, data = fit.require_spec(), wear_spec(fit).data
    sources = np.repeat(spec.row_sources()[units], len(times))
    labels = np.repeat(np.arange(len(units)), len(times)).astype(str).astype(object)
    copies = replace(data.take(sources), unit=labels, time=np.tile(times, len(units)))
    spec = replace(spec, data=copies)
    rows, base = spec.rows(), wear_spec(replace(fit, spec=spec))
    with np.errstate(all="ignore"):
        values = with_group_effects(spec, thinned(fit.values, draws), rows)
        return np.asarray(base.scale.reading(base.paths(values, rows, np.random.default_rng(1))))


def share_in_band(fit: Fit, prob: float = 0.9) -> float:
    """The share of readings inside the band that is predicted for a new unit tested alike."""
    base, spec, tail = wear_spec(fit), fit.require_spec(), (1 - fraction("prob", prob)) / 2
    rows, rng = spec.rows(), np.random.default_rng(1)
    values = thinned(fit.values, 2000 if rows["used"].size < 5000 else 400)
    size, block = len(values["sigma"]), max(1, _BLOCK // rows["used"].size)
    below = above = np.zeros(rows["used"].shape)
    for start in range(0, size, block):
        part = {name: x[start : start + block] for name, x in values.items()}
        with np.errstate(all="ignore"):
            levels = base.paths(with_group_effects(spec, part, rows), rows, rng)
        below = below + (levels <= rows["levels"]).sum(axis=0)
        above = above + (levels >= rows["levels"]).sum(axis=0)
    return float((np.minimum(below, above) >= tail * size)[rows["used"] > 0].mean())
