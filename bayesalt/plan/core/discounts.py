"""An earlier product's fit, discounted, as what is known of a new one that has no data yet."""

from __future__ import annotations

import os
import uuid
from dataclasses import replace
from typing import cast

import numpy as np

from bayesalt._deferred import xr
from bayesalt._ops import Array
from bayesalt.errors import ModelError
from bayesalt.models.pooling.spec import group_columns
from bayesalt.plan.core.arguments import count_up_to
from bayesalt.priors import Known
from bayesalt.priors.borrowed import Borrowed, by_element
from bayesalt.results import Fit
from bayesalt.results.borrowing import borrow
from bayesalt.results.fit import load


def discounted(
    earlier: Fit | str | os.PathLike[str],
    relevance: float,
    robust: float = 0.0,
    *,
    draws: int = 8000,
    seed: int | None = 1,
) -> Fit:
    """A fit whose draws are of the prior that ``borrow`` makes, to give to a plan as ``prior=``.

    ``relevance`` is the share of the earlier information that is kept, and ``robust`` the
    probability that the earlier product says next to nothing of this one.
    """
    fit = load(earlier) if isinstance(earlier, str | os.PathLike) else earlier
    given = by_element(borrow(fit, relevance=relevance, robust=robust))
    spec, size = fit.require_spec(), count_up_to("draws", draws, 100, 10_000_000)
    if group_columns(spec):
        raise ModelError(
            'A fit with groups already allows for a product that differs: plan with "new" as the '
            f"{group_columns(spec)[0]} in at=."
        )
    # Each prior draws its own column of one joint sample, so they share a seed.
    common = int(np.random.default_rng(seed).integers(2**31))
    columns: dict[str, list[np.ndarray]] = {}
    for name, prior in given.items():
        drawn = (
            np.full(size, prior.value)
            if isinstance(prior, Known)
            else cast(Borrowed, prior).draw(size, common)
        )
        columns.setdefault(name.partition("[")[0], []).append(drawn)
    parameters = {name: np.column_stack(each) for name, each in columns.items()}
    with np.errstate(all="ignore"):
        values: dict[str, Array] = dict(spec.from_parameters(parameters))
    if missing := [name for name in spec.inputs if name not in values]:
        raise ModelError(
            f"A {spec.kind} fit cannot be discounted by itself, as {missing[0]} has no prior to "
            "widen. Give borrow's priors to a model of some new data, and plan from that fit."
        )
    old = fit.posterior
    arrays = {
        name: (old[name].dims, np.reshape(each, (1, size, *old[name].shape[2:])))
        for name, each in values.items()
        if name in old
    }
    labels = {dim: old[dim].values for dims, _ in arrays.values() for dim in dims[2:]}
    posterior = xr.Dataset(arrays, {"chain": [0], "draw": np.arange(size), **labels})
    return replace(
        fit,
        groups={"posterior": posterior},
        method="discounted",
        seed=seed,
        diagnostics={"ess_bulk": size, "ess_tail": size, "relevance": relevance, "robust": robust},
        added=(),
        source=uuid.uuid4().hex,
    )
