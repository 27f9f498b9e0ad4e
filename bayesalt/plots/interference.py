"""Stress against strength."""

from __future__ import annotations

import numpy as np

from bayesalt import _style
from bayesalt._deferred import ticker
from bayesalt._types import Axes
from bayesalt.system import StressStrength
from bayesalt.system.variables import from_normal


def stress_strength(found: StressStrength, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """The two densities, with a band for any that was learnt from data, and their overlap."""
    ax, sides = _style.axes(ax), dict(zip(("stress", "strength"), found._sides, strict=True))
    with np.errstate(all="ignore"):
        ends = [
            [side] if isinstance(side, float) else np.median(from_normal(side, _FAR), axis=0)
            for side in sides.values()
        ]
        low, high = np.min(np.concatenate(ends)), np.max(np.concatenate(ends))
        # Each side has its own fine grid, so that a narrow one is not missed.
        grids = [
            np.linspace(x[0], x[-1], 80)
            for x in (*ends, [low - (high - low) / 20, high + (high - low) / 20])
        ]
        edges = np.unique(np.concatenate(grids))
        edges = edges[np.diff(edges, prepend=-np.inf) > 1e-9 * (high - low)]
        x, densities = (edges[1:] + edges[:-1]) / 2, []
        for index, (name, side) in enumerate(sides.items()):
            look = {"label": name, "ls": "-" if index else "--"}
            if isinstance(side, float):
                ax.axvline(side, color=_style.colour(1 - index), **look)
                continue
            draws = np.diff(side.cdf(edges[None]), axis=1) / np.diff(edges)
            _style.band(ax, x, draws, prob, _style.colour(1 - index), **look)
            densities.append(np.median(draws, axis=0))
    if len(densities) == 2:
        ax.fill_between(
            x, np.minimum(*densities), color=_style.INK, alpha=0.5, lw=0, label="overlap"
        )
    chance = found.probability
    title = f"Probability that stress exceeds strength: {chance.text(0.5)}"
    if len(chance.values) > 1:
        title += f", and at most {chance.text(prob)} at {100 * prob:g} % confidence"
    ax.set_title(title, fontsize=9, loc="left")
    ax.set(xlim=x[[0, -1]], ylim=(0, None), xlabel="Stress and strength", ylabel="Density")
    ax.yaxis.set_major_locator(ticker.NullLocator())
    _style.plain_axis(ax, "x")
    _style.legend(
        ax, prob if len(chance.values) > 1 else None, loc="upper left", bbox_to_anchor=(1, 1)
    )
    return ax


_FAR = np.array([[-3.5, 3.5]])
