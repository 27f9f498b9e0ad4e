"""Reliability and hazard against time, for any life."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesalt.plan import Requirement
from bayesalt.plan.decision import life_of
from bayesalt.plots import style
from bayesalt.results import Fit, Life


def _times(life: Life, until: float | None, mission: float | None = None) -> np.ndarray:
    if until is None:
        medians = np.median(life.quantile([1e-3, 0.1, 0.5, 0.9]), axis=0)
        until = float(medians[np.isfinite(medians)].max(initial=0.0)) or life.horizon or 1.0
        if mission:
            until = min(max(until, 1.3 * mission), 3 * mission)
    return np.linspace(0, until, 81)


def reliability(
    fit: Fit | Life,
    at: Any = None,
    *,
    requirement: Requirement | None = None,
    until: float | None = None,
    prob: float = 0.9,
    ax: Any = None,
) -> Any:
    """The fraction surviving, with the requirement marked."""
    life, ax = life_of(fit, at), style.axes(ax)
    times = _times(life, until, requirement.time if requirement else None)
    label = style.text(life.label or "reliability")
    style.band(ax, times, np.exp(life.log_survival(times)), prob, style.colour(0), label=label)
    if requirement and requirement.time:
        point = requirement.time, requirement.reliability
        ax.plot(*point, "*", color=style.colour(1), markersize=13, label="requirement")
    ax.set(xlim=(0, times[-1]), xlabel=style.axis_label("Time", life.time_unit))
    style.plain_axis(ax, "x")
    ax.set_ylabel("Reliability")
    if requirement and requirement.time and requirement.target > 0.9:
        # Near 1, the whole range would hide which side of the requirement the band is on.
        there = style.bounds(np.exp(life.log_survival(requirement.time)), prob)[0]
        depth = min(1.0, max(6 * (1 - requirement.target), 1.5 * (1 - there)))
        ax.set_ylim(1 - depth, 1 + depth / 30)
        ax.ticklabel_format(axis="y", useOffset=False)
    style.legend(ax, prob)
    return ax


def hazard(
    fit: Fit | Life,
    at: Any = None,
    *,
    until: float | None = None,
    prob: float = 0.9,
    ax: Any = None,
) -> Any:
    """The failure rate among survivors."""
    life, ax = life_of(fit, at), style.axes(ax)
    times = _times(life, until)[1:]
    label = style.text(life.label or "hazard")
    rates = life.hazard(times)
    style.band(ax, times, rates, prob, style.colour(0), label=label)
    ax.set(xlim=(0, times[-1]), xlabel=style.axis_label("Time", life.time_unit))
    style.plain_axis(ax, "x")
    ax.set_ylabel(style.axis_label("Hazard", f"per {life.time_unit or 'unit of time'}"))
    middle = np.median(rates, axis=0)
    top = min(ax.get_ylim()[1], 5 * middle[np.isfinite(middle)].max(initial=0.0))
    ax.set_ylim(0, top or None)
    style.plain_axis(ax, "y")
    style.legend(ax, prob)
    return ax
