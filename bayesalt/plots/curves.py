"""Reliability and hazard against time, for any life."""

from __future__ import annotations

import numpy as np

from bayesalt import _style
from bayesalt._types import Axes
from bayesalt.results import Fit, Life
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement
from bayesalt.verdict.decision import life_of


def _times(life: Life, until: float | None, mission: float | None = None) -> np.ndarray:
    if until is None:
        medians = np.median(life.quantile([1e-3, 0.1, 0.5, 0.9]), axis=0)
        until = float(medians[np.isfinite(medians)].max(initial=0.0)) or life.horizon or 1.0
        if mission:
            until = min(max(until, 1.3 * mission), 3 * mission)
    return np.linspace(0, until, 81)


def reliability(
    fit: Fit | Life,
    at: Conditions = None,
    *,
    requirement: Requirement | None = None,
    until: float | None = None,
    prob: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """The fraction surviving, with the requirement marked."""
    life, ax = life_of(fit, at), _style.axes(ax)
    requirement = requirement and requirement.timed_in(life.time_unit)
    times = _times(life, until, requirement.time if requirement else None)
    label = _style.text(life.label or "reliability")
    _style.band(ax, times, np.exp(life.log_survival(times)), prob, _style.colour(0), label=label)
    if requirement and requirement.time:
        point = requirement.time, requirement.reliability
        ax.plot(*point, "*", color=_style.colour(1), markersize=13, label="requirement")
    ax.set(xlim=(0, times[-1]), xlabel=_style.axis_label("Time", life.time_unit))
    _style.plain_axis(ax, "x")
    ax.set_ylabel("Reliability")
    if requirement and requirement.time and requirement.target > 0.9:
        # Near 1, the whole range would hide which side of the requirement the band is on.
        there = _style.bounds(np.exp(life.log_survival(requirement.time)), prob)[0]
        depth = min(1.0, max(6 * (1 - requirement.target), 1.5 * (1 - there)))
        ax.set_ylim(1 - depth, 1 + depth / 30)
        ax.ticklabel_format(axis="y", useOffset=False)
    _style.legend(ax, prob)
    return ax


def hazard(
    fit: Fit | Life,
    at: Conditions = None,
    *,
    until: float | None = None,
    prob: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """The failure rate among survivors."""
    life, ax = life_of(fit, at), _style.axes(ax)
    times = _times(life, until)[1:]
    label = _style.text(life.label or "hazard")
    rates = life.hazard(times)
    _style.band(ax, times, rates, prob, _style.colour(0), label=label)
    ax.set(xlim=(0, times[-1]), xlabel=_style.axis_label("Time", life.time_unit))
    _style.plain_axis(ax, "x")
    ax.set_ylabel(_style.axis_label("Hazard", f"per {life.time_unit or 'unit of time'}"))
    middle = np.median(rates, axis=0)
    top = min(ax.get_ylim()[1], 5 * middle[np.isfinite(middle)].max(initial=0.0))
    ax.set_ylim(0, top or None)
    _style.plain_axis(ax, "y")
    _style.legend(ax, prob)
    return ax
