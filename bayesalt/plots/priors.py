"""The prior beside the posterior."""

from __future__ import annotations

import numpy as np

from bayesalt import _style
from bayesalt._deferred import ticker
from bayesalt._types import Axes
from bayesalt.checks.model_parts import fitted_spec
from bayesalt.checks.prior_draws import sample_prior
from bayesalt.errors import ModelError, quietly
from bayesalt.results import Estimate, Fit
from bayesalt.stress.design import Conditions


def prior_posterior(
    fit: Fit,
    parameter: str | None = None,
    at: Conditions = None,
    *,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """What the data changed: the prior and posterior of a ``parameter``, or of B10 at ``at``."""
    fitted_spec(fit)
    with quietly():
        before, after = (
            each.b_life(0.1, at) if parameter is None else each.parameter(parameter)
            for each in (sample_prior(fit, seed=seed), fit)
        )
    if after.coords:
        raise ModelError(f"Name one element, such as {after.elements()[0].name!r}.")
    ax, log = _style.axes(ax), bool(min(before.values.min(), after.values.min()) >= 0)
    scaled = [_on_axis(estimate, log) for estimate in (before, after)]
    # The posterior stays legible however wide the prior is.
    low, high = np.quantile(scaled[1], [0.002, 0.998])
    reach = np.clip(np.quantile(scaled[0], [0.005, 0.995]), 3 * low - 2 * high, 3 * high - 2 * low)
    ends = np.array([min(low, reach[0]), max(high, reach[1])])
    if log:  # some lives may be endless, so keep within four decades of the finite ones
        finite = scaled[1][np.isfinite(after.values)]
        middle = np.median(finite if len(finite) else scaled[1])
        ends = ends.clip(middle - np.log(1e4), middle + np.log(1e4))
    x = np.linspace(ends[0], ends[1], 300)
    for index, (name, estimate) in enumerate({"prior": before, "posterior": after}.items()):
        label = f"{name}: 90 % from {estimate.text(0.05)} to {estimate.text(0.95)}"
        points, height = np.exp(x) if log else x, _density(scaled[index], x)
        color = _style.colour(1 - index)
        ax.fill_between(points, height, color=color, alpha=0.16, linewidth=0)
        ax.plot(points, height, color=color, linestyle="-" if index else "--", label=label)
    ax.set(xlim=points[[0, -1]], ylim=(0, 1.25 * ax.get_ylim()[1]), ylabel="Density")
    ax.set_xlabel(_style.axis_label(after.name, after.unit))
    ax.yaxis.set_major_locator(ticker.NullLocator())
    if log:
        _style.log_axis(ax, "x")
    _style.legend(ax, loc="upper right")
    return ax


def _on_axis(estimate: Estimate, log: bool) -> np.ndarray:
    return np.log(np.clip(estimate.values, 1e-50, 1e50)) if log else estimate.values


def _density(draws: np.ndarray, x: np.ndarray) -> np.ndarray:
    """A kernel estimate whose width follows the quartiles, since a weak prior has far tails."""
    middle_half = np.ptp(np.quantile(draws, [0.25, 0.75]))
    width = np.clip(0.8 * middle_half * len(draws) ** -0.2, x[1] - x[0], np.ptp(x) / 20)
    return np.asarray(np.exp(-0.5 * ((x[:, None] - draws) / width) ** 2).mean(axis=1) / width)
