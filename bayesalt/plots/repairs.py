"""Repairable systems: the mean cumulative function, and Duane's plot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesalt import _style
from bayesalt._types import Axes
from bayesalt.analysis.intensity import log_offsets, repair_spec
from bayesalt.data import EventData
from bayesalt.errors import DataError
from bayesalt.plots.paper import thinned
from bayesalt.repairs import mcf
from bayesalt.results import Fit

_MOST_POINTS, _MOST_ROWS = 400, 300


def mean_cumulative(
    fit: Fit | EventData, *, cost: bool = False, prob: float = 0.9, ax: Axes | None = None
) -> Axes:
    """The mean count of failures of a system against its age, or their mean ``cost``.

    The steps and their band assume no model. A fit adds its curve for the same systems.
    """
    data, ax = fit if isinstance(fit, EventData) else repair_spec(fit).data, _style.axes(ax)
    steps = mcf(data, cost=cost, prob=prob)
    steps = steps.iloc[
        np.unique(np.linspace(0, len(steps) - 1, _MOST_POINTS).astype(int))[: len(steps)]
    ]
    ages = np.r_[data.since.min(), steps["time"], data.until.max()]
    columns = steps[["mean", "lower", "upper"]].to_numpy()
    mean, low, high = np.vstack(
        [np.zeros(3), columns, columns[-1:] if len(steps) else np.zeros(3)]
    ).T
    if data.grouped:
        ax.plot(ages[1:-1], mean[1:-1], "o", color=_style.INK, markersize=4.5, label="data")
    else:
        ax.plot(ages, mean, color=_style.INK, lw=1.3, drawstyle="steps-post", label="data")
    if data.first.sum() > 1:
        look = {"color": _style.INK, "lw": 0.7, "ls": ":", "drawstyle": "steps-post"}
        ax.plot(ages, low, label=f"data: {100 * prob:g} % band", **look)
        ax.plot(ages, high, **look)
    if isinstance(fit, Fit) and not cost:
        ages = np.linspace(data.since.min(), data.until.max(), 61)
        _style.band(ax, ages, _fitted(fit, ages)[0], prob, _style.colour(0), label="fit")
    ax.set(xlim=(0, 1.02 * data.until.max()), xlabel=_style.axis_label("Age", data.time_unit))
    ax.set_ylabel(f"Mean {'cost' if cost else 'count'} of failures of a system, so far")
    ax.set_ylim(min(0, mean.min()), None)
    _style.plain_axis(ax, "x")
    _style.legend(ax, prob if isinstance(fit, Fit) and not cost else None, loc="upper left")
    return ax


def duane(
    fit: Fit, *, target: float | None = None, prob: float = 0.9, ax: Axes | None = None
) -> Axes:
    """The MTBF against age on log axes: its average so far, and its current value."""
    data, ax = repair_spec(fit).data, _style.axes(ax)
    if not (len(steps := mcf(data))):
        raise DataError(f"{data.table.origin}: has no failure to plot.")
    steps = steps.iloc[np.unique(np.geomspace(1, len(steps), _MOST_POINTS).astype(int)) - 1]
    start, first = data.since.min(), steps["time"].iloc[0]
    ages = np.geomspace(min(first, (start + data.until.max()) / 2), data.until.max(), 60)
    counts, rates = _fitted(fit, np.r_[start, ages])
    averages = (steps["time"] - start) / steps["mean"]
    ax.plot(
        steps["time"], averages, "o", color=_style.INK, markersize=4, label="average so far: data"
    )
    so_far = np.median((ages - start) / counts[:, 1:], axis=0)
    ax.plot(ages, so_far, "--", color=_style.INK, lw=1.2, label="average so far: fit")
    _style.band(ax, ages, 1 / rates[:, 1:], prob, _style.colour(0), label="current MTBF")
    if target is not None:
        ax.axhline(target, color=_style.colour(1), lw=1.3, label="target")
    ax.set_xlabel(_style.axis_label("Age", data.time_unit))
    ax.set_ylabel(_style.axis_label("MTBF", data.time_unit))
    for which in "xy":
        (ax.set_xscale if which == "x" else ax.set_yscale)("log")
        _style.log_axis(ax, which)
    _style.legend(ax, prob)
    return ax


def _fitted(fit: Fit, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By draw, the mean count from the first age on, and the intensity, of the systems at risk."""
    fit, base = thinned(fit), repair_spec(fit)
    data, bend, factors = base.data, fit.values[base.trend.bend], []
    for age in (ages[1:] + ages[:-1]) / 2:
        rows = np.flatnonzero((data.since < age) & (age <= data.until))
        rows = rows[:: -(-len(rows) // _MOST_ROWS)] if len(rows) else np.array([0])
        offsets = log_offsets(replace(fit.require_spec(), data=data.take(rows)), fit.values)
        factors.append(offsets.max(1) + np.log(np.exp(offsets.T - offsets.max(1)).mean(axis=0)))
    with np.errstate(all="ignore"):
        logs = np.column_stack(factors)
        rises = np.exp(logs + base.trend.log_between(ages[:-1], ages[1:], bend))
        rates = np.exp(logs + base.trend.log_intensity(ages[1:], bend))
    return np.hstack([0 * bend, rises.cumsum(axis=1)]), np.hstack([np.nan * bend, rates])
