"""``[borrow]``: an earlier fit as the prior, and how well the data agree with it."""

from __future__ import annotations

import dataclasses
from typing import Any

from bayesalt.errors import BayesaltError
from bayesalt.report import Section, estimate_row
from bayesalt.study.arguments import call, check_keys
from bayesalt.study.context import Context, step
from bayesalt.study.runner import run_named


@step("earlier", 15, table="borrow")
def earlier(context: Context, table: Any) -> None:
    from bayesalt.results import load
    from bayesalt.results.borrowing import borrow

    check_keys(table, ["fit", "study", "relevance", "robust", "at", "parameters"])
    keys = dict(table)
    if ("fit" in keys) == ("study" in keys):
        raise BayesaltError('give one of fit = "fit.nc" and study = "earlier.toml".')
    if "model" not in context.study:
        raise BayesaltError("this needs a [model] table. Add one.")
    if "fit" in keys:
        fit = load(context.path(keys.pop("fit")))
    else:
        fit = run_named(context, keys.pop("study")).need("fit", "[model]")
    context.borrowed = call(borrow, keys, fit)


@step("borrowing", 32)
def borrowing(context: Context, table: Any) -> Section | None:
    from bayesalt import _format
    from bayesalt.priors.borrowed import borrowed_in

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
        warnings=fit.prior_cautions(),
    )
