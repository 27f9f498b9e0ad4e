"""Probability paper: the data and the fitted life, at each tested level."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from bayesalt import _format, _style
from bayesalt._types import Axes, Levels
from bayesalt.data import LifeData
from bayesalt.data.names import key
from bayesalt.distributions.nonparametric.empirical import among_failed, empirical
from bayesalt.errors import ModelError, one_of, quietly
from bayesalt.results import Fit, Life
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories.unit_profiles import courses

_PAPERS = {
    "weibull": lambda log_survival: np.log(-log_survival),
    "lognormal": lambda log_survival: -special.ndtri_exp(log_survival),
}
_TICKS = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.95, 0.999])
MOST_LEVELS = 6


def life_data(fit: Fit) -> LifeData:
    if not isinstance(fit.data, LifeData):
        raise ModelError("This plot needs a fit of lifetimes, as read_life gives them.")
    return fit.data


def thinned(fit: Fit, most: int = 1000) -> Fit:
    """The fit with no more draws than a band needs."""
    posterior = fit.posterior
    stride = -(-posterior.sizes["chain"] * posterior.sizes["draw"] // most)
    return replace(fit, groups={"posterior": posterior.isel(draw=slice(None, None, stride))})


def quiet_life(fit: Fit, at: Conditions) -> Life:
    with quietly():
        return fit.life(at)


def time_label(data: LifeData) -> str:
    """The time axis: by its unit if that is known, and otherwise by the column's name."""
    return (
        _style.axis_label("Life", data.time_unit) if data.time_unit else _style.text(data.time_name)
    )


def tested_levels(fit: Fit) -> Iterator[tuple[Conditions, LifeData]]:
    """Each distinct set of tested conditions, with its rows."""
    data, columns = life_data(fit), list(fit.require_spec().design.columns)
    if fit.require_spec().design.profiles:
        paths, course = courses(fit.require_spec().design, data.table)
        yield from ((path, data.take(course == index)) for index, path in enumerate(paths))
        return
    if not columns:
        yield {}, data
        return
    found = [data.table.find(column) for column in columns]
    for levels, rows in data.table.frame.groupby(found, sort=True, observed=True):
        yield dict(zip(columns, levels, strict=True)), data.take(rows.index.to_numpy())


def _ordered(at: Conditions, fit: Fit) -> Levels | None:
    """Constant conditions in the order of the model's columns."""
    order = [key(name) for name in fit.require_spec().design.columns]
    if not isinstance(at, Mapping) or sorted(map(key, at)) != sorted(order):
        return None
    return dict(sorted(at.items(), key=lambda item: order.index(key(item[0]))))


def _short(at: Conditions, life: Life) -> str:
    """A level's entry in the legend, which must leave room for the plot."""
    if isinstance(at, Mapping) and len(at) > 1:
        label = ", ".join(map(_format.given, at.values()))
    else:
        label = life.label.partition(";")[0] if at is not None else life.label
    return _style.text(textwrap.fill(label or "failures", 30, max_lines=3))


def probability(
    fit: Fit,
    at: Conditions = None,
    *,
    paper: str | None = None,
    prob: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """The fraction failed on ``"weibull"`` or ``"lognormal"`` paper, with the life at ``at``.

    Points are Kaplan-Meier or Turnbull estimates, and ticks along the top are survivors. Of many
    tested levels, six are drawn, spread over those with most failures.
    """
    data, ax, fit = life_data(fit), _style.axes(ax), thinned(fit)
    if paper is None:
        paper = "lognormal" if getattr(fit.spec, "distribution", "") == "lognormal" else "weibull"
    transform = _PAPERS[one_of("paper", paper, _PAPERS)]

    def height(log_survival: np.ndarray) -> np.ndarray:
        return transform(np.clip(log_survival, -500, -1e-200))

    levels = list(tested_levels(fit))
    counts = np.array([rows.failures for _, rows in levels])
    best = np.flatnonzero(counts >= np.sort(counts)[-MOST_LEVELS:][0])
    shown = best[np.unique(np.linspace(0, len(best) - 1, MOST_LEVELS).round().astype(int))]
    seen = data.typical_time[data.typical_time > 0]
    ends = [seen.min(), np.r_[seen, data.upper[data.failed]].max()]
    use = quiet_life(fit, at) if at else None
    if use is not None:
        ends += [t for t in np.median(use.quantile([0.01, 0.5]), axis=0) if 0 < t < np.inf]
    margin = max(max(ends) / min(ends), 1.05) ** 0.15
    times = np.geomspace(min(ends) / margin, max(ends) * margin, 60)
    lowest = 0.01
    for index, (conditions, rows) in enumerate(levels[i] for i in shown):
        life, color = quiet_life(fit, conditions), _style.colour(index)
        _style.band(ax, times, height(life.log_survival(times)), prob, color)
        if rows.cutoff is None:
            steps = empirical(rows)
        else:
            steps = among_failed(rows, -np.expm1(np.median(life.log_survival(rows.upper.max()))))
        inside = steps.positions < 1
        points = steps.time[inside], height(np.log1p(-steps.positions[inside]))
        label = _short(conditions, life)
        ax.plot(*points, _style.marker(index), color=color, markersize=4.5, label=label)
        lowest = min(lowest, steps.positions.min(initial=1.0) / 2)
        survivors = np.unique(rows.lower[~rows.failed])
        tops = np.full(len(survivors), 0.98 - 0.012 * index)
        ax.plot(survivors, tops, "|", color=color, mew=1.5, transform=ax.get_xaxis_transform())
    if not data.failed.all():
        ax.plot([], [], "|", color=_style.INK, mew=1.5, label="survivors (along the top)")
    if use is not None:
        label = f"use: {_short(_ordered(at, fit), use)}"
        _style.band(
            ax, times, height(use.log_survival(times)), prob, _style.INK, ls="--", label=label
        )
    ax.set_yticks(height(np.log1p(-_TICKS)), [f"{100 * tick:g}" for tick in _TICKS])
    ax.set(xlim=times[[0, -1]], ylim=height(np.log1p(-np.array([lowest / 2, 0.9995]))))
    ax.set_xlabel(time_label(data))
    ax.set_ylabel(f"Failed (%), on {paper.replace('w', 'W')} paper")
    titles = [f"{len(shown)} of {len(levels)} tested levels"] * (len(shown) < len(levels))
    titles += ["Failed units alone: the fit sets the height of the points"] * (
        data.cutoff is not None
    )
    if isinstance(levels[0][0], Mapping) and len(levels[0][0]) > 1:
        titles.append(f"The legend gives {', '.join(levels[0][0])}")
    ax.set_title(_style.text(". ".join(titles)), fontsize=9, loc="left")
    _style.log_axis(ax, "x")
    _style.legend(ax, prob, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
