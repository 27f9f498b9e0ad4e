"""``[rank_laws]``: which lifetime distribution?"""

from __future__ import annotations

import math

from bayesalt import _format, plots
from bayesalt._types import Keywords
from bayesalt.checks.laws import LawRanking, law_title, rank_laws
from bayesalt.data import LifeData
from bayesalt.errors import BayesaltError, Caution, silently
from bayesalt.models.core.lives import law_name
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.report import Plot, Section, cells
from bayesalt.report.section import plot_of
from bayesalt.results import Estimate
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed
from bayesalt.study.converters import CONVERTERS
from bayesalt.verdict.decision import decide

_HOW = (
    "Each law is scored by how well it predicts a unit that is left out of the fit (elpd; higher "
    "is better). The data choose only if the best leads by over 4 and by two standard errors. AIC, "
    "from maximum likelihood, is for comparison; lower is better."
)


def laws(context: Context, table: Keys) -> Section:
    arguments.check_keys(table, ["laws", "p", "priors"])
    if not isinstance(data := needed(context.data, "[data]"), LifeData):
        raise BayesaltError(
            "this ranks laws of lifetimes, and the data are not lifetimes. Remove it."
        )
    sampling = {
        k: x for k, x in context.study.get("sampling", {}).items() if k in ("seed", "draws")
    }
    keys = {k: arguments.priors(x) if k == "priors" else x for k, x in table.items()}
    shared = {k: x for k, x in _as_the_model(context).items() if k not in keys}
    ranking = arguments.call(rank_laws, keys, data, **shared, **sampling)
    prob, rows = context.front.confidence, []
    lives = {p: ranking.b_lives(p) for p in sorted({0.01, ranking.p, 0.5})}
    unit = f" ({data.time_unit})" if data.time_unit else ""
    for name, score in ranking.scores.iterrows():
        gap = f"{score.difference:z.1f} ± {score.difference_se:.1f}"
        row = {
            "Law": law_title(name)[0].upper() + law_title(name)[1:],
            "Fit": "best"
            if name == ranking.best
            else "as good"
            if name in ranking.alike
            else "worse",
            "elpd from the best": cells.Cell(gap, score.difference),
            "AIC": "" if math.isnan(score.aic) else cells.Cell(f"{score.aic:.1f}", score.aic),
        }
        for p, found in lives.items():
            if found:
                row[f"B{100 * p:.6g}{unit}"] = _bare(found[name], 0.5)
                if p == ranking.p:
                    heading = f"Its lower {_format.percent(prob)} bound"
                    row[heading] = _bare(found[name], 1 - prob)
        rows.append(row)
    values = ranking.to_dict() | {
        "estimates": {name: each.to_dict(prob) for name, each in ranking.estimates.items()},
        "b_lives": [
            {"p": p, "laws": {name: each.to_dict(prob) for name, each in found.items()}}
            for p, found in lives.items()
            if found
        ],
    }
    rivals = _rivals(context, ranking)
    text = [" ".join([ranking.sentence, *rivals]), _HOW]
    if context.fit and (own := law_name(ungrouped(context.fit.require_spec()))):
        text.append(f"The rest of this report uses the {law_title(own)} law of [model].")
    if not ranking.estimates:
        text.append("For the life under each law, add [at] with the conditions of use.")
    drawing = Plot("Laws by score. The best is at zero.", ranking.plot)
    if ranking.estimates:
        caption = "The laws on Weibull paper. Laws that fit alike can still part in the tails."
        drawing = plot_of(caption, plots.laws, ranking)
    lines = [
        ", ".join(f"{k} {x}" if k != "Law" else x for k, x in row.items() if x) for row in rows
    ]
    cautions = [x for x in ranking.warnings if x.code != "models_disagree"]
    return Section(
        "Which distribution?",
        text,
        rows,
        [drawing],
        values,
        [*cautions, *_rejected(context, ranking), *rivals],
        terminal=[ranking.sentence, *lines],
    )


def _bare(life: Estimate, prob: float) -> cells.Cell:
    """With the unit left to the heading, so that the table fits the page."""
    return cells.Cell(life.text(prob), life.quantile(prob))


def _rivals(context: Context, ranking: LawRanking) -> list[Caution]:
    """A requirement that is met may not be under another law that fits as well."""
    if (decision := context.decision) is None or decision.verdict != "met":
        return []
    need = decision.requirement
    with silently():
        chances = {x: decide(ranking.fits[x], need, context.at).probability for x in ranking.alike}
    if (least := min(chances.values())) >= need.confidence:
        return []
    message = (
        f"The verdict depends on the law: the {law_title(min(chances, key=chances.__getitem__))} "
        f"fits as well, and gives a probability of only {least:.2f} that the requirement is met."
    )
    return [Caution("depends_on_law", message)]


def _rejected(context: Context, ranking: LawRanking) -> list[Caution]:
    own = law_name(ungrouped(context.fit.require_spec())) if context.fit else ""
    if own not in ranking.fits or own in ranking.alike:
        return []
    message = (
        f"The {law_title(ranking.best)} law fits these data clearly better than the "
        f'{law_title(own)} law that this report uses. Give distribution="{ranking.best}".'
    )
    return [Caution("better_law", message)]


def _as_the_model(context: Context) -> Keywords:
    """The study's stresses, covariates and groups, with what it states of their coefficients."""
    if context.fit is None:
        return {}
    spec = ungrouped(context.fit.require_spec())
    if not isinstance(spec, LifeSpec) or spec.scatter.laws:
        raise BayesaltError(
            f"this ranks plain lifetime laws, and [model] ({spec.title}) is more than one. Set "
            "whole models side by side with [compare]."
        )
    design, model = spec.design, context.study.get("model", {})
    found: Keywords = {"stress": design.laws, "covariates": design.codings, "at": context.at}
    found["profiles"] = design.profiles or None
    if stated := {x: spec.priors[x] for x in design.names if x in spec.stated}:
        found["priors"] = stated
    if model.get("priors") == "flat":
        found["priors"] = "flat"
    if "group" in model:
        found["group"] = CONVERTERS["group"](context, model["group"])
    return found
