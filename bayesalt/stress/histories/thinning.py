"""A few weighted points of a long history, which do the same damage as all of it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt._deferred import optimize
from bayesalt.stress.design import Design

# By the number of terms that vary: how many trial coefficients, and the largest change in the log
# rate that one term may make across the history.
_TRIALS = {1: (48, 60.0), 2: (150, 16.0)}
_TRIALS_FOR_MORE = (300, 8.0)


def trial_values(
    design: Design, points: Mapping[str, np.ndarray], further: int = 0
) -> dict[str, np.ndarray]:
    """Coefficients spread over all that are plausible, at which thinning keeps the damage.

    The entry ``further`` has that many more columns, spread between 0 and 1.
    """
    blocks = [points[key] for key in ("stress", "covariates") if key in points]
    spans = np.ptp(np.hstack([np.empty((len(points["share"]), 0)), *blocks]), axis=0)
    moving = np.flatnonzero(spans > 0)
    axes = max(len(moving) + further, 1)
    count, reach = _TRIALS.get(axes, _TRIALS_FOR_MORE)
    # A Kronecker sequence fills the box evenly; the cosine crowds it toward the faces.
    roots = np.sqrt([n for n in range(2, 30 * axes) if all(n % d for d in range(2, n))][: axes - 1])
    even = np.column_stack([np.linspace(0, 1, count), np.arange(count)[:, None] * roots % 1])
    trials = np.zeros((count, len(spans)))
    trials[1:, moving] = (
        reach / (1 + further) * np.cos(np.pi * even[1:, : len(moving)]) / spans[moving]
    )
    values = {
        name: trials[:, [index]] + design.rough.get(name, 0.0)
        for index, name in enumerate(design.names)
    }
    return values | {"effect": trials[:, len(design.names) :], "further": even[:, len(moving) :]}


def thin(log_rates: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Positions and positive weights that keep Σ weight·exp(log rate) for each row of rates.

    By Carathéodory's theorem, no more points are needed than there are rows. Each pass finds such
    a subset among twice as many runs of neighbouring points, and so halves the points.
    """
    count = len(log_rates)
    damage = np.exp(log_rates - log_rates.max(axis=1, keepdims=True)) * weights
    damage /= damage.sum(axis=1, keepdims=True)
    kept, factors = np.arange(len(weights)), np.ones(len(weights))
    while len(kept) > count:
        starts = np.unique(np.linspace(0, len(kept), 2 * count + 1).astype(int)[:-1])
        runs = np.add.reduceat(damage[:, kept] * factors, starts, axis=1)
        multiples = np.repeat(_fewer(runs), np.diff(np.r_[starts, len(kept)]))
        if (multiples > 0).all():
            break
        kept, factors = kept[multiples > 0], (factors * multiples)[multiples > 0]
    return kept, weights[kept] * factors


def _fewer(runs: np.ndarray) -> np.ndarray:
    """Multiples of the columns, half of them or more zero, that have the same sum."""
    sizes = np.maximum(np.linalg.norm(runs, axis=0), 1e-300)
    # The rows are nearly dependent, so the solver gets an orthonormal basis of their span.
    _, strengths, basis = np.linalg.svd(runs / sizes, full_matrices=False)
    basis = basis[strengths > 1e-11 * strengths[0]]
    return optimize.nnls(basis, basis @ sizes, maxiter=100 * len(sizes))[0] / sizes
