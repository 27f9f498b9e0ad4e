"""The S-N diagram."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesalt import _format, _style
from bayesalt._types import Axes
from bayesalt.errors import fraction
from bayesalt.fatigue.curves import curves_of, mean_stress_rule
from bayesalt.plots.paper import life_data
from bayesalt.results import Fit
from bayesalt.stress.design import Conditions
from bayesalt.stress.goodman import goodman


def sn_curve(
    fit: Fit,
    at: Conditions = None,
    *,
    p: Sequence[float] = (0.5, 0.1),
    use: float | None = None,
    until: float | None = None,
    prob: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """Amplitude against cycles, with the curves on which the fractions ``p`` have failed.

    ``at`` gives any other conditions, ``use`` marks an amplitude, and ``until`` is the last cycle
    shown. Tests at other mean stresses are drawn at their equivalent amplitudes.
    """
    data, curves, ax = life_data(fit), curves_of(fit, at, draws=400), _style.axes(ax)
    fractions = np.array([[fraction("p", each) for each in np.ravel(p).tolist()]])
    levels, name, rule = curves.tested, curves.column, mean_stress_rule(fit)
    if rule:
        levels = levels / goodman(1.0, float(curves.held[rule.mean]), rule.ultimate_strength)
        name = f"equivalent {name}"
    low, high = min(levels.min(), use or np.inf), max(levels.max(), use or 0.0)
    margin = max(high / low, 1.1)
    grid = np.geomspace(low / margin**0.35, high * margin**0.08, 120)
    with np.errstate(all="ignore"):
        lives = np.stack([curves.law(x).time_at(np.log1p(-fractions)) for x in grid], axis=-1)
    seen = data.typical_time[data.typical_time > 0]
    shortest = max(min(seen.min(), np.median(lives[:, :, -1], axis=0).min()), seen.min() / 30)
    at_use = np.median(lives[:, 0, np.abs(grid - (use or high)).argmin()])
    last = until or max(30 * seen.max(), 3 * at_use if at_use < np.inf else 0.0)
    for index, each in enumerate(fractions[0]):
        # An endless life is drawn as a line that leaves the plot level, to the right.
        early, middle, late = np.clip(_style.bounds(lives[:, index], prob), 1e-30, 1e6 * last)
        color, label = _style.colour(index), f"{_format.percent(each)} failed"
        ax.fill_betweenx(grid, early, late, color=color, alpha=0.16, linewidth=0)
        ax.plot(middle, grid, "--" if index else "-", color=color, linewidth=1.6, label=label)
    for rows, shape, face, label in (
        (data.failed, "o", _style.INK, "failures"),
        (~data.failed & (data.lower > 0), ">", "white", "run-outs"),
    ):
        if rows.any():
            points = data.typical_time[rows], levels[rows]
            ax.plot(*points, shape, color=_style.INK, mfc=face, ms=4.5, alpha=0.6, label=label)
    if use:
        ax.axhline(use, color=_style.INK, linestyle=":", label="use level")
    ax.set(xlim=(shortest / 1.5, last), ylim=grid[[0, -1]], ylabel=_style.text(name))
    ax.set_xlabel(_style.axis_label(data.time_name, data.time_unit))
    if curves.held:
        ax.set_title(_style.text(f"Curves at {_format.conditions(curves.held)}"), fontsize=9)
    _style.log_axis(ax, "x")
    _style.log_axis(ax, "y")
    _style.legend(ax, prob, loc="upper right")
    return ax
