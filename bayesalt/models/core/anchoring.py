"""The point within a test at which the prior of a life's level is stated."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.data import Record
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Rows, Values
from bayesalt.stress import Design
from bayesalt.stress.histories.exposure import elapsed, exposure_rows
from bayesalt.stress.histories.unit_profiles import courses

# The priors of earlier saved fits may state a time in each history, in place of a centre.
_HISTORY = "time in history "


def log_age(
    data: Record,
    design: Design,
    values: Values,
    time: float,
    centre: Mapping[str, float],
    spread: Array | None = None,
) -> Array:
    """ln of the age at the reference conditions that equals ``time`` at ``centre``.

    With ``spread``, a hazard ratio g counts as the speed g^spread, as it does for a Weibull.
    """

    def log_rate(values: Values, rows: Rows) -> Array:
        total = design.log_rate(values, rows)
        return total if spread is None else total + spread * design.log_multiplier(values, rows)

    if not design.speeded and (spread is None or not design.multiplied):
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
