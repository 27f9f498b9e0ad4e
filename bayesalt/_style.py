"""What all plots share: colours, bands, labels and axes."""

from __future__ import annotations

import numpy as np

from bayesalt import _format
from bayesalt._deferred import ticker
from bayesalt._ops import Array
from bayesalt._types import Axes
from bayesalt.errors import fraction

# Okabe and Ito's colours, which colour-blind readers can tell apart; markers differ as well.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "D", "v", "P", "X", "*")
INK = "#222222"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def axes(ax: Axes | None = None) -> Axes:
    """The given axes or new ones, with a light grid."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7, 4.4), layout="constrained")[1]
    ax.grid(True, color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def text(value: object) -> str:
    """A user's text, kept from being read as mathematics or hidden from a legend."""
    plain = str(value).replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain


def axis_label(name: str, unit: str | None = None) -> str:
    said = unit and (unit == name or f"({unit})" in name or (name, unit) == ("hours", "h"))
    return text(f"{name} ({unit})" if unit and not said else name)


def log_axis(ax: Axes, which: str) -> None:
    """A logarithmic ``"x"`` or ``"y"`` axis with plain numbers. Call it after setting limits."""
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low)
    if decades < 0.8:
        axis.set_major_locator(ticker.MaxNLocator(6))
    elif decades < 3:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if decades < 2 else (1, 3)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick(value)))
    axis.set_minor_formatter(ticker.NullFormatter())


def plain_axis(ax: Axes, which: str) -> None:
    """A linear axis with plain numbers, and no multiplier in a corner to overlook."""
    (ax.xaxis if which == "x" else ax.yaxis).set_major_formatter(lambda value, _: _tick(value))


def _tick(value: float) -> str:
    return (
        _format.given(float(f"{value:.6g}"))
        if 1e-3 <= abs(value) < 1e6 or not value
        else _power(value)
    )


def _power(value: float) -> str:
    mantissa, power = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}e{int(power)}"


def bounds(draws: np.ndarray, prob: float = 0.9) -> np.ndarray:
    """The lower bound, median and upper bound over the first axis."""
    tail = (1 - fraction("prob", prob)) / 2
    return np.quantile(draws, [tail, 0.5, 1 - tail], axis=0, method="inverted_cdf")


def band(
    ax: Axes, x: np.ndarray, draws: np.ndarray, prob: float, color: str, **line: Array
) -> None:
    """The median of the draws as a line, inside its credible band."""
    low, middle, high = np.clip(bounds(draws, prob), -1e300, 1e300)
    ax.fill_between(x, low, high, color=color, alpha=0.16, linewidth=0)
    ax.plot(x, middle, color=color, **{"linewidth": 1.6, **line})


def legend(ax: Axes, prob: float | None = None, **options: Array) -> None:
    title = None if prob is None else f"median and {_format.percent(prob)} band"
    if ax.get_legend_handles_labels()[0]:
        ax.legend(title=title, fontsize=8, title_fontsize=8, framealpha=0.9, **options)
