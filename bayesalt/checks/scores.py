"""Residuals of lifetimes as censored standard scores, and regressions on them.

A unit's score is the value of a standard law that has the same survival as the unit had under the
model. For a Weibull or lognormal model that is (ln t − μ)/σ, so a likelihood-ratio test on the
scores is the classical test on the lives. For any other model it is that test's analogue.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._deferred import linalg, optimize
from bayesalt.analysis.readings import thinned
from bayesalt.checks.model_parts import fitted_spec, life_data, taken
from bayesalt.data import LifeData
from bayesalt.distributions.laws import LAWS, Law
from bayesalt.models.core.lives import law_name
from bayesalt.models.core.spec import Spec, Values, distinct_rows
from bayesalt.models.pooling.spec import group_columns, ungrouped
from bayesalt.results import Fit
from bayesalt.stress.histories.unit_profiles import courses

MOST_ROWS = 3000
_RIDGE = 1 / 30**2  # keeps the shift of a level with no failure finite
_STEP = 1e-5


@dataclass(frozen=True)
class Scores:
    """The data with each time replaced by its cumulative hazard under the model.

    Those are Cox-Snell residuals: a censored sample of the unit exponential, if the model holds.
    ``matrix`` holds the model's own stress terms and covariates.
    """

    hazards: LifeData
    matrix: np.ndarray
    law: Law
    note: str = ""

    @classmethod
    def of(cls, fit: Fit) -> Scores:
        spec = fitted_spec(fit)
        data, note = life_data(spec), ""
        if len(data) > MOST_ROWS:
            count = np.random.default_rng(0).binomial(data.count, MOST_ROWS / len(data))
            data = replace(data, count=count).take(count > 0)
            note = f" A random sample of {data.units:,} units was used."
        values = central_draw(replace(spec, data=data), fit.values)

        def hazard(times: np.ndarray) -> np.ndarray:
            inside = (times > 0) & np.isfinite(times)
            if not inside.any():
                return times
            survivors = replace(
                data,
                lower=np.where(inside, times, data.typical_time),
                upper=np.full(len(data), np.inf),
                entry=np.zeros(len(data)),
                count=np.ones(len(data), np.int64),
            )
            probe = replace(spec, data=survivors)
            with np.errstate(all="ignore"):
                found = -np.ravel(probe.log_likelihood(values, probe.rows()))
            return np.where(inside, np.clip(found, 1e-200, 1e6), times)

        lower, upper = hazard(data.lower), hazard(data.upper)
        hazards = replace(data, lower=lower, upper=upper, entry=hazard(data.entry))
        base = ungrouped(spec)
        extreme = base.shifts_hazard or law_name(base).startswith(("weibull", "exponential"))
        law = LAWS["weibull" if extreme else "lognormal"]
        return cls(hazards, _matrix(spec, data), law, note)

    def failures(self, mask: np.ndarray) -> int:
        return int(self.hazards.count[mask & self.hazards.failed].sum())


def _matrix(spec: Spec, data: LifeData) -> np.ndarray:
    matrix = spec.design.matrix(data.table)
    if spec.design.profiles:
        # A unit's last stress follows from its life, so it must not be used to predict that life.
        which = courses(spec.design, data.table)[1]
        for course in np.unique(which):
            matrix[which == course] = matrix[which == course].mean(axis=0)
    return matrix


def central_draw(spec: Spec, values: Values) -> Values:
    """The draw under which to take residuals."""
    if group_columns(spec):
        # The best of many would fit each group too closely, while any one draw is a fair sample.
        return taken(values, slice(-1, None))
    (rows, positions), some = distinct_rows(spec), thinned(values, 100)
    with np.errstate(all="ignore"):
        best = int(np.nanargmax(spec.log_likelihood(some, rows) @ np.bincount(positions)))
    return taken(some, slice(best, best + 1))


@dataclass(frozen=True)
class Peak:
    """A regression at its maximum, with the coefficients' standard errors."""

    height: float
    size: int
    coefficients: np.ndarray
    errors: np.ndarray

    def p_value(self, smaller: Peak, correction: float) -> float:
        """Of the likelihood-ratio test, whose statistic is scaled for a small sample."""
        statistic = 2 * correction * max(self.height - smaller.height, 0.0)
        return float(special.chdtrc(self.size - smaller.size, statistic))

    def interval(self, index: int) -> np.ndarray:
        """The low, middle and high of a coefficient's approximate 90 % interval."""
        return np.asarray(
            self.coefficients[index] + self.errors[index] * np.array([-1.645, 0, 1.645])
        )


def basis(*columns: np.ndarray) -> np.ndarray:
    """Orthogonal columns of mean square 1 that span a constant and the given ones."""
    matrix = np.column_stack([np.ones(len(columns[0])), *(c - c.mean(axis=0) for c in columns)])
    sizes = np.abs(matrix).max(axis=0)
    matrix = matrix[:, sizes > 1e-12] / sizes[sizes > 1e-12]
    return np.asarray(linalg.orth(matrix, rcond=1e-8) * np.sqrt(len(matrix)))


def regress(
    scores: Scores,
    location: np.ndarray,
    scale: np.ndarray | None = None,
    *,
    bend: bool = False,
    restricted: bool = False,
) -> Peak:
    """Fit score = location·a + exp(scale·b)·e, with e from the standard law, by likelihood.

    The coefficients are a, then b, then with ``bend`` one that skews the law of e. ``restricted``
    allows for the degrees of freedom that the location takes from the scale, as REML does.
    """
    data, law, shapes = scores.hazards, scores.law, scores.law.shapes_for(1.0)
    ones = np.ones((len(data), 1))
    blocks = [location, ones if scale is None else scale, *([ones] if bend else [])]
    edges = np.cumsum([block.shape[1] for block in blocks])
    exact, between = data.exact, data.failed & ~data.exact
    with np.errstate(all="ignore"):
        bounds = law.inverse(-np.stack([data.lower, data.upper, data.entry]), shapes)
    leverage = np.zeros(len(data))
    if restricted:
        weighted = location * np.sqrt(data.count * data.failed)[:, None]
        leverage = (linalg.orth(weighted, rcond=1e-8) ** 2).sum(axis=1)

    def by_row(
        shift: np.ndarray, log_scale: np.ndarray, skew: np.ndarray | None = None
    ) -> np.ndarray:
        e, log_slope = (bounds[:, None] - shift) * np.exp(-log_scale), -log_scale
        if skew is not None:  # Yeo and Johnson's transformation
            signed, size = np.sign(e) * 0.95 * np.tanh(skew), np.log1p(np.abs(e))
            e = np.sign(e) * np.expm1((1 + signed) * size) / (1 + signed)
            log_slope = log_slope + (signed * size)[0]
        e = np.minimum(e, 200.0)
        total = law.log_survival(e[0], shapes)
        if between.any():
            drop = np.minimum(law.log_survival(e[1], shapes) - total, -1e-300)
            total = total + np.where(between, ops.log1mexp(drop), 0.0)
        total = np.where(exact, law.log_density(e[0], shapes) + log_slope, total)
        if data.entry.any():
            total = total - law.log_survival(e[2], shapes)
        return np.asarray(data.count * total + leverage * log_scale)

    # A row depends on the coefficients through two or three numbers, so differences are cheap.
    nudges = _STEP * np.vstack([np.eye(len(blocks)), -np.eye(len(blocks))])

    def cost(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        parts = np.split(coefficients, edges[:-1])
        rows = by_row(
            *(b @ p + n[:, None] for b, p, n in zip(blocks, parts, nudges.T, strict=True))
        )
        slopes = (rows[: len(blocks)] - rows[len(blocks) :]) / (2 * _STEP)
        gradient = np.concatenate([s @ block for s, block in zip(slopes, blocks, strict=True)])
        value = _RIDGE * coefficients @ coefficients / 2 - rows.sum() / len(rows)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1e100, np.zeros_like(coefficients)
        return value, _RIDGE * coefficients - gradient

    size = int(edges[-1])
    options = {"gtol": 1e-3, "hess_inv0": np.eye(size) / max(data.failures, 1)}
    with np.errstate(all="ignore"):
        found = optimize.minimize(cost, np.zeros(size), jac=True, method="BFGS", options=options)
        curvature = optimize.approx_fprime(found.x, lambda x: cost(x)[1], 1e-4).reshape(size, size)
    heights, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    return Peak(
        -float(found.fun), size, found.x, np.sqrt(axes**2 @ (1 / np.maximum(heights, _RIDGE)))
    )
