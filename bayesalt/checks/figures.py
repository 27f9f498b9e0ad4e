"""What a check compared, as a figure that can draw itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bayesalt import _style
from bayesalt._types import Axes, Keywords


@dataclass(frozen=True)
class Curve:
    """What was ``seen`` at the points ``x``, and the low, middle and high of what was expected."""

    label: str
    x: np.ndarray
    seen: np.ndarray
    band: np.ndarray
    survivors: np.ndarray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Curves:
    curves: Sequence[Curve]
    x_label: str
    y_label: str
    band_label: str
    log_x: bool = False
    log_y: bool = False
    steps: bool = False

    def draw(self, ax: Axes | None = None) -> Axes:
        ax, drawn = _style.axes(ax), None
        for index, curve in enumerate(self.curves):
            color = _style.colour(index)
            if curve.band is not drawn:
                shared = curve.band is self.curves[-1].band and index < len(self.curves) - 1
                shade, drawn = _style.INK if shared else color, curve.band
                step = "post" if self.steps else None
                ax.fill_between(curve.x, *curve.band[::2], color=shade, alpha=0.16, lw=0, step=step)
                ax.plot(
                    curve.x,
                    curve.band[1],
                    "--",
                    color=shade,
                    lw=1,
                    ds=f"steps-{step}" if step else None,
                )
            look: Keywords = {"marker": _style.marker(index), "markersize": 3.5, "linestyle": ""}
            if self.steps:
                look = {"drawstyle": "steps-post", "linewidth": 1.7}
            ax.plot(curve.x, curve.seen, color=color, label=_style.text(curve.label), **look)
            shown = curve.survivors[curve.survivors >= np.min(curve.x / 3, initial=np.inf)]
            tops = np.full(len(shown), 0.985 - 0.012 * index)
            ax.plot(shown, tops, "|", color=color, mew=1.5, transform=ax.get_xaxis_transform())
        ax.fill_between([], [], color=_style.INK, alpha=0.16, label=f"{self.band_label}: 90 % band")
        if any(len(curve.survivors) for curve in self.curves):
            ax.plot([], [], "|", color=_style.INK, mew=1.5, label="suspensions (along the top)")
        ax.set(xlabel=_style.text(self.x_label), ylabel=_style.text(self.y_label))
        for which in "x" * self.log_x + "y" * self.log_y:
            _style.log_axis(ax, which)
        _style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
        return ax


@dataclass(frozen=True)
class Intervals:
    """For each label, a row of ``bounds``: the low, middle and high of a 90 % interval."""

    labels: Sequence[str]
    bounds: np.ndarray
    x_label: str
    reference: float | None = None
    marked: int | None = None
    log_x: bool = False

    def draw(self, ax: Axes | None = None) -> Axes:
        ax, bounds = _style.axes(ax), np.asarray(self.bounds, float)
        usable = np.isfinite(bounds) & (bounds > 0 if self.log_x else True)
        if usable.any():  # an endless interval runs to the edge
            bounds = np.clip(bounds, bounds[usable].min(), bounds[usable].max())
        for row, (low, middle, high) in enumerate(bounds):
            marked = int(row == self.marked)
            ax.plot([low, high], [row, row], color=_style.colour(marked), linewidth=2.2)
            ax.plot(middle, row, _style.marker(marked), color=_style.colour(marked), markersize=7)
        if self.reference is not None:
            ax.axvline(self.reference, color=_style.INK, linewidth=1, linestyle="--")
        ax.set_yticks(range(len(bounds)), [_style.text(label) for label in self.labels], fontsize=9)
        ax.set_ylim(len(bounds) - 0.4, -0.6)
        ax.set_xlabel(f"{_style.text(self.x_label)}\nwith 90 % intervals")
        if self.log_x and usable.any():
            ax.set_xscale("log")
            _style.log_axis(ax, "x")
        return ax
