"""Conditions against time."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt import _style
from bayesalt._types import Axes
from bayesalt.data import LifeData
from bayesalt.errors import ModelError, one_of, positive
from bayesalt.results import Fit
from bayesalt.stress import Profile
from bayesalt.stress.histories.unit_profiles import conditions_at, courses

_MOST_NAMED = 6


def profiles(
    source: Fit | Profile | Mapping[str, Profile],
    column: str | None = None,
    *,
    until: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One condition against time: for given profiles, or for a fit's, with its units marked."""
    ax, data = _style.axes(ax), None
    if isinstance(source, Fit):
        spec = source.require_spec()
        if not spec.design.profiles:
            raise ModelError("The units of this fit ran no profiles.")
        data, paths = spec.data, courses(spec.design, spec.data.table)[0]
        names = [path.name for path in paths]
    else:
        named = {source.name: source} if isinstance(source, Profile) else source
        names, paths = list(named), list(named.values())
    varying = [name for path in paths for name in path.varying]
    column = one_of("column", column or (varying or paths[0].columns)[0], paths[0].columns)
    times = None if data is None else data.row_times
    if until is None:
        until = max(map(_span, paths)) if times is None else 1.03 * float(times.max())
    for index, (name, path) in enumerate(zip(names, paths, strict=True)):
        label = _style.text(name) if name and len(paths) <= _MOST_NAMED else None
        ax.plot(
            *_line(path, column, positive("until", until)), color=_style.colour(index), label=label
        )
    if isinstance(data, LifeData) and times is not None:
        levels = conditions_at(spec.design, data.table, times).column(column).to_numpy()
        for rows, shape, face, label in (
            (data.failed, "o", _style.INK, "failures"),
            (~data.failed, "^", "white", "survivors"),
        ):
            if rows.any():
                points = times[rows], levels[rows]
                ax.plot(*points, shape, color=_style.INK, mfc=face, ms=4.5, alpha=0.6, label=label)
    time = "time" if data is None else _style.axis_label(data.time_name, data.time_unit)
    ax.set(xlabel=time, ylabel=_style.text(column), xlim=(0, until))
    _style.legend(ax)
    return ax


def _span(path: Profile) -> float:
    """Long enough to show every change, and a few repeats."""
    if path.period:
        return float(path.edges[-1]) + 2 * path.period
    return min(path.known_until, 1.25 * float(path.edges[-2]) or 1.0)


def _line(path: Profile, column: str, until: float) -> tuple[np.ndarray, np.ndarray]:
    until = min(until, path.known_until)
    if path.period and until / path.period * len(path) > 200_000:  # more than a plot resolves
        times = np.sort(np.random.default_rng(0).uniform(0, until, 20_000))
        return times, path.at(times)[column].to_numpy()
    cut = path.split(np.r_[path.changes(until), until])
    levels = np.column_stack([cut.first[column], cut.last.get(column, cut.first[column])])
    return np.column_stack([cut.edges[:-1], cut.edges[1:]]).ravel(), levels.ravel()
