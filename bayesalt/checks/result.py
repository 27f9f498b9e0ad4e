"""What a check returns: a number, a flag, a sentence, and the data for its plot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt._types import Axes
from bayesalt.checks.figures import Curves, Intervals
from bayesalt.errors import Caution, ModelError

LEVEL = 0.01  # a test flags below this p-value; a report runs up to seven of them


class NotApplicable(ModelError):
    """The check has nothing to say about this model or these data."""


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
    details: Mapping[str, object] = field(default_factory=dict)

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

    def plot(self, ax: Axes | None = None) -> Axes:
        ax, verdict = self.figure.draw(ax), "flagged" if self.flagged else "not flagged"
        ax.set_title(f"{self.title}: {self.number}, {verdict}", fontsize=10, loc="left")
        return ax

    def to_dict(self) -> dict[str, object]:
        own = {"value": self.value, "measure": self.measure, "flagged": self.flagged}
        return {**own, "finding": self.finding, **self.details}

    def __repr__(self) -> str:
        verdict = "flagged" if self.flagged else "not flagged"
        return f"{self.title}: {verdict}, {self.number}. {self.finding}"
