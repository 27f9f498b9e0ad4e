"""From the arguments of a process factory to its model: checks, a rough fit and warnings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from bayesalt._types import Keywords, Levels
from bayesalt.data import DegradationData
from bayesalt.errors import Caution, ModelError, one_of
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.models.degradation import arguments
from bayesalt.models.degradation.arguments import Start, Threshold
from bayesalt.models.degradation.priors import choose_for_process
from bayesalt.models.degradation.process_spec import ProcessSpec
from bayesalt.models.degradation.process_start import start_from_readings
from bayesalt.models.degradation.reading_scale import Transform
from bayesalt.models.pooling.grouping import Groups
from bayesalt.priors import PriorChoice, Priors
from bayesalt.stress.design import Stress
from bayesalt.stress.histories.unit_profiles import Profiles

_SIGNIFICANT = 0.01


def process_model(
    cls: type[ProcessSpec],
    kind: str,
    *,
    data: DegradationData,
    threshold: Threshold,
    trend: str,
    start: Start,
    unit_effects: bool,
    measurement_error: bool,
    transform: Transform,
    stress: Stress,
    reference: Levels | None,
    profiles: Profiles,
    group: Groups,
    priors: Priors,
    noise: str = "trend",
) -> ReliabilityModel:
    fields: Keywords = {
        "kind": kind,
        "trend": one_of("trend", trend, ["linear", "power"]),
        "noise": one_of("noise", noise, ["time", "trend"]),
        "unit_effects": arguments.flag("unit_effects", unit_effects),
        "measurement_error": arguments.flag("measurement_error", measurement_error),
    }

    def shared(known: float | None, choice: PriorChoice) -> Keywords:
        given = (transform, stress, reference, profiles, choice)
        return arguments.shared_fields(data, threshold, known, *given)

    cautions: list[Caution] = []
    if start is None:
        start, cautions = start_from_readings(
            data, lambda: cls(**fields, **shared(None, PriorChoice(None)))
        )
    choice, known = PriorChoice(priors), arguments.read_start(start)
    varies = isinstance(start, str) and start == "by_unit"
    if not measurement_error and known is None:
        # Exact readings at time 0 either give the start, or show that it varies.
        known = arguments.common_start(data)
        varies = known is None and (varies or bool((data.time == 0).any()))
    spec = cls(**fields, start_varies=varies, **shared(known, choice))
    check_steps(spec)
    guess, residuals, weights = _rough_fit(spec)
    spec = replace(spec, guess=guess)
    choose_for_process(spec, choice)
    cautions += arguments.little_evidence(
        spec, spec.unit_effects, guess["sigma"] / (abs(guess["drift"]) + guess["sigma"])
    )
    cautions += _left_out(spec, residuals, weights, group)
    return arguments.finish(replace(spec, warnings=tuple(cautions)), choice, group)


def check_steps(spec: ProcessSpec) -> None:
    """Refuse readings that the process cannot have made."""
    data = spec.data
    arguments.check_readings(data, spec.scale)
    if spec.measurement_error:
        return
    arguments.refuse(
        data,
        ~data.first & (data.time == np.roll(data.time, 1)),
        "which is its second reading at that time. Give measurement_error=True to use both, or "
        "keep their mean.",
    )
    if spec.start is not None:
        arguments.refuse(
            data,
            (data.time == 0) & ~np.isclose(data.value, spec.start, rtol=1e-9, atol=0),
            f'but start is {spec.start:g}. Correct start=, give start="by_unit" if units start '
            "at different levels, or give measurement_error=True.",
        )
    if not spec.rising:
        return
    levels = spec.toward * spec.scale.level(data.value)
    start = -np.inf if spec.start is None else spec.toward * spec.scale.level(spec.start)
    steps = np.where(
        data.time > 0, levels - np.where(data.first, start, np.roll(levels, 1)), np.nan
    )
    if not (steps[np.isfinite(steps)] > 0).any() and (steps < 0).any():
        arguments.refuse(
            data,
            steps < 0,
            "and no reading moves toward the threshold, which is on the wrong side of the start. "
            "Check threshold= and start=, or give measurement_error=True, or use wiener.",
        )
    flat = spec.kind != "shock_process"
    arguments.refuse(
        data,
        (steps <= 0) if flat else (steps < 0),
        f"which is {'no nearer to' if flat else 'further from'} the threshold than before. In "
        f"{spec.kind} wear {'always moves on' if flat else 'never goes back'}. Give "
        "measurement_error=True, or use wiener.",
    )


def _rough_fit(spec: ProcessSpec) -> tuple[dict[str, float], np.ndarray, np.ndarray]:
    """Rough values at the span; and by reading, the residual and the trend, each over its noise."""
    rows, start = spec.rows(), spec.guess["start"]
    if spec.rising and spec.start is None and not spec.filtered:
        firsts = spec.toward * spec.scale.level(spec.data.value[spec.data.first])
        gap = np.ptp(spec.scale.level(spec.data.value)) * spec.data.time.min() / spec.span
        start = spec.toward * min(spec.toward * start, firsts.min() - gap / 4)
    rise = spec.progress({spec.start_name: np.array([start])}, rows)
    used = (rows["used"] > 0) & (rows["until"] > rows["since"])

    def fitted(x: Mapping[str, np.ndarray]) -> tuple[float, np.ndarray, np.ndarray, float]:
        power = np.exp(x["log_power"])
        trend, noise, pace, noise_pace = spec.steps({**x, "power": power}, rows)
        span = spec.clock_at(x, spec.span, spec.centre)
        trend = trend * np.reshape(pace / span**power, (-1, 1))
        noise_span = span if spec.noise == "time" else span**power
        sd = np.where(used, np.sqrt(noise * np.reshape(noise_pace / noise_span, (-1, 1))), np.inf)
        weights = trend / sd
        drift = float((weights * rise / sd).sum() / (weights**2).sum())
        return drift, rise / sd - drift * weights, weights, np.exp(np.log(sd[used]).mean())

    def residuals(x: Mapping[str, np.ndarray]) -> np.ndarray:
        _, found, _, typical = fitted(x)
        return found[used] * typical  # which makes least squares the same as maximum likelihood

    x = arguments.least_squares(
        spec, residuals, {"log_power": (0.0, 0.2 * (spec.trend == "power"))}
    )
    with np.errstate(all="ignore"):
        drift, found, weights, _ = fitted(x)
    if spec.rising and drift <= 0:
        raise ModelError(
            f"{spec.data.table.origin}: on the whole the readings do not move from the start "
            f"toward the threshold, as {spec.kind} needs. Check threshold= and start=, or use "
            "wiener."
        )
    size = abs(drift) or float(np.ptp(spec.read(rows))) or abs(start) or 1.0
    sigma = float(np.sqrt(np.mean(found[used] ** 2)))
    sigma = max(sigma, size * 1e-6) if used.sum() > 2 and drift else max(sigma, size / 5)
    power = float(np.exp(x["log_power"][0]))
    guess = {"start": start, "drift": drift, "sigma": sigma, "power": power, "drift_sd": sigma}
    return guess, np.where(used, found, np.nan), weights


def _left_out(
    spec: ProcessSpec, residuals: np.ndarray, weights: np.ndarray, group: Groups
) -> list[Caution]:
    """Test the rough fit for differences between units, and for error in the readings."""
    used = ~np.isnan(residuals)
    residuals, weights, used = (x[used.any(axis=1)] for x in (residuals, weights, used))
    units, spare = len(used), int(used.sum()) - len(used)
    if spare == 0 and (spec.unit_effects or spec.measurement_error) and units > 1:
        message = (
            "With one step a unit, the noise of a path can be told from unit effects and "
            "measurement error only by how the scatter grows with time. Their split leans on "
            "the prior."
        )
        return [Caution("one_reading_a_unit", message)]
    if spare < 3 or spec.guess["sigma"] < 1e-5 * abs(spec.guess["drift"]):
        return []
    slopes = np.nansum(residuals * weights, axis=1) / (weights**2).sum(axis=1)
    within = residuals - slopes[:, None] * weights
    between, inside = (slopes**2 * (weights**2).sum(axis=1)).sum(), np.nansum(within**2) + 1e-300
    free = units - 1 - len(spec.design.names)
    cautions = []
    if not spec.unit_effects and group is None and free > 0:
        ratio = (between / free) / (inside / spare)
        if special.fdtrc(free, spare, ratio) < _SIGNIFICANT:
            message = (
                f"Units differ in their rate of wear: they vary {min(ratio, 1e6):.3g} times as "
                "much as the process explains. Leaving that out overstates early life, such as "
                "B10. Give unit_effects=True."
            )
            cautions.append(Caution("units_differ", message))
    # Error makes successive steps pull against each other; so does taking out each unit's slope.
    products = within[:, 1:] * within[:, :-1]
    pairs = int(np.isfinite(products).sum())
    shares = weights / np.sqrt((weights**2).sum(axis=1, keepdims=True))
    expected = -(shares[:, 1:] * shares[:, :-1]).sum()
    score = (np.nansum(products) / (inside / spare) - expected) / np.sqrt(max(pairs, 1))
    if not spec.measurement_error and special.ndtr(score) < _SIGNIFICANT / 10:
        message = (
            "A large step tends to be followed by a small one, as error in the readings would "
            "cause. Leaving that out overstates the noise. Give measurement_error=True."
        )
        cautions.append(Caution("readings_have_error", message))
    return cautions
