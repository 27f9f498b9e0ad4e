"""What withholds a verdict whatever its probability: the run, the model, or the distance."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from bayesalt import _format
from bayesalt.analysis.readings import thinned
from bayesalt.checks import check
from bayesalt.data import LifeData
from bayesalt.errors import Caution, quietly
from bayesalt.models.assembly import build
from bayesalt.models.core.spec import Spec
from bayesalt.priors.borrowed import by_element
from bayesalt.results import Fit, Life
from bayesalt.sampling import sample
from bayesalt.verdict.assumptions import fits_of, lenders, shape_is_open, stated
from bayesalt.verdict.requirement import Requirement
from bayesalt.verdict.trials import NOT_FITTED, expected_failures

RUN = ("r_hat", "few_draws", "divergences", "pareto_k", "several_modes", "other_posterior")
DEFAULTS = ("few_failures", "shape_not_shown", "borrowed_default", "prior_only")
UNSEEN = ("survivors_unknown", "past_observation")
MODEL = (
    "infinite_mean",
    "prior_conflict",
    "counted_twice",
    "units_differ",
    "readings_have_error",
    "start_assumed",
    "rough_likelihood",
)
CHECKS = (
    "posterior_predictive",
    "residuals",
    "stress_levels",
    "equal_shape",
    "proportional_hazards",
    "path_shape",
    "unit_scatter",
    "serial_correlation",
    "trend_shape",
    "out_of_line",
)
DISTANCE = ("extrapolated_time", "extrapolated_stress")
CODES = (
    *DEFAULTS,
    *RUN,
    *MODEL,
    *UNSEEN,
    "worsening",
    *(f"check_{name}" for name in CHECKS),
    *DISTANCE,
)

WELL_PAST = 2.0  # times the test's reach
_EARLIER: WeakKeyDictionary[Spec, Fit] = WeakKeyDictionary()
_FLAGGED: WeakKeyDictionary[Fit, tuple[Caution, ...]] = WeakKeyDictionary()


def against_either(life: Life) -> Iterator[Caution]:
    """Objections to "met" and to "not met" alike."""
    yield from _among(life.warnings, (*RUN, *UNSEEN, "borrowed_default"))
    for fit in fits_of(life):
        spec = fit.require_spec()
        if fit.method == "prior" and not set(spec.priors) <= set(stated(spec)):
            message = "This comes from default priors, with no data. State every prior, or test."
            yield Caution("prior_only", message)


def against_met(life: Life, need: Requirement, warnings: Iterable[Caution]) -> Iterator[Caution]:
    """Those that cost next to nothing to find. ``warnings`` are those of the answer."""
    yield from _among(warnings, MODEL)
    if need.time:
        yield from _among(warnings, ["worsening"])
    for each in _among(warnings, ["far_from_failures"]):
        yield Caution("extrapolated_stress", each)
    if not need.on_demand:
        yield from past_the_test(life, need)


def flagged_checks(life: Life) -> Iterator[Caution]:
    for fit in (each for own in fits_of(life) for each in _with_lenders(own)):
        if fit.method not in NOT_FITTED:
            if fit not in _FLAGGED:
                with quietly():
                    _FLAGGED[fit] = check(
                        fit, skip=["prior_predictive", "prior_sensitivity"]
                    ).warnings
            yield from _FLAGGED[fit]


def _among(cautions: Iterable[Caution], codes: Iterable[str]) -> list[Caution]:
    return [each for each in cautions if each.code in codes]


def past_the_test(life: Life, need: Requirement) -> Iterator[Caution]:
    """No test rules out a wear-out that begins after it, so only a rising hazard carries on."""
    if life._recipe and life._recipe.side_by_side:
        for part in life._recipe.ingredients():
            if isinstance(part, Life):
                yield from past_the_test(part, need)
        return
    fits = [fit for fit in fits_of(life) if fit.method != "prior"]
    if not any(shape_is_open(fit.require_spec()) for fit in fits):
        return
    time, reach = need.mttf or need.mission, _reach(life, fits, need)
    if life.horizon is not None and all(len(list(_with_lenders(fit))) == 1 for fit in fits):
        reach = min(reach, life.horizon)
    if time <= WELL_PAST * reach:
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


def _reach(life: Life, fits: list[Fit], need: Requirement) -> float:
    """The age by which as large a share has failed as where the test still had enough units.

    Enough is as many as would show one failure at the limit, or a tenth of all.
    """
    reached = [np.inf]
    for fit in (each for each in fits if isinstance(each.data, LifeData)):
        hazards = []
        for test in _with_lenders(fit):
            _, means, rows = expected_failures(test.require_spec(), thinned(test.values, 200))
            hazards.append(means[rows])
        ordered = np.sort(np.concatenate(hazards))
        enough = min(1 / (1 - (need.reliability or 0.5)), len(ordered) / 10)
        reached.append(ordered[-max(round(enough), 1)])
    if not 0 < (least := min(reached)) < 30:
        return np.inf
    return float(np.median(life.quantile(-np.expm1(-least))))


def _with_lenders(fit: Fit) -> Iterator[Fit]:
    """A fit answers for those that it borrowed from, which are fitted again for that."""
    yield fit
    for spec in lenders(by_element(fit.require_spec().priors).values()):
        if spec not in _EARLIER:
            with quietly():  # of a copy, so that the entry can go when the original does
                _EARLIER[spec] = sample(build(replace(spec)), seed=0, draws=500)
        yield from _with_lenders(_EARLIER[spec])
