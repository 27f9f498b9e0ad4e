"""Setting up a path model: a rough fit, the parameters that vary, and warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesalt.errors import Caution, ModelError, unknown
from bayesalt.models.degradation import arguments
from bayesalt.models.degradation.arguments import Start
from bayesalt.models.degradation.path_spec import PathSpec

_MOST_EFFECTS = 4


def with_guesses(spec: PathSpec) -> PathSpec:
    """Fit one curve to all the readings, to place the default priors and start the sampler."""
    data, curve, origin = spec.data, spec.curve, spec.guess["start"]
    progress = spec.toward * (spec.data_levels() - origin)
    later = data.time >= np.quantile(data.time, 0.5)
    if progress[later].mean() <= 0:
        raise ModelError(
            f"{data.table.origin}: the readings do not move from the start, "
            f"{float(spec.scale.reading(origin)):g}, toward the threshold. Check threshold= and "
            "start=, or use wiener, whose drift may point either way."
        )
    if spec.both_sides and np.diff(spec.scale.level(np.sort(data.value)[[0, -1]]))[0] < 0:
        raise ModelError("With both_sides, the transform must rise. Give minus your function.")
    ends = np.array([origin, origin + spec.toward * progress[later].mean()])
    first, last = map(float, spec.scale.reading(ends) if spec.both_sides else ends)
    if spec.both_sides and spec.start is not None:
        first = spec.start
    scatter = float(np.std((data.value if spec.both_sides else progress)[data.first]))
    guess = {"first": first, "last": last, "scatter": scatter, "start_level": origin}
    spec = replace(spec, guess=guess)
    rows, parameters = spec.rows(), spec.parameters
    used = rows["used"] > 0

    def natural(x: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {k: np.exp(x[k]) if each.positive else x[k] for k, each in parameters.items()}

    def residuals(x: Mapping[str, np.ndarray]) -> np.ndarray:
        own = ({"start": np.array(first)} if curve.has_start else {}) | natural(x)
        times = spec.ages(x, rows) / np.asarray(spec.unit_of_time(x))[..., None]
        return np.asarray(spec.curve_level(times, own) - rows["levels"])[used]

    centres = {name: float(each.prior.distribution.median()) for name, each in parameters.items()}
    starts = {
        name: (np.log(centres[name]) if each.positive else centres[name], each.spread / 2)
        for name, each in parameters.items()
    }
    try:
        x = arguments.least_squares(spec, residuals, starts)
    except (TypeError, ValueError, IndexError) as error:
        if curve.has_start:
            raise
        raise ModelError(
            f"The path function failed on arrays ({error}). Write it with NumPy's functions, "
            "element by element: numpy.exp for math.exp, and numpy.where for if."
        ) from error
    with np.errstate(all="ignore"):
        sigma = float(np.sqrt(np.mean(residuals(x) ** 2)))
    if not sigma < 1e3 * np.ptp(progress) + abs(origin):
        raise ModelError(
            f"{curve.title} is undefined or far from the readings at the rough values "
            f"{centres}. Check them, and the function."
        )
    fitted = {name: float(each[0]) for name, each in (x | natural(x)).items()}
    sigma = max(sigma, 1e-6 * progress[later].mean())
    return replace(spec, guess=guess | fitted | {"sigma": sigma})


def varying_parameters(
    spec: PathSpec, unit_effects: bool | Sequence[str] | None, start: Start
) -> tuple[str, ...]:
    names = {spec.public(name): name for name in spec.parameters} | {k: k for k in spec.parameters}
    if unit_effects is None:
        unit_effects = not spec.destructive
    if isinstance(unit_effects, bool | np.bool_):
        own_start = "start" in names and not spec.destructive
        chosen = [*spec.curve.varying, *["start"] * own_start] if unit_effects else []
    elif isinstance(unit_effects, str | list | tuple):
        chosen = [unit_effects] if isinstance(unit_effects, str) else list(unit_effects)
    else:
        raise ModelError(f"unit_effects is {unit_effects!r}. Give True, False or a list of names.")
    chosen += ["start"] * (start == "by_unit" and "start" in names)
    for name in chosen:
        if not isinstance(name, str) or name not in names:
            raise ModelError(f"unit_effects= has an {unknown('parameter', name, spec.parameters)}")
    varying = tuple(name for name in spec.parameters if name in [names[each] for each in chosen])
    if len(varying) > _MOST_EFFECTS:
        raise ModelError(
            f"At most {_MOST_EFFECTS} parameters can differ between units, not {len(varying)}. "
            "List those that do in unit_effects=."
        )
    return varying


def path_cautions(spec: PathSpec) -> tuple[Caution, ...]:
    scatter = spec.guess["sigma"] / (np.ptp(spec.data_levels()) or np.inf)
    cautions = arguments.little_evidence(spec, bool(spec.varying), scatter)
    if not (spec.varying or spec.destructive or spec.spacing):
        message = (
            "With no unit effects, every unit follows one path and fails at the same time, which "
            "overstates early life, such as B10. Give unit_effects=True."
        )
        cautions.append(Caution("units_differ", message))
    return (*cautions, *_running_together(spec))


def _running_together(spec: PathSpec) -> list[Caution]:
    """From a rough fit, so that the remaining life of a unit carries it with no check run."""
    rows = spec.rows()
    pairs = int((rows["used"][:, 1:] * rows["used"][:, :-1]).sum())
    if spec.spacing or pairs < 20:
        return []
    with np.errstate(all="ignore"):
        errors = spec.departures(spec.rough_values(), rows)
        lag = float((errors[:, 1:] * errors[:, :-1]).sum() / (errors**2).sum())
    if not (spec.varying and lag > max(0.3, 3.5 / np.sqrt(pairs))):
        return []
    message = (
        f"The residuals run together (their correlation from one reading to the next is {lag:.2f})"
        ", but the model takes them as independent, so its intervals are too narrow. Give "
        "correlated_errors=True, or a path that bends as the readings do."
    )
    return [Caution("correlated_residuals", message)]
