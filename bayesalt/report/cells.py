"""The cells of a table: rounded text for the page, which keeps its numbers for the workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from bayesalt import _format
from bayesalt.results import Estimate


class Cell(str):
    """Text that shows ``numbers``: a value, an interval's two ends, or all three in that order."""

    numbers: tuple[float, ...]
    unit: str | None

    def __new__(cls, text: str, *numbers: float, unit: str | None = None) -> Cell:
        self = super().__new__(cls, text)
        self.numbers, self.unit = tuple(map(float, numbers)), unit
        return self


def figure(
    value: float, unit: str | None = None, shown: Callable[[float], str] = _format.number
) -> Cell:
    return Cell(_format.with_unit(shown(value), unit), value, unit=unit)


def given(value: object, unit: str | None = None) -> str:
    """A number or a label of the user's, in full."""
    if isinstance(value, bool | str) or not hasattr(value, "__float__"):
        return str(value)
    return "" if math.isnan(float(value)) else figure(float(value), unit, _format.given)


def read(text: str) -> str:
    """Text that a plan wrote, as a number if it is one. Never for the user's own text."""
    number = r"-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?"
    if not (found := re.fullmatch(rf"({number})(?: to ({number}))?(?: ([^\W\d]+))?", text)):
        return text
    ends = (float(each.replace(",", "")) for each in found.groups()[:2] if each)
    return Cell(text, *ends, unit=found[3])


def span(low: float, high: float, shown: Callable[[float], str] = _format.number) -> Cell:
    return Cell(f"{shown(low)} to {shown(high)}", low, high)


def quantile(estimate: Estimate, prob: float, in_percent: bool = False) -> Cell:
    value = estimate.quantile(prob)
    if in_percent:
        return Cell(_format.share(value, max(estimate._digits(prob), 2)), value)
    return Cell(_format.with_unit(estimate.text(prob), estimate.unit), value, unit=estimate.unit)


def interval(estimate: Estimate, prob: float, in_percent: bool = False) -> Cell:
    tail = round((1 - prob) / 2, 12)
    ends = [
        quantile(estimate, x, True) if in_percent else estimate.text(x) for x in (tail, 1 - tail)
    ]
    return Cell(" to ".join(ends), *estimate.interval(prob))


def bounded(
    estimate: Estimate, prob: float, name: str = "Estimate", in_percent: bool = False
) -> dict[str, str]:
    """The median under ``name``, the one-sided lower bound, and the two-sided interval."""
    row: dict[str, str] = {name: quantile(estimate, 0.5, in_percent)}
    if len(estimate.values) > 1:
        row[f"Lower {_format.percent(prob)} bound"] = quantile(estimate, 1 - prob, in_percent)
        row[f"{_format.percent(prob)} interval"] = interval(estimate, prob, in_percent)
    return row


def estimate_row(
    estimate: Estimate, name: str | None = None, omit: str = "", prob: float = 0.9
) -> dict[str, str]:
    """A scalar estimate as a row of a section's table. ``omit`` drops a life's label."""
    row = {"Quantity": name or estimate.name.removesuffix(f" ({omit})")}
    if len(estimate.values) == 1:
        return {**row, "Value": quantile(estimate, 0.5)}
    return {
        **row,
        "Median": quantile(estimate, 0.5),
        f"{_format.percent(prob)} interval": interval(estimate, prob),
    }
