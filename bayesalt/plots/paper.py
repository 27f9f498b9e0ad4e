"""Probability paper: the data and the fitted life, at each tested level."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt import _format, _style
from bayesalt._ops import Array
from bayesalt._types import Axes, Levels
from bayesalt.data import LifeData
from bayesalt.data.names import key
from bayesalt.distributions.nonparametric.empirical import among_failed, empirical
from bayesalt.errors import ModelError, one_of, quietly
from bayesalt.models.core.lives import law_name
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.results import Fit, Life
from bayesalt.stress import Profile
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


def parameters_of(fit: Fit, life: Life) -> str:
    """β and η, or the median and σ, of a life that follows one of those two laws."""
    law = law_name(ungrouped(fit.require_spec()))
    if law not in _PAPERS:
        return ""
    fractions = -np.expm1(-np.exp([-1, 0, 1])) if law == "weibull" else special.ndtr([-1, 0, 1])
    with np.errstate(all="ignore"):
        times = life.quantile(fractions)
        early, late = np.diff(np.log(times), axis=1).T
    if not np.isclose(np.median(early), np.median(late), rtol=1e-3):  # bent, as by a profile
        return ""
    scale = _format.with_unit(_format.number(np.median(times[:, 1])), life.time_unit)
    if law == "weibull":
        return f"β = {_format.number(1 / np.median(late))}, η = {scale}"
    return f"σ = {_format.number(np.median(late))}, median = {scale}"


@dataclass
class Paper:
    """Axes ruled for one law, which keep room for the ``lowest`` fraction drawn on them."""

    ax: Axes
    law: str
    times: np.ndarray
    lowest: float = 0.01
    suspended: bool = False

    def height(self, log_survival: np.ndarray) -> np.ndarray:
        return _PAPERS[self.law](np.clip(log_survival, -500, -1e-200))

    def band(self, life: Life, prob: float, color: str, **line: Array) -> None:
        heights = self.height(life.log_survival(self.times))
        _style.band(self.ax, self.times, heights, prob, color, **line)

    def points(
        self,
        rows: LifeData,
        life: Life,
        index: int,
        label: str = "",
        color: str | None = None,
        suspensions: bool = True,
    ) -> None:
        color = color or _style.colour(index)
        if not rows.failures:
            return self.unfailed(rows, color, label)
        if rows.cutoff is None:
            steps = empirical(rows)
        else:
            steps = among_failed(rows, -np.expm1(np.median(life.log_survival(rows.upper.max()))))
        inside = steps.positions < 1
        points = steps.time[inside], self.height(np.log1p(-steps.positions[inside]))
        self.ax.plot(*points, _style.marker(index), color=color, markersize=4.5, label=label)
        self.lowest = min(self.lowest, steps.positions.min(initial=1.0) / 2)
        if suspensions and len(ages := np.unique(rows.lower[~rows.failed])):
            tops, self.suspended = np.full(len(ages), 0.98 - 0.012 * index), True
            self.ax.plot(
                ages, tops, "|", color=color, mew=1.5, transform=self.ax.get_xaxis_transform()
            )

    def unfailed(self, rows: LifeData, color: str, label: str) -> None:
        """An arrow down from where one failure would have been drawn."""
        last = rows.lower.max()
        position = 0.5 / max(rows.count[rows.lower == last].sum(), 1)
        look = {"marker": "$\\downarrow$", "markersize": 11, "linestyle": ""}
        self.ax.plot(last, self.height(np.log1p(-position)), color=color, label=label, **look)
        self.lowest = min(self.lowest, position / 2)

    def finish(self, label: str, prob: float | None) -> Axes:
        ax = self.ax
        if self.suspended:
            ax.plot([], [], "|", color=_style.INK, mew=1.5, label="suspensions (along the top)")
        ticks = _TICKS[self.lowest / 2 <= _TICKS]
        ax.set_yticks(self.height(np.log1p(-ticks)), [f"{100 * tick:g}" for tick in ticks])
        limits = self.height(np.log1p(-np.array([self.lowest / 2, 0.9995])))
        ax.set(xlim=self.times[[0, -1]], ylim=limits, xlabel=label)
        ax.set_ylabel(f"Failed (%), on {self.law.replace('w', 'W')} paper")
        _style.log_axis(ax, "x")
        _style.legend(ax, prob, loc="upper left", bbox_to_anchor=(1, 1.02))
        return ax


def probability(
    fit: Fit,
    at: Conditions = None,
    *,
    paper: str | None = None,
    prob: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """The fraction failed on ``"weibull"`` or ``"lognormal"`` paper, with the life at ``at``.

    Points are Kaplan-Meier or Turnbull estimates, and ticks along the top are suspensions. A level
    with no failure is an arrow at the end of its test. Of many tested levels, six get a line,
    spread over those with most failures.
    """
    data, whole, fit = life_data(fit), fit, thinned(fit)
    if paper is None:
        paper = "lognormal" if getattr(fit.spec, "distribution", "") == "lognormal" else "weibull"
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
    sheet = Paper(_style.axes(ax), one_of("paper", paper, _PAPERS), times)

    plain = isinstance(fit.spec, LifeSpec)

    def entry(name: str, conditions: Conditions) -> str:
        """From all the draws, so that the numbers are those of the tables."""
        steady = not (isinstance(conditions, Profile) and conditions.varying)
        numbers = parameters_of(whole, quiet_life(whole, conditions)) if steady and plain else ""
        return "\n".join(filter(None, [name, _style.text(numbers)]))

    for index, (conditions, rows) in enumerate(levels[i] for i in shown):
        life = quiet_life(fit, conditions)
        sheet.band(life, prob, _style.colour(index))
        name = _short(conditions, life)
        if not rows.failures:
            name = f"{name}: " * bool(conditions) + f"0 of {rows.units:,} failed"
        sheet.points(rows, life, index, entry(name, conditions))
    others = [levels[i][1] for i in np.flatnonzero(counts == 0) if i not in shown]
    for index, rows in enumerate(others[:: -(-len(others) // 200) or 1]):
        name = f"{_format.plural(len(others), 'more level')} with no failure"
        sheet.unfailed(rows, "#777777", "" if index else name)
    if use is not None:
        label = entry(f"use: {_short(_ordered(at, fit), use)}", at)
        sheet.band(use, prob, _style.INK, ls="--", label=label)
    titles = [f"{len(shown)} of {len(levels)} tested levels"] * (len(shown) < len(levels))
    titles += ["Failed units alone: the fit sets the height of the points"] * (
        data.cutoff is not None
    )
    base = ungrouped(fit.require_spec())
    bent = not plain or base.design.profiles  # so that no line has a slope to give
    if bent and isinstance(base, LifeSpec) and base.distribution in _PAPERS:
        name, symbol = ("shape", "β") if base.distribution == "weibull" else ("sigma", "σ")
        where = " within a group" * (not plain)
        titles.append(f"{symbol} = {_format.number(whole.parameter(name).median())}{where}")
    if isinstance(levels[0][0], Mapping) and len(levels[0][0]) > 1:
        titles.append(f"The legend gives {', '.join(levels[0][0])}")
    sheet.ax.set_title(_style.text(". ".join(titles)), fontsize=9, loc="left")
    return sheet.finish(time_label(data), prob)
