"""Life against stress."""

from __future__ import annotations

import numpy as np

from bayesalt import _format, _style
from bayesalt._types import Axes, Level, Levels
from bayesalt.data.names import key
from bayesalt.errors import ModelError, one_of
from bayesalt.plots.paper import life_data, quiet_life, thinned, time_label
from bayesalt.results import Fit
from bayesalt.stress import Arrhenius, InversePower
from bayesalt.stress.compound import simple_laws
from bayesalt.stress.histories.unit_profiles import courses
from bayesalt.stress.laws import TO_KELVIN

_MOST_LABELS = 8
_MOST_LEVELS = 200  # past this, points at several stresses are left out


def life_stress(
    fit: Fit,
    at: Levels | None = None,
    *,
    stress: str | None = None,
    prob: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """Median and B10 life against one stress, with the use level ``at`` marked.

    A temperature under Arrhenius's law is on a 1/T scale, and a power law on a logarithmic one.
    Other conditions are held at ``at``, or else at the reference; each unit that ran at constant
    stress is moved to them by the fitted ratio of median lives.
    """
    data, design, ax = life_data(fit), fit.require_spec().design, _style.axes(ax)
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
    ends = min(levels.min(), float(held[column])), max(levels.max(), float(held[column]))
    own = [x for law in design.laws for x in simple_laws(law) if x.columns[:1] == (column,)]
    power = any(isinstance(law, InversePower) for law in own) and ends[0] > 0
    heat = next((law for law in own if isinstance(law, Arrhenius)), None)
    grid = np.geomspace(*ends, 30) if power else np.linspace(*ends, 30)
    lives = np.stack([quiet_life(fit, held | {column: x}).quantile([0.5, 0.1]) for x in grid], -1)
    _style.band(ax, grid, lives[:, 0], prob, _style.colour(0), label="median life")
    _style.band(ax, grid, lives[:, 1], prob, _style.colour(1), label="B10 life", ls="--")
    times = data.typical_time * _moves(fit, held, column)
    for rows, shape, face, label in (
        (data.failed, "o", _style.INK, "failures"),
        (~data.failed & (data.lower > 0), "^", "white", "suspensions"),
    ):
        if (rows := rows & constant).any():
            points = data.table.numbers(column)[rows], times[rows]
            ax.plot(*points, shape, color=_style.INK, mfc=face, ms=4.5, alpha=0.6, label=label)
    own_levels = data.table.numbers(column)
    unfailed = np.setdiff1d(own_levels[constant], own_levels[constant & data.failed])
    for level in unfailed if len(unfailed) <= _MOST_LABELS else ():
        rows = constant & (own_levels == level)
        if np.isfinite(top := times[rows].max()):
            note = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center", "fontsize": 8}
            ax.annotate(f"0 of {data.count[rows].sum():,}", (level, top), **note)
    if at:
        ax.axvline(held[column], color=_style.INK, linestyle=":", label="use level")
    shown = np.r_[_style.bounds(lives, prob).ravel(), times]
    shown = shown[(shown > 0) & np.isfinite(shown)]
    ax.set_ylim(shown.min() / 1.5, shown.max() * 1.5)
    ax.set(xlabel=_style.text(column), ylabel=time_label(data))
    if others := {name: value for name, value in held.items() if name != column}:
        ax.set_title(
            _style.text(f"Lines and points moved to {_format.conditions(others)}"), fontsize=9
        )
    _style.log_axis(ax, "y")
    if heat:
        _reciprocal_axis(ax, heat, ends)
    elif power:
        _style.log_axis(ax, "x")
    _style.legend(ax, prob)
    return ax


def _reciprocal_axis(ax: Axes, law: Arrhenius, ends: tuple[float, float]) -> None:
    """Marked in the data's degrees and spaced as 1/T, on which Arrhenius's law is straight."""
    factor, zero = TO_KELVIN[str(law.degrees)]

    def reciprocal(level: np.ndarray) -> np.ndarray:
        return 1000 / np.maximum(np.asarray(level) * factor + zero, 1e-6)

    def level_of(value: np.ndarray) -> np.ndarray:
        return (1000 / np.maximum(value, 1e-6) - zero) / factor

    margin = (ends[1] - ends[0]) / 25 or 5.0
    ax.set_xscale("function", functions=(lambda x: -reciprocal(x), lambda x: level_of(-x)))
    ax.set_xlim(ends[0] - margin, ends[1] + margin)
    unit = "K" if law.degrees == "K" else f"°{law.degrees}"
    ax.set_xlabel(f"{_style.axis_label(law.column, unit)}, on a 1/T scale")
    top = ax.secondary_xaxis("top", functions=(reciprocal, level_of))
    top.set_xlabel("1000/T (1/K)", fontsize=8)
    top.tick_params(labelsize=8)


def _moves(fit: Fit, held: dict[str, Level], column: str) -> np.ndarray:
    """For each row, its median life at the held conditions over that at its own."""
    table, columns = fit.data.table, fit.require_spec().design.columns
    moves = np.ones(len(table))
    if len(columns) == 1:
        return moves
    fit = thinned(fit, 100)
    levels = table.frame.groupby([table.find(name) for name in columns], observed=True).indices
    if len(levels) > _MOST_LEVELS:
        return moves * np.nan
    for level, rows in levels.items():
        own = held | dict(zip(columns, level, strict=True))
        there, here = (
            quiet_life(fit, at).quantile(0.5) for at in (held | {column: own[column]}, own)
        )
        with np.errstate(invalid="ignore"):
            moves[rows] = np.median(there / here)
    return moves
