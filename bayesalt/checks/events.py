"""Tests of the fit of a repairable system: its trend, and whether its systems are alike."""

from __future__ import annotations

import numpy as np

from bayesalt import _style
from bayesalt.analysis.intensity import is_of_repairs, log_offsets, repair_spec
from bayesalt.checks.figures import Curve, Curves, Intervals
from bayesalt.checks.model_parts import fitted_spec
from bayesalt.checks.replicated_readings import p_value
from bayesalt.checks.result import LEVEL, Check, NotApplicable
from bayesalt.checks.scores import central_draw
from bayesalt.models.pooling.spec import group_columns
from bayesalt.priors import Known
from bayesalt.results import Fit

_REPEATS, _BINS = 2000, 40


def trend_shape(fit: Fit) -> Check:
    """Whether the failures are spread over age as the trend says: a Cramér-von Mises test."""
    counts, factors, bend = _parts(fit)
    base = repair_spec(fit)
    data, trend = base.data, base.trend
    if data.grouped:
        middles = (data.since + data.until) / 2
        edges = np.unique(np.quantile(middles, np.linspace(0, 1, _BINS + 1)[1:], method="higher"))
        bins = np.searchsorted(edges, middles)
    else:
        ends = np.quantile(data.until[counts > 0], np.linspace(0, 1, _BINS + 1)[1:-1])
        top = trend.log_count(data.until.max(), bend) + np.log(np.arange(1, _BINS + 1) / _BINS)
        edges = (
            trend.age_at(top, bend) if counts.sum() < 20 * _BINS else np.r_[ends, data.until.max()]
        )
        edges = np.unique(np.r_[edges[:-1], data.until.max()])
        bins = np.searchsorted(edges, data.until)

    def expected(bend: float) -> np.ndarray:
        def so_far(t: np.ndarray) -> np.ndarray:
            return np.where(t > 0, np.exp(trend.log_count(t, bend) + factors), 0.0)

        if data.grouped:
            return np.bincount(bins, so_far(data.until) - so_far(data.since), len(edges))
        return np.diff([so_far(np.clip(x, data.since, data.until)).sum() for x in (0.0, *edges)])

    with np.errstate(all="ignore"):
        means = expected(bend)
        step = 1e-4 * (bend if trend.steady else 1 / data.until.max())
        kept = means > 0
        terms = np.column_stack([np.ones(len(means)), np.log(expected(bend + step) / means) * 1e4])
    terms = terms[kept, : 1 if isinstance(base.priors[trend.bend], Known) else 2]
    if kept.sum() <= terms.shape[1]:
        raise NotApplicable("It needs more periods than the trend has parameters.")
    shares = means[kept] / means.sum()
    tests = _repeated(np.bincount(bins, counts, len(edges))[kept], shares)
    # What a refit would absorb is taken out of the real log and of each simulated one.
    fitted = np.linalg.lstsq(terms.T @ (shares[:, None] * terms), (tests @ terms).T)[0]
    excess = np.cumsum(tests - shares * (terms @ fitted).T, axis=1)
    value = p_value((excess**2 @ shares).round(9))
    finding = "The failures show no clear departure from the fitted trend."
    if value < LEVEL:
        finding = (
            "The failures do not follow the fitted trend, so the current MTBF and forecasts "
            "mislead. Try the other process, or fit those since the last change, with entry=."
        )
    band = np.quantile(excess[1:], [0.05, 0.5, 0.95], axis=0)
    labels = _style.axis_label("Age", data.time_unit), "Failures so far, less those expected"
    return Check(
        name="trend_shape",
        value=value,
        flagged=value < LEVEL,
        finding=finding,
        figure=Curves([Curve("data", edges[kept], excess[0], band)], *labels, "simulated logs"),
    )


def system_scatter(fit: Fit) -> Check:
    """``unit_scatter`` for repairs: whether systems' counts differ by more than chance."""
    counts, factors, bend = _parts(fit)
    base = repair_spec(fit)
    data = base.data
    if data.first.sum() < 2 or data.unit_name in group_columns(fit.require_spec()):
        raise NotApplicable("It needs several systems, with no effects of their own.")
    rows = np.flatnonzero(data.until > data.since)
    logs = base.trend.log_between(data.since[rows], data.until[rows], bend) + factors[rows]
    means = np.bincount(data.system[rows], np.exp(logs), data.system[-1] + 1)
    seen, names = np.bincount(data.system, counts)[means > 0], data.unit[data.first][means > 0]
    means = means[means > 0] * seen.sum() / means.sum()
    tests = _repeated(seen, means / means.sum(), 200 if len(means) > 2000 else _REPEATS)
    value = p_value(((tests - means) ** 2 - tests).sum(axis=1).round(9))
    finding = "The systems show no clear difference in their rates."
    if value < LEVEL:
        finding = (
            "Some systems fail more often than others, beyond chance, so the intervals are too "
            "narrow. Give unit_effects=True, or the covariate that sets them apart."
        )
    shown = np.argsort(-np.abs(seen - means) / np.sqrt(means + 1))[:12]
    roots = np.sqrt(seen[shown, None] + 0.375) + np.array([-0.8225, 0, 0.8225])
    bounds = (np.maximum(roots, 0) ** 2 - 0.375).clip(0) / means[shown, None]
    label = "Failures over those expected, for the systems that stray most"
    return Check(
        name="unit_scatter",
        value=value,
        flagged=value < LEVEL,
        finding=finding,
        figure=Intervals(list(names[shown]), bounds, label, 1.0),
    )


def _parts(fit: Fit) -> tuple[np.ndarray, np.ndarray, float]:
    """By row, the failures that were free to lie anywhere, and the log offset; and the bend."""
    spec = fitted_spec(fit)
    if not is_of_repairs(fit):
        raise NotApplicable("It needs a log of repairs, as read_events gives it.")
    base = repair_spec(fit)
    if (counts := base.data.failures - base.data.closing).sum() < 5:
        raise NotApplicable("It needs five failures.")
    values = central_draw(spec, fit.values)
    return counts, log_offsets(spec, values)[0], float(values[base.trend.bend][0, 0])


def _repeated(seen: np.ndarray, shares: np.ndarray, repeats: int = _REPEATS) -> np.ndarray:
    """The counts that were seen, above simulated ones with the same total."""
    return np.vstack([seen, np.random.default_rng(0).multinomial(int(seen.sum()), shares, repeats)])
