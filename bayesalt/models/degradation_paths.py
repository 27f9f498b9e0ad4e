"""Degradation along a smooth path, such as the growth of a crack."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt.data import DegradationData
from bayesalt.errors import Caution, ModelError, unknown
from bayesalt.models.assembly import factory
from bayesalt.models.degradation import intake
from bayesalt.models.degradation.curves import named_curve, own_curve
from bayesalt.models.degradation.path import PathSpec
from bayesalt.priors import Anchored, HalfNormal, LogNormal, PriorChoice, Priors, Uniform
from bayesalt.stress import StressLaw
from bayesalt.stress.courses import Profiles

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel

_MOST_EFFECTS = 4


@factory
def degradation_path(
    data: DegradationData,
    path: str | Mapping[str, Any] | Callable[..., Any],
    threshold: intake.Threshold,
    *,
    start: float | str | None = None,
    unit_effects: bool | Sequence[str] | None = None,
    destructive: bool | None = None,
    parameters: Mapping[str, float] | None = None,
    transform: str | Callable[..., Any] | None = None,
    both_sides: bool | None = None,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    profiles: Profiles = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Each unit follows a smooth curve of its own, is read with error, and fails at ``threshold``.

    Parameters
    ----------
    path
        ``"linear"``, ``"square_root"``, ``"power"`` (or ``"corrosion"``), ``"archard"``,
        ``"norton"``, ``"paris"`` or ``"gittus"``; a dict with such a ``law`` and its constants; or
        a NumPy function ``f(t, a, b, …)``, with rough values of a, b, … in ``parameters``.
    start
        The reading of a new unit, or ``"estimate"``. By default it is the reading at time 0 if
        several units have one and all agree, and is otherwise estimated.
    unit_effects
        The parameters that differ between units, with correlations between them. True, the default
        for repeated readings, takes the rate, an estimated start and the Paris exponent.
    destructive
        Whether the scatter about the path is that of the units, and not of the readings. It is
        by default when each unit is read once.
    transform
        ``"log"``, ``"log10"``, ``"sqrt"`` or a monotone function: the scale of the errors.
    both_sides
        Whether the path is that of the reading itself, and is transformed along with it. That is
        the default for the laws of Archard, Norton, Paris and Gittus. Otherwise the path is that
        of the transformed reading.
    """
    curve = own_curve(path, parameters, priors) if callable(path) else named_curve(path)
    if curve.has_start and parameters is not None:
        raise ModelError("parameters= is for a function of your own. Use priors= here.")
    if not curve.has_start and start is not None:
        raise ModelError("Your function gives the start too, as its value at 0. Leave start= out.")
    known, shared = intake.read_start(start), intake.common_start(data)
    if start is None and (data.time == 0).sum() > 1 and not curve.delay:
        known = shared
    laws = [*curve.laws, *(stress if isinstance(stress, list | tuple) else filter(None, [stress]))]
    choice = PriorChoice(priors)
    fields = intake.shared_fields(
        data, threshold, known, transform, laws, reference, profiles, choice
    )
    once = bool(data.first.all())
    if destructive is not None and intake.flag("destructive", destructive) and not once:
        intake.refuse(data, ~data.first, "after an earlier reading, so it was not destroyed.")
    spec = PathSpec(
        kind="degradation_path",
        curve=curve,
        destructive=once if destructive is None else bool(destructive),
        both_sides=curve.physical if both_sides is None else intake.flag("both_sides", both_sides),
        **fields,
    )
    if curve.delay:
        cure = "before primary creep ends. Leave such readings out, or lower primary_time."
        intake.refuse(data, data.time < curve.delay, cure)
        if profiles is not None:
            raise ModelError("With primary_time, the conditions must be constant. Drop profiles=.")
        spec = replace(spec, span=float(np.mean(data.time - curve.delay)) or spec.span)
    spec = _with_guesses(spec)
    spec = replace(spec, varying=_varying(spec, unit_effects, start))
    _choose_priors(spec, choice)
    return intake.finish(replace(spec, warnings=_cautions(spec)), choice, group)


def _with_guesses(spec: PathSpec) -> PathSpec:
    """Fit one curve to all the readings, to place the default priors and start the sampler."""
    data, curve, origin = spec.data, spec.curve, spec.guess["start"]
    progress = spec.toward * (spec.scale.level(data.value) - origin)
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
        x = intake.least_squares(spec, residuals, starts)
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


def _varying(spec: PathSpec, unit_effects: Any, start: Any) -> tuple[str, ...]:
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


def _choose_priors(spec: PathSpec, choice: PriorChoice) -> None:
    names = [*map(spec.public, spec.parameters), *(f"{name}_sd" for name in spec.varying), "sigma"]
    taken = Counter([*names, *spec.design.names, "threshold", "level", "log_speed"])
    for name in (name for name, uses in taken.items() if uses > 1):
        raise ModelError(f"The model uses the name {name!r} itself. Rename your parameter.")
    for name, each in spec.parameters.items():
        prior: Any = each.prior
        if name == "rate" and spec.curve.has_start:
            prior = Anchored(spec.span, prior, "rate times its power of t", spec.centre)
        choice.take(spec.public(name), prior, "positive" if each.positive else "real")
    for name in spec.varying:
        choice.take_proper(f"{name}_sd", HalfNormal(spec.parameters[name].spread))
    for name in spec.correlations.values():
        if not choice.gave(name):
            choice.resolved[name] = Uniform(-1.0, 1.0)
            continue
        prior = choice.take(name, Uniform(-1.0, 1.0))
        if not hasattr(prior, "interval") or np.abs(prior.interval(1 - 1e-4)).max() > 1:
            raise ModelError(f"The prior of {name} must lie in −1 to 1, as Uniform(0, 1) does.")
    if spec.varying:
        choice.take_proper("sigma", LogNormal(spec.guess["sigma"] / 2, 1.5))
    else:
        choice.take("sigma", LogNormal(spec.guess["sigma"], 2.0), "positive")


def _cautions(spec: PathSpec) -> tuple[Caution, ...]:
    scatter = spec.guess["sigma"] / (np.ptp(spec.scale.level(spec.data.value)) or np.inf)
    cautions = intake.little_evidence(spec, bool(spec.varying), scatter)
    if not (spec.varying or spec.destructive):
        message = (
            "With no unit effects, every unit follows one path and fails at the same time, which "
            "overstates early life, such as B10. Give unit_effects=True."
        )
        cautions.append(Caution("units_differ", message))
    return tuple(cautions)
