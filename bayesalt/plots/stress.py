"""Life against stress."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesalt import _format
from bayesalt.data.names import key
from bayesalt.errors import ModelError, one_of
from bayesalt.plots import style
from bayesalt.plots.paper import life_data, quiet_life, thinned, time_label
from bayesalt.results import Fit
from bayesalt.stress import InversePower
from bayesalt.stress.courses import courses


def life_stress(
    fit: Fit, at: Any = None, *, stress: str | None = None, prob: float = 0.9, ax: Any = None
) -> Any:
    """Median and B10 life against one stress, with the use level ``at`` marked.

    Other conditions are held at ``at``, or else at the reference; the points show every unit
    that ran at constant stress, at its own recorded life.
    """
    data, design, ax = life_data(fit), fit.require_spec().design, style.axes(ax)
    if not design.stress_columns:
        raise ModelError("This model has no stress to plot life against.")
    column = one_of("stress", stress or design.stress_columns[0], design.stress_columns)
    fit, spelt = thinned(fit), {key(name): name for name in design.columns}
    held = {**design.reference, **{spelt.get(key(k), k): v for k, v in (at or {}).items()}}
    levels = design.tested(data.table).numbers(column)
    constant = np.ones(len(data), dtype=bool)
    if design.profiles:
        paths, course = courses(design, data.table)
        constant = np.array([not path.varying for path in paths])[course]
    ends = min(levels.min(), held[column]), max(levels.max(), held[column])
    power = any(isinstance(law, InversePower) and law.column == column for law in design.laws)
    grid = np.geomspace(*ends, 30) if power else np.linspace(*ends, 30)
    lives = np.stack([quiet_life(fit, held | {column: x}).quantile([0.5, 0.1]) for x in grid], -1)
    style.band(ax, grid, lives[:, 0], prob, style.colour(0), label="median life")
    style.band(ax, grid, lives[:, 1], prob, style.colour(1), label="B10 life", ls="--")
    for rows, shape, face, label in (
        (data.failed, "o", style.INK, "failures"),
        (~data.failed & (data.lower > 0), "^", "white", "survivors"),
    ):
        if (rows := rows & constant).any():
            points = data.table.numbers(column)[rows], data.typical_time[rows]
            ax.plot(*points, shape, color=style.INK, mfc=face, ms=4.5, alpha=0.6, label=label)
    if at:
        ax.axvline(held[column], color=style.INK, linestyle=":", label="use level")
    shown = np.r_[style.bounds(lives, prob).ravel(), data.typical_time]
    shown = shown[(shown > 0) & np.isfinite(shown)]
    ax.set_ylim(shown.min() / 1.5, shown.max() * 1.5)
    ax.set(xlabel=style.text(column), ylabel=time_label(data))
    if others := {name: value for name, value in held.items() if name != column}:
        ax.set_title(style.text(f"Lines at {_format.conditions(others)}"), fontsize=9)
    style.log_axis(ax, "y")
    if power:
        style.log_axis(ax, "x")
    style.legend(ax, prob)
    return ax
