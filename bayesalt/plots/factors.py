"""The factors of a regression, in order of effect."""

from __future__ import annotations

import numpy as np

from bayesalt import _format, _style
from bayesalt._types import Axes
from bayesalt.analysis.factors import rank_factors
from bayesalt.results import Fit


def hazard_ratios(fit: Fit, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """A forest plot of each factor's worst tested level over its best, the largest on top."""
    table, ax = rank_factors(fit, prob), _style.axes(ax)
    places = -np.arange(len(table))
    label = f"median and {_format.percent(prob)} interval"
    ax.hlines(places, table["lower"], table["upper"], color=_style.colour(0), linewidth=2)
    ax.plot(table["ratio"], places, "o", color=_style.colour(0), label=label)
    ax.axvline(1, color=_style.INK, linestyle=":", label="no effect")
    names = [
        _style.text(f"{name}: {_format.given(worst)} over {_format.given(best)}")
        for name, worst, best in zip(table.index, table["worst"], table["best"], strict=True)
    ]
    ax.set_yticks(places, names)
    ax.set_ylim(places[-1] - 0.7, 0.7)
    ax.set_xlim(min(table["lower"].min(), 1) / 1.3, max(table["upper"].max(), 1) * 1.3)
    ax.set_xlabel("hazard ratio" if fit.require_spec().design.multiplied else "acceleration factor")
    _style.log_axis(ax, "x")
    _style.legend(ax, loc="lower right")
    return ax
