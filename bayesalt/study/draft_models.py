"""The model that suits a table's layout, as the entries of ``[model]`` with their comments."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from bayesalt import _format
from bayesalt.data import DegradationData
from bayesalt.data.layout import Layout, Question
from bayesalt.study.draft_paths import path_for

Entries: TypeAlias = dict[str, tuple[object, str]]


def model_for(layout: Layout) -> tuple[Entries, list[Question]]:
    """With the questions that the model itself raises."""
    if layout.kind == "readings":
        return _of_readings(layout)
    if layout.kind == "events":
        entries: Entries = {"kind": ("power_law_process", "or log_linear_process")}
        if layout.record is not None and layout.record.tally()["systems"] > 4:
            entries["unit_effects"] = True, "systems may differ in their rates"
        return entries, []
    if layout.kind == "counts":
        if "trials" in (*layout.keys, *(each.key for each in layout.questions)):
            return {"kind": ("binomial_beta", "a constant chance of failing on demand")}, []
        return {"kind": ("exponential_gamma", "a constant failure rate")}, []
    if layout.designs:
        as_text = [
            {"coding": "categorical", "column": name}
            if layout.table.has(name) and layout.column(name).numeric
            else name
            for name in layout.designs
        ]
        kind = "weibull_cox", "a Weibull life for each design, with one shape"
        return {"kind": kind, "covariates": (as_text, "")}, []
    stressed = layout.stresses or any(
        each.key in ("stress", "profiles") for each in layout.questions
    )
    kind = "accelerated_life" if stressed else "life", ""
    return {"kind": kind, "distribution": ("weibull", "or lognormal, ...")}, []


def _of_readings(layout: Layout) -> tuple[Entries, list[Question]]:
    data, text = layout.record, "Give the threshold: at which reading has a unit failed?"
    if not isinstance(data, DegradationData):
        entries: Entries = {"kind": ("degradation_path", ""), "path": ("linear", "or power, ...")}
        return entries, [Question("threshold", text, of_model=True)]
    first, last = (
        np.median(data.value[data.time == end]) for end in (data.time.min(), data.time.max())
    )
    text += f" The readings go from about {_format.number(first)} to {_format.number(last)}."
    bent, exact = _lines(data, [law["column"] for law in layout.stresses])
    entries = {
        "kind": ("degradation_path", "or wiener, gamma_process, ..."),
        "path": ("power" if bent else "linear", "or linear, power, square_root, paris, ..."),
    }
    if not exact and (choice := path_for(data)):
        entries["path"] = choice.path, "or linear, power, first_order, square_root, paris, ..."
        if choice.from_zero:
            entries["start"] = 0, "the readings are a power of time from 0"
            entries["transform"] = "log", "their errors are relative"
        if choice.correlated:
            entries["correlated_errors"] = True, "a unit's departures from its curve run together"
    if data.first.all():
        entries["destructive"] = True, "each unit is read once, so the scatter is that of the units"
    elif data.first.sum() > 1:
        entries["unit_effects"] = True, "units differ in their rate of wear"
    if exact:  # a sampler would chase the scatter toward 0
        digits = next((n for n in range(9) if (data.value.round(n) == data.value).all()), 9)
        why = "the readings lie on exact lines, so their error is taken as that of rounding"
        entries["priors"] = {"sigma": float(f"{10.0**-digits / 12**0.5:.2g}")}, why
        lines = (data.unit == unit for unit in data.unit[data.first])
        starts = {
            round(np.polyfit(data.time[x], data.value[x], 1)[1], digits + 1) + 0.0
            for x in lines
            if x.sum() > 1
        }
        if len(starts) == 1:
            entries["start"] = starts.pop(), "where every unit's line begins"
    return entries, [Question("threshold", text, of_model=True)]


def _lines(data: DegradationData, stresses: list[str]) -> tuple[bool, bool]:
    """Whether a square term improves on straight lines beyond chance; and if they fit exactly."""
    groups = data.unit
    if data.first.all():
        levels = [data.table.labels(name) for name in stresses]
        groups = np.array(["/".join(row) for row in zip(*levels, [""] * len(data), strict=True)])
    codes, misfits, spare = np.unique(groups, return_inverse=True)[1], np.zeros(2), 0
    curves = min(int(codes.max()) + 1, 200)
    for rows in (codes == code for code in range(curves)):
        if len(set(data.time[rows])) > 3:
            time, value = data.time[rows] / data.time.max(), data.value[rows]
            misfits += [
                np.sum((np.polyval(np.polyfit(time, value, n), time) - value) ** 2) for n in (1, 2)
            ]
            spare += rows.sum() - 3
    floor = 1e-12 * np.sum(data.value**2)
    bent = spare and (misfits[0] - misfits[1]) / curves > 6 * (misfits[1] / spare + floor)
    return bool(bent), bool(spare and misfits[0] < floor)
