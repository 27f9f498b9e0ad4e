"""Warranty returns by period, and the cost of replacing at each age."""

from __future__ import annotations

import math

import numpy as np

from bayesalt import _format, _style
from bayesalt._types import Axes
from bayesalt.errors import BayesaltError
from bayesalt.plan.field.replacement import Replacement
from bayesalt.plan.field.returns import Returns

_MOST_TICKS = 6


def returns(forecast: Returns, *, ax: Axes | None = None) -> Axes:
    """The returns in each period so far, and those forecast, with their prediction intervals."""
    if not isinstance(forecast, Returns):
        raise BayesaltError("This plot takes what plan.returns gives.")
    ax, past, ahead = _style.axes(ax), forecast._past, forecast.table()
    before, after = np.arange(-len(past), 0) + 1, np.arange(len(ahead)) + 1
    ax.bar(before, past["seen"], 0.7, color="#bbbbbb", label="returned")
    ax.plot(before, past["fitted"], ".--", color=_style.INK, lw=1, label="fitted")
    label = f"{_format.percent(forecast.prob)} prediction interval"
    ax.vlines(
        after, ahead["lower"], ahead["upper"], color=_style.colour(0), alpha=0.35, lw=6, label=label
    )
    ax.plot(after, ahead["expected"], "o", color=_style.colour(0), label="expected")
    places, names = np.r_[before, after], np.r_[past.index, ahead["period"]]
    shown = (places - 1) % math.ceil(len(places) / _MOST_TICKS) == 0
    ax.set_xticks(places[shown], names[shown], fontsize=9)
    ax.set(xlabel="Period", ylabel="Returns in the period", ylim=(0, None))
    _style.legend(ax, loc="upper left")
    return ax


def replacement_cost(plan: Replacement, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """The cost a unit of time against the age of replacement."""
    if not isinstance(plan, Replacement):
        raise BayesaltError("This plot takes what plan.replacement gives.")
    ax, curve, colour = _style.axes(ax), plan.curve(prob), _style.colour(0)
    bounded = 0 < plan.cost_to_failure < math.inf
    top = 1.6 * min(plan.cost_to_failure, 3 * plan.cost) if bounded else 3 * plan.cost
    top = top or 4 * curve["cost"].iloc[len(curve) // 2]
    settled = curve["age"][curve["cost"] < top / 1.45].min()
    end = (
        3 * plan.age if plan.age < math.inf else 3 * settled if settled > 0 else curve["age"].max()
    )
    ax.fill_between(curve["age"], curve["lower"], curve["upper"], color=colour, alpha=0.16, lw=0)
    ax.plot(
        curve["age"], curve["cost"], color=colour, label=f"expected, with {100 * prob:g} % band"
    )
    if bounded:
        ax.axhline(plan.cost_to_failure, color=_style.INK, ls="--", lw=1, label="run to failure")
    if plan.age < math.inf:
        ax.plot(plan.age, plan.cost, "*", color=_style.colour(1), markersize=13, label="best age")
    ax.set(xlim=(0, end), ylim=(0, top))
    ax.set_xlabel(_style.axis_label("Age of replacement", plan.time_unit))
    ax.set_ylabel(_style.axis_label("Cost", _format.per(plan.time_unit)))
    for which in "xy":
        _style.plain_axis(ax, which)
    _style.legend(ax, loc="lower right")
    return ax
