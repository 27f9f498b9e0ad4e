"""The plot of each check, and the prior beside the posterior."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import ticker

from bayesalt.checks.prior_draws import sample_prior
from bayesalt.checks.result import Check, Curves, Intervals
from bayesalt.checks.subjects import fitted_spec, quietly
from bayesalt.errors import ModelError
from bayesalt.plots import style
from bayesalt.results import Estimate, Fit


def check(result: Check, *, ax: Any = None) -> Any:
    """What a check compared, under its number."""
    figure = result.figure
    ax = curves(figure, ax=ax) if isinstance(figure, Curves) else intervals(figure, ax=ax)
    verdict = "flagged" if result.flagged else "not flagged"
    ax.set_title(f"{result.title}: {result.number}, {verdict}", fontsize=10, loc="left")
    return ax


def curves(figure: Curves, *, ax: Any = None) -> Any:
    ax, drawn = style.axes(ax), None
    for index, curve in enumerate(figure.curves):
        color = style.colour(index)
        if curve.band is not drawn:
            shared = curve.band is figure.curves[-1].band and index < len(figure.curves) - 1
            shade, drawn = style.INK if shared else color, curve.band
            step = "post" if figure.steps else None
            ax.fill_between(curve.x, *curve.band[::2], color=shade, alpha=0.16, lw=0, step=step)
            ax.plot(
                curve.x,
                curve.band[1],
                "--",
                color=shade,
                lw=1,
                ds=f"steps-{step}" if step else None,
            )
        look: dict[str, Any] = {"marker": style.marker(index), "markersize": 3.5, "linestyle": ""}
        if figure.steps:
            look = {"drawstyle": "steps-post", "linewidth": 1.7}
        ax.plot(curve.x, curve.seen, color=color, label=style.text(curve.label), **look)
        shown = curve.survivors[curve.survivors >= curve.x.min(initial=np.inf) / 3]
        tops = np.full(len(shown), 0.985 - 0.012 * index)
        ax.plot(shown, tops, "|", color=color, mew=1.5, transform=ax.get_xaxis_transform())
    ax.fill_between([], [], color=style.INK, alpha=0.16, label=f"{figure.band_label}: 90 % band")
    if any(len(curve.survivors) for curve in figure.curves):
        ax.plot([], [], "|", color=style.INK, mew=1.5, label="survivors (along the top)")
    ax.set(xlabel=style.text(figure.x_label), ylabel=style.text(figure.y_label))
    for which in "x" * figure.log_x + "y" * figure.log_y:
        getattr(ax, f"set_{which}scale")("log")
        style.log_axis(ax, which)
    style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def intervals(figure: Intervals, *, ax: Any = None) -> Any:
    ax, bounds = style.axes(ax), np.asarray(figure.bounds, float)
    usable = np.isfinite(bounds) & (bounds > 0 if figure.log_x else True)
    if usable.any():  # an endless interval runs to the edge
        bounds = np.clip(bounds, bounds[usable].min(), bounds[usable].max())
    for row, (low, middle, high) in enumerate(bounds):
        marked = int(row == figure.marked)
        ax.plot([low, high], [row, row], color=style.colour(marked), linewidth=2.2)
        ax.plot(middle, row, style.marker(marked), color=style.colour(marked), markersize=7)
    if figure.reference is not None:
        ax.axvline(figure.reference, color=style.INK, linewidth=1, linestyle="--")
    ax.set_yticks(range(len(bounds)), [style.text(label) for label in figure.labels], fontsize=9)
    ax.set_ylim(len(bounds) - 0.4, -0.6)
    ax.set_xlabel(f"{style.text(figure.x_label)}\nwith 90 % intervals")
    if figure.log_x and usable.any():
        ax.set_xscale("log")
        style.log_axis(ax, "x")
    return ax


def prior_posterior(
    fit: Fit, parameter: str | None = None, at: Any = None, *, seed: int = 0, ax: Any = None
) -> Any:
    """What the data changed: the prior and posterior of a ``parameter``, or of B10 at ``at``."""
    fitted_spec(fit)
    with quietly():
        before, after = (
            each.b_life(0.1, at) if parameter is None else each.parameter(parameter)
            for each in (sample_prior(fit, seed=seed), fit)
        )
    if after.coords:
        raise ModelError(f"Name one element, such as {after.elements()[0].name!r}.")
    ax, log = style.axes(ax), bool(min(before.values.min(), after.values.min()) >= 0)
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
        color = style.colour(1 - index)
        ax.fill_between(points, height, color=color, alpha=0.16, linewidth=0)
        ax.plot(points, height, color=color, linestyle="-" if index else "--", label=label)
    ax.set(xlim=points[[0, -1]], ylim=(0, 1.25 * ax.get_ylim()[1]), ylabel="Density")
    ax.set_xlabel(style.axis_label(after.name, after.unit))
    ax.yaxis.set_major_locator(ticker.NullLocator())
    if log:
        style.log_axis(ax, "x")
    style.legend(ax, loc="upper right")
    return ax


def _on_axis(estimate: Estimate, log: bool) -> np.ndarray:
    return np.log(np.clip(estimate.values, 1e-50, 1e50)) if log else estimate.values


def _density(draws: np.ndarray, x: np.ndarray) -> np.ndarray:
    """A kernel estimate whose width follows the quartiles, since a weak prior has far tails."""
    middle_half = np.ptp(np.quantile(draws, [0.25, 0.75]))
    width = np.clip(0.8 * middle_half * len(draws) ** -0.2, x[1] - x[0], np.ptp(x) / 20)
    return np.asarray(np.exp(-0.5 * ((x[:, None] - draws) / width) ** 2).mean(axis=1) / width)
