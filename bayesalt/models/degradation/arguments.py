"""Checking a degradation factory's arguments against the readings."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from bayesalt import _ops as ops
from bayesalt._deferred import optimize
from bayesalt._types import Keywords, Levels
from bayesalt.data import DegradationData
from bayesalt.data.record import expect
from bayesalt.errors import Caution, DataError, ModelError, finite
from bayesalt.models.assembly import ReliabilityModel, assemble
from bayesalt.models.core import coefficients
from bayesalt.models.core.leverage import leverage
from bayesalt.models.degradation.reading_scale import Scale, Transform
from bayesalt.models.degradation.spec import WearSpec
from bayesalt.models.pooling.grouping import Groups
from bayesalt.models.pooling.spec import group_columns
from bayesalt.priors import Family, Flat, Prior, PriorChoice
from bayesalt.priors.ranges import Elicited
from bayesalt.stress.design import Stress
from bayesalt.stress.histories.unit_profiles import COLUMN, Profiles, design_for

Threshold: TypeAlias = float | Elicited | Family

Start: TypeAlias = float | str | None  # a reading, "estimate" or "by_unit"
ESTIMATED = ("estimate", "by_unit")


def refuse(data: DegradationData, bad: np.ndarray, problem: str) -> None:
    """Raise if any reading is bad, naming its row and its unit."""
    if bad.any():
        index = int(np.argmax(bad))
        raise DataError(
            f"{data.table.place(bad)}: unit {data.unit[index]} reads {data.value[index]:g} at "
            f"{data.time_name} = {data.time[index]:g}, {problem}"
        )


def refuse_changes(data: DegradationData, columns: tuple[str, ...], cure: str) -> None:
    for name in columns:
        cells = data.table.labels(name)
        changed = ~data.first & (cells != np.roll(cells, 1))
        refuse(data, changed, f"where its {name} differs from the reading before. {cure}")


def check_readings(data: DegradationData, scale: Scale, start: float | None = None) -> None:
    """A reading that only repeats a known ``start`` needs no level."""
    lacking = ~np.isfinite(scale.level(data.value)) & ~((data.time == 0) & (data.value == start))
    refuse(data, lacking, f"which has no {scale.name}. Correct it, or choose another transform.")


def has_no_level(start: float | None, transform: Transform, data: DegradationData) -> bool:
    """Whether the start lies at the edge of the transform's domain, as 0 does for a logarithm."""
    return start is not None and bool(np.isinf(Scale.of(transform, data.value).level(start)))


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ModelError(f"{name} is {value!r}, but must be True or False.")
    return bool(value)


def shared_fields(
    data: DegradationData,
    threshold: Threshold,
    start: float | None,
    transform: Transform,
    stress: Stress,
    reference: Levels | None,
    profiles: Profiles,
    choice: PriorChoice,
    both_sides: bool = False,
) -> Keywords:
    """The fields of a ``WearSpec``. ``start`` is a reading, or None if it is to be estimated."""
    expect(data, DegradationData, "read_degradation")
    if not data.time.any():
        raise ModelError(f"{data.table.origin}: there is no reading after time 0. Add later ones.")
    data, design = design_for(data, data.time, stress, None, reference, profiles)
    if design.profiles:
        refuse_changes(data, (COLUMN,), "Give each unit one profile, with all its steps.")
    stepped = {name for profile in design.profiles.values() for name in profile.columns}
    held = tuple(name for name in design.columns if name not in stepped)
    refuse_changes(data, held, "For stress that changes, say when it does with profiles=.")
    scale = Scale.of(transform, data.value)
    check_readings(data, scale, start if both_sides else None)
    levels = scale.level(data.value)
    if start is None:
        origin = rough_start(data, levels)
    elif both_sides and has_no_level(start, transform, data):
        seen = levels[np.isfinite(levels)]  # a level beyond them all stands in for the start's
        origin = float(np.clip(scale.level(start), seen.min() - 1, seen.max() + 1))
        levels = np.where(np.isfinite(levels), levels, origin)
    else:
        cure = 'Give the reading of a new unit as start=, or start="estimate".'
        origin = scale.checked("start", start := finite("start", start), cure)
    known, bounds = _threshold(threshold, choice)
    sides = {np.sign(scale.checked("threshold", each) - origin) for each in bounds}
    if len(sides) > 1 or sides == {0}:
        raise ModelError(
            f"The threshold {'is' if len(bounds) == 1 else 'may be on either side of'} the start, "
            f"{float(scale.reading(origin)):g}. Give the reading at which a unit fails."
        )
    toward = float(sides.pop())
    _check_side(data, toward * levels, toward * scale.level(np.median(bounds)), start)
    # A reading says of the rate about as much as it has moved, if it has had the time to.
    moved = np.abs(levels - origin)
    weights = (moved / (moved.max() or 1.0) + 1e-3) * np.tanh(10 * data.time / data.time.max())
    hold = leverage(weights, design.coordinates(design.rows(data.table)))
    # Under profiles, the levels between the readings did their damage too.
    spans = coefficients.ranges(design, data.table) if design.profiles else hold.spans
    coefficients.choose_priors(choice, design, spans)
    return {
        "data": data,
        "design": design,
        "threshold": known,
        "start": start,
        "toward": toward,
        "scale": scale,
        "span": float(np.average(data.time, weights=weights)),
        "centre": hold.centre,
        "guess": {"start": origin},
    }


def read_start(start: Start) -> float | None:
    if start is None or (isinstance(start, str) and start in ESTIMATED):
        return None
    if isinstance(start, str):
        raise ModelError(f'start is {start!r}. Give a number, "estimate" or "by_unit".')
    return finite("start", start)


def common_start(data: DegradationData) -> float | None:
    """The reading at time 0, if there are any and they all agree."""
    expect(data, DegradationData, "read_degradation")
    at_zero = np.unique(data.value[data.time == 0])
    return float(at_zero[0]) if len(at_zero) == 1 else None


def rough_start(data: DegradationData, levels: np.ndarray) -> float:
    """The mean level at time 0, or else where a line through the earlier readings begins."""
    if (data.time == 0).any():
        return float(levels[data.time == 0].mean())
    early = data.time <= np.unique(data.time)[: max(2, len(np.unique(data.time)) // 2)].max()
    if not np.ptp(data.time[early]):
        raise ModelError(
            f"{data.table.origin}: all readings are at one time, so the start cannot be "
            "estimated. Give start=."
        )
    return float(np.polyfit(data.time[early] / data.time.max(), levels[early], 1)[1])


def least_squares(
    spec: WearSpec,
    residuals: Callable[[Mapping[str, np.ndarray]], np.ndarray],
    guesses: Mapping[str, tuple[float, float]],
) -> dict[str, np.ndarray]:
    """A rough fit of named numbers, each held loosely near (guess, step), and the stresses."""
    design = spec.design
    aged = spec.data.table.take(spec.data.time > 0)
    spans = np.ptp(design.matrix(design.tested(aged)), axis=0)
    steps = {
        name: (design.rough.get(name, 0.0), abs(design.rough.get(name, 0)) or 1 / (span or np.inf))
        for name, span in zip(design.names, spans, strict=True)
    } | dict(guesses)

    def named(x: np.ndarray) -> dict[str, np.ndarray]:
        pairs = zip(steps.items(), x, strict=True)
        return {name: np.array([guess + step * each]) for (name, (guess, step)), each in pairs}

    def misfit(x: np.ndarray) -> np.ndarray:
        return np.clip(np.nan_to_num(residuals(named(x)), nan=1e100), -1e100, 1e100).ravel()

    x = np.zeros(len(steps))
    with np.errstate(all="ignore"):
        for _ in range(2):  # the second pass weighs the pull toward the guesses by the real scatter
            size = np.sqrt(np.mean(misfit(x) ** 2)) or 1.0
            x = optimize.least_squares(
                lambda x, size=size: np.r_[misfit(x) / size, x / 5], x, max_nfev=60
            ).x
    return named(x)


def finish(spec: WearSpec, choice: PriorChoice, group: Groups) -> ReliabilityModel:
    flat = [name for name, prior in choice.resolved.items() if isinstance(prior, Flat)]
    if (count := int(spec.informative().sum())) <= len(flat):
        raise ModelError(
            f"With flat priors on {', '.join(flat)} and only {count} readings, the posterior is "
            "improper. Use the default priors, or give a range."
        )
    model = assemble(spec, choice, group)
    refuse_changes(spec.data, group_columns(model.spec), "Put each unit in one group.")
    return model


def little_evidence(spec: WearSpec, unit_effects: bool, scatter: float) -> list[Caution]:
    """``scatter`` is that of the readings about a rough fit, relative to their progress."""
    readings, units = int(spec.informative().sum()), len(spec.row_sources())
    found = {
        "few_readings": readings < 6
        and f"With only {readings} informative readings, the answer leans on the prior.",
        "few_units": unit_effects
        and units < 5
        and f"With only {units} of them, the differences between units lean on the prior.",
        "one_unit": units == 1
        and not unit_effects
        and "The data are of one unit, so they cannot show how much units differ.",
        "no_scatter": readings >= 6
        and scatter < 1e-5
        and "The readings lie on one curve, so their scatter cannot be estimated. Check that "
        "they are measured and not computed.",
    }
    return [Caution(code, message) for code, message in found.items() if message]


def _threshold(threshold: Threshold, choice: PriorChoice) -> tuple[float | None, tuple[float, ...]]:
    """The threshold if it is known, and the ends of its range."""
    if isinstance(threshold, Elicited):
        normal = threshold.normal()
        threshold = threshold.lognormal() if normal.interval(0.99)[0] > 0 else normal
    if not isinstance(threshold, Family):
        if isinstance(threshold, Prior) or ops.symbolic(threshold):
            raise ModelError("Give an uncertain threshold as Between(low, high) or as Normal(…).")
        return finite("threshold", threshold), (float(threshold),)
    choice.resolved["threshold"] = threshold
    choice.stated.append("threshold")
    return None, threshold.interval(1 - 1e-6)


def _check_side(data: DegradationData, levels: np.ndarray, limit: float, start: Start) -> None:
    """Refuse readings that approach the threshold from the side opposite to the start."""
    if start is None or np.mean(levels[data.first] >= limit) <= 0.5 or not np.ptp(data.time):
        return
    if np.polyfit(data.time / data.time.max(), levels, 1)[0] < 0:
        refuse(
            data,
            data.first & (levels >= limit),
            f"on the far side of the threshold from start = {start:g}, and the readings move "
            'back from there. Give the reading of a new unit as start=, or start="estimate".',
        )
