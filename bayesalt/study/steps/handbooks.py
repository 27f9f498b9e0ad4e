"""Handbook rates as a study's prior, and how the data reweighted them."""

from __future__ import annotations

from bayesalt import _format
from bayesalt.priors.mixture import GammaMixture
from bayesalt.report import Section, cells
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context


def weights(context: Context, table: Keys) -> Section | None:
    if context.fit is None or not isinstance(prior := context.fit.priors.get("rate"), GammaMixture):
        return None
    after = prior.weights_given(context.fit.parameter("rate").values)
    rows = [
        {
            "Source": name,
            "Rate, 90 % range": cells.span(*component.interval(0.9)),
            "Weight before": cells.Cell(_format.number(before, 2), before),
            "Weight after the data": cells.Cell(_format.number(after[name], 2), after[name]),
        }
        for name, component, before in zip(
            prior.names, prior.components, prior.weights, strict=True
        )
    ]
    text = f"The data put most weight on {max(after, key=after.__getitem__)}."
    return Section("Handbook sources", [text], rows, values={"weights": after})
