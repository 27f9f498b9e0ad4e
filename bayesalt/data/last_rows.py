"""Rows at the end of a table that may be no results, though no word of theirs says so."""

from __future__ import annotations

from collections import Counter

import numpy as np

from bayesalt.data.files.footers import shape
from bayesalt.data.headers import hints
from bayesalt.data.numbers import is_missing, is_number
from bayesalt.data.table import Table, label

_MOST = 12  # rows


def doubtful(table: Table) -> tuple[int, str]:
    """How many they are, and why they stand out."""
    for name in table.names:
        if odd := _odd_names(table, name):
            return len(odd), f"{name} is {', '.join(map(repr, odd))}, unlike the names above"
    summed = _summed_column(table)
    return (1, f"{summed} is the total or the mean of the rows above") if summed else (0, "")


def _odd_names(table: Table, name: str) -> list[str]:
    """Words that end a column of numbered names, in rows that have nothing else but figures."""
    codes, cells = table.distinct(name)
    if len(cells) < 0.9 * len(table) or hints(name) & {"time", "comment", "mode", "date"}:
        return []
    tail = (cells[code] for code in codes[-4 * _MOST :])
    names = ["" if cell is None or is_missing(cell) else label(cell) for cell in tail]
    shapes = Counter(map(shape, names))
    usual = [shapes[shape(x)] > 1 and "0" in shape(x) for x in names]
    results = len(usual) - usual[::-1].index(True) if any(usual) else 0
    odd = names[results:]
    if results < 3 or len(odd) > _MOST or all("0" in shape(x) or not x for x in odd):
        return []
    for other in (x for x in table.names if x != name):
        own = table.frame[other].iloc[-len(odd) :][~table.blank(other)[-len(odd) :]]
        of_fate = hints(other) & {"status", "censor", "failure"} and "time" not in hints(other)
        if len(own) == len(odd) and (of_fate or not any(map(is_number, own))):
            return []
    return odd


def _summed_column(table: Table) -> str | None:
    """A column whose last cell may be the total or the mean of those above, with no label."""
    if len(table) < 4:
        return None
    blanks = (table.blank(name) for name in table.names)
    unlabelled = any(each[-1] and not each[:-1].any() for each in blanks)
    found = []
    for name in (each for each in table.names if not table.blank(each)[-1]):
        values = table.plain_numbers(name)
        if values is None or not len(above := values[:-1][np.isfinite(values[:-1])]):
            return None  # with a label or a status of its own, the row is a result
        is_sum = np.isclose(values[-1], above.sum(), rtol=1e-4)
        is_mean = np.isclose(values[-1], above.mean(), rtol=2e-3)
        if not (is_sum or (unlabelled and (is_mean or values[-1] == len(above)))):
            return None
        # Small counts may add up by chance.
        by_chance = (above == np.floor(above)).all() and above.sum() < 100 and not unlabelled
        found += [name] * bool(np.ptp(above) > 0 and not by_chance)
    return found[0] if found else None
