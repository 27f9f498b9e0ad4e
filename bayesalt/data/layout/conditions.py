"""The stresses, designs and lots among the columns that are left."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from scipy import special

from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout
from bayesalt.data.units import scale_in


def law_for(name: str, hints: Collection[str], scale: str | None, lowest: float) -> dict[str, str]:
    if "temperature" in hints and "range" not in hints:
        return {"law": "arrhenius", "column": name, "degrees": scale or "?"}
    law = "coffin_manson" if "temperature" in hints else "inverse_power"
    return {"law": law if lowest > 0 else "exponential", "column": name}


def find(layout: Layout) -> None:
    heat = layout.spare(lambda x: x.says("temperature") and not x.says("range") and x.varies)
    for column in layout.spare(lambda x: x.stressed and not x.says("comment", "mode")):
        if not column.numeric and not column.varies:
            continue
        if not column.numeric or (column in heat and len(heat) > 1):
            _ask_stress(layout, heat if column.numeric else [column])
            continue
        hints = column.hints | ({"temperature"} if not column.says("load", "humidity") else set())
        law = law_for(column.name, hints, scale_in(column.title), np.nanmin(column.values))
        if not column.varies and column.says("temperature") and heat:
            continue  # such as the temperature in use
        (layout.stresses if column.varies else layout.held).append(law)
        layout.mark([column], "stress" if column.varies else "stress, at one level")
    for column in layout.spare(lambda x: x.holds_levels):
        _ask_stress(layout, [column])
    for column in layout.spare(lambda x: 1 < len(x.cells) < len(layout.table)):
        if column.says("profile"):
            text = (
                f"{column.name} seems to name a history of stress. Give the file that describes "
                "each, and the stress= that acts."
            )
            layout.ask("profiles", text, of_model=True)
            layout.mark([column], "profile")
        elif (
            column.says("design")
            and not column.says("mode", "failure")
            and len(column.cells) <= 8
            and layout.kind == "lives"
        ):
            layout.designs.append(column.name)
            layout.mark([column], "design")
        elif (
            len(column.cells) <= len(layout.table) / 2
            and not column.says("comment")
            and not column.dated
        ):
            layout.lots.append(column.name)
            if not column.says("lot") and not column.names_units and _parts_lives(layout, column):
                text = (
                    f"The lives differ widely by {column.name}. If it is a stress, put its kind or "
                    "unit in the header, and draft the study again. To let its groups differ, name "
                    "it here. To pool them, remove this key."
                )
                layout.ask("group", text, [column.name], of_model=True)
    gaps = [
        x
        for x in (*(law["column"] for law in (*layout.stresses, *layout.held)), *layout.designs)
        if layout.table.has(x)
    ]
    if gaps := [x for x in gaps if (blank := layout.column(x).blank).any() and not blank[0]]:
        layout.ask(
            "fill_down",
            f"Does an empty cell of {' or '.join(gaps)} have the value above it? If not, fill "
            "it in.",
            [gaps],
        )


def _parts_lives(layout: Layout, column: Column) -> bool:
    """Whether its groups explain most of the scatter in the logarithms, beyond chance."""
    name = layout.keys.get("time")
    if layout.kind != "lives" or not isinstance(name, str) or "failures" in layout.keys:
        return False
    if layout.stresses or layout.designs:
        return False
    times = layout.column(name).values
    logs = np.log(times[times > 0])
    levels, codes = np.unique(column.codes[times > 0], return_inverse=True)
    if not 1 < (groups := len(levels)) < len(logs):
        return False
    means = (np.bincount(codes, logs) / np.bincount(codes))[codes]
    within, between = np.mean((logs - means) ** 2), means.var()
    critical = special.fdtri(groups - 1, len(logs) - groups, 0.99)
    return bool(between > within * max(1, critical * (groups - 1) / (len(logs) - groups)))


def _ask_stress(layout: Layout, columns: list[Column]) -> None:
    names = " and ".join(each.name for each in columns)
    text = (
        f"{names} seems to be a stress, but is not one number a row. Write it as one, and draft "
        "the study again; or give stress=[] to pool its levels."
    )
    if len(columns) > 1:
        text = (
            f"Which of {names} ages the unit? Give its law, as "
            f'stress=[Arrhenius("{columns[0].name}", degrees="C")]. For thermal cycling, add a '
            "column with their difference, and draft the study again."
        )
    layout.ask("stress", text, of_model=True)
    layout.mark(columns, "stress?")
