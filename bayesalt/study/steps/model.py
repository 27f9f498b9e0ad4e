"""``[model]`` and ``[sampling]``: the factory, and the fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayesalt.errors import one_of
from bayesalt.report import Section, estimate_row
from bayesalt.study import arguments
from bayesalt.study.context import CONVERTERS, Context, converter, step
from bayesalt.study.steps.handbooks import handbook_prior

_MOST_ROWS = 30


@converter("stress")
def stress(context: Context, value: Any) -> Any:
    from bayesalt.stress import StressLaw

    return arguments.tagged(value, "law", StressLaw)


@converter("covariates")
def covariates(context: Context, value: Any) -> Any:
    from bayesalt.stress import Coding

    return arguments.tagged(value, "coding", Coding)


@converter("prior")
def prior(context: Context, value: Any) -> Any:
    if isinstance(value, Mapping) and list(value) == ["handbook"]:
        return handbook_prior(context, value["handbook"])
    return arguments.prior(value)


CONVERTERS["priors"] = lambda context, value: arguments.priors(value)


def factory_call(context: Context, table: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The factory that a ``[model]`` table names, and its arguments."""
    from bayesalt.models import factories
    from bayesalt.priors.choice import merged

    keys = dict(table)
    factory = factories()[one_of("kind", keys.pop("kind", None), sorted(factories()))]
    keys = {k: CONVERTERS[k](context, v) if k in CONVERTERS else v for k, v in keys.items()}
    if context.borrowed:
        keys["priors"] = merged(context.borrowed, keys.get("priors"))
    return factory, keys


@step("factory", 20, table="model")
def build(context: Context, table: Any) -> None:
    context.model = arguments.call(*factory_call(context, table), context.need("data", "[data]"))


@step("model", 30, table="sampling", always=True)
def fit(context: Context, table: Any) -> Section | None:
    if (context.data is None or "modes" in context.study) and not table:
        return None
    from bayesalt.sampling import sample

    # A study gives the same figures on every run, unless it says otherwise.
    fit = context.fit = arguments.call(
        sample, {"seed": 1, **table}, context.need("model", "[model]")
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
        terminal=[spec.title, *(repr(each) for _, each in scalars[:_MOST_ROWS])],
    )


def _sampled(fit: Any) -> str:
    draws = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
    if fit.method == "exact":
        return f"The posterior has a closed form, from which {draws:,} draws were taken."
    found, method = fit.diagnostics, f"the {fit.method} method"
    method = fit.method.upper() if fit.method in ("nuts", "hmc") else method
    return (
        f"Sampled by {method}: {draws:,} draws, worth at least "
        f"{min(found['ess_bulk'], found['ess_tail']):,.0f} independent ones, with R-hat at most "
        f"{found['r_hat']:.3f}."
    )
