"""``[paths]`` and ``[remaining_life]``: what a study of degradation adds."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt import _format, plots
from bayesalt._types import Keywords
from bayesalt.analysis.predictive import closest
from bayesalt.analysis.readings import share_in_band, wear_spec
from bayesalt.analysis.remaining_life import read_units, remaining_life
from bayesalt.data import DegradationData
from bayesalt.errors import BayesaltError, Caution, ModelError, fraction, positive
from bayesalt.report import Section, cells
from bayesalt.report.section import plot_of
from bayesalt.results.life import beyond_tested_time
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.conditions import conditions_of
from bayesalt.study.context import Context, needed
from bayesalt.study.sources import source_of

_MOST_PLOTS = 3


def paths(context: Context, table: Keys) -> Section | None:
    if not table and (context.fit is None or not isinstance(context.data, DegradationData)):
        return None

    arguments.check_keys(table, ["prob", "until", "closest"])
    fit, prob = needed(context.fit, "[model]"), table.get("prob", 0.9)
    until = table.get("until") and positive("until", table["until"])
    share = share_in_band(fit, prob)
    text = [f"Readings inside the {_format.percent(prob)} predictive band: {100 * share:.0f} %"]
    values: Keywords = {"prob": prob, "share_in_band": share}
    names, warnings = table.get("closest", []), list[Caution]()
    for name in names if isinstance(names, list) else [names]:
        nearest = closest(needed(context.life, "[at]"), name)
        values.setdefault("closest", {})[name] = nearest.to_dict()
        text.append(repr(nearest).splitlines()[0])
        warnings += nearest.warnings
    caption = "Readings, the threshold, and the band predicted for the readings of a new unit."
    plot = plot_of(caption, plots.paths, fit, prob=prob, until=until)
    return Section("Degradation paths", text, plots=[plot], values=values, warnings=warnings)


def remaining(context: Context, table: Keys) -> Section:
    arguments.check_keys(table, ["unit", "source", "dataset", "at", "history", "risk"])
    fit, keys = needed(context.fit, "[model]"), dict(table)
    spec, risk = wear_spec(fit), fraction("risk", keys.pop("risk", 0.01))
    readings = None
    if "source" in keys or "dataset" in keys:
        readings = read_units(spec, source_of(context, keys))
    data = spec.data if readings is None else readings
    units = keys.pop("unit", list(data.unit[data.first]))
    if isinstance(units, Mapping) or units == []:
        raise BayesaltError("unit must be a label, or a list of them.")
    units = units if isinstance(units, list) else [units]
    if len(units) > 200:
        raise ModelError(f"{len(units)} units are too many for a report. List some with unit.")
    given = {name: conditions_of(context, each) for name, each in keys.items()}
    lives = [remaining_life(fit, unit, readings=readings, **given) for unit in units]
    found: dict[str, Keywords] = {
        life.unit: {
            "age": life.age,
            "reading": float(life.readings.value[-1]),
            "median": life.median(),
            "interval": list(life.interval()),
            "next_inspection": life.next_inspection(risk),
        }
        for life in lives
    }
    order = np.argsort([found[life.unit]["next_inspection"] for life in lives], kind="stable")
    lives = [lives[index] for index in order]
    rows = [_row(life.unit, found[life.unit], spec.data.time_unit) for life in lives]
    text = [
        f"Unit {row['Unit']}: {row['Life left']} left ({row['90 % interval']}); inspect within "
        f"{row['Inspect within']} for a risk of {_format.percent(risk)}"
        for row in rows[:_MOST_PLOTS]
    ]
    drawings = [
        plot_of(f"Forecast for unit {life.unit}.", plots.forecast, life)
        for life in [each for each in lives if found[each.unit]["median"] > 0][:_MOST_PLOTS]
    ]
    cautions = [each for life in lives for each in life.warnings]
    for life in lives:
        cautions += beyond_tested_time(life, found[life.unit]["median"])
        cautions += life.rough_risk(risk, found[life.unit]["next_inspection"])
    return Section(
        "Remaining life",
        text,
        table=rows,
        plots=drawings,
        values={"risk": risk, "units": found},
        warnings=list(dict.fromkeys(cautions)),
    )


def _row(unit: str, found: Keys, time_unit: str | None) -> dict[str, str]:
    def time(value: float) -> str:
        return cells.figure(value, time_unit)

    return {
        "Unit": unit,
        "Last read at": cells.given(found["age"], time_unit),
        "Reading": cells.given(found["reading"]),
        "Life left": time(found["median"]),
        "90 % interval": cells.span(*found["interval"]),
        "Inspect within": time(found["next_inspection"]),
    }
