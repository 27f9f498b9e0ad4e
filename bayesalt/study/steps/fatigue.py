"""``[handbook_curve]``, ``[spectrum]``, ``[strength]``, and the S-N diagram."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import cast

import numpy as np

from bayesalt import _format, plots
from bayesalt._ops import Array
from bayesalt._types import Keywords
from bayesalt.data import read_table
from bayesalt.errors import BayesaltError
from bayesalt.fatigue import HandbookCurve, Spectrum, damage, handbook_life, miner, strength
from bayesalt.report import Section, cells
from bayesalt.report.section import plot_of
from bayesalt.results import Fit
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed
from bayesalt.study.converters import handbook_curve
from bayesalt.study.sources import source_of

_MOST_ROWS = 30


def _source(context: Context) -> Fit | HandbookCurve:
    if "handbook_curve" in context.study:
        return handbook_curve(context, context.study["handbook_curve"])
    return needed(context.fit, "[model] or [handbook_curve]")


def handbook(context: Context, table: Keys) -> Section:
    if context.fit is not None:
        raise BayesaltError(
            "this table is for a study with no data. To use the curve as a prior, write "
            "handbook = { ... } in [model]."
        )
    curve = handbook_curve(context, table)
    if "at" in context.study and "spectrum" not in context.study:
        context.life = arguments.call(handbook_life, context.study["at"], curve)
    lines = {t: curve.at(t) for t in curve.temperatures or [None]}
    exponents = dict.fromkeys(
        _format.number(f(x.exponent for x in lines.values())) for f in (min, max)
    )
    text = (
        f"A two-point line for {curve.material}, with no test data: life falls as the power "
        f"{' to '.join(exponents)} of the amplitude. To be safe, it carries on under the limit."
    )
    exponent = [[t, x.exponent] for t, x in lines.items()] if curve.temperatures else curve.exponent
    rows = [
        {
            "Temperature": _format.given(t),
            "Ultimate strength": _format.given(x.ultimate_strength),
            "Fatigue limit": _format.given(x.fatigue_limit),
            "Exponent": _format.number(x.exponent),
        }
        for t, x in lines.items()
        if t is not None
    ]
    return Section("Handbook S-N curve", [text], rows, values={**vars(curve), "exponent": exponent})


def spectrum(context: Context, table: Keys) -> Section:
    if "at" in context.study:
        raise BayesaltError(
            "the spectrum takes the place of [at]. Give any other conditions here, as at = { ... }."
        )
    own = ["critical_damage", "at", "history", "column", "repeating"]
    arguments.check_keys(table, [*Spectrum.__dataclass_fields__, *own])
    keys, source = dict(table), _source(context)
    critical, at = arguments.prior(keys.pop("critical_damage", 1.0)), keys.pop("at", None)
    block = _counted(context, keys) if "history" in keys else arguments.call(Spectrum, keys)
    context.life = miner(source, block, critical, at)
    total = damage(source, block, at=at)
    columns = {"Amplitude": block.amplitude, "Mean": block.mean, "Cycles": block.cycles}
    columns |= {} if block.temperature is None else {"Temperature": block.temperature}
    levels = zip(*np.broadcast_arrays(*(columns | dict(block.conditions)).values()), strict=True)
    heads, text = [*columns, *block.conditions], [repr(total)]
    rows = [dict(zip(heads, map(cells.given, x), strict=True)) for x in islice(levels, _MOST_ROWS)]
    if len(block.cycles) > _MOST_ROWS:
        rows = []
        text.append(f"One block has {_format.given(block.cycles.sum())} cycles.")
    caption = "The amplitudes that the damage comes from."
    return Section(
        "Load spectrum",
        text,
        rows,
        [plot_of(caption, plots.damage_by_amplitude, source, block, at)],
        values={"damage": total.to_dict(), "cycles": float(block.cycles.sum())},
        warnings=total.warnings,
    )


def _counted(context: Context, keys: Keywords) -> Spectrum:
    given = keys.pop("history")
    place = dict(given) if isinstance(given, Mapping) else {"source": given}
    table, column = read_table(source_of(context, place)), keys.pop("column", None)
    if column is None and len(table.names) > 1:
        raise BayesaltError(
            f"name the column of loads with column. Known: {', '.join(table.names)}."
        )
    return Spectrum.from_history(table.numbers(column or table.names[0]), **keys)


def fatigue_strength(context: Context, table: Keys) -> Section:
    def listed(value: Array) -> list[Array]:
        return value if isinstance(value, list) and value else [value]

    arguments.check_keys(table, ["cycles", "p", "at"])
    if "cycles" not in table:
        raise BayesaltError("the key 'cycles' is missing. Add it.")
    found = [
        (cycles, p, strength(_source(context), cycles, p, table.get("at")))
        for cycles in listed(table["cycles"])
        for p in listed(table.get("p", 0.5))
    ]
    return Section(
        "Fatigue strength",
        [repr(estimate) for *_, estimate in found],
        values=[{"cycles": cycles, "p": p, **each.to_dict()} for cycles, p, each in found],
        warnings=[warning for *_, each in found for warning in each.warnings],
    )


def sn_curve(context: Context, table: Keys) -> Section | None:
    fit = context.fit
    if fit is None or fit.require_spec().kind not in ("fatigue", "lognormal_basquin"):
        return None
    design = fit.require_spec().design
    if design.profiles:
        return None
    at = dict(context.at) if isinstance(context.at, Mapping) else {}
    use = cast(float | None, at.pop(design.stress_columns[0], None))

    if not at:  # the curve is then drawn at the reference conditions
        at = {k: x for k, x in design.reference.items() if k not in design.stress_columns}
    caption = "S-N diagram."
    if "fatigue_limit" in fit.values:
        caption += " Under the fatigue limit, life is infinite."
    return Section("S-N curve", plots=[plot_of(caption, plots.sn_curve, fit, at, use=use)])
