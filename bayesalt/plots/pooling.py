"""The groups of a pooled model side by side."""

from __future__ import annotations

import numpy as np

from bayesalt import _format, _style
from bayesalt._deferred import pd, ticker
from bayesalt._types import Axes
from bayesalt.results import Fit
from bayesalt.stress.design import Conditions

_MOST_NAMED = 40


def groups(
    fit: Fit,
    at: Conditions = None,
    *,
    column: str | None = None,
    p: float = 0.1,
    prob: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """Each known group in order, above a new group and the whole population.

    The figure is that of ``Fit.by_group``. For counts, crosses mark each group's own fraction,
    which shows how far pooling has moved it.
    """
    return draw_table(fit.by_group(at, column=column, p=p, prob=prob), ax)


def draw_table(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax, about, column = _style.axes(ax), table.attrs, table.index.name
    quantity, ends = about["quantity"], ["lower", "median", "upper"]
    if "trials" in table:  # the digits that matter are those of the complement
        quantity = "Chance of failing on demand"
        table = table.assign(
            lower=1 - table["upper"], median=1 - table["median"], upper=1 - table["lower"]
        )
    known = table.iloc[:-2].sort_values("median", kind="stable")
    heights, gap = np.arange(len(known)), max(1.0, len(known) / 14)
    named = len(known) <= _MOST_NAMED
    parts = [
        (known, heights, f"known {column}", named),
        (table.iloc[[-2]], [-1.5 * gap], f"a new {column}", True),
        (table.iloc[[-1]], [-2.5 * gap], "whole population", True),
    ]
    # An interval may reach zero or infinity, and then runs off the edge.
    medians = table["median"].clip(1e-100, 1e100)
    left = max(table["lower"].min(), medians.min() / 100) / 1.15
    right = min(table["upper"].max(), medians.max() * 100) * 1.15
    for index, (rows, y, label, bold) in enumerate(parts):
        low, middle, high = rows[ends].clip(left / 10, right * 10).to_numpy().T
        colour, mark = _style.colour(index), _style.marker(index)
        ax.hlines(
            y, low, high, color=colour, linewidth=1.6 if bold else 0.5, alpha=1 if bold else 0.5
        )
        ax.plot(
            middle, y, mark, color=colour, markersize=5 if bold else 2, label=_style.text(label)
        )
    size = next(name for name in ("units", "exposure", "trials") if name in table)
    if size != "units" and not about["conditions"] and "MTBF" not in about["quantity"]:
        own = (known["failures"] / known[size]).where(known["failures"] > 0)
        marks = {"color": _style.INK, "markersize": 5 if named else 2, "label": "own data alone"}
        ax.plot(own, heights, "x", **marks)
        left, right = np.fmin(left, own.min() / 1.15), np.fmax(right, own.max() * 1.15)
    ticks = [-1.5 * gap, -2.5 * gap, *(heights if named else [])]
    names = [_named(word, table.iloc[i]) for word, i in (("new", -2), ("population", -1))]
    names += [f"{_named(k, row)} ({_evidence(row, size)})" for k, row in known.iterrows() if named]
    ax.set_yticks(ticks, [_style.text(each) for each in names])
    ax.tick_params(axis="y", labelsize=6 if named and len(known) > 20 else 8, length=0)
    ax.grid(False, axis="y")
    ax.set(xlim=(left, right), ylim=(-3.2 * gap, len(known) - 1 + 0.7 * gap))
    where = f" at {about['conditions']}" if about["conditions"] else ""
    ax.set_xlabel(_style.axis_label(quantity, about["unit"]) + _style.text(where))
    ax.set_ylabel(_style.text(column if named else f"{column}, {len(known)} in order"))
    _style.log_axis(ax, "x")
    if right / left < 6:  # the names leave little room, so the ticks are few
        ax.xaxis.set_major_locator(ticker.MaxNLocator(4))
    elif 30 < right / left < 1000:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
    title = f"median and {_format.percent(about['prob'])} interval"
    ax.legend(title=title, fontsize=8, title_fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _named(level: object, row: pd.Series) -> str:
    """With the covariates that belong to the group."""
    return ", ".join(filter(None, [str(level), _format.conditions(row.iloc[5:].to_dict())]))


def _evidence(row: pd.Series, size: str) -> str:
    if size == "exposure":
        return _format.plural(row["failures"], "failure")
    return f"{row['failures']:,.0f} of {row[size]:,.0f} failed"
