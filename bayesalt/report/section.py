"""The parts of a report, as plain content that the terminal, JSON and HTML all draw on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from bayesalt._types import Axes, Function
from bayesalt.errors import Caution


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
    sheets
        Tables for the workbook alone, by name. One named as the section takes the place of its own.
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
    sheets: Mapping[str, Sequence[Mapping[str, str]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Headline:
    """What stands at the top of the page."""

    verdict: str | None
    sentences: Sequence[str]
    facts: Mapping[str, str]
    about: Mapping[str, str]  # the date, the author and the like


def headings(table: Sequence[Mapping[str, str]]) -> list[str]:
    return list(dict.fromkeys(heading for row in table for heading in row))
