"""The parts of a report, as plain content that the terminal, JSON and HTML all draw on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesalt.errors import Caution


@dataclass(frozen=True)
class Plot:
    """``draw`` takes Matplotlib axes, and is called only when a report is written."""

    caption: str
    draw: Callable[[Any], Any]


@dataclass(frozen=True)
class Section:
    """One topic.

    Attributes
    ----------
    text
        Paragraphs, which the terminal shows too.
    table
        Rows for the report, each a dict from heading to formatted text.
    values
        What ``results.json`` holds under the section's key.
    """

    title: str
    text: Sequence[str] = ()
    table: Sequence[Mapping[str, Any]] = ()
    plots: Sequence[Plot] = ()
    values: Any = None
    warnings: Sequence[Caution] = ()
