"""The cycles of a load spectrum, and the damage that they do."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from bayesalt import _style
from bayesalt._deferred import ticker
from bayesalt._types import Axes
from bayesalt.errors import quietly
from bayesalt.fatigue import HandbookCurve, Spectrum
from bayesalt.fatigue.levels import levels_of
from bayesalt.results import Fit
from bayesalt.results.draws import LifeOptions
from bayesalt.stress.design import Conditions

_BARS = 24


def damage_by_amplitude(
    fit: Fit | HandbookCurve,
    spectrum: Spectrum,
    at: Conditions = None,
    *,
    ax: Axes | None = None,
    **options: Unpack[LifeOptions],
) -> Axes:
    """Bars for the share of the damage at each amplitude, and marks for the cycles that do it."""
    with quietly():
        levels = levels_of(fit, spectrum, at, options)
    amplitudes, cycles, shares = by_bar(levels.amplitudes, levels.cycles, levels.shares)
    ax, top = _style.axes(ax), amplitudes.max()
    width = 0.8 * min(np.diff(amplitudes).min(initial=top), top / 12)
    ax.bar(amplitudes, shares, max(width, top / 150), color=_style.colour(0), label="damage")
    ax.plot([], [], "o", color=_style.colour(1), label="cycles (right scale)")
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1, symbol=" %"))
    name = "Equivalent fully reversed amplitude" if spectrum.mean.any() else "Amplitude"
    ax.set(xlabel=name, ylabel="Share of the damage", xlim=(0, 1.08 * top))
    ax.set_ylim(0, 1.25 * (shares.max() or 1))
    counts = ax.twinx()
    counts.plot(amplitudes, cycles, "o", color=_style.colour(1))
    counts.set(ylim=(cycles.min() / 3, cycles.max() * 30))
    counts.set_ylabel(_style.axis_label("Cycles in one block", levels.life.time_unit))
    counts.grid(False)
    _style.log_axis(counts, "y")
    _style.legend(ax, loc="upper left")
    return ax


def by_bar(
    amplitudes: np.ndarray, cycles: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct amplitudes, or if they are many the middles of equal ranges, with their sums."""
    if len(np.unique(amplitudes)) > _BARS:
        width = amplitudes.max() * (1 + 1e-9) / _BARS
        amplitudes = (amplitudes // width + 0.5) * width
    distinct, which = np.unique(amplitudes, return_inverse=True)
    return distinct, np.bincount(which, cycles), np.bincount(which, shares)
