"""Survival as the data show it with no law, beside what a model predicts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesalt import _style
from bayesalt._deferred import pd
from bayesalt._types import Axes, Keywords
from bayesalt.analysis.strata import strata
from bayesalt.data import LifeData, Table
from bayesalt.distributions.nonparametric.empirical import Steps, empirical
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Values
from bayesalt.models.lifetimes.free_baseline_spec import FreeSpec
from bayesalt.models.pooling.spec import group_columns, ungrouped, without_groups
from bayesalt.plots.paper import life_data, quiet_life
from bayesalt.results import Fit
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories.unit_profiles import courses

_MOST_UNITS = 100  # whose predictions are averaged in one curve
_DRAWS = 400


def survival(
    fit: Fit | LifeData, by: str | None = None, *, prob: float = 0.9, ax: Axes | None = None
) -> Axes:
    """The Kaplan-Meier or Turnbull estimate, for all units or for each level of the column ``by``.

    Given a fit, it adds the predicted survival, averaged over the conditions of the same units.
    Given data alone, the band is Greenwood's confidence interval.
    """
    data, ax = fit if isinstance(fit, LifeData) else life_data(fit), _style.axes(ax)
    for index, (name, rows) in enumerate(strata(data, by).items()):
        part, color = data.take(rows), _style.colour(index)
        steps = empirical(part)
        _draw_steps(ax, part, steps, color, f"{name}: {steps.method}" if by else steps.method)
        if isinstance(fit, Fit) and steps.last > part.entry.min():
            times = np.linspace(part.entry.min(), steps.last, 60)
            predicted = _predicted(fit, rows, times)
            label = None if index else "model"
            _style.band(ax, times, predicted / predicted[:, :1], prob, color, ls="--", label=label)
        elif "lower" in (table := steps.table(prob)):
            low, high = (np.r_[np.nan, table[end]] for end in ("lower", "upper"))
            corners, shown = np.r_[steps.time, steps.last], {"alpha": 0.16, "linewidth": 0}
            ax.fill_between(corners, low, high, step="pre", color=color, **shown)
    _finish(ax, data, prob if isinstance(fit, Fit) else None)
    return ax


def baseline(fit: Fit, at: Conditions = None, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """The reliability at ``at`` under a free baseline, with the times beyond the data greyed.

    Where stress only runs the clock, every unit's time is rescaled to ``at`` by the median
    coefficients, and the Kaplan-Meier or Turnbull estimate of those times is drawn too.
    """
    spec, ax = ungrouped(fit.require_spec()), _style.axes(ax)
    if not isinstance(spec, FreeSpec):
        raise ModelError('This plot needs a fit of cox, or of the distribution "flexible".')
    at = dict(spec.design.reference) if at is None else at
    life = quiet_life(fit, at)
    first, last = life.law.support or spec.support(
        fit.values, without_groups(fit.require_spec(), at)
    )
    if not np.isfinite(last):  # a profile that stops wearing the unit
        last = 10 * min(first, spec.data.typical_time.max())
    times = np.geomspace(min(first, last) / 3, last * 3, 80)
    label = _style.text(life.label or "model")
    _style.band(ax, times, np.exp(life.log_survival(times)), prob, _style.colour(0), label=label)
    if not spec.design.codings and fit.spec is spec:
        rescaled = _rescaled(spec, fit.values, at)
        steps = empirical(rescaled)
        name = steps.method + ", on rescaled times" * bool(spec.design.laws)
        _draw_steps(ax, rescaled, steps, _style.INK, name)
    grey = {"color": "#888888", "alpha": 0.15, "linewidth": 0}
    ax.axvspan(times[0], first, label="beyond the data", **grey)
    ax.axvspan(last, times[-1], **grey)
    _finish(ax, spec.data, prob)
    ax.set_xlim(times[[0, -1]])
    _style.log_axis(ax, "x")
    return ax


def _rescaled(spec: FreeSpec, values: Values, at: Conditions) -> LifeData:
    times: Keywords = {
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
    spec, data = fit.require_spec(), life_data(fit)
    values = {name: x[:: max(1, len(x) // _DRAWS)] for name, x in fit.values.items()}
    groups = list(group_columns(spec))
    names = groups if spec.design.profiles else [*spec.design.columns, *groups]
    frame = pd.DataFrame({name: data.table.column(name) for name in names}, range(len(data)))
    frame["_course"] = 0
    if spec.design.profiles:
        paths, frame["_course"] = courses(spec.design, data.table)
    cells = frame.iloc[rows].groupby(list(frame), sort=True, observed=True).indices
    shares: np.ndarray = np.array(
        [data.count[rows[each]].sum() for each in cells.values()], dtype=float
    )
    if len(cells) > _MOST_UNITS:
        marks = (np.arange(_MOST_UNITS) + 0.5) * shares.sum() / _MOST_UNITS
        shares = np.bincount(np.searchsorted(np.cumsum(shares), marks), minlength=len(cells))
    total = np.zeros((1, 1))
    for members, share in zip(cells.values(), shares / shares.sum(), strict=True):
        if share:
            cell = {name: frame[name].iloc[rows[members[0]]] for name in frame}
            course = cell.pop("_course")
            at = paths[course] if spec.design.profiles else cell
            options = {"group": cell} if spec.design.profiles and groups else {}
            with np.errstate(all="ignore"):
                life = spec.lifetime(values, at, **options)
                total = total + share * np.exp(life.log_survival(times[None]))
    return total


def _draw_steps(ax: Axes, data: LifeData, steps: Steps, color: str, label: str) -> None:
    times = np.r_[data.entry.min(), np.column_stack([steps.since, steps.time]).ravel(), steps.last]
    heights = np.repeat(np.r_[1.0, 1 - steps.failed], 2)
    ax.plot(times, heights, color=color, linewidth=1.1, label=_style.text(label))
    survivors = np.unique(data.lower[~data.failed])
    ax.plot(survivors, steps.reliability(survivors), "|", color=color, markersize=7, mew=1.2)


def _finish(ax: Axes, data: LifeData, prob: float | None) -> None:
    if not data.failed.all():
        ax.plot([], [], "|", color=_style.INK, mew=1.2, label="suspensions")
    ax.set(xlabel=_style.axis_label("Time", data.time_unit), ylabel="Reliability")
    _style.legend(ax, prob)
