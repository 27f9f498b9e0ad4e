"""Tables from the field: shipments with their returns, and logs of repairs."""

from __future__ import annotations

import numpy as np

from bayesalt.data import doubts
from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout
from bayesalt.data.status import FAILED, NO, SURVIVED, YES
from bayesalt.data.warranty.columns import completed
from bayesalt.data.warranty.reader import COLUMNS
from bayesalt.errors import Unsettled

_PARTS = {
    "cohort": "name of the shipment",
    "shipped": "units shipped",
    "returns": "returns",
    "age": "period of service",
    "period": "calendar period",
    "sold": "date of sale",
    "returned": "date of return",
    "count": "count of units in the row",
}


def returns(layout: Layout) -> bool:
    """Whether the table is one of warranty returns. If so, its layout is filled in."""
    if not _has_returns(layout):
        return False
    layout.kind, names = "warranty", dict.fromkeys(COLUMNS)
    while True:
        try:
            names = completed(layout.table, names)
            break
        except Unsettled as error:
            text = str(error).partition(": name the column of ")[2].partition(" with ")[0]
            layout.ask(error.key, f"Which column holds the {text}?", error.choices)
            if not error.choices:
                return True
            names[error.key] = error.choices[0]
    for key, value in names.items():
        if value is not None:
            layout.keys |= {} if layout.asks(key) else {key: value}
            layout.parts |= dict.fromkeys(
                value if isinstance(value, list) else [value], _PARTS[key]
            )
    return True


def _has_returns(layout: Layout) -> bool:
    """By a staircase of counts, or by the words for shipments beside counts or dates alone."""
    counts, dates = layout.spare(lambda x: x.whole), layout.spare(lambda x: x.dated)
    sizes = [x for x in counts if x.says("shipped", "count", "maybe_count", "on_test")]
    periods = [x for x in counts if x not in sizes and any(c.isdigit() for c in x.name)]
    periods = (
        periods if len(periods) > 1 else [x for x in counts if x.blank.any() and x not in sizes]
    )
    filled = np.sum([~x.blank for x in periods], axis=0)
    staircase = len(periods) > 2 and (np.diff(filled) <= 0).all() and filled[0] > filled[-1]
    worded = layout.spare(lambda x: x.says("shipped"))
    by_period = (
        len(periods) > 1
        and sizes
        and np.nansum([x.values for x in periods]) <= np.nansum(sizes[0].values)
    )
    listed = len(dates) == 2 and all(x.says("shipped", "returned") for x in dates)
    return bool(
        (sizes and staircase)
        or (by_period and any(not x.dated for x in worded))
        or sum(x.whole for x in worded) > 1
        or (listed and not layout.spare(lambda x: x.says("status", "failure", "censor")))
    )


def repairs(layout: Layout, time: Column, status: Column | None) -> bool:
    """By units that come back at ever later times, with at most their last row no failure."""
    table, others = layout.table, [x.name for x in layout.spare()]
    events = np.ones(len(table), bool)
    if status is not None:
        ending = YES if status.says("suspension", "survivor", "censor") else NO - FAILED
        events = ~status.among(SURVIVED | ending)
    worded = [x for x in layout.columns if x.says("repair") and not x.says("failure")]
    units: list[Column | None] = [*layout.spare(lambda x: x.names_units)]
    for unit in units or [None] * bool(worded):
        codes = np.zeros(len(table), int) if unit is None else unit.codes
        if (
            unit
            and not doubts.repeated(table, unit.name, [x for x in others if x != unit.name]).any()
        ):
            continue
        order = np.argsort(codes, kind="stable")
        again = np.diff(codes[order]) == 0
        later = (np.diff(time.values[order])[again] >= 0).all() and events[order][:-1][again].all()
        if again.sum() > 1 and (later or worded):
            layout.kind = "events"
            if unit is not None:
                layout.take("unit", unit, "name of the system")
            for cost in layout.spare(lambda x: x.numeric and x.says("cost"))[:1]:
                layout.take("cost", cost, "cost of the repair")
            layout.parts[time.name] = "age of the system"
            return True
    return False
