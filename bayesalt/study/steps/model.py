"""``[model]`` and ``[sampling]``: the factory, and the fit."""

from __future__ import annotations

from bayesalt.report import Section, estimate_row
from bayesalt.results import Fit
from bayesalt.sampling import sample
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed
from bayesalt.study.converters import factory_call

_MOST_ROWS = 30


def build(context: Context, table: Keys) -> None:
    context.model = arguments.call(*factory_call(context, table), needed(context.data, "[data]"))


def fit(context: Context, table: Keys) -> Section | None:
    if (context.data is None or "modes" in context.study) and not table:
        return None
    if "rank_laws" in context.study and not (context.model or context.fit):
        return None

    # A study gives the same figures on every run, unless it says otherwise.
    fit = context.fit = context.fit or arguments.call(
        sample, {"seed": 1, **table}, needed(context.model, "[model]")
    )
    spec, estimates = fit.require_spec(), {name: fit.parameter(name) for name in fit.quantities()}
    values = {
        "kind": spec.kind,
        "description": spec.title,
        "reference": dict(spec.design.reference),
        "parameters": {name: estimate.to_dict() for name, estimate in estimates.items()},
        "priors": fit.priors,
        "method": fit.method,
        "seed": fit.seed,
        "diagnostics": dict(fit.diagnostics),
    }
    scalars = [(name, each) for name, whole in estimates.items() for each in whole.elements()]
    meanings = fit.quantities()
    rows = [estimate_row(each) | {"Meaning": meanings[name].meaning} for name, each in scalars]
    text = [f"{spec.title}.", _sampled(fit)]
    if len(rows) > _MOST_ROWS:
        text.append(f"The first {_MOST_ROWS} of {len(rows):,} parameters; results.json has all.")
    return Section(
        "Model",
        text,
        rows[:_MOST_ROWS],
        values=values,
        warnings=fit.warnings,
        sheets={"Model": rows} if len(rows) > _MOST_ROWS else {},
        terminal=[spec.title, *(repr(each) for _, each in scalars[:_MOST_ROWS])],
    )


def _sampled(fit: Fit) -> str:
    draws = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
    if fit.method == "exact":
        return f"The fit is exact, and its figures come from {draws:,} draws."
    found, method = fit.diagnostics, f"the {fit.method} method"
    method = {"nuts": "NUTS", "hmc": "HMC", "external": "another program"}.get(fit.method, method)
    return (
        f"For the statistician: sampled by {method}, with {draws:,} draws worth at least "
        f"{min(found['ess_bulk'], found['ess_tail']):,.0f} independent ones, and R-hat at most "
        f"{found['r_hat']:.3f}."
    )
