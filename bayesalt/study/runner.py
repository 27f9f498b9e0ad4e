"""A study's steps, in the order in which they run and are shown."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from typing import cast

from bayesalt._files import as_path
from bayesalt.errors import BayesaltError
from bayesalt.results import Fit
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, Step
from bayesalt.study.result import Result
from bayesalt.study.steps import (
    answers,
    borrowing,
    checks,
    classical,
    data,
    degradation,
    designs,
    factors,
    fatigue,
    figures,
    groups,
    handbooks,
    holdout,
    laws,
    many,
    margins,
    model,
    nonparametric,
    plans,
    profiles,
    provenance,
    repairs,
    review,
    systems,
)
from bayesalt.study.toml_files import read

STEPS = (
    Step("report", review.front_matter, "report", always=True),
    # The data and the fit.
    Step("data", data.read, "data", always=True),
    Step("earlier", borrowing.earlier, "borrow"),
    Step("factory", model.build, "model"),
    Step("rows_of_b", designs.narrow, "contrast"),
    Step("modes", systems.modes, "modes"),
    Step("model", model.fit, "sampling", always=True),
    Step("borrowing", borrowing.borrowing),
    # The life: the first of these to give one has the say.
    Step("mission", profiles.mission),
    Step("prior_life", checks.life_from_priors, "prior_life"),
    Step("system", systems.system, "system"),
    Step("handbook_curve", fatigue.handbook, "handbook_curve"),
    Step("spectrum", fatigue.spectrum, "spectrum"),
    Step("comparison", checks.comparison, "compare"),
    Step("design", designs.conditions, "contrast"),
    Step("conditions", answers.conditions, "at"),
    Step("missions", profiles.field_missions, "missions"),
    Step("life", answers.life),
    # The verdict and further answers.
    Step("repairs", repairs.repairs, "repairs", always=True),
    Step("strength", fatigue.fatigue_strength, "strength"),
    Step("groups", groups.groups, "groups", always=True),
    Step("residual_life", profiles.residual_life, "residual_life"),
    Step("decision", answers.decision, "requirement"),
    Step("contrast", designs.designs, "contrast"),
    Step("rank_laws", laws.laws, "rank_laws"),
    Step("percentiles", review.percentiles),
    Step("reliability", review.reliability),
    Step("acceleration", review.acceleration),
    Step("equation", review.equation),
    Step("stress_strength", margins.interference, "stress_strength"),
    Step("factors", factors.factors),
    Step("life_table", factors.configurations, "life_table", always=True),
    Step("holdout", holdout.holdout, "holdout"),
    Step("paths", degradation.paths, "paths", always=True),
    Step("partial_likelihood", nonparametric.partial),
    Step("remaining_life", degradation.remaining, "remaining_life"),
    Step("many", many.many, "many"),
    Step("survival", nonparametric.survival, "survival"),
    Step("baseline", nonparametric.baseline),
    Step("parts", systems.parts),
    # The evidence for them.
    Step("profiles", profiles.histories),
    Step("plots", figures.figures),
    Step("sn_curve", fatigue.sn_curve),
    Step("classical", classical.classical),
    Step("handbook", handbooks.weights),
    Step("priors", checks.priors),
    Step("checks", checks.checks, "checks", always=True),
    # What to do next.
    Step("plan", partial(plans.plan, "demonstrate"), "plan"),
    *(Step(f"plan_{kind}", partial(plans.plan, kind), "plan") for kind in list(plans.KINDS)[1:]),
    Step("burn_in", margins.screening, "burn_in"),
    Step("run", provenance.provenance),
)


def run(study: str | os.PathLike[str] | Keys, fit: Fit | None = None) -> Result:
    """Run a study file, or a dict with the same content.

    A ``fit`` takes the place of ``[data]``, ``[model]`` and ``[sampling]``.
    """
    file = None if isinstance(study, Mapping) else as_path(study)
    context = Context(read(file) if file else cast(Keys, study), file, STEPS)
    if fit is not None:
        if not isinstance(fit, Fit) or {"data", "model", "sampling", "borrow"} & set(context.study):
            raise BayesaltError(
                "fit= takes a Fit, in place of the study's [data], [model], [sampling] and "
                "[borrow]. Leave those out."
            )
        context.fit, context.data = fit, fit.data
    sections = context.run()
    title = context.study.get("title") or (file.stem if file else "Reliability study")
    return Result(str(title), sections, context)
