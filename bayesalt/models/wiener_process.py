"""Degradation as a Wiener process."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayesalt.data import DegradationData
from bayesalt.models.assembly import factory
from bayesalt.models.degradation.intake import Threshold
from bayesalt.models.degradation.process_setup import process_model
from bayesalt.models.degradation.wiener import WienerSpec
from bayesalt.priors import Priors
from bayesalt.stress import StressLaw
from bayesalt.stress.courses import Profiles

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel


@factory
def wiener(
    data: DegradationData,
    threshold: Threshold,
    *,
    trend: str = "linear",
    start: float | str | None = 0.0,
    noise: str = "time",
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: str | Callable[..., Any] | None = None,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    profiles: Profiles = None,
    group: Any = None,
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
        The reading of a new unit; ``"estimate"``; or ``"by_unit"`` if it differs between units.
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
