"""Whether a requirement is met."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Unpack

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt.errors import BayesaltError, Caution, warn
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.stress.design import Conditions
from bayesalt.verdict.requirement import Requirement, checked


@dataclass(frozen=True, repr=False)
class Decision(Shown):
    """The ``probability`` that a requirement is met, and the ``verdict`` that follows."""

    requirement: Requirement
    probability: float
    estimate: Estimate
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()

    @property
    def verdict(self) -> str:
        """``"met"``, ``"not met"`` or ``"inconclusive"``."""
        if self.probability >= self.requirement.confidence:
            return "met"
        unmet = round(1 - self.probability, 12) >= self.requirement.confidence
        return "not met" if unmet else "inconclusive"

    @property
    def monte_carlo_error(self) -> float:
        """The standard error of ``probability``."""
        return math.sqrt(self.probability * (1 - self.probability) / self.estimate.ess)

    @property
    def probability_text(self) -> str:
        """The probability, claiming no more certainty than the draws can give."""
        if len(self.estimate.values) > 1 and not 0.001 <= self.probability <= 0.999:
            return "above 0.999" if self.probability > 0.5 else "below 0.001"
        return f"{self.probability:.3f}"

    @property
    def sentence(self) -> str:
        need = self.requirement
        return (
            f"{self.verdict.capitalize()}: the requirement ({need.text(self.time_unit)}) holds "
            f"with probability {self.probability_text}; {_format.given(need.confidence)} is needed."
        )

    def to_dict(self) -> dict[str, object]:
        estimate = self.estimate.to_dict(self.requirement.confidence)
        return {
            "verdict": self.verdict,
            "probability": self.probability,
            "monte_carlo_error": self.monte_carlo_error,
            "estimate": estimate,
        }

    def __repr__(self) -> str:
        notes = (f"Warning: {each}" for each in self.warnings)
        return "\n".join([self.sentence, repr(self.estimate), *notes])


def life_of(knowledge: Fit | Life, at: Conditions = None, **options: Unpack[LifeOptions]) -> Life:
    """The life that a fit gives at ``at``, or the life itself."""
    if isinstance(knowledge, Fit):
        return knowledge.life(at, **options)
    if not isinstance(knowledge, Life):
        raise BayesaltError(f"Expected a Fit or a Life, not a {type(knowledge).__name__}.")
    if at is not None or options:
        raise BayesaltError("A Life has its conditions already. Leave at= out, or pass the Fit.")
    return knowledge


def decide(
    fit: Fit | Life, requirement: Requirement, at: Conditions = None, **options: Unpack[LifeOptions]
) -> Decision:
    """Judge a requirement at the conditions ``at``.

    The verdict is ``"met"`` if its probability is at least the confidence, ``"not met"`` if at
    most one minus the confidence, and otherwise ``"inconclusive"``.
    """
    checked(requirement)
    life = life_of(fit, at, **options)
    estimate = requirement.measure(life)
    probability = float((estimate.values >= requirement.target).mean())
    confidence, close = requirement.confidence, []
    error = math.sqrt(confidence * (1 - confidence) / estimate.ess)
    if life.size > 1 and abs(max(probability, 1 - probability) - confidence) < 2 * error:
        message = (
            f"The probability {probability:.3f} is within Monte Carlo error ({error:.3f}) of a "
            "change of verdict. Sample with more draws to settle it."
        )
        close.append(Caution("close_verdict", message))
    cautions = estimate.warnings + warn(close)
    return Decision(requirement, probability, estimate, life.time_unit, cautions)
