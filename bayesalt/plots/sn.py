"""The S-N diagram."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesalt import _format, _style
from bayesalt._deferred import pd
from bayesalt._types import Axes, Levels
from bayesalt.data import LifeData
from bayesalt.errors import fraction
from bayesalt.fatigue.curves import curves_of, mean_stress_rule
from bayesalt.plots.paper import life_data
from bayesalt.results import Fit
from bayesalt.results.tables import each_row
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
    shown. Tests at other mean stresses are drawn at their equivalent amplitudes, and those at
    other conditions in colours of their own, each about its median curve.
    """
    data, design, ax = life_data(fit), fit.require_spec().design, _style.axes(ax)
    others = [name for name in design.columns if name not in design.stress_columns]
    at = {name: design.reference[name] for name in others} if at is None else at
    curves = curves_of(fit, at, draws=400)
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
    tests = _tests(data, others)
    for index, (conditions, own) in enumerate(tests):
        colour = _style.colour(index + fractions.size) if conditions else _style.INK
        named = _style.text(_format.conditions(conditions)) or "failures"
        for rows, shape, face, label in (
            (own & data.failed, "o", colour, named),
            (own & ~data.failed & (data.lower > 0), ">", "white", "" if conditions else "run-outs"),
        ):
            points = data.typical_time[rows], levels[rows]
            if rows.any():
                ax.plot(*points, shape, color=colour, mfc=face, ms=4.5, alpha=0.7, label=label)
        if conditions:
            law = curves_of(fit, {**curves.held, **conditions}, draws=200).law
            with np.errstate(all="ignore"):
                middle = [np.median(law(x).time_at(np.log([[0.5]]))) for x in grid]
            ax.plot(np.clip(middle, 1e-30, 1e6 * last), grid, color=colour, linewidth=0.8)
    if tests[0][0] and (~data.failed & (data.lower > 0)).any():
        ax.plot([], [], ">", color=_style.INK, mfc="white", ms=4.5, label="run-outs")
    if use:
        ax.axhline(use, color=_style.INK, linestyle=":", label="use level")
    ax.set(xlim=(shortest / 1.5, last), ylim=grid[[0, -1]], ylabel=_style.text(name))
    ax.set_xlabel(_style.axis_label(data.time_name, data.time_unit))
    thin = ". A thin line is the median of the points in its colour" * bool(tests[0][0])
    if curves.held:
        ax.set_title(_style.text(f"Bands at {_format.conditions(curves.held)}{thin}"), fontsize=9)
    _style.log_axis(ax, "x")
    _style.log_axis(ax, "y")
    _style.legend(ax, prob, loc="upper right")
    return ax


def _tests(data: LifeData, columns: list[str]) -> list[tuple[Levels, np.ndarray]]:
    """The distinct conditions beside the amplitude, each with its rows; as one if they are many."""
    table = data.table
    together: list[tuple[Levels, np.ndarray]] = [({}, np.ones(len(data), bool))]
    if not columns:
        return together
    frame = pd.DataFrame(
        {x: table.numbers(x) if table.is_numeric(x) else table.labels(x) for x in columns}
    )
    kinds = frame.groupby(columns).ngroup().to_numpy()
    if kinds.max() >= 5:
        return together
    firsts = each_row(frame.iloc[np.unique(kinds, return_index=True)[1]])
    return [(conditions, kinds == kind) for kind, conditions in enumerate(firsts)]
