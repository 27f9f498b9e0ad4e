"""``[borrow]``: an earlier fit as the prior, and how well the data agree with it."""

from __future__ import annotations

import dataclasses

from bayesalt import _format
from bayesalt.errors import BayesaltError
from bayesalt.priors.borrowed import borrowed_in
from bayesalt.report import Section, estimate_row
from bayesalt.results import load
from bayesalt.results.borrowing import borrow
from bayesalt.study.arguments import Keys, call, check_keys
from bayesalt.study.context import Context, needed


def earlier(context: Context, table: Keys) -> None:
    check_keys(table, ["fit", "study", "relevance", "robust", "at", "parameters"])
    keys = dict(table)
    if ("fit" in keys) == ("study" in keys):
        raise BayesaltError('give one of fit = "fit.nc" and study = "earlier.toml".')
    if "model" not in context.study:
        raise BayesaltError("this needs a [model] table. Add one.")
    if "fit" in keys:
        fit = load(context.path(keys.pop("fit")))
    else:
        fit = needed(context.named(keys.pop("study")).fit, "[model]")
    context.borrowed = call(borrow, keys, fit)


def borrowing(context: Context, table: Keys) -> Section | None:
    if (fit := context.fit) is None or not (found := fit.borrowings()):
        return None
    rows = []
    for name, prior in (item for taken in borrowed_in(fit.priors) for item in taken.items()):
        before = " to ".join(map(_format.number, prior.interval()))
        rows.append(estimate_row(fit.parameter(name)) | {"90 % interval of the prior": before})
    return Section(
        "Borrowing",
        [repr(each) for each in found],
        rows,
        values=dataclasses.asdict(found[0]),
        warnings=[caution for each in found for caution in each.cautions()],
    )
