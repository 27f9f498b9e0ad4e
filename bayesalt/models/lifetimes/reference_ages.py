"""Each unit's age on the clock of the reference conditions."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt._ops import Array
from bayesalt.distributions.likelihood import Seen
from bayesalt.models.core.spec import Rows, Values
from bayesalt.stress import Design
from bayesalt.stress.histories.exposure import elapsed


def ages(design: Design, values: Values, rows: Rows) -> dict[str, np.ndarray]:
    """``lower``, ``upper`` and ``entry`` as in life data, by row, on the reference's clock."""

    def age(name: str) -> np.ndarray:
        if not design.speeded:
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


def log_rate_at(design: Design, values: Values, centre: Mapping[str, float]) -> Array:
    return design.log_rate(values, design.rows_at_centre(centre)) if design.speeded else 0.0
