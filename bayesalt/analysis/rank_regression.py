"""Median-rank regression, for comparison with earlier reports."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.errors import ModelError, one_of

RANKED_LAWS = ("weibull", "lognormal")


def rank_regression(data: LifeData, distribution: str = "weibull") -> dict[str, float]:
    """The least-squares line of ln t on probability paper: rank regression on X, or RRX.

    Ranks are adjusted for suspensions by Johnson's rule, and become Benard's median ranks. The
    result has the parameters of the ``"weibull"`` or ``"lognormal"`` law, and ``"r_squared"``.
    It is for comparison: it uses the order of the suspensions, and not their times.
    """
    expect(data, LifeData, "read_life")
    one_of("distribution", distribution, RANKED_LAWS)
    if not data.exact[data.failed].all() or data.entry.any() or data.cutoff is not None:
        raise ModelError(
            f"{data.table.origin}: rank regression needs exact failure times of units seen from "
            "new. For intervals or truncated data, use maximum_likelihood."
        )
    if len(np.unique(data.lower[data.failed & (data.count > 0)])) < 2:
        raise ModelError(
            f"{data.table.origin}: rank regression needs failures at two or more different times. "
            "Fit a model with a stated shape instead."
        )
    times, ranks = _adjusted_ranks(data)
    failed, logs = (ranks - 0.3) / (data.units + 0.4), np.log(times)
    scores = np.log(-np.log1p(-failed)) if distribution == "weibull" else special.ndtri(failed)
    slope, level = map(float, np.polyfit(scores, logs, 1))
    fit = {"r_squared": float(np.corrcoef(scores, logs)[0, 1] ** 2)}
    if distribution == "weibull":
        return {"scale": float(np.exp(level)), "shape": 1 / slope, **fit}
    return {"median": float(np.exp(level)), "sigma": slope, **fit}


def _adjusted_ranks(data: LifeData) -> tuple[np.ndarray, np.ndarray]:
    """For each failure. At one time, failures come before suspensions."""
    order = np.lexsort((~data.failed, data.lower))
    rows = np.repeat(order, data.count[order])
    places = np.flatnonzero(data.failed[rows])
    left = data.units - places
    return data.lower[rows[places]], (data.units + 1) * (1 - np.cumprod(left / (left + 1)))
