"""Warnings for predictions that reach far past what was tested."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _format
from bayesalt.errors import Caution
from bayesalt.models.spec import Spec, Values

if TYPE_CHECKING:
    from bayesalt.results.life import Life

_FAR_IN_SPANS = 2.0  # of the tested range of a stress
_FAR_IN_TIME = 10.0  # times the longest test


def beyond_tested_stress(spec: Spec, at: Any) -> list[Caution]:
    design = spec.design
    if not isinstance(at, Mapping) or not design.terms:
        return []
    tested = design.matrix(spec.data.table)
    wanted = design.matrix(design.conditions({k: v for k, v in at.items() if k in design.columns}))
    cautions = []
    for term, z, target in zip(design.terms, tested.T, wanted[0], strict=False):
        if max(z.min() - target, target - z.max()) > _FAR_IN_SPANS * np.ptp(z):
            column = term.columns[0]
            levels = spec.data.table.numbers(column)
            message = (
                f"{column} = {_format.given(at[column])} is an extrapolation far outside the "
                f"tested {_format.given(levels.min())} to {_format.given(levels.max())}. Check "
                "its unit, and that the same failure mechanism holds there."
            )
            cautions.append(Caution("extrapolated_stress", message))
    return cautions


def horizon(spec: Spec, values: Values, at: Any) -> float | None:
    """The time up to which the data speak, where the model has no stress to rescale it."""
    times = getattr(spec.data, "typical_time", None)
    return None if times is None or spec.columns else float(times.max())


def beyond_tested_time(life: Life, time: float) -> list[Caution]:
    if life.horizon is None or life.law.constant_hazard or time <= _FAR_IN_TIME * life.horizon:
        return []
    reach = _format.with_unit(_format.number(life.horizon), life.time_unit)
    message = (
        f"This is an extrapolation far past the tested time of {reach}, so it rests on the form "
        "of the distribution."
    )
    return [Caution("extrapolated_time", message)]
