"""What a check returns: a number, a flag, a sentence, and the data for its plot."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt.errors import Caution, ModelError

LEVEL = 0.01  # a test flags below this p-value; a report runs up to six of them


class NotApplicable(ModelError):
    """The check has nothing to say about this model or these data."""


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


@dataclass(frozen=True)
class Intervals:
    """For each label, a row of ``bounds``: the low, middle and high of a 90 % interval."""

    labels: Sequence[str]
    bounds: np.ndarray
    x_label: str
    reference: float | None = None
    marked: int | None = None
    log_x: bool = False


def plotter(name: str) -> Any:
    """A function of ``plots.checks``, which stands above this package and loads Matplotlib."""
    return getattr(importlib.import_module("bayesalt.plots.checks"), name)


@dataclass(frozen=True, repr=False, kw_only=True)
class Check(Shown):
    """One check of one model.

    Attributes
    ----------
    value
        Its number, which ``measure`` names: a p-value, unless it says otherwise.
    finding
        What it found, in words; if it is ``flagged``, also what to do.
    details
        Further figures, as ``results.json`` holds them.
    """

    name: str
    value: float
    flagged: bool
    finding: str
    figure: Curves | Intervals
    measure: str = "p"
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.measure == "p" and self.value < 0.05 and not self.flagged:
            hint = " There is a hint of a departure, though, so look at the plot."
            object.__setattr__(self, "finding", self.finding.removesuffix(hint) + hint)

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def number(self) -> str:
        return f"{self.measure} = {_format.number(self.value, 2)}"

    @property
    def warnings(self) -> tuple[Caution, ...]:
        message = f"{self.finding} (Check: {self.title.lower()}, {self.number}.)"
        return (Caution(f"check_{self.name}", message),) if self.flagged else ()

    def plot(self, ax: Any = None) -> Any:
        return plotter("check")(self, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        own = {key: getattr(self, key) for key in ("value", "measure", "flagged", "finding")}
        return own | dict(self.details)

    def __repr__(self) -> str:
        verdict = "flagged" if self.flagged else "not flagged"
        return f"{self.title}: {verdict}, {self.number}. {self.finding}"
