"""A report's first screen: the answer, before any of the working."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt import _format
from bayesalt.report.section import Headline, Section
from bayesalt.study.context import Context

_BACKGROUND = ("data", "model", "life", "decision", "priors", "checks", "plots", "run")
_VERDICTS = {
    "met": "At the confidence asked for, the evidence shows that the requirement is met.",
    "not met": "At the confidence asked for, the evidence shows that the requirement is not met.",
    "inconclusive": "The evidence neither shows the requirement nor rules it out.",
}
_ANSWERS = ("plan", "burn_in", "parts")  # how their keys start


def headline(context: Context, sections: Mapping[str, Section]) -> Headline:
    decision, life, facts = context.decision, context.life, {}
    sentences = [] if decision is None else [_VERDICTS[decision.verdict]]
    if need := context.requirement:
        confidence = _format.percent(need.confidence)
        facts["Requirement"] = (
            f"{need.text(life.time_unit if life else None)}, at {confidence} confidence"
        )
    if life is not None and life.label:
        facts["Use conditions"] = life.label
    if decision is not None:
        facts["Probability that it is met"] = decision.probability_text
    for key in ("decision", "life"):
        for row in sections[key].table[:1] if key in sections else ():
            interval = f" (90 % interval {row['90 % interval']})" if "Median" in row else ""
            facts[row["Quantity"]] = row.get("Median", row.get("Value", "")) + interval
    others = [
        key for key in sections if key.startswith(_ANSWERS) or not (life or key in _BACKGROUND)
    ]
    for key in others or [key for key in ("model",) if key in sections and life is None]:
        section = sections[key]
        for line in (section.text or section.terminal or ())[:1]:
            facts[section.title] = line
    if life is None and context.fit is not None and context.fit.require_spec().design.columns:
        columns = ", ".join(context.fit.require_spec().design.columns)
        sentences.append(f"No use conditions were given. For a life, add [at] with {columns}.")
    return Headline(None if decision is None else decision.verdict, sentences, facts)
