"""``[many]``: the study's model, fitted to each group of the data by itself."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import cast

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt.data import Record, Table
from bayesalt.data.table import label
from bayesalt.errors import BayesaltError
from bayesalt.report import Section, cells
from bayesalt.results import Fit
from bayesalt.sampling.many import Key, Part, fit_parts, parted
from bayesalt.stress.design import Conditions
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed, requirement_of
from bayesalt.study.converters import factory_call
from bayesalt.verdict import Decision, Requirement, decide

_MOST_ROWS = 40


def many(context: Context, table: Keys) -> Section:
    arguments.check_keys(table, ["by", "prob", "jobs"])
    needed(context.model, "[model]")
    names, parts = parted(needed(context.data, "[data]"), table.get("by"))
    return section(fit_each(context, names, parts, table), names)


def fit_each(
    context: Context, names: list[str], parts: Mapping[Key, Part], table: Keys
) -> pd.DataFrame:
    """The study's model, sampling, conditions and requirement, for each part."""
    study, answers = context.study, None
    at = study.get("at") if context.at is None else context.at
    model = functools.partial(arguments.call, *factory_call(context, study["model"]))
    if "requirement" in study:
        answers = functools.partial(_decided, *requirement_of(study["requirement"]), at)
    sampling = dict(study.get("sampling", {}))
    seed, prob, jobs = sampling.pop("seed", 1), table.get("prob", 0.9), table.get("jobs")
    return fit_parts(model, names, parts, at, answers, prob, seed, jobs, sampling)


def read_parts(
    read: Callable[[Table], Record], table: Table, by: str | Sequence[str]
) -> tuple[list[str], dict[Key, Part]]:
    """A table's groups as records, with its error in place of any group that cannot be read."""
    import numpy as np

    try:
        return parted(read(table), by)
    except BayesaltError:
        (names, parts), bad = parted(table, by), {}
        for key, part in parts.items():
            try:
                read(cast(Table, part))
            except BayesaltError as error:
                bad[key] = error
        if len(bad) in (0, len(parts)):
            raise
    # The rest are read as one table: a status column is understood from all of its values.
    lines = np.concatenate([cast(Table, parts[key]).lines for key in bad])
    _, good = parted(read(table.take(np.flatnonzero(~np.isin(table.lines, lines)))), by)
    return names, {key: bad.get(key) or good[key] for key in parts}


def section(table: pd.DataFrame, names: list[str]) -> Section:
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    main = "requirement" if "verdict" in table else "b10" if "b10" in set(table["quantity"]) else ""
    chosen = [r for r in records if r["quantity"] in (main, None) or r["error"] or not main]
    every = [_shown(record, names, table.attrs["prob"]) for record in chosen]
    rows = every[:_MOST_ROWS]
    text = [f"{_format.plural(len(table.drop_duplicates(names)), 'group')}, each fitted by itself."]
    if len(chosen) > _MOST_ROWS:
        text.append(f"The first {_MOST_ROWS} of {len(chosen):,} rows; the JSON results have all.")
    lines = ["  ".join(filter(None, row.values())) for row in rows]
    return Section(
        f"By {', '.join(names)}",
        text,
        rows,
        values={"by": names, "prob": table.attrs["prob"], "rows": records},
        warnings=table.attrs["warnings"],
        terminal=[*text, *lines],
        sheets={f"By {', '.join(names)}": every},
    )


def _decided(
    need: Requirement, accept: Sequence[str], at: Conditions, fit: Fit
) -> dict[str, Decision]:
    return {"requirement": decide(fit, need, at, accept=accept)}


def _shown(record: Keys, names: list[str], prob: float) -> dict[str, str]:
    row = {name: label(record[name]) for name in names}
    figures = ["", "", ""]
    if record["quantity"] is not None:
        # A reliability near 1 needs all of its digits.
        near_one = record["quantity"] == "requirement" and 0.5 < record["high"] <= 1
        shown = _format.probability if near_one else _format.number
        figures = [
            record["quantity"],
            cells.figure(record["median"], record["unit"], shown),
            cells.span(record["low"], record["high"], shown),
        ]
    headings = ["Quantity", "Median", f"{_format.percent(prob)} interval"]
    verdict = record.get("verdict")  # in full, if it is withheld or has a waiver
    if verdict and any(word in record["sentence"] for word in ("Withheld", "Waived")):
        verdict = record["sentence"]
    notes = [verdict, record["error"], record["warnings"] and "has warnings"]
    return (
        row | dict(zip(headings, figures, strict=True)) | {"Note": "; ".join(filter(None, notes))}
    )
