"""``[holdout]``: rows left out of the fit, set beside the prediction for them."""

from __future__ import annotations

import numpy as np

from bayesalt import _format
from bayesalt.data import LifeData
from bayesalt.errors import BayesaltError
from bayesalt.report import Section
from bayesalt.study.arguments import Keys, check_keys
from bayesalt.study.context import Context, needed
from bayesalt.study.sources import read_data


def holdout(context: Context, table: Keys) -> Section:
    check_keys(table, ["where"])
    life = needed(context.life, "[at]")
    rows = read_data(context, {**context.study.get("data", {}), "where": table.get("where", {})})
    if not isinstance(rows, LifeData) or not rows.exact.all():
        raise BayesaltError(
            "held-out rows must all be exact failure times. Narrow them with where."
        )
    if np.isin(rows.table.lines, needed(context.data, "[data]").table.lines).any():
        raise BayesaltError("these rows were fitted too. Leave them out with where in [data].")
    measured = float(np.exp(np.average(np.log(rows.lower), weights=rows.count)))
    logs = np.log(life.random(min(rows.units, 1000), seed=needed(context.fit, "[model]").seed))
    predicted = life.estimate(np.exp(logs.mean(axis=1)), "Predicted geometric mean")
    shown = _format.with_unit(_format.number(measured), life.time_unit)
    return Section(
        "Prediction against measurement",
        [repr(predicted), f"Measured on {_format.plural(rows.units, 'held-out unit')}: {shown}"],
        values={"units": rows.units, "measured": measured, "predicted": predicted.to_dict()},
    )
