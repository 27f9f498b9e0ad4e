"""The point within a test at which the prior of a life's level is stated."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.data import LifeData
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Rows, Values
from bayesalt.priors import defaults
from bayesalt.stress import Design
from bayesalt.stress.histories.exposure import elapsed, exposure_rows
from bayesalt.stress.histories.unit_profiles import courses

_HISTORY = "time in history "
_MOST_HISTORIES = 16


def anchor(data: LifeData, design: Design) -> tuple[float, dict[str, float]]:
    """A time and the middle of the conditions; if those vary, a time in each history."""
    paths, course = courses(design, data.table) if design.profiles else ([], np.empty(0, int))
    if not any(path.varying for path in paths):
        return defaults.anchor(data, design)
    times = data.typical_time
    weights = data.count * (times > 0)
    logs = np.bincount(course, weights * np.log(np.where(times > 0, times, 1.0)))
    seen = np.flatnonzero(totals := np.bincount(course, weights))
    seen = seen[np.unique(np.linspace(0, len(seen) - 1, _MOST_HISTORIES).round().astype(int))]
    logs = logs[seen] / totals[seen]
    centre = {f"{_HISTORY}{index}": float(np.exp(x)) for index, x in zip(seen, logs, strict=True)}
    return float(np.exp(logs.mean())), centre


def log_age(
    data: LifeData,
    design: Design,
    values: Values,
    time: float,
    centre: Mapping[str, float],
    spread: Array | None = None,
) -> Array:
    """ln of the age at the reference conditions that equals an :func:`anchor`.

    With ``spread``, a hazard ratio g counts as the speed g^spread, as it does for a Weibull.
    """

    def log_rate(values: Values, rows: Rows) -> Array:
        total = design.log_rate(values, rows)
        return total if spread is None else total + spread * design.log_multiplier(values, rows)

    if not design.laws and (spread is None or not design.codings):
        return np.log(time)
    if not any(key.startswith(_HISTORY) for key in centre):
        return np.log(time) + log_rate(values, design.rows_at_centre(centre))[0]
    indices = [int(key.removeprefix(_HISTORY)) for key in centre]
    course = courses(design, data.table)[1] if design.profiles else np.empty(0, int)
    if not set(indices) <= set(course):
        raise ModelError(
            "This prior was made for a test with other profiles. Leave it out, or give a range."
        )
    table = data.table.take(np.unique(course, return_index=True)[1][indices])
    times = {"time": np.array(list(centre.values()))}
    rows = exposure_rows(design, table, times) | times
    return ops.log(elapsed(design, values, rows, "time", log_rate)).mean()
