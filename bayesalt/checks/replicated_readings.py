"""Readings beside repeats of their test, with what the fitted parameters explain taken out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from bayesalt.checks.model_parts import fitted_spec
from bayesalt.checks.result import NotApplicable
from bayesalt.checks.scores import central_draw
from bayesalt.data import Table
from bayesalt.models.core.spec import Spec
from bayesalt.models.degradation.spec import WearSpec
from bayesalt.models.pooling.spec import ungrouped, with_group_effects
from bayesalt.results import Fit

_REPEATS, _MOST_READINGS, _LEAST_UNITS = 400, 1500, 12
_FOUND: WeakKeyDictionary[Fit, Repeats] = WeakKeyDictionary()


@dataclass(frozen=True)
class Repeats:
    """The first axis runs over tests: the real one, and then those simulated under one draw.

    Attributes
    ----------
    errors
        By test, unit and reading: the model's ``departures``.
    haste
        By test and unit: the slope of the log likelihood in the speed of that unit's clock.
    slopes
        By test, the slope of the log likelihood in each parameter.
    used, ages, table
        By unit and reading, which count and their ages at the reference; and each unit's row.
    """

    errors: np.ndarray
    haste: np.ndarray
    slopes: np.ndarray
    used: np.ndarray
    ages: np.ndarray
    table: Table
    note: str

    @classmethod
    def of(cls, fit: Fit) -> Repeats:
        if not isinstance(ungrouped(fitted_spec(fit)), WearSpec):
            raise NotApplicable("It needs readings, as read_degradation gives them.")
        if fit not in _FOUND:
            with np.errstate(all="ignore"):
                _FOUND[fit] = _repeated(fit)
        return _FOUND[fit]

    def scores(self, statistics: np.ndarray) -> np.ndarray:
        """Statistics by test, less their regression on ``slopes``, in their own deviations.

        The real test's slopes are near 0, since the fit made them so. Without this step it would
        look tamer than its repeats, and a departure would be missed (Neyman's C(α) test).
        """
        statistics = np.nan_to_num(statistics, posinf=0.0, neginf=0.0)
        design = np.column_stack([np.ones(len(statistics)), self.slopes])
        left = statistics - design @ np.linalg.lstsq(design[1:], statistics[1:], rcond=1e-9)[0]
        left[1:] /= 1 - design.shape[1] / _REPEATS  # a repeat has pulled the regression its way
        spread = left[1:].std(axis=0)
        return np.where(spread > 0.1 * statistics[1:].std(axis=0), left / (spread + 1e-300), 0.0)


def p_value(extremes: np.ndarray) -> float:
    """The share of all the tests that are at least as extreme as the real one."""
    return float((extremes >= extremes[0]).mean())


def _repeated(fit: Fit) -> Repeats:
    rng = np.random.default_rng(0)
    spec, note = _sampled(fit.require_spec(), rng)
    base, rows, draw = ungrouped(spec), spec.rows(), central_draw(spec, fit.values)
    assert isinstance(base, WearSpec)
    shape = (_REPEATS + 1, *rows["used"].shape)
    if rows["used"].sum() < 8:
        raise NotApplicable("It needs eight readings.")
    many = {name: np.concatenate([x] * shape[0]) for name, x in rows.items()}
    values = with_group_effects(spec, draw, many)
    levels = base.paths(values, many, rng).reshape(many["used"].shape)
    levels[: shape[1]] = rows["levels"]
    many = base.with_levels(many, levels)
    here = base.log_likelihood(values, many)

    def slope(moved: dict[str, np.ndarray]) -> np.ndarray:
        change = base.log_likelihood({**values, **moved}, many) - here
        return np.nan_to_num(change, posinf=0.0, neginf=0.0).reshape(shape[:2])

    free = [name for name in base.inputs if name != "threshold" and np.ptp(fit.values[name]) > 0]
    # Toward the median, which no bound can lie short of.
    steps = {
        x: np.std(fit.values[x]) * (1 - 2 * (draw[x] > np.median(fit.values[x]))) for x in free
    }
    by_name = [slope({x: values[x] + 1e-3 * steps[x]}).sum(axis=1) for x in free]
    slopes = np.reshape(by_name, (len(free), shape[0])).T
    haste = slope({"log_speed": np.asarray(values.get("log_speed", np.zeros((1, 1))) + 1e-4)})
    errors = np.nan_to_num(base.departures(values, many)).clip(-1e3, 1e3).reshape(shape)
    ages = base.ages(with_group_effects(spec, draw, rows), rows).reshape(shape[1:])
    table = spec.data.table.take(spec.row_sources())
    return Repeats(
        errors, haste, slopes / (slopes.std(axis=0) + 1e-300), rows["used"] > 0, ages, table, note
    )


def _sampled(spec: Spec, rng: np.random.Generator) -> tuple[Spec, str]:
    """Of many units, some at random."""
    lasts, readings = spec.row_sources(), len(spec.data)
    count = max(_LEAST_UNITS, len(lasts) * _MOST_READINGS // readings)
    if count >= len(lasts):
        return spec, ""
    units = np.searchsorted(lasts, np.arange(readings))
    kept = np.isin(units, rng.choice(len(lasts), count, replace=False))
    return replace(
        spec, data=spec.data.take(kept)
    ), f" A random sample of {count:,} units was used."
