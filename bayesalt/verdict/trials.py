"""The sign-off rule: a verdict must also hold when the default priors are less kind to it.

Failures come in whole numbers, so a test that stops at a time is charged one more before "met", and
none before "not met". And a shape that the data do not show is tried at both ends of its range.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from bayesalt._compat import GRAPH_LOCK, library
from bayesalt.analysis.readings import thinned
from bayesalt.checks.model_parts import draw_count, taken
from bayesalt.checks.prior_draws import model_of
from bayesalt.data import CountData, EventData, LifeData
from bayesalt.distributions.laws import LAWS
from bayesalt.errors import BayesaltError, quietly
from bayesalt.models.core.lives import law_name
from bayesalt.models.core.spec import Spec, Values, distinct_rows
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.priors import Anchored, Known
from bayesalt.results import Fit, Life
from bayesalt.results.recipes import Posterior
from bayesalt.sampling import sample
from bayesalt.verdict.assumptions import (
    fits_of,
    lenders,
    level_is_default,
    level_is_stated,
    shape_is_open,
)

NOT_FITTED = ("prior", "discounted")
_SCATTERS = (2.0, 0.2)  # of log life: Weibull shapes of 0.5 and 5
_MANY_FAILURES = 400  # past which half a failure moves an answer by under 1/40 of its deviation
_REFITS: WeakKeyDictionary[Fit, list[Fit | None]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Trial:
    """``others`` stand in for some fits of a life. None means that it could not be tried."""

    code: str
    words: str
    others: dict[Posterior, Posterior] | None


def trials(life: Life, met: bool = True) -> Iterator[Trial]:
    """Those that "met" must pass, or else "not met"."""
    fits = [fit for fit in fits_of(life) if fit.method not in NOT_FITTED]
    charged: dict[Posterior, Posterior] = {
        fit: other for fit in fits if (other := _charged(fit, met)) is not fit
    }
    if charged:
        worth = "one whole failure" if met else "no failure"
        yield Trial("few_failures", f"with the default prior worth {worth}", charged)
    refits = {fit: _refits(fit) for fit in fits if _hides_its_shape(fit)}
    if None in refits.values():
        yield Trial("shape_not_shown", "", None)
        return
    for index, words in enumerate(("early failures (shape 0.5)", "sharp wear-out (shape 5)")):
        others: dict[Posterior, Posterior] = {
            fit: _charged(refit, met)
            for fit, each in refits.items()
            if each and (refit := each[index])
        }
        if others:
            yield Trial("shape_not_shown", f"under {words}", charged | others)


def refit_margin(life: Life) -> float:
    """What a plan must have to spare, in standard deviations of the answer.

    The fit of its result has new draws, and default priors that are scaled to the larger test.
    """
    specs = [fit.require_spec() for fit in fits_of(life) if fit.method not in NOT_FITTED]
    margins = [
        0.06 + 0.8 / (5 + failures(spec)) if isinstance(spec.data, LifeData) else 0.02
        for spec in specs
        if level_is_default(spec)
    ]
    return max(margins, default=0.0)


def failures(spec: Spec) -> float:
    """Readings of wear count as ample."""
    return spec.data.tally().get("failures", math.inf)


def expected_failures(spec: Spec, values: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The test's cumulative hazard by draw; then its mean by distinct row, and each unit's row."""
    data = spec.data
    if isinstance(data, LifeData):
        ages = np.maximum(data.typical_time, data.entry)
        data = replace(data, lower=ages, upper=np.full(len(data), np.inf), cutoff=None)
    elif isinstance(data, CountData):
        data = replace(data, failures=0 * data.failures)
    survived = replace(spec, data=data)
    rows, positions = distinct_rows(survived)
    counts, size = np.bincount(positions), draw_count(values)
    totals, means = [], np.zeros(len(counts))
    with np.errstate(all="ignore"):
        for part in np.array_split(np.arange(size), min(size, 1 + size * len(counts) // 10**6)):
            hazards = np.nan_to_num(-survived.log_likelihood(taken(values, part), rows)).clip(
                0, 1e6
            )
            totals.append(hazards @ counts)
            means += hazards.sum(axis=0) / size
    return np.concatenate(totals), means, positions


def _charged(fit: Fit, met: bool) -> Fit:
    """The draws, resampled as if the default prior on the level were worth 1 or 0 failures."""
    spec = fit.require_spec()
    if not level_is_default(spec) or (seen := failures(spec)) > _MANY_FAILURES:
        return fit
    data, worth = spec.data, 0.5
    if isinstance(data, EventData):
        if data.stopped_at_failure:  # so its count was fixed, and its end is the random part
            return fit
    elif not seen and isinstance(spec.priors.get("scale", spec.priors.get("median")), Anchored):
        worth = 1.0
    # Survivors alone can never speak against a product, so its best draws stand for it then.
    if not (power := 1 - worth if met else -worth if seen or level_is_stated(spec) else -3.0):
        return fit
    if isinstance(data, LifeData) and (data.exact.all() or data.cutoff is not None):
        return fit
    totals, means, positions = expected_failures(spec, fit.values)
    if isinstance(data, LifeData):  # exact lives have no whole number to charge for
        power *= min(
            2 * np.average(~data.exact[spec.row_sources()], weights=means[positions] + 1e-300), 1
        )
    weights = special.softmax(power * np.log(totals + 1e-300))
    order, size = np.argsort(totals), len(totals)
    picks = np.searchsorted(np.cumsum(weights[order]), (np.arange(size) + 0.5) / size)
    # Draws that are kept stay in their places, so that the result differs by as little as it can.
    times = np.bincount(order[picks.clip(0, size - 1)], minlength=size)
    chosen = np.arange(size)
    chosen[times == 0] = np.repeat(chosen, np.maximum(times - 1, 0))
    posterior = fit.posterior.map(
        lambda x: x.copy(data=x.to_numpy().reshape(size, -1)[chosen].reshape(x.shape))
    )
    return replace(fit, groups={"posterior": posterior})


def _hides_its_shape(fit: Fit) -> bool:
    spec = fit.require_spec()
    if not isinstance(data := spec.data, LifeData) or not shape_is_open(spec):
        return False
    names = _scatters(spec, 1.0)
    if lenders(spec.priors[name] for name in names):
        return False
    if data.failures < 2:
        return True
    shapes = [fit.values[name] for name in names if name in fit.values]
    exact = len(np.unique(data.lower[data.exact]))
    return exact < 2 and any(np.log(each).std() > 0.3 for each in shapes)


def _scatters(spec: Spec, scatter: float) -> dict[str, Known]:
    """The shapes of a named law that give it this scatter of log life."""
    if (law := LAWS.get(law_name(ungrouped(spec)))) is None:
        return {}
    shapes = law.shapes_for(scatter)
    return {k: Known(float(shapes[k])) for k in shapes if law.powers.get(k) and k in spec.priors}


def _refits(fit: Fit) -> list[Fit | None] | None:
    """The fit at each of the two shapes, or None if it cannot be given one."""
    if fit not in _REFITS:
        try:
            _REFITS[fit] = [_refit(fit, scatter) for scatter in _SCATTERS]
        except BayesaltError:
            return None
    return _REFITS[fit]


def _refit(fit: Fit, scatter: float) -> Fit | None:
    """None if the failures rule this scatter out."""
    spec = fit.require_spec()
    if not (known := _scatters(spec, scatter)):
        raise BayesaltError("This model cannot be given a shape.")
    model = model_of(replace(fit, spec=replace(spec, priors={**spec.priors, **known})))
    if fit.altered:
        with GRAPH_LOCK:
            model = library("pymc").do(model, {k: np.float64(x.value) for k, x in known.items()})
    with quietly():
        other = sample(model, seed=0)
    # Half of the 90 % point of χ² with one degree of freedom.
    return None if failures(spec) >= 2 and _peak(fit) - _peak(other) > 1.35 else other


def _peak(fit: Fit) -> float:
    spec = fit.require_spec()
    rows, positions = distinct_rows(spec)
    with np.errstate(all="ignore"):
        logs = spec.log_likelihood(thinned(fit.values, 500), rows) @ np.bincount(positions)
    return float(np.nanmax(logs))
