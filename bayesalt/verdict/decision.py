"""Whether a requirement is met."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Unpack, cast

import numpy as np

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt.errors import BayesaltError, Caution, one_of, quietly, warn
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.results.recipes import remade
from bayesalt.stress.design import Conditions
from bayesalt.verdict import objections
from bayesalt.verdict.assumptions import assumptions, fits_of, level_is_stated
from bayesalt.verdict.classical import classical
from bayesalt.verdict.requirement import Requirement, checked
from bayesalt.verdict.trials import failures, trials

_CURES = {
    "few_failures": "Test more units or for longer. A demonstration plan sizes that test.",
    "shape_not_shown": "State the shape from earlier tests, or test until more units fail.",
}


@dataclass(frozen=True, repr=False)
class Decision(Shown):
    """The ``probability`` that a requirement is met, and the ``verdict``.

    Attributes
    ----------
    reasons, waived
        Why the verdict is inconclusive; and the reasons that ``accept=`` set aside.
    classical_confidence
        That of the success run, the binomial or the χ² bound, where one applies.
    assumptions
        What the user stated, in words.
    """

    requirement: Requirement
    probability: float
    estimate: Estimate
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()
    reasons: tuple[Caution, ...] = ()
    waived: tuple[Caution, ...] = ()
    classical_confidence: float | None = None
    assumptions: tuple[str, ...] = ()
    _passes_classically: bool = False

    @property
    def verdict(self) -> str:
        """``"met"``, ``"not met"`` or ``"inconclusive"``."""
        if self.reasons:
            return "inconclusive"
        if self._passes_classically or self.probability >= self.requirement.confidence:
            return "met"
        unmet = round(1 - self.probability, 12) >= self.requirement.confidence
        return "not met" if unmet else "inconclusive"

    @property
    def bound(self) -> float:
        """The MTTF or reliability that is exceeded with the requirement's confidence."""
        return cast(float, self.estimate.lower(self.requirement.confidence))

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
    def bound_text(self) -> str:
        bound = self.estimate.text(1 - self.requirement.confidence)
        return _format.with_unit(bound, self.estimate.unit)

    @property
    def sentence(self) -> str:
        need = self.requirement
        parts = [
            f"{self.verdict.capitalize()}: the requirement ({need.text(self.time_unit)}) holds "
            f"with probability {self.probability_text}; {_format.given(need.confidence)} is needed."
        ]
        if self._passes_classically and self.probability < need.confidence:
            parts[0] = (
                f"{self.verdict.capitalize()}: the test passes the classical bound for the "
                f"requirement ({need.text(self.time_unit)}), with confidence "
                f"{self.classical_confidence:.3f}. Under the default priors, which ask more, its "
                f"probability is {self.probability_text}."
            )
        withheld = [each for each in self.reasons if each.code != "low_probability"]
        for words, cautions in (("Withheld for", withheld), ("Waived", self.waived)):
            if cautions:
                parts.append(f"{words}: {', '.join(dict.fromkeys(x.code for x in cautions))}.")
        if self.assumptions:
            parts.append(f"This assumes {'; '.join(self.assumptions)}.")
        return " ".join(parts)

    @property
    def lines(self) -> list[str]:
        """The sentence, and what a reviewer will ask next."""
        figures = f"Lower {_format.percent(self.requirement.confidence)} bound: {self.bound_text}."
        if self.classical_confidence is not None:
            figures += f" Classical confidence: {self.classical_confidence:.3f}."
        notes = [f"Why: {x}" for x in self.reasons] + [f"Waived: {x}" for x in self.waived]
        return [self.sentence, *([figures] if len(self.estimate.values) > 1 else []), *notes]

    def to_dict(self) -> dict[str, object]:
        return {
            "verdict": self.verdict,
            "probability": self.probability,
            "monte_carlo_error": self.monte_carlo_error,
            "estimate": self.estimate.to_dict(self.requirement.confidence),
            "bound": self.bound,
            "classical_confidence": self.classical_confidence,
            "reasons": [{"code": x.code, "message": str(x)} for x in self.reasons],
            "waived": [{"code": x.code, "message": str(x)} for x in self.waived],
            "assumptions": list(self.assumptions),
        }

    def __repr__(self) -> str:
        told = (*self.reasons, *self.waived)
        notes = (f"Warning: {each}" for each in self.warnings if each not in told)
        return "\n".join([self.sentence, repr(self.estimate), *self.lines[1:], *notes])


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
    fit: Fit | Life,
    requirement: Requirement,
    at: Conditions = None,
    *,
    accept: str | Sequence[str] = (),
    **options: Unpack[LifeOptions],
) -> Decision:
    """Judge a requirement at the conditions ``at``.

    The verdict is ``"met"`` if its probability is at least the confidence, and ``"not met"`` if at
    most one minus the confidence, unless a reason withholds it. Otherwise it is
    ``"inconclusive"``. ``accept`` lists the codes of reasons to waive.
    """
    listed = accept if isinstance(accept, list | tuple | set) else [accept]
    accepted = {one_of("accept", code, objections.CODES) for code in listed}
    life = life_of(fit, at, **options)
    need = checked(requirement).timed_in(life.time_unit)
    estimate = need.measure(life)
    probability, twin = float((estimate.values >= need.target).mean()), classical(life, need)
    passes = bool(twin and twin.suffices and twin.confidence >= need.confidence - 1e-9)
    plain = Decision(
        need,
        probability,
        estimate,
        life.time_unit,
        estimate.warnings + warn([] if passes else _close(probability, need, estimate)),
        classical_confidence=twin.confidence if twin else None,
        assumptions=tuple(assumptions(life)),
        _passes_classically=passes,
    )
    if plain.verdict == "inconclusive":
        message = (
            f"The probability is neither {_format.given(need.confidence)} or more nor "
            f"{1 - need.confidence:.6g} or less. {_CURES['few_failures']}"
        )
        return replace(plain, reasons=(Caution("low_probability", message),))
    met, found = plain.verdict == "met", list(objections.against_either(life))
    if met and twin and twin.needed and not passes:
        words = (
            f"Charged one whole failure, as by the classical bound, it is {twin.confidence:.3f}."
        )
        found.append(_leans("few_failures", words))
    elif not passes:
        found += _failed_trials(life, need, met)
    if met:
        found += objections.against_met(life, need, estimate.warnings)
        if all(each.code in accepted for each in found):
            found += objections.flagged_checks(life)
    found = list(dict.fromkeys(found))
    return replace(
        plain,
        reasons=tuple(each for each in found if each.code not in accepted),
        waived=tuple(each for each in found if each.code in accepted),
    )


def _close(probability: float, need: Requirement, estimate: Estimate) -> list[Caution]:
    error = math.sqrt(need.confidence * (1 - need.confidence) / estimate.ess)
    if (
        len(estimate.values) == 1
        or abs(max(probability, 1 - probability) - need.confidence) >= 2 * error
    ):
        return []
    message = (
        f"The probability {probability:.3f} is so near the limit that simulation error "
        f"({error:.3f}) could change the verdict. Sample with more draws to settle it."
    )
    return [Caution("close_verdict", message)]


def _failed_trials(life: Life, need: Requirement, met: bool) -> Iterator[Caution]:
    specs = [fit.require_spec() for fit in fits_of(life) if fit.method != "prior"]
    if not met and specs and not any(failures(x) or level_is_stated(x) for x in specs):
        yield _leans("few_failures", "No unit failed, so the data say nothing against the product.")
        return
    failed = set()
    for trial in trials(life, met):
        if trial.others is None:
            yield _leans(trial.code, "The data do not show how the hazard changes with age.")
        elif trial.code not in failed:
            with quietly():
                values = need.measure(remade(life, trial.others)).values
            chance = float(np.mean(values >= need.target))
            if round(chance if met else 1 - chance, 12) < need.confidence:
                failed.add(trial.code)
                yield _leans(trial.code, f"The probability is {chance:.3f} {trial.words}.")


def _leans(code: str, finding: str) -> Caution:
    return Caution(code, f"The answer leans on the default prior. {finding} {_CURES[code]}")
