"""A report's first screen: the answer, before any of the working."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt import _format
from bayesalt.errors import quietly
from bayesalt.report import estimate_row
from bayesalt.report.section import Headline, Section
from bayesalt.study.context import Context

_BACKGROUND: tuple[str, ...] = (
    "data",
    "model",
    "life",
    "decision",
    "priors",
    "checks",
    "plots",
    "run",
)
_BACKGROUND += ("report", "equation", "classical", "acceleration")
_VERDICTS = {
    "met": "At the confidence asked for, the evidence shows that the requirement is met.",
    "not met": "At the confidence asked for, the evidence shows that the requirement is not met.",
    "inconclusive": "The evidence neither shows the requirement nor rules it out.",
}
_WITHHELD = "The numbers alone would give a verdict, but it is withheld, for what follows."
# How the keys start of the sections that hold an answer.
_ANSWERS = ("contrast", "rank_laws", "plan", "burn_in", "parts", "repairs", "residual_life")


def headline(context: Context, sections: Mapping[str, Section]) -> Headline:
    decision, life, facts = context.decision, context.life, {}
    sentences = [] if decision is None else [_VERDICTS[decision.verdict]]
    if decision and len(decision.estimate.values) == 1:
        sentences = [f"If the stated figures are exact, the requirement is {decision.verdict}."]
    if decision and {each.code for each in decision.reasons} - {"low_probability"}:
        sentences = [_WITHHELD]
    if need := context.requirement:
        confidence = _format.percent(need.confidence)
        facts["Requirement"] = (
            f"{need.text(life.time_unit if life else None)}, at {confidence} confidence"
        )
    if "contrast" in sections:
        facts[sections["contrast"].title] = sections["contrast"].text[0]
    if context.design:
        facts["Design in the rest of this report"] = _format.conditions(context.design)
    if life is not None and life.label:
        facts["Use conditions"] = life.label
    prob, estimates = context.front.confidence, []
    if decision is not None:
        estimates.append(decision.estimate)
        if len(decision.estimate.values) > 1:
            need = decision.requirement
            quantity = "MTBF" if need.mtbf else "MTTF" if need.mttf else "reliability"
            facts[f"Lower {confidence} bound on {quantity}"] = decision.bound_text
        facts["Probability that it is met"] = decision.probability_text
        if decision.classical_confidence is not None:
            facts["Classical confidence"] = f"{decision.classical_confidence:.3f}"
        if decision.assumptions:
            facts["Assumed"] = "; ".join(decision.assumptions)
        sentences += [x for x in decision.reasons if x.code != "low_probability"]
        sentences += [f"Waived ({each.code}): {each}" for each in decision.waived]
    if life is not None and "life" in sections:
        with quietly():
            estimates.append(life.b_life(0.1))
    for estimate in estimates:
        row = estimate_row(estimate, omit=life.label if life else "", prob=prob)
        (_, name), (_, value), *rest = row.items()
        facts[name] = value + "".join(f" ({words} {ends})" for words, ends in rest)
    others = [
        key for key in sections if key.startswith(_ANSWERS) or not (life or key in _BACKGROUND)
    ]
    for key in others or [key for key in ("model",) if key in sections and life is None]:
        section = sections[key]
        for line in (section.text or section.terminal or ())[:1]:
            facts[section.title] = line
    columns = ", ".join(context.fit.require_spec().design.columns) if context.fit else ""
    if life is None and columns and "contrast" not in sections:
        sentences.append(f"No use conditions were given. For a life, add [at] with {columns}.")
    return Headline(
        None if decision is None else decision.verdict, sentences, facts, context.front.labelled
    )
