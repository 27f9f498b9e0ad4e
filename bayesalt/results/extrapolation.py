"""Warnings for predictions that reach far past what was tested."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bayesalt import _format
from bayesalt.data import CountData, LifeData, Table
from bayesalt.data.names import respelled
from bayesalt.errors import Caution
from bayesalt.models.core.spec import Spec, Values
from bayesalt.models.screening.identification import informative
from bayesalt.priors import Flat
from bayesalt.priors.borrowed import Borrowed
from bayesalt.stress import Profile
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories.unit_profiles import conditions_at

# In spans of the tested range. An accelerated test is meant to be read below its stresses.
_FAR_BELOW, _FAR_ABOVE = 4.0, 1.0
_FAR_FACTOR = 1000.0


def _constant(spec: Spec, at: Conditions) -> Table | None:
    """The conditions, if they are constant and give every column of the design."""
    design = spec.design
    if not isinstance(at, Mapping):
        return None
    at = respelled(at, design.columns)
    if not all(name in at for name in design.columns):
        return None
    return design.conditions({name: at[name] for name in design.columns})


def beyond_tested_stress(spec: Spec, values: Values, at: Conditions) -> list[Caution]:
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
        z, target, below, above = scales.get(column, (levels, level, spec.reach, spec.reach))
        span = np.ptp(z) + 1e-12 * np.abs(z).max()
        if z.min() - target > below * span or target - z.max() > above * span:
            ends = dict.fromkeys(map(_format.given, (levels.min(), levels.max())))
            message = (
                f"{column} = {_format.given(level)} is an extrapolation far outside the tested "
                f"{' to '.join(ends)}. Check its unit, and that the same failure mechanism holds "
                "there."
            )
            cautions.append(Caution("extrapolated_stress", message))
    return cautions + _far_from_failures(spec, values, wanted)


def _far_from_failures(spec: Spec, values: Values, wanted: Table) -> list[Caution]:
    """A factor that the user stated is an assumption, and not a finding of the fit."""
    design, data = spec.design, spec.data
    fitted = [*design.names, *(["effect"] if design.labels else [])]
    if not set(fitted) <= set(values) or all(
        name in spec.stated and not isinstance(spec.priors[name], Borrowed | Flat)
        for name in fitted
    ):
        return []
    failed = data.failed if isinstance(data, LifeData) else informative(spec)
    failed = data.failures > 0 if isinstance(data, CountData) else failed
    rows = np.flatnonzero(failed if failed.any() else informative(spec))
    if design.profiles:
        tested = design.tested(data.table)
        if isinstance(data, LifeData) and failed.any():
            tested = conditions_at(design, data.table.take(rows), data.typical_time[rows])
    else:
        tested = data.table.take(rows)
    middle = _middle(values, fitted)
    here, there = (
        np.ravel(design.log_rate(middle, x) + design.log_multiplier(middle, x))
        for x in map(design.rows, (tested, wanted))
    )
    # Between two levels is no extrapolation, however far apart they are; nor is standing idle.
    distance = max(here.min() - there[0], there[0] - here.max())
    if not math.log(_FAR_FACTOR) < distance < math.inf:
        return []
    message = (
        f"These conditions lie a factor of about {_format.number(math.exp(min(distance, 700)), 2)} "
        f"from the nearest level that {'has failures' if failed.any() else 'was tested'}, so the "
        "answer rests on the form of the stress law. Test nearer to them."
    )
    return [Caution("far_from_failures", message)]


def _middle(values: Values, names: Sequence[str]) -> Values:
    step = max(1, len(next(iter(values.values()))) // 500)
    return {name: np.median(values[name][::step], axis=0, keepdims=True) for name in names}


def horizon(spec: Spec, values: Values, at: Conditions) -> float | None:
    """The time up to which the data speak: the longest test, as time at these conditions."""
    data, design = spec.data, spec.design
    times = data.row_times
    if times is None or not (kept := informative(spec)).any():
        return None
    if not design.speeded:  # covariates change the hazard, not the clock
        return float(times.max())
    if (wanted := _constant(spec, at)) is None or not set(design.speed_names) <= set(values):
        return None
    middle = _middle(values, design.speed_names)
    speeds = [np.ravel(design.log_rate(middle, design.rows(each))) for each in (data.table, wanted)]
    return float(np.max((times * np.exp(speeds[0] - speeds[1]))[kept]))
