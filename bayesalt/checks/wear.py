"""Tests of what a degradation model rests on: its stress law, path, units and errors."""

from __future__ import annotations

import numpy as np

from bayesalt._deferred import stats
from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.checks.events import system_scatter
from bayesalt.checks.figures import Curve, Curves, Intervals
from bayesalt.checks.model_parts import condition_columns, fitted_spec, levels
from bayesalt.checks.replicated_readings import Repeats, p_value
from bayesalt.checks.result import LEVEL, Check, NotApplicable
from bayesalt.models.degradation.path_spec import PathSpec
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.results import Fit

_ENDS = [0.05, 0.5, 0.95]
_RESIDUAL = "simulated tests"


def serial_correlation(fit: Fit) -> Check:
    """Whether a unit's residuals run together from one reading to the next, beyond the model."""
    repeats, spec = Repeats.of(fit), ungrouped(fitted_spec(fit))
    errors, used = repeats.errors, repeats.used
    lags = [k for k in range(1, 9) if (used[:, k:] & used[:, :-k]).sum() >= 10]
    if not lags:
        raise NotApplicable("It needs ten pairs of successive readings of a unit.")
    products = [(errors[..., k:] * errors[..., :-k]).sum(axis=(1, 2)) for k in lags]
    found = np.column_stack(products) / (errors**2).sum(axis=(1, 2))[:, None]
    scores = repeats.scores(found[:, :1])[:, 0]
    value, cure = p_value(np.abs(scores)), _serial_cure(spec, scores[0] > 0)
    finding = "Successive residuals are as independent as the model takes them to be."
    if value < LEVEL:
        finding = (
            f"Successive residuals {'run together' if scores[0] > 0 else 'pull against each other'}"
            f": their correlation is {found[0, 0]:.2f}, where the model gives "
            f"{np.median(found[1:, 0]):z.2f}. Its intervals, above all for the remaining life, are "
            f"then too {'narrow' if scores[0] > 0 else 'wide'}. {cure}"
        )
    curve = Curve("residuals", np.array(lags), found[0], np.quantile(found[1:], _ENDS, axis=0))
    return Check(
        name="serial_correlation",
        value=value,
        flagged=value < LEVEL,
        finding=finding + repeats.note,
        figure=Curves([curve], "Readings apart", "Correlation of the residuals", _RESIDUAL),
        details={"correlation": float(found[0, 0])},
    )


def _serial_cure(spec: object, together: bool) -> str:
    if not isinstance(spec, PathSpec):
        return (
            "Try degradation_path, or another trend."
            if together
            else "Give measurement_error=True."
        )
    if together and not spec.spacing:
        return "Give correlated_errors=True, or a path that bends as the readings do."
    return "Compare with a process, such as wiener with measurement_error=True."


def path_shape(fit: Fit) -> Check:
    """Whether the residuals rise, bend or wave with age, as about a path of the wrong shape."""
    repeats = Repeats.of(fit)
    errors, ages = repeats.errors[:, repeats.used], repeats.ages[repeats.used]
    if (distinct := len(np.unique(ages))) < 3:
        raise NotApplicable("It needs readings at three ages.")
    ranks = stats.rankdata(ages) / (len(ages) + 1)
    waves = np.polynomial.legendre.legvander(2 * ranks - 1, min(distinct - 1, 3))
    errors = errors / np.sqrt((errors**2).mean(axis=1, keepdims=True))
    scores = repeats.scores(errors @ waves)
    if not scores.any():
        raise NotApplicable("It needs more ages than the path has parameters to fit them.")
    value = p_value(np.abs(scores).max(axis=1))
    finding = "The readings show no clear departure from the shape of the path."
    if value < LEVEL:
        finding = (
            "The residuals rise and fall with age, so the path or trend has the wrong shape, and "
            "misleads most past the end of the test. Compare other paths, trends or transforms."
        )
    bins = np.unique((ranks * 10).astype(int), return_inverse=True)[1]
    members = (bins[:, None] == np.arange(bins.max() + 1)) / np.bincount(bins)
    means = errors @ members
    curve = Curve("residuals", ages @ members, means[0], np.quantile(means[1:], _ENDS, axis=0))
    age = "Age at the reference conditions" if fitted_spec(fit).design.laws else "Age"
    return Check(
        name="path_shape",
        value=value,
        flagged=value < LEVEL,
        finding=finding + repeats.note,
        figure=Curves(
            [curve],
            age,
            "Mean standardised residual",
            _RESIDUAL,
            bool(ages.min() > 0 and np.ptp(np.log(ages)) > 4),
        ),
    )


def unit_scatter(fit: Fit) -> Check:
    """Whether units differ in ways that the model lacks: in level, in rate, or in their bend.

    With one reading a unit, it is whether the scatter changes with age. For repairs, it is
    whether systems differ in their rates.
    """
    if is_of_repairs(fit):
        return system_scatter(fit)
    repeats = Repeats.of(fit)
    errors, used = repeats.errors, repeats.used
    counts = used.sum(axis=1, keepdims=True)
    if (counts > 0).sum() < 3:
        raise NotApplicable("It needs three units.")
    errors = errors / np.sqrt((errors**2).sum(axis=(1, 2), keepdims=True))
    if counts.max() == 1:
        ranks = stats.rankdata(repeats.ages[used])
        scores = repeats.scores(np.abs(errors[:, used]) @ (ranks - ranks.mean())[:, None])
        names, extremes = ["growth with age"], np.abs(scores[:, 0])
        way = "grows" if scores[0, 0] > 0 else "shrinks"
        fault = f"The scatter between units {way} with age, and the model's does not."
        cure = 'Try another transform, or unit_effects=["rate"].'
    else:
        x = 2 * (np.cumsum(used, axis=1) - 0.5) / np.maximum(counts, 1) - 1
        waves = np.polynomial.legendre.legvander(x, min(int(counts.max()) - 1, 2)) * used[..., None]
        parts = np.einsum("tur,urk->tuk", errors, waves) / np.sqrt(np.maximum(counts, 1))
        scores = repeats.scores(np.log(parts.var(axis=1) + 1e-300))
        paths = isinstance(ungrouped(fitted_spec(fit)), PathSpec)
        names = (["level", "rate", "bend"] if paths else ["rate", "bend", "waviness"])[
            : scores.shape[1]
        ]
        extremes = scores.max(axis=1)
        fault = (
            f"Units differ in their {names[int(scores[0].argmax())]} more than the model allows."
        )
        cure = _scatter_cure(ungrouped(fitted_spec(fit)))
    value = p_value(extremes)
    finding = "The units show no clear scatter that the model lacks."
    if value < LEVEL:
        finding = f"{fault} That misstates early life, such as B10. {cure}"
    bounds = scores[0][:, None] + np.array([-1.645, 0, 1.645])
    label = "Scatter between units beyond the model's, in standard errors"
    marked = int(scores[0].argmax()) if value < LEVEL else None
    return Check(
        name="unit_scatter",
        value=value,
        flagged=value < LEVEL,
        finding=finding + repeats.note,
        figure=Intervals(names, bounds, label, 0.0, marked),
    )


def _scatter_cure(spec: object) -> str:
    if not isinstance(spec, PathSpec):
        return "Give unit_effects=True, or fit a path."
    if others := [name for name in spec.parameters if name not in spec.varying]:
        return f"Add {' or '.join(map(repr, others))} to unit_effects=."
    return 'Give start="estimate" if it may differ, or correlated_errors=True, or another path.'


def wear_levels(fit: Fit) -> Check:
    """``stress_levels`` for readings: each level in turn may wear at a speed of its own."""
    repeats, spec = Repeats.of(fit), fitted_spec(fit)
    aged = (repeats.used & (repeats.ages > 0)).any(axis=1)
    masks = levels(repeats.table.take(aged), condition_columns(spec)) if spec.design.laws else {}
    spare = len(masks) - 1 - len(spec.design.names)
    if spare < 1:
        raise NotApplicable("It needs more tested levels than the model has terms to fit them.")
    scores = repeats.scores(repeats.haste[:, aged] @ np.column_stack(list(masks.values())))
    value, names = p_value(np.abs(scores).max(axis=1)), list(masks)
    worst = int(np.abs(scores[0]).argmax())
    marked = worst if value < LEVEL and spare > 1 else None
    finding = "No level shows a clear departure from what the others predict."
    if marked is not None:
        finding = (
            f"Wear at {names[worst]} is {'faster' if scores[0, worst] > 0 else 'slower'} than the "
            "other levels predict. Units there may wear by another mechanism, or the law may be "
            "curved. Examine them, and compare with a fit that leaves that level out."
        )
    elif value < LEVEL:
        finding = (
            "The tested levels do not lie on the fitted law, and are too few to show which is "
            "off. Examine the units at the highest stress, and compare other laws."
        )
    bounds = scores[0][:, None] + np.array([-1.645, 0, 1.645])
    label = "Speed of wear less the other levels' prediction, in standard errors"
    return Check(
        name="stress_levels",
        value=value,
        flagged=value < LEVEL,
        finding=finding + repeats.note,
        figure=Intervals(names, bounds, label, 0.0, marked),
        details={"level": None if marked is None else names[marked]},
    )
