"""Survival as the data show it with no law, beside what a model predicts."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesalt.data import LifeData, Table
from bayesalt.distributions.empirical import Steps, empirical
from bayesalt.errors import ModelError
from bayesalt.models.free_spec import FreeSpec
from bayesalt.plots import style
from bayesalt.plots.paper import life_data, quiet_life
from bayesalt.results import Fit
from bayesalt.results.strata import strata
from bayesalt.stress.courses import courses

_MOST_UNITS = 100  # whose predictions are averaged in one curve
_DRAWS = 400


def survival(
    fit: Fit | LifeData, by: str | None = None, *, prob: float = 0.9, ax: Any = None
) -> Any:
    """The Kaplan-Meier or Turnbull estimate, for all units or for each level of the column ``by``.

    Given a fit, it adds the predicted survival, averaged over the conditions of the same units.
    Given data alone, the band is Greenwood's confidence interval.
    """
    data, ax = fit if isinstance(fit, LifeData) else life_data(fit), style.axes(ax)
    for index, (name, rows) in enumerate(strata(data, by).items()):
        part, color = data.take(rows), style.colour(index)
        steps = empirical(part)
        _draw_steps(ax, part, steps, color, f"{name}: {steps.method}" if by else steps.method)
        if isinstance(fit, Fit) and steps.last > part.entry.min():
            times = np.linspace(part.entry.min(), steps.last, 60)
            predicted = _predicted(fit, rows, times)
            label = None if index else "model"
            style.band(ax, times, predicted / predicted[:, :1], prob, color, ls="--", label=label)
        elif "lower" in (table := steps.table(prob)):
            low, high = (np.r_[np.nan, table[end]] for end in ("lower", "upper"))
            corners, shown = np.r_[steps.time, steps.last], {"alpha": 0.16, "linewidth": 0}
            ax.fill_between(corners, low, high, step="pre", color=color, **shown)
    _finish(ax, data, prob if isinstance(fit, Fit) else None)
    return ax


def baseline(fit: Fit, at: Any = None, *, prob: float = 0.9, ax: Any = None) -> Any:
    """The reliability at ``at`` under a free baseline, with the times beyond the data greyed.

    Where stress only runs the clock, every unit's time is rescaled to ``at`` by the median
    coefficients, and the Kaplan-Meier or Turnbull estimate of those times is drawn too.
    """
    spec, ax = fit.require_spec().base, style.axes(ax)
    if not isinstance(spec, FreeSpec):
        raise ModelError('This plot needs a fit of cox, or of the distribution "flexible".')
    at = dict(spec.design.reference) if at is None else at
    life = quiet_life(fit, at)
    first, last = life.law.support or spec.support(fit.values, _plain(fit, at))
    if not np.isfinite(last):  # a profile that stops wearing the unit
        last = 10 * min(first, spec.data.typical_time.max())
    times = np.geomspace(min(first, last) / 3, last * 3, 80)
    label = style.text(life.label or "model")
    style.band(ax, times, np.exp(life.log_survival(times)), prob, style.colour(0), label=label)
    if not spec.design.codings and fit.spec is spec:
        rescaled = _rescaled(spec, fit.values, at)
        steps = empirical(rescaled)
        name = steps.method + ", on rescaled times" * bool(spec.design.laws)
        _draw_steps(ax, rescaled, steps, style.INK, name)
    grey = {"color": "#888888", "alpha": 0.15, "linewidth": 0}
    ax.axvspan(times[0], first, label="beyond the data", **grey)
    ax.axvspan(last, times[-1], **grey)
    _finish(ax, spec.data, prob)
    ax.set_xlim(times[[0, -1]])
    style.log_axis(ax, "x")
    return ax


def _plain(fit: Fit, at: Any) -> Any:
    """The conditions without any group."""
    return getattr(fit.spec, "base_conditions", lambda same: same)(at)


def _rescaled(spec: FreeSpec, values: Any, at: Any) -> LifeData:
    times: dict[str, Any] = {
        name: np.where(
            np.isinf(ages), np.inf, spec.times_at(values, at, np.nan_to_num(ages, posinf=0))
        )
        for name, ages in spec.ages(values).items()
    }
    units = np.arange(len(times["lower"]))
    table = Table(pd.DataFrame(index=units), spec.data.table.origin, units)
    return replace(spec.data, table=table, count=np.ones(len(units), dtype=int), **times)


def _predicted(fit: Fit, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """By draw and time, the mean survival of the units in these rows, or of an even sample."""
    spec, data = fit.require_spec(), fit.data
    values = {name: x[:: max(1, len(x) // _DRAWS)] for name, x in fit.values.items()}
    groups = list(getattr(spec, "group_columns", ()))
    names = groups if spec.design.profiles else [*spec.columns, *groups]
    frame = pd.DataFrame({name: data.table.column(name) for name in names}, range(len(data)))
    frame["_course"] = 0
    if spec.design.profiles:
        paths, frame["_course"] = courses(spec.design, data.table)
    cells = frame.iloc[rows].groupby(list(frame), sort=True, observed=True).indices
    shares = np.array([data.count[rows[each]].sum() for each in cells.values()], dtype=float)
    if len(cells) > _MOST_UNITS:
        marks = (np.arange(_MOST_UNITS) + 0.5) * shares.sum() / _MOST_UNITS
        shares = np.bincount(np.searchsorted(np.cumsum(shares), marks), minlength=len(cells))
    total = np.zeros((1, 1))
    for members, share in zip(cells.values(), shares / shares.sum(), strict=True):
        if share:
            at: Any = {name: frame[name].iloc[rows[members[0]]] for name in frame}
            course, options = at.pop("_course"), {}
            if spec.design.profiles:
                at, options = paths[course], {"group": at} if groups else {}
            with np.errstate(all="ignore"):
                life = spec.lifetime(values, at, **options)
                total = total + share * np.exp(life.log_survival(times[None]))
    return total


def _draw_steps(ax: Any, data: LifeData, steps: Steps, color: str, label: str) -> None:
    times = np.r_[data.entry.min(), np.column_stack([steps.since, steps.time]).ravel(), steps.last]
    heights = np.repeat(np.r_[1.0, 1 - steps.failed], 2)
    ax.plot(times, heights, color=color, linewidth=1.1, label=style.text(label))
    survivors = np.unique(data.lower[~data.failed])
    ax.plot(survivors, steps.reliability(survivors), "|", color=color, markersize=7, mew=1.2)


def _finish(ax: Any, data: LifeData, prob: float | None) -> None:
    if not data.failed.all():
        ax.plot([], [], "|", color=style.INK, mew=1.2, label="survivors")
    ax.set(xlabel=style.axis_label("Time", data.time_unit), ylabel="Reliability")
    style.legend(ax, prob)
