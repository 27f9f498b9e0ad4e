"""Several lives on one sheet of Weibull paper: two designs, rival laws, or failure modes."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

import numpy as np

from bayesalt import _style
from bayesalt._types import Axes
from bayesalt.checks.laws import LawRanking, law_title
from bayesalt.data import LifeData
from bayesalt.errors import ModelError, quietly
from bayesalt.models.pooling.spec import used_columns
from bayesalt.plots.paper import Paper, parameters_of, quiet_life, thinned
from bayesalt.results import Fit, Life
from bayesalt.results.recipes import posteriors
from bayesalt.stress.design import Conditions
from bayesalt.system import Modes
from bayesalt.system.contrasts import Contrast

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def _times(lives: Iterable[Life], samples: Iterable[LifeData | None], least: float) -> np.ndarray:
    lives = list(lives)
    ends = [t for life in lives for t in np.median(life.quantile([least, 0.9]), axis=0)]
    if seen := [t for x in samples if x for t in (x.typical_time.min(), x.last_seen.max())]:
        ends = [*np.clip(ends, min(seen) / 10, max(seen) * 3), *seen]
    ends = [t for t in ends if 0 < t < np.inf] or [life.horizon or 1.0 for life in lives]
    return np.geomspace(min(ends) / 1.3, max(ends) * 1.3, 60)


def _sample(fit: Fit) -> LifeData | None:
    """The data, if they are of one population and so can be drawn against one line."""
    plain = fit.spec is not None and not used_columns(fit.spec) and not fit.spec.design.profiles
    return fit.data if plain and isinstance(fit.data, LifeData) else None


def _rows_behind(life: Life) -> LifeData | None:
    """The units that ran at just the conditions of a life which comes straight from a fit."""
    recipe, fits = life._recipe, list(posteriors(life))
    if not recipe or recipe.arguments[:1] != tuple(fits) or not isinstance(fit := fits[0], Fit):
        return None
    at = recipe.arguments[1] if len(recipe.arguments) > 1 else recipe.keywords.get("at")
    if not isinstance(fit.data, LifeData) or recipe.function.__name__ != "life":
        return None
    if not isinstance(at, dict) or not at or fit.require_spec().design.profiles:
        return _sample(fit)
    try:
        return fit.data.where(at)
    except ValueError:  # no unit ran there
        return None


def _entry(text: str) -> str:
    return _style.text("\n".join(textwrap.fill(x, 30, max_lines=3) for x in text.splitlines()))


def contrast(both: Contrast, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """The fraction failed of two designs, with the failures of each that ran at its conditions."""
    lives = {"a": both.a, "b": both.b}
    samples = [_rows_behind(life) for life in lives.values()]
    paper = Paper(_style.axes(ax), "weibull", _times(lives.values(), samples, 0.01))
    for index, ((name, life), rows) in enumerate(zip(lives.items(), samples, strict=True)):
        label = _entry(f"{name}: {life.label}" if life.label else name)
        paper.band(life, prob, _style.colour(index), ls=_DASHES[index], label=label)
        if rows is not None:
            paper.points(rows, life, index)
    return paper.finish(_style.axis_label("Life", both.a.time_unit), prob)


def laws(ranking: LawRanking, *, ax: Axes | None = None) -> Axes:
    """The median line of each law from ``rank_laws``, with the data if they are one sample."""
    if not ranking.estimates:
        raise ModelError("The laws need conditions to be drawn at. Give rank_laws its at=.")
    lives = {name: quiet_life(thinned(fit, 400), ranking.at) for name, fit in ranking.fits.items()}
    rows, best = _sample(ranking.fits[ranking.best]), lives[ranking.best]
    times = _times((lives[name] for name in ranking.alike), [rows], 0.002)
    paper = Paper(_style.axes(ax), "weibull", times, lowest=0.002)
    for index, (name, life) in enumerate(lives.items()):
        alike, middle = name in ranking.alike, np.median(life.log_survival(times), axis=0)
        look = {
            "color": _style.colour(index),
            "ls": _DASHES[index % 5],
            "lw": 1.8 if alike else 0.9,
        }
        paper.ax.plot(
            times, paper.height(middle), label=law_title(name) + " (worse)" * (not alike), **look
        )
    if rows is not None:
        paper.points(rows, best, 0, "failures", _style.INK)
    paper.ax.set_title(_style.text(best.label), fontsize=9, loc="left")
    return paper.finish(_style.axis_label("Life", best.time_unit), None)


def modes(
    found: Modes, at: Conditions = None, *, prob: float = 0.9, ax: Axes | None = None
) -> Axes:
    """Each failure mode as if it acted alone, and the product's life under them all."""
    with quietly():
        lives = {x: found.life(at, [y for y in found.fits if y != x]) for x in found.fits}
        whole = found.life(at)
    samples = [_sample(fit) for fit in found.fits.values()]
    paper = Paper(_style.axes(ax), "weibull", _times([whole, *lives.values()], samples, 0.01))
    for index, ((name, life), rows) in enumerate(zip(lives.items(), samples, strict=True)):
        label = _entry(f"{name}\n{parameters_of(found.fits[name], life)}")
        paper.band(life, prob, _style.colour(index), label="" if rows else label)
        if rows is not None:
            paper.points(rows, life, index, label, suspensions=False)
    middle = paper.height(np.median(whole.log_survival(paper.times), axis=0))
    paper.ax.plot(paper.times, middle, "--", color=_style.INK, label="all modes")
    return paper.finish(_style.axis_label("Life", whole.time_unit), prob)
