"""Handbook rates as a study's prior, and how the data reweighted them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayesalt import _format
from bayesalt.errors import BayesaltError, one_of
from bayesalt.report import Section
from bayesalt.study.arguments import call
from bayesalt.study.context import Context, step


def handbook_prior(context: Context, sources: Any) -> Any:
    """A mixture from tables, each with a ``form``, its arguments and an ``error_factor``."""
    from dataclasses import replace

    from bayesalt import handbook

    forms: dict[str, Any] = {
        name: getattr(handbook, name)
        for name in ("part_stress", "parts_count", "ute", "fides", "field_data")
    }
    forms["quoted"] = lambda rate: handbook.Rate(rate)
    rates, factors, weights = [], [], []
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, Mapping):
            raise BayesaltError(f"handbook holds {source!r}. Give a table with a form.")
        keys = dict(source)
        factors.append(keys.pop("error_factor", None))
        weights.append(keys.pop("weight", 1.0))
        name, form = keys.pop("name", None), one_of("form", keys.pop("form", None), forms)
        if "source" in keys:
            keys["source"] = context.path(keys["source"])
        rate = call(forms[form], keys)
        rates.append(rate if name is None else replace(rate, name=str(name)))
    return handbook.mixture(rates, factors, weights)


@step("handbook", 62)
def weights(context: Context, table: Any) -> Section | None:
    from bayesalt.priors.mixture import GammaMixture

    if context.fit is None or not isinstance(prior := context.fit.priors.get("rate"), GammaMixture):
        return None
    after = prior.weights_given(context.fit.parameter("rate").values)
    rows = [
        {
            "Source": name,
            "Rate, 90 % range": " to ".join(map(_format.number, component.interval(0.9))),
            "Weight before": _format.number(before, 2),
            "Weight after the data": _format.number(after[name], 2),
        }
        for name, component, before in zip(
            prior.names, prior.components, prior.weights, strict=True
        )
    ]
    text = f"The data put most weight on {max(after, key=after.__getitem__)}."
    return Section("Handbook sources", [text], rows, values={"weights": after})
