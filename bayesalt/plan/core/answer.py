"""What every result of planning offers: a sentence, figures, plain data and warnings."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt.errors import Caution
from bayesalt.plan.core.time_units import rounded_up

_BASIS = {
    "prior": "Prior",
    "producer_prior": "Producer's prior",
    "shape": "Weibull shape",
    "sigma": "Lognormal sigma",
    "form": "Form of the life",
    "acceleration": "Acceleration factor",
    "test_at": "Test conditions",
}


def where(basis: Mapping[str, str]) -> str:
    """Words for a plan's sentence, since a duration means little without its conditions."""
    if basis.get("test_at"):
        return f" at {basis['test_at']}"
    return " under acceleration" if "acceleration" in basis else ""


@dataclass(frozen=True, repr=False, kw_only=True)
class Answer(Shown, ABC):
    """``basis`` names the inputs in words, and ``monte_carlo_error`` has a standard error for
    each figure that was computed from draws."""

    basis: Mapping[str, str] = field(default_factory=dict)
    monte_carlo_error: Mapping[str, float] = field(default_factory=dict)
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()

    @property
    @abstractmethod
    def sentence(self) -> str:
        """The answer in words."""

    @abstractmethod
    def _figures(self) -> Mapping[str, str | None]: ...

    def figures(self) -> dict[str, str]:
        """The figures behind the sentence, as text by label."""
        basis = {_BASIS[key]: text for key, text in self.basis.items()}
        shown = {label: text for label, text in self._figures().items() if text}
        if any("±" in text for text in shown.values()):
            shown["Monte Carlo error"] = "± is one standard error, which more draws would reduce"
        return basis | shown

    def to_dict(self) -> dict[str, object]:
        """The figures as ``results.json`` holds them."""
        names = [each.name for each in fields(self) if each.name[0] != "_"]
        hidden = ("requirement", "warnings")
        values = {name: getattr(self, name) for name in names if name not in hidden}
        return {"sentence": self.sentence, **values}

    def __repr__(self) -> str:
        lines = [f"{label}: {text}" for label, text in self.figures().items()]
        lines += [f"Warning: {each}" for each in self.warnings if each != self.sentence]
        return "\n".join([self.sentence, *self._listing(), *lines])

    def _listing(self) -> list[str]:
        """Lines that are laid out for a font of fixed width."""
        return []

    def _time(self, value: float) -> str:
        return _format.with_unit(self._digits(value), self.time_unit)

    def _least_time(self, value: float) -> str:
        return _format.with_unit(self._digits_up(value), self.time_unit)

    def _digits_up(self, value: float) -> str:
        """Rounded up, so that a test of the length shown is long enough."""
        exact = 1e4 <= value < 1e7 and not self.monte_carlo_error
        return _format.number_up(rounded_up(value) if exact else value)

    def _digits(self, value: float) -> str:
        """Four digits, or every whole one of an exact answer."""
        whole = value < 1e7 and (
            float(value).is_integer() or (value >= 1e4 and not self.monte_carlo_error)
        )
        return f"{value:,.0f}" if whole else _format.number(value, 4)

    def _show(self, name: str, kind: str = "probability") -> str | None:
        """An attribute as a ``"probability"``, ``"share"``, ``"[least ]time"`` or ``"number"``."""
        if (value := getattr(self, name)) is None:
            return None
        if kind == "share":
            return f"{100 * value:.0f} %"
        text = _format.probability(value) if kind == "probability" else self._digits(value)
        if kind == "least time":
            text = self._digits_up(value)
        if isinstance(value, int):
            text = f"{value:,}"
        if error := self.monte_carlo_error.get(name):
            text += f" ± {_format.number(error, 2)}"
        return _format.with_unit(text, self.time_unit if "time" in kind else None)
