"""The stress that gives a stated life."""

from __future__ import annotations

from dataclasses import replace
from typing import Unpack, cast

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt.data import LifeData
from bayesalt.errors import BayesaltError, Caution, fraction, positive, warn
from bayesalt.fatigue.curves import Curves, curves_of
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.results import Estimate, Fit
from bayesalt.results.draws import LifeOptions
from bayesalt.stress.design import Conditions

_REACH = 1e4  # how far beyond the tested amplitudes the search goes, as a factor


def strength(
    fit: Fit | HandbookCurve,
    cycles: float,
    p: float = 0.5,
    at: Conditions = None,
    **options: Unpack[LifeOptions],
) -> Estimate:
    """The amplitude at which the fraction ``p`` of specimens fails within ``cycles``.

    ``cycles`` is in the data's unit. With ``math.inf`` this is the fatigue limit, which is 0 for a
    curve that has none. ``at`` gives the model's other conditions, such as a mean stress.
    """
    cycles = cycles if cycles == np.inf else positive("cycles", cycles)
    curves, target = curves_of(fit, at, **options), float(special.ndtri(fraction("p", p)))
    with np.errstate(all="ignore"):
        values = _search(curves, cycles, target)
    middle = float(np.median(values))
    life = curves.life(float(f"{middle:.4g}") if 0 < middle < np.inf else curves.tested.max())
    cautions = [each for each in life.warnings if each.code != "infinite_life"]
    span = _format.with_unit(_format.given(cycles) if cycles < np.inf else "∞", life.time_unit)
    if isinstance(fit, Fit) and cycles > 10 * (
        longest := cast(LifeData, fit.data).typical_time.max()
    ):
        message = (
            f"A life of {span} is far past the longest test, {_format.number(longest)}, so this "
            "strength rests on the form of the curve."
        )
        cautions += warn([Caution("extrapolated_time", message)])
    life = replace(life, label=_format.conditions(curves.held), warnings=tuple(cautions))
    name = f"{curves.column} at which {_format.percent(p)} fail within {span}"
    return life.estimate(values, name, is_time=False)


def _search(curves: Curves, cycles: float, target: float) -> np.ndarray:
    """Interpolate each draw's normal score of failure on a grid, refined where the roots lie.

    A fit gives its life at one amplitude for all draws, so the draws must share their grid.
    """
    low, high = np.log(curves.tested.min()), np.log(curves.tested.max())
    steps = np.geomspace(0.02, np.log(_REACH), 10)
    fresh = np.r_[low - steps, np.linspace(low, high, 8), high + steps]
    scores: dict[float, np.ndarray] = {}
    for _ in range(5):
        for x in set(fresh) - set(scores):
            log_survival = curves.law(float(np.exp(x))).log_survival(np.array([[cycles]]))
            scores[x] = -special.ndtri_exp(log_survival[:, 0]) - target
        grid = np.array(sorted(scores))
        table = np.column_stack([scores[x] for x in grid])
        roots = _crossings(grid, table, int(np.searchsorted(grid, (low + high) / 2)))
        if not len(inside := roots[np.isfinite(roots)]):
            break
        cells = np.searchsorted(grid, np.quantile(inside, np.linspace(0, 1, 25))).clip(1)
        fresh = np.ravel([np.linspace(grid[i - 1], grid[i], 4)[1:3] for i in cells])
    if np.isnan(table).any():
        raise BayesaltError(f"The life is undefined at some levels of {curves.column}.")
    return np.exp(roots)


def _crossings(grid: np.ndarray, table: np.ndarray, start: int) -> np.ndarray:
    """Where each row rises through 0, nearest to ``start``: a fitted curve may turn far away."""
    rising = (table[:, :-1] < 0) & (table[:, 1:] >= 0)
    cell = np.where(rising, np.abs(np.arange(len(grid) - 1) - start), np.inf).argmin(axis=1)
    under, over = (table[np.arange(len(table)), cell + side] for side in (0, 1))
    share = np.where(np.isfinite(under) & np.isfinite(over), under / (under - over), 0.5)
    roots = grid[cell] + share * np.diff(grid)[cell]
    return np.where(rising.any(axis=1), roots, np.where(table[:, start] < 0, np.inf, -np.inf))
