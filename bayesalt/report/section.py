"""The parts of a report, as plain content that the terminal, JSON and HTML all draw on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from bayesalt import _format
from bayesalt._types import Axes, Function
from bayesalt.errors import Caution
from bayesalt.results import Estimate


@dataclass(frozen=True)
class Plot:
    """``draw`` takes Matplotlib axes, and is called only when a report is written."""

    caption: str
    draw: Callable[[Axes], object]


def plot_of(caption: str, function: Function, *args: object, **options: object) -> Plot:
    return Plot(caption, lambda ax: function(*args, ax=ax, **options))


@dataclass(frozen=True)
class Section:
    """One topic.

    Attributes
    ----------
    text
        Paragraphs.
    table
        Rows for the report, each a dict from heading to formatted text.
    values
        What ``results.json`` holds under the section's key.
    terminal
        What the terminal shows, where that is not ``text``.
    listing
        Text that the report shows as it is, in a fixed-width font.
    files
        Further text to write beside the report, by the name of the file.
    """

    title: str
    text: Sequence[str] = ()
    table: Sequence[Mapping[str, str]] = ()
    plots: Sequence[Plot] = ()
    values: object = None
    warnings: Sequence[Caution] = ()
    terminal: Sequence[str] | None = None
    listing: str = ""
    files: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Headline:
    """What stands at the top of the page."""

    verdict: str | None
    sentences: Sequence[str]
    facts: Mapping[str, str]


def estimate_row(
    estimate: Estimate, name: str | None = None, omit: str = "", prob: float = 0.9
) -> dict[str, str]:
    """A scalar estimate as a row of a section's table. ``omit`` drops a life's label."""
    row = {"Quantity": name or estimate.name.removesuffix(f" ({omit})")}
    median = _format.with_unit(estimate.text(0.5), estimate.unit)
    tail = round((1 - prob) / 2, 12)
    if len(estimate.values) == 1:
        return {**row, "Value": median}
    return {
        **row,
        "Median": median,
        f"{_format.percent(prob)} interval": f"{estimate.text(tail)} to {estimate.text(1 - tail)}",
    }
