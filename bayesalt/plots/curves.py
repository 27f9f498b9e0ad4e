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
            until = min(max(until, 1.3 * mission), 8 * mission)
    return np.linspace(0, until, 101)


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
    ax.set_ylabel("Reliability")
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
    style.band(ax, times, life.hazard(times), prob, style.colour(0), label=label)
    ax.set(xlim=(0, times[-1]), xlabel=style.axis_label("Time", life.time_unit))
    ax.set_ylabel(style.axis_label("Hazard", f"per {life.time_unit or 'unit of time'}"))
    ax.set_ylim(bottom=0)
    style.legend(ax, prob)
    return ax
