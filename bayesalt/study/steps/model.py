"""``[model]`` and ``[sampling]``: the factory, and the fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayesalt.errors import one_of
from bayesalt.report import Section
from bayesalt.study import arguments
from bayesalt.study.context import CONVERTERS, Context, converter, step


@converter("stress")
def stress(context: Context, value: Any) -> Any:
    from bayesalt.stress import StressLaw

    return arguments.tagged(value, "law", StressLaw)


@converter("covariates")
def covariates(context: Context, value: Any) -> Any:
    from bayesalt.stress import Coding

    return arguments.tagged(value, "coding", Coding)


CONVERTERS["prior"] = lambda context, value: arguments.prior(value)
CONVERTERS["priors"] = lambda context, value: arguments.priors(value)


def factory_call(context: Context, table: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The factory that a ``[model]`` table names, and its arguments."""
    from bayesalt.models import factories

    keys = dict(table)
    factory = factories()[one_of("kind", keys.pop("kind", None), sorted(factories()))]
    return factory, {
        k: CONVERTERS[k](context, v) if k in CONVERTERS else v for k, v in keys.items()
    }


@step("factory", 20, table="model")
def build(context: Context, table: Any) -> None:
    context.model = arguments.call(*factory_call(context, table), context.need("data", "[data]"))


@step("model", 30, table="sampling", always=True)
def fit(context: Context, table: Any) -> Section | None:
    if context.data is None and not table:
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
    text = [spec.title, *(line for each in estimates.values() for line in repr(each).splitlines())]
    return Section("Model", text, values=values, warnings=fit.warnings)
