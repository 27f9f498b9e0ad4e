"""The parts of a system, ranked."""

from __future__ import annotations

import numpy as np

from bayesalt import _style
from bayesalt._deferred import pd, ticker
from bayesalt._types import Axes

_MOST_PARTS = 15


def parts(ranking: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The shares of risk and of uncertainty in a table from ``system.rank``."""
    ax, shown = _style.axes(ax), ranking.head(_MOST_PARTS)
    rows = np.arange(len(shown))
    ax.barh(rows - 0.2, shown["risk_share"], 0.38, color=_style.colour(0), label="risk")
    if ranking["uncertainty_share"].any():
        looks = {"color": "white", "edgecolor": _style.colour(1), "hatch": "////"}
        ax.barh(rows + 0.2, shown["uncertainty_share"], 0.38, label="uncertainty", **looks)
    ax.set_yticks(rows, [_style.text(name) for name in shown.index])
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
    ax.set_xlabel("Share of the system's total")
    if len(shown) < len(ranking):
        ax.set_title(f"The {len(shown)} riskiest of {len(ranking):,} parts", fontsize=9)
    _style.legend(ax)
    return ax
