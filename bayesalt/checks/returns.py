"""Whether any month's shipment, or any month's returns, is out of line with the rest."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt._format import number
from bayesalt.analysis.cohorts import tally
from bayesalt.checks.figures import Intervals
from bayesalt.checks.model_parts import fitted_spec
from bayesalt.checks.result import LEVEL, Check, NotApplicable
from bayesalt.checks.scores import central_draw
from bayesalt.data import WarrantyData
from bayesalt.models.pooling.spec import used_columns
from bayesalt.results import Fit

_MOST_SHOWN = 16


def out_of_line(fit: Fit) -> Check:
    """Each shipment's returns, and each calendar period's, against its share of them all.

    The p-value is the least of the binomial tests, times their number.
    """
    spec = fitted_spec(fit)
    if not isinstance(data := spec.data, WarrantyData) or data.cutoff is not None:
        raise NotApplicable("It needs shipments and returns, as read_warranty gives them.")
    found, parts = tally(spec, central_draw(spec, fit.values)), []
    if data.cohort not in used_columns(spec):
        parts.append(([f"shipped {x}" for x in found.cohorts], 1))
    parts.append(([f"returned {x}" for x in found.periods], 0))
    labels = np.array([x for names, _ in parts for x in names])
    seen, means = (np.hstack([x.sum(axis) for _, axis in parts]) for x in found[2:])
    total, shares = data.failures, means / found.expected.sum()
    tested = (shares > 0) & (shares < 1 - 1e-9)
    if total < 5 or len(found.cohorts) < 2 or not tested.any():
        raise NotApplicable("It needs five returns, and two shipments.")
    labels, seen, shares = labels[tested], seen[tested].astype(int), shares[tested]
    tails = np.minimum(special.bdtr(seen, total, shares), special.bdtrc(seen - 1, total, shares))
    values = np.minimum(2 * tails * len(seen), 1.0)
    order, means = np.argsort(tails), total * shares
    worst, value = order[0], float(values.min())
    finding = "No shipment and no period is clearly out of line with the others."
    if value < LEVEL:
        cure = (
            f"Look for a change in production, and give group={data.cohort!r}."
            if labels[worst].startswith("shipped")
            else "Look for a season, a recall, or late reporting."
        )
        finding = (
            f"The units {labels[worst]} are out of line: {seen[worst]:,} came back, where "
            f"{number(means[worst])} were expected. {cure}"
        )
    shown = np.sort(order[:_MOST_SHOWN])
    bounds = special.gammaincinv(seen[shown, None] + 0.5, [0.05, 0.5, 0.95]) / means[shown, None]
    marked = int(np.searchsorted(shown, worst)) if value < LEVEL else None
    return Check(
        name="out_of_line",
        value=value,
        flagged=value < LEVEL,
        finding=finding,
        figure=Intervals(list(labels[shown]), bounds, "Returns over those expected", 1.0, marked),
        details={"out_of_line": [str(labels[i]) for i in order if values[i] < LEVEL]},
    )
