"""Tests of what an extrapolation rests on: one stress law, one shape, proportional hazards."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesalt.checks.figures import Intervals
from bayesalt.checks.model_parts import condition_columns, fitted_spec, levels
from bayesalt.checks.result import LEVEL, Check, NotApplicable
from bayesalt.checks.scores import Scores, basis, regress
from bayesalt.checks.wear import wear_levels
from bayesalt.data import DegradationData
from bayesalt.results import Fit

_LEAST_FAILURES = 3  # at a level, to say anything of its scatter


def spare_failures(scores: Scores, location: np.ndarray) -> float:
    """Bartlett's factor for one more coefficient, as it is for a complete normal sample."""
    failures = scores.hazards.failures
    if failures < location.shape[1] + 4:
        raise NotApplicable(f"It needs {location.shape[1] + 4} failures, and there are {failures}.")
    return float((failures - location.shape[1] - 1.5) / failures)


def stress_levels(fit: Fit) -> Check:
    """Whether life at each tested level agrees with what the other levels predict for it.

    Each level in turn gets a shift of its own. The p-value is that of the worst, times the number
    of levels. A level that is off, most often the top one, fails by another mechanism or shows
    that the stress law is curved.
    """
    if isinstance(fitted_spec(fit).data, DegradationData):
        return wear_levels(fit)
    scores, columns = Scores.of(fit), condition_columns(fitted_spec(fit))
    masks, location = levels(scores.hazards.table, columns), basis(scores.matrix)
    testable = {k: m for k, m in masks.items() if basis(location, m * 1.0).size > location.size}
    if not testable:
        raise NotApplicable("It needs more tested levels than the model has terms to fit them.")
    correction, common = spare_failures(scores, location), regress(scores, location)
    peaks = [regress(scores, np.column_stack([mask, location])) for mask in testable.values()]
    p_values = [peak.p_value(common, correction) for peak in peaks]
    # With one degree of freedom to spare, every level's test is the same test.
    spare = (
        basis(location, np.column_stack(list(masks.values())) * 1.0).shape[1] - location.shape[1]
    )
    worst, names = int(np.argmin(p_values)), list(testable)
    p_value = min(1.0, p_values[worst] * (len(names) if spare > 1 else 1))
    bounds = np.array([peak.interval(0) / np.exp(peak.coefficients[-1]) for peak in peaks])
    flagged, finding = (
        p_value < LEVEL,
        "No level shows a clear departure from what the others predict.",
    )
    if flagged and spare > 1:
        finding = (
            f"Lives at {names[worst]} are {'longer' if bounds[worst, 1] > 0 else 'shorter'} than "
            "the other levels predict. Units there may fail by another mechanism, or the law may "
            "be curved. Examine them, and compare with a fit that leaves that level out."
        )
    elif flagged:
        finding = (
            "The tested levels do not lie on the fitted law, and are too few to show which is "
            "off. Examine the failures at the highest stress, and compare other laws."
        )
    marked = worst if flagged and spare > 1 else None
    label = "Log life less the other levels' prediction, in units of the scatter σ"
    return Check(
        name="stress_levels",
        value=p_value,
        flagged=flagged,
        finding=finding + scores.note,
        figure=Intervals(names, bounds, label, 0.0, marked),
        details={
            "level": None if marked is None else names[marked],
            "shifts": dict(zip(names, bounds[:, 1].tolist(), strict=True)),
        },
    )


def equal_shape(fit: Fit) -> Check:
    """Whether the scatter of log life, and so a Weibull shape, is the same at every stress level.

    Each level keeps a location of its own, so a curved stress law is not mistaken for it. For
    complete lognormal samples this is Bartlett's test.
    """
    scores, spec = Scores.of(fit), fitted_spec(fit)
    design = spec.design
    covariates = set(design.columns) - set(design.stress_columns) if design.multiplied else set()
    columns = [column for column in condition_columns(spec) if column not in covariates]
    masks = levels(scores.hazards.table, columns)
    masks = {name: m for name, m in masks.items() if scores.failures(m) >= _LEAST_FAILURES}
    if len(masks) < 2:
        raise NotApplicable(
            f"It needs two levels of a stress with {_LEAST_FAILURES} failures each."
        )
    kept = np.any(list(masks.values()), axis=0)
    spare = np.array([scores.failures(mask) - 1 for mask in masks.values()])
    scores = replace(scores, hazards=scores.hazards.take(kept), matrix=scores.matrix[kept])
    members = np.column_stack(list(masks.values()))[kept] * 1.0
    location = basis(scores.matrix, members)
    common = regress(scores, location, restricted=True)
    apart = regress(scores, location, members, restricted=True)
    bartlett = 1 + ((1 / spare).sum() - 1 / spare.sum()) / (3 * (len(spare) - 1))
    p_value, names = apart.p_value(common, 1 / bartlett), list(masks)
    logs = np.array([apart.interval(i) for i in range(-len(names), 0)]) - common.coefficients[-1]
    worst = int(np.argmax(np.abs(logs[:, 1] - np.median(logs[:, 1])) / (logs[:, 2] - logs[:, 1])))
    ratios, flagged = np.exp(np.clip(logs, -7, 7)), p_value < LEVEL
    finding = "The levels show no clear departure from one scatter of log life."
    if flagged:
        finding = (
            f"The scatter of log life differs by level: at {names[worst]} it is "
            f"{ratios[worst, 1]:.2g} times the common value. Stress then does more than speed up "
            "the clock, and early quantiles at use conditions may be far off. Look for a change "
            "of failure mechanism."
        )
    label = "Scatter of log life (1/shape), over the common value"
    return Check(
        name="equal_shape",
        value=p_value,
        flagged=flagged,
        finding=finding + scores.note,
        figure=Intervals(names, ratios, label, 1.0, worst if flagged else None, log_x=True),
        details={
            "level": names[worst] if flagged else None,
            "scatter_ratios": dict(zip(names, ratios[:, 1].tolist(), strict=True)),
        },
    )


def proportional_hazards(fit: Fit) -> Check:
    """Whether each covariate's hazard ratio stays the same at every age.

    Each covariate in turn may also raise the cumulative hazard to a power, so that its ratio
    drifts with age. The p-value is that of the worst, times the number of covariates.
    """
    scores, design = Scores.of(fit), fitted_spec(fit).design
    columns = dict(zip(design.labels, scores.matrix.T[len(design.names) :], strict=True))
    failed = scores.hazards.failed
    columns = {k: z for k, z in columns.items() if failed.any() and np.ptp(z[failed]) > 0}
    if not (columns and design.multiplied):
        raise NotApplicable("It needs a covariate of the hazard that differs among the failures.")
    location = basis(scores.matrix)
    correction, common = (
        spare_failures(scores, location),
        regress(scores, location, restricted=True),
    )
    peaks = []
    for z in columns.values():
        scale = np.column_stack([np.ones(len(z)), (z.mean() - z) / np.ptp(z)])
        peaks.append(regress(scores, location, scale, restricted=True))
    p_values, names = [peak.p_value(common, correction) for peak in peaks], list(columns)
    worst = int(np.argmin(p_values))
    p_value = min(1.0, p_values[worst] * len(names))
    ratios = np.exp(np.clip([peak.interval(-1) for peak in peaks], -7, 7))
    flagged, finding = p_value < LEVEL, "No hazard ratio shows a clear departure from a constant."
    if flagged:
        finding = (
            f"The hazard ratio of {names[worst]} {'rises' if ratios[worst, 1] > 1 else 'falls'} "
            "with age, so one ratio misleads at early and late ages. Fit its levels separately."
        )
    label = "Shape at the covariate's highest value, over that at its lowest"
    return Check(
        name="proportional_hazards",
        value=p_value,
        flagged=flagged,
        finding=finding + scores.note,
        figure=Intervals(names, ratios, label, 1.0, worst if flagged else None, log_x=True),
        details={
            "covariate": names[worst] if flagged else None,
            "p_values": dict(zip(names, p_values, strict=True)),
        },
    )
