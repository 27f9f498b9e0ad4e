"""The factors of a regression in order of effect, and ``[life_table]``."""

from __future__ import annotations

import math

from bayesalt import _format, plots
from bayesalt.analysis.factors import life_table, rank_factors, settings
from bayesalt.models.pooling.spec import group_columns
from bayesalt.report import Section, cells
from bayesalt.report.section import plot_of
from bayesalt.study.arguments import Keys, check_keys
from bayesalt.study.context import Context, needed

_UNASKED = 40  # the most configurations that a Weibull-Cox report lists of its own accord


def factors(context: Context, table: Keys) -> Section | None:
    fit = context.fit
    if fit is None or not fit.require_spec().design.codings or "effect" not in fit.values:
        return None

    ranked, hazards = rank_factors(fit).to_dict("index"), fit.require_spec().design.multiplied
    ratio, what = (
        ("Hazard ratio", "hazard") if hazards else ("Acceleration factor", "speed of ageing")
    )
    rows = [
        {
            "Factor": name,
            "Worst over best level": " over ".join(map(_format.given, (row["worst"], row["best"]))),
            ratio: _with_interval(row["ratio"], row["lower"], row["upper"]),
            "Probability that it is the largest": cells.Cell(
                f"{row['prob_first']:.2f}", row["prob_first"]
            ),
        }
        for name, row in ranked.items()
    ]

    text = f"The {what} at each factor's worst tested level over that at its best (90 % interval)."
    lines = [f"{r['Factor']}, {r['Worst over best level']}: {r[ratio]}" for r in rows]
    drawings = [
        plot_of(
            f"{ratio}s. An interval that crosses 1 leaves the effect in doubt.",
            plots.hazard_ratios,
            fit,
        )
    ]
    return Section("Factors", [text], rows, drawings, values=ranked, terminal=[text, *lines])


def configurations(context: Context, table: Keys) -> Section | None:
    if "life_table" not in context.study and not _suits(context):
        return None

    fit = needed(context.fit, "[model]")
    check_keys(table, ("levels", "prob", "group"))
    found = life_table(fit, **table)
    records, spec = found.to_dict("records"), fit.require_spec()
    unit = f" ({spec.data.time_unit})" if spec.data.time_unit else ""
    rows = [
        {
            **{name: cells.given(row[name]) for name in spec.design.columns},
            **({"Units tested": cells.given(row["units"])} if "units" in row else {}),
            **{
                f"{title}{unit}": _with_interval(row[key], row[f"{key}_lower"], row[f"{key}_upper"])
                for key, title in (("mttf", "MTTF"), ("b10", "B10 life"))
            },
        }
        for row in records
    ]
    level = _format.percent(table.get("prob", 0.9))
    text = f"Medians and {level} intervals. An untested configuration rests on the model alone."
    terminal = [f"{len(rows)} configurations are in the report and in results.json."]
    return Section(
        "Life by configuration",
        [text],
        rows,
        values=records,
        terminal=terminal,
        warnings=found.attrs["warnings"],
    )


def _suits(context: Context) -> bool:
    spec = context.fit and context.fit.require_spec()
    if not spec or spec.kind != "weibull_cox" or group_columns(spec) or not spec.design.codings:
        return False

    return math.prod(map(len, settings(spec).values())) <= _UNASKED


def _with_interval(median: float, low: float, high: float) -> str:
    text = f"{_format.number(median)} ({_format.number(low, 2)} to {_format.number(high, 2)})"
    return cells.Cell(text, median, low, high)
