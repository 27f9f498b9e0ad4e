"""Readings against time, with predictive bands and the threshold."""

from __future__ import annotations

import numpy as np

from bayesalt import _format, _style
from bayesalt._deferred import pd
from bayesalt._types import Axes
from bayesalt.analysis.readings import new_readings, wear_spec
from bayesalt.analysis.remaining_life import RemainingLife
from bayesalt.data import DegradationData
from bayesalt.errors import ModelError, positive
from bayesalt.models.pooling.spec import group_columns
from bayesalt.results import Fit

_MOST_BANDS = 6


def paths(
    fit: Fit, *, prob: float = 0.9, until: float | None = None, ax: Axes | None = None
) -> Axes:
    """Each unit's readings, the threshold, and the band that should hold ``prob`` of readings.

    There is a band for each tested condition, or for six of them if there are more. It is that of
    a new unit, and runs to the time ``until``: by default, a little past the last reading.
    """
    from matplotlib.collections import LineCollection

    spec, ax = wear_spec(fit), _style.axes(ax)
    data = spec.data
    end = 1.15 * data.time.max() if until is None else positive("until", until)
    times = spec.delay + (end - spec.delay) * np.linspace(0, 1, 60) ** 1.5
    lasts, units = spec.row_sources(), np.cumsum(data.first) - 1
    names, kinds = _conditions(fit, lasts)
    shown = np.unique(np.linspace(0, len(names) - 1, _MOST_BANDS).round().astype(int))
    predicted = new_readings(fit, np.array([np.argmax(kinds == each) for each in shown]), times)
    for kind, name in enumerate(names):
        place = int(np.searchsorted(shown, kind))
        colour = _style.colour(place) if kind in shown else "#999999"
        if kind in shown:
            label = _style.text(name or "a new unit")
            _style.band(ax, times, predicted[:, place], prob, colour, label=label)
        own = kinds[units] == kind
        points = np.column_stack([data.time, data.value])[own]
        lines = np.split(points, np.flatnonzero(data.first[own])[1:])
        alpha = min(0.6, 12 / np.sqrt(len(data)))
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=0.5, alpha=alpha))
        size = 4.5 if len(data) < 100 else 2.5 if len(data) < 2000 else 0
        ax.plot(*points.T, _style.marker(place), color=colour, markersize=size, alpha=0.8)
    limits = _style.bounds(
        np.ravel(fit.values["threshold"] if spec.threshold is None else spec.threshold), prob
    )
    _frame(ax, data, limits, np.r_[data.value, np.median(predicted[:, :, 0])], end, prob)
    return ax


def forecast(
    life: RemainingLife, *, prob: float = 0.9, until: float | None = None, ax: Axes | None = None
) -> Axes:
    """One unit's readings, the band for its later ones, and when it should reach the threshold."""
    if not isinstance(life, RemainingLife):
        raise ModelError("forecast takes what remaining_life(fit, unit) returns.")
    data, ax, (low, high), middle = (
        life.readings,
        _style.axes(ax),
        life.interval(prob),
        life.median(),
    )
    reach = next((x for x in (high, middle, low) if 0 < x < np.inf), life.age or 1.0)
    end = life.age + 1.15 * reach if until is None else positive("until", until)
    times = np.linspace(life.age, max(end, life.age), 60)
    _style.band(
        ax, times, life.reading(times).values, prob, _style.colour(0), label="later readings"
    )
    label = _style.text(f"unit {life.unit}")
    ax.plot(
        data.time, data.value, "o-", color=_style.INK, markersize=3.5, linewidth=0.8, label=label
    )
    if 0 < middle < np.inf:
        whiskers = [[middle - low], [min(high, end) - middle]]
        options = {"fmt": "D", "color": _style.colour(1), "capsize": 4, "zorder": 5}
        ax.errorbar(life.age + middle, life.threshold, xerr=whiskers, label="failure", **options)
    _frame(ax, data, np.full(3, life.threshold), data.value, end, prob)
    return ax


def _conditions(fit: Fit, lasts: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The distinct test conditions in order, and each unit's position among them."""
    spec, table = fit.require_spec(), fit.data.table.take(lasts)
    stepped = {name for each in spec.design.profiles.values() for name in each.columns}
    columns = ["profile"] * bool(stepped) + [x for x in spec.design.columns if x not in stepped]
    if not (columns := [*columns, *group_columns(spec)]):
        return [""], np.zeros(len(lasts), dtype=int)
    cells = {x: table.numbers(x) if table.is_numeric(x) else table.labels(x) for x in columns}
    frame = pd.DataFrame(cells)
    kinds = frame.groupby(columns).ngroup().to_numpy()
    firsts = np.unique(kinds, return_index=True)[1]
    return [_format.conditions(dict(frame.iloc[each])) for each in firsts], kinds


def _frame(
    ax: Axes,
    data: DegradationData,
    threshold: np.ndarray,
    seen: np.ndarray,
    end: float,
    prob: float,
) -> None:
    low, middle, high = threshold
    ax.axhline(middle, color=_style.INK, linestyle="--", linewidth=1.1, label="threshold")
    if high > low:
        ax.axhspan(low, high, color=_style.INK, alpha=0.1, linewidth=0)
    bottom, top = min(seen.min(), low), max(seen.max(), high)
    ax.set_ylim(bottom - 0.1 * (top - bottom), top + 0.1 * (top - bottom))
    ax.set_xlim(-0.015 * end, end)
    ax.set_xlabel(_style.axis_label(data.time_name, data.time_unit))
    ax.set_ylabel(_style.axis_label(data.value_name))
    corner = "upper left" if middle > np.median(seen) else "lower left"
    _style.legend(ax, prob, loc="best" if len(seen) < 2000 else corner)
