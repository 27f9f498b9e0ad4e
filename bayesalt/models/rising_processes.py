"""Degradation as a process that only rises."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bayesalt.data import DegradationData
from bayesalt.models.assembly import factory
from bayesalt.models.degradation.intake import Threshold
from bayesalt.models.degradation.process_setup import process_model
from bayesalt.models.degradation.rising import RisingSpec
from bayesalt.priors import Priors
from bayesalt.stress import StressLaw
from bayesalt.stress.courses import Profiles

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel


@factory
def gamma_process(
    data: DegradationData,
    threshold: Threshold,
    *,
    trend: str = "linear",
    start: float | str | None = 0.0,
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: str | Callable[..., Any] | None = None,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    profiles: Profiles = None,
    group: Any = None,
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
    start: float | str | None = 0.0,
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: str | Callable[..., Any] | None = None,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    profiles: Profiles = None,
    group: Any = None,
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
    start: float | str | None = 0.0,
    unit_effects: bool = False,
    measurement_error: bool = False,
    transform: str | Callable[..., Any] | None = None,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    profiles: Profiles = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Damage from shocks that arrive at random, with exponential sizes: compound Poisson.

    A step with no shock is flat. The arguments are those of :func:`wiener`.
    """
    return process_model(RisingSpec, "shock_process", **locals())
