"""The factories for degradation: stochastic processes, and smooth paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesalt._types import Levels
from bayesalt.data import DegradationData
from bayesalt.errors import ModelError
from bayesalt.models.assembly import ReliabilityModel, factory
from bayesalt.models.degradation import arguments
from bayesalt.models.degradation.arguments import Start, Threshold
from bayesalt.models.degradation.correlated_spec import with_correlated_errors
from bayesalt.models.degradation.path_curves import PathLaw, named_curve, own_curve
from bayesalt.models.degradation.path_setup import path_cautions, varying_parameters, with_guesses
from bayesalt.models.degradation.path_spec import PathSpec
from bayesalt.models.degradation.priors import choose_for_path
from bayesalt.models.degradation.process_setup import process_model
from bayesalt.models.degradation.reading_scale import Transform
from bayesalt.models.degradation.rising_spec import RisingSpec
from bayesalt.models.degradation.wiener_spec import WienerSpec
from bayesalt.models.pooling.grouping import Groups
from bayesalt.priors import PriorChoice, Priors
from bayesalt.stress.design import Stress
from bayesalt.stress.histories.unit_profiles import Profiles


@factory
def wiener(
    data: DegradationData,
    threshold: Threshold,
    *,
    trend: str = "linear",
    start: Start = None,
    noise: str = "time",
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: Transform = None,
    stress: Stress = None,
    reference: Levels | None = None,
    profiles: Profiles = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Degradation that wanders about the mean path drift·t^power, and fails at ``threshold``.

    Parameters
    ----------
    threshold
        The reading at which a unit fails, above or below the start. A range such as
        ``Between(9, 11)`` says that it is uncertain. ``drift`` is positive toward it.
    trend
        ``"linear"``, or ``"power"`` to estimate the power of time.
    start
        The reading of a new unit; ``"estimate"``; or ``"by_unit"`` if it differs between units. By
        default the readings decide between 0 and the other two.
    noise
        An increment's variance is sigma²·Δt with ``"time"``, and sigma²·Δ(t^power) with
        ``"trend"``.
    unit_effects
        Whether units differ in their rate of wear.
    measurement_error
        Whether readings have normal errors. A unit fails by its true level.
    transform
        ``"log"``, ``"log10"``, ``"sqrt"`` or a monotone function: the scale on which the process
        runs. ``threshold`` and ``start`` are still given as readings.
    stress, reference, profiles
        Stress speeds up the clock of the whole process, noise included.
    """
    return process_model(WienerSpec, "wiener", **locals())


@factory
def gamma_process(
    data: DegradationData,
    threshold: Threshold,
    *,
    trend: str = "linear",
    start: Start = None,
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: Transform = None,
    stress: Stress = None,
    reference: Levels | None = None,
    profiles: Profiles = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Wear that only grows, in gamma increments of mean drift·Δτ and variance sigma²·Δτ.

    The clock is τ = t^power. The arguments are those of :func:`wiener`.
    """
    return process_model(RisingSpec, "gamma_process", **locals())


@factory
def inverse_gaussian_process(
    data: DegradationData,
    threshold: Threshold,
    *,
    trend: str = "linear",
    start: Start = None,
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: Transform = None,
    stress: Stress = None,
    reference: Levels | None = None,
    profiles: Profiles = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Wear that only grows, in inverse Gaussian increments with the moments of a gamma process.

    The arguments are those of :func:`wiener`.
    """
    return process_model(RisingSpec, "inverse_gaussian_process", **locals())


@factory
def shock_process(
    data: DegradationData,
    threshold: Threshold,
    *,
    trend: str = "linear",
    start: Start = None,
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: Transform = None,
    stress: Stress = None,
    reference: Levels | None = None,
    profiles: Profiles = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Damage from shocks that arrive at random, with exponential sizes: compound Poisson.

    A step with no shock is flat. The arguments are those of :func:`wiener`.
    """
    return process_model(RisingSpec, "shock_process", **locals())


@factory
def degradation_path(
    data: DegradationData,
    path: PathLaw,
    threshold: Threshold,
    *,
    start: Start = None,
    unit_effects: bool | Sequence[str] | None = None,
    destructive: bool | None = None,
    correlated_errors: bool = False,
    parameters: Mapping[str, float] | None = None,
    transform: Transform = None,
    both_sides: bool | None = None,
    stress: Stress = None,
    reference: Levels | None = None,
    profiles: Profiles = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Each unit follows a smooth curve of its own, is read with error, and fails at ``threshold``.

    Parameters
    ----------
    path
        ``"linear"``, ``"square_root"``, ``"power"`` (or ``"corrosion"``), ``"archard"``,
        ``"norton"``, ``"paris"``, ``"first_order"`` or ``"gittus"``; a dict with such a ``law`` and
        its constants; or a NumPy function ``f(t, a, b, …)``, with rough values in ``parameters``.
    start
        The reading of a new unit, or ``"estimate"``. By default it is the reading at time 0 if
        several units have one and all agree, and is otherwise estimated.
    unit_effects
        The parameters that differ between units, with correlations between them. True, the default
        for repeated readings, takes the rate, an estimated start and the Paris exponent.
    destructive
        Whether the scatter about the path is that of the units, and not of the readings. It is
        by default when each unit is read once.
    correlated_errors
        Whether a unit's departure from its curve lasts from one reading to the next. It is then
        part of the unit's state, and the unit fails when a reading reaches the threshold.
    transform
        ``"log"``, ``"log10"``, ``"sqrt"`` or a monotone function: the scale of the errors.
    both_sides
        Whether the path is that of the reading itself, and is transformed along with it. That is
        the default for the laws of Archard, Norton, Paris and Gittus, and for a start of 0 under
        a logarithm. Otherwise the path is that of the transformed reading.
    """
    curve = own_curve(path, parameters, priors) if callable(path) else named_curve(path)
    if curve.has_start and parameters is not None:
        raise ModelError("parameters= is for a function of your own. Use priors= here.")
    if not curve.has_start and start is not None:
        raise ModelError("Your function gives the start too, as its value at 0. Leave start= out.")
    known, shared = arguments.read_start(start), arguments.common_start(data)
    if start is None and (data.time == 0).sum() > 1 and not curve.delay:
        known = shared
    laws = [*curve.laws, *(stress if isinstance(stress, list | tuple) else filter(None, [stress]))]
    choice = PriorChoice(priors)
    if both_sides is None:
        both_sides = curve.physical or arguments.has_no_level(known, transform, data)
    both_sides = arguments.flag("both_sides", both_sides)
    fields = arguments.shared_fields(
        data, threshold, known, transform, laws, reference, profiles, choice, both_sides
    )
    once = bool(data.first.all())
    if destructive is not None and arguments.flag("destructive", destructive) and not once:
        arguments.refuse(data, ~data.first, "after an earlier reading, so it was not destroyed.")
    spec = PathSpec(
        kind="degradation_path",
        curve=curve,
        destructive=once if destructive is None else bool(destructive),
        both_sides=both_sides,
        **fields,
    )
    if curve.delay:
        cure = "before primary creep ends. Leave such readings out, or lower primary_time."
        arguments.refuse(data, data.time < curve.delay, cure)
        if profiles is not None:
            raise ModelError("With primary_time, the conditions must be constant. Drop profiles=.")
        spec = replace(spec, span=float(np.mean(data.time - curve.delay)) or spec.span)
    spec = with_guesses(spec)
    spec = replace(spec, varying=varying_parameters(spec, unit_effects, start))
    if arguments.flag("correlated_errors", correlated_errors):
        spec = with_correlated_errors(spec)
    choose_for_path(spec, choice)
    return arguments.finish(replace(spec, warnings=path_cautions(spec)), choice, group)
