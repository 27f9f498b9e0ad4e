"""Warnings for predictions that reach far past what was tested."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt import _format
from bayesalt.data import Table
from bayesalt.data.names import respelled
from bayesalt.errors import Caution
from bayesalt.models.core.spec import Spec, Values
from bayesalt.models.screening.identification import informative
from bayesalt.stress import Profile
from bayesalt.stress.design import Conditions

# In spans of the tested range. An accelerated test is meant to be read below its stresses.
_FAR_BELOW, _FAR_ABOVE, _FAR_OTHERWISE = 4.0, 1.0, 2.0


def _constant(spec: Spec, at: Conditions) -> Table | None:
    """The conditions, if they are constant and give every column of the design."""
    design = spec.design
    if not isinstance(at, Mapping):
        return None
    at = respelled(at, design.columns)
    if not all(name in at for name in design.columns):
        return None
    return design.conditions({name: at[name] for name in design.columns})


def beyond_tested_stress(spec: Spec, at: Conditions) -> list[Caution]:
    """A stress is judged on the scale on which its law is straight, such as 1/T."""
    design = spec.design
    at = at.peak() if isinstance(at, Profile) else at
    if not design.columns or (wanted := _constant(spec, at)) is None:
        return []
    tested = design.tested(spec.data.table)
    scales = {
        term.columns[0]: (z, target, _FAR_BELOW, _FAR_ABOVE)
        for term, z, target in zip(
            design.terms, design.matrix(tested).T, design.matrix(wanted)[0], strict=False
        )
        if len(term.columns) == 1 and term.name not in design.rough and term.signed
    }
    fitted = [column for columns in spec.design.columns_by_key.values() for column in columns]
    cautions = []
    for column in dict.fromkeys(fitted):
        if not (tested.is_numeric(column) and wanted.is_numeric(column)):
            continue
        levels, level = tested.numbers(column), wanted.numbers(column)[0]
        z, target, below, above = scales.get(
            column, (levels, level, _FAR_OTHERWISE, _FAR_OTHERWISE)
        )
        span = np.ptp(z) + 1e-12 * np.abs(z).max()
        if z.min() - target > below * span or target - z.max() > above * span:
            ends = dict.fromkeys(map(_format.given, (levels.min(), levels.max())))
            message = (
                f"{column} = {_format.given(level)} is an extrapolation far outside the tested "
                f"{' to '.join(ends)}. Check its unit, and that the same failure mechanism holds "
                "there."
            )
            cautions.append(Caution("extrapolated_stress", message))
    return cautions


def horizon(spec: Spec, values: Values, at: Conditions) -> float | None:
    """The time up to which the data speak: the longest test, as time at these conditions."""
    data, design = spec.data, spec.design
    times = data.row_times
    if times is None or not (kept := informative(spec)).any():
        return None
    if not design.laws:  # covariates change the hazard, not the clock
        return float(times.max())
    if (wanted := _constant(spec, at)) is None or not set(design.names) <= set(values):
        return None
    step = max(1, len(next(iter(values.values()))) // 500)
    middle = {name: np.median(values[name][::step], axis=0, keepdims=True) for name in design.names}
    speeds = [np.ravel(design.log_rate(middle, design.rows(each))) for each in (data.table, wanted)]
    return float(np.max((times * np.exp(speeds[0] - speeds[1]))[kept]))
