"""Where a process starts, if the user does not say."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from bayesalt.data import DegradationData
from bayesalt.errors import Caution
from bayesalt.models.degradation import arguments
from bayesalt.models.degradation.process_spec import ProcessSpec

_MATTERS = 0.2  # of the way that the units went in the test


def start_from_readings(
    data: DegradationData, estimated: Callable[[], ProcessSpec]
) -> tuple[float | str, list[Caution]]:
    """A value of ``start=``. ``estimated`` gives the model with one unknown start.

    Readings at time 0 settle it. Otherwise it is estimated, unless the first steps show that it is
    about 0 for every unit.
    """
    if (common := arguments.common_start(data)) is not None:
        return common, []
    if (data.time == 0).any():
        return "estimate" if estimated().measurement_error and _agree(data) else "by_unit", []
    times = len(set(data.time))
    if times < 2 or len(data) < 5 or times < 2 + ((spec := estimated()).trend == "power"):
        message = (
            "The readings are too few, or at too few times, to show where they began, so the start "
            "is taken as 0. Give the reading of a new unit as start=."
        )
        return 0.0, [Caution("start_assumed", message)]
    units, zero = int(data.first.sum()), spec.scale.level(0.0)
    own_rates = len(data) >= 3 * units
    spare = (
        len(data) - (units if own_rates else 1) - len(spec.design.names) - (spec.trend == "power")
    )
    one = _misfit(spec, own_rates, None)
    if own_rates and units > 1:
        each = _misfit(spec, own_rates, "by_unit")
        if _improves(one, each, units - 1, spare - units):
            return "by_unit", []
    if not np.isfinite(zero) or _improves(_misfit(spec, own_rates, float(zero)), one, 1, spare - 1):
        return "estimate", []
    # Data that allow 0 may allow much else, as when the readings begin late.
    step = _MATTERS * float(np.mean(spec.rows()["level"]) - zero)
    others = (_misfit(spec, own_rates, float(zero) + way * step) for way in (1, -1))
    return 0.0 if all(_improves(x, one, 1, spare - 1, 0.05) for x in others) else "estimate", []


def _agree(data: DegradationData) -> bool:
    """Whether the readings at time 0 scatter no more than error could make them."""
    steps = np.diff(data.value)[~data.first[1:]]
    return len(steps) < 2 or np.var(data.value[data.time == 0]) < np.var(steps) / 4


def _improves(before: float, after: float, added: int, spare: int, level: float = 0.01) -> bool:
    if spare < 1:
        return False
    ratio = max(before - after, 0.0) / added / (after / spare + 1e-12 * before + 1e-300)
    return bool(special.fdtrc(added, spare, ratio) < level)


def _misfit(spec: ProcessSpec, own_rates: bool, start: float | str | None) -> float:
    """The least sum of squares of the steps: from a given start, the best one, or each unit's."""
    rows = spec.rows()
    used, first = (rows["used"] > 0) & (rows["until"] > rows["since"]), rows["first"]
    rise = rows["levels"] - rows["before"] - first * (start if isinstance(start, float) else 0.0)

    def residuals(x: Mapping[str, np.ndarray]) -> np.ndarray:
        trend, noise, pace, noise_pace = spec.steps({**x, "power": np.exp(x["log_power"])}, rows)
        sd = np.sqrt(noise * np.reshape(noise_pace, (-1, 1)))
        weights = np.where(used, np.exp(np.log(sd[used]).mean()) / sd, 0.0)
        weights = weights * (1 - first) if start == "by_unit" else weights
        along = weights * trend * np.reshape(pace, (-1, 1))

        def unexplained(y: np.ndarray) -> np.ndarray:
            axis = 1 if own_rates else None
            size = (along**2).sum(axis, keepdims=True) + 1e-300
            return y - along * (along * y).sum(axis, keepdims=True) / size

        left, lever = unexplained(weights * rise), unexplained(weights * first)
        if start is None:
            left = left - lever * (lever * left).sum() / ((lever**2).sum() + 1e-300)
        return left[used]

    x = arguments.least_squares(
        spec, residuals, {"log_power": (0.0, 0.2 * (spec.trend == "power"))}
    )
    with np.errstate(all="ignore"):
        return float((residuals(x) ** 2).sum())
