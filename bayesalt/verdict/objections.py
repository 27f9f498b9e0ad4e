"""What withholds a verdict whatever its probability: the run, the model, or the distance."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from weakref import WeakKeyDictionary

import numpy as np

from bayesalt import _format
from bayesalt.analysis.readings import thinned
from bayesalt.checks import check
from bayesalt.data import LifeData
from bayesalt.errors import Caution, quietly
from bayesalt.results import Fit, Life
from bayesalt.verdict.assumptions import fits_of, shape_is_open, stated
from bayesalt.verdict.requirement import Requirement
from bayesalt.verdict.trials import NOT_FITTED, expected_failures

RUN = ("r_hat", "few_draws", "divergences", "pareto_k", "several_modes")
DEFAULTS = ("few_failures", "shape_not_shown", "borrowed_default", "prior_only")
MODEL = ("infinite_mean", "prior_conflict", "counted_twice", "units_differ", "readings_have_error")
CHECKS = (
    "posterior_predictive",
    "residuals",
    "stress_levels",
    "equal_shape",
    "proportional_hazards",
)
DISTANCE = ("extrapolated_time", "extrapolated_stress")
CODES = (*DEFAULTS, *RUN, *MODEL, *(f"check_{name}" for name in CHECKS), *DISTANCE)

_WELL_PAST = 2.0  # times the test's reach
_FLAGGED: WeakKeyDictionary[Fit, tuple[Caution, ...]] = WeakKeyDictionary()


def against_either(life: Life) -> Iterator[Caution]:
    """Objections to "met" and to "not met" alike."""
    yield from _among(life.warnings, (*RUN, "borrowed_default"))
    for fit in fits_of(life):
        spec = fit.require_spec()
        if fit.method == "prior" and not set(spec.priors) <= set(stated(spec)):
            message = "This comes from default priors, with no data. State every prior, or test."
            yield Caution("prior_only", message)


def against_met(life: Life, need: Requirement, warnings: Iterable[Caution]) -> Iterator[Caution]:
    """Those that cost next to nothing to find. ``warnings`` are those of the answer."""
    yield from _among(warnings, MODEL)
    for each in _among(warnings, ["far_from_failures"]):
        yield Caution("extrapolated_stress", each)
    if not need.on_demand:
        yield from _past_the_test(life, need.mttf or need.mission)


def flagged_checks(life: Life) -> Iterator[Caution]:
    for fit in fits_of(life):
        if fit.method not in NOT_FITTED:
            if fit not in _FLAGGED:
                with quietly():
                    _FLAGGED[fit] = check(
                        fit, skip=["prior_predictive", "prior_sensitivity"]
                    ).warnings
            yield from _FLAGGED[fit]


def _among(cautions: Iterable[Caution], codes: Iterable[str]) -> list[Caution]:
    return [each for each in cautions if each.code in codes]


def _past_the_test(life: Life, time: float) -> Iterator[Caution]:
    """No test rules out a wear-out that begins after it, so only a rising hazard carries on."""
    if life._recipe and life._recipe.side_by_side:
        for part in life._recipe.ingredients():
            if isinstance(part, Life):
                yield from _past_the_test(part, time)
        return
    fits = [fit for fit in fits_of(life) if fit.method != "prior"]
    if not any(shape_is_open(fit.require_spec()) for fit in fits):
        return
    reach = life.horizon if life.horizon is not None else _reach(life, fits)
    if time <= _WELL_PAST * reach:
        return
    before, there = life.hazard([time / 1.2, time]).T
    # A hazard too small for floating point is one whose rise is still to come, if life ends at all.
    waiting = (there == 0) & (life.log_survival(np.inf) < -0.01)
    if life.law.support is None and ((there > 1.0001 * before) | waiting).mean() >= 0.9:
        return
    times = [_format.with_unit(_format.number(x), life.time_unit) for x in (time, reach, time / 2)]
    yield Caution(
        "extrapolated_time",
        f"The requirement is at {times[0]}, but the test reached {times[1]}"
        f"{f' ({life.label})' if life.label else ''} and shows no rising hazard there, so wear-out "
        f"may begin in between. Test for the equivalent of {times[2]}, or state the shape.",
    )


def _reach(life: Life, fits: list[Fit]) -> float:
    """Where no one clock converts the test's times: when as large a share has failed as in it."""
    most = np.inf
    for fit in fits:
        if isinstance(fit.data, LifeData):
            means = expected_failures(fit.require_spec(), thinned(fit.values, 200))[1]
            most = min(most, means.max())
    if not 0 < most < 30:
        return np.inf
    return float(np.median(life.quantile(-np.expm1(-most))))
