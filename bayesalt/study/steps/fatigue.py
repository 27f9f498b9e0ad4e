"""``[handbook_curve]``, ``[spectrum]``, ``[strength]``, and the S-N diagram."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

from bayesalt import _format, plots
from bayesalt._ops import Array
from bayesalt.errors import BayesaltError
from bayesalt.fatigue import HandbookCurve, Spectrum, damage, handbook_life, miner, strength
from bayesalt.report import Section
from bayesalt.report.section import plot_of
from bayesalt.results import Fit
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed
from bayesalt.study.converters import handbook_curve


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
    text = (
        f"A two-point line for {curve.material}, with no test data: life falls as the power "
        f"{_format.number(curve.exponent)} of the amplitude."
    )
    return Section("Handbook S-N curve", [text], values={**vars(curve), "exponent": curve.exponent})


def spectrum(context: Context, table: Keys) -> Section:
    if "at" in context.study:
        raise BayesaltError(
            "the spectrum takes the place of [at]. Give any other conditions here, as at = { ... }."
        )
    arguments.check_keys(table, [*Spectrum.__dataclass_fields__, "critical_damage", "at"])
    keys, source = dict(table), _source(context)
    critical, at = arguments.prior(keys.pop("critical_damage", 1.0)), keys.pop("at", None)
    block = arguments.call(Spectrum, keys)
    context.life = miner(source, block, critical, at)
    total = damage(source, block, at=at)
    rows = [
        dict(zip(("Amplitude", "Mean", "Cycles"), map(_format.given, level), strict=True))
        for level in zip(block.amplitude, block.mean, block.cycles, strict=True)
    ]
    values = {"damage": total.to_dict(), "cycles": float(block.cycles.sum())}
    return Section("Load spectrum", [repr(total)], rows, values=values, warnings=total.warnings)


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

    caption = "S-N diagram. Where a curve levels off, life below it is infinite."
    return Section("S-N curve", plots=[plot_of(caption, plots.sn_curve, fit, at, use=use)])
