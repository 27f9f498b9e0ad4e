"""Tables that look like rows of lives, and cannot be read as such."""

from __future__ import annotations

import re

import numpy as np

from bayesalt._format import plural
from bayesalt.data import doubts
from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout
from bayesalt.data.numbers import is_number
from bayesalt.data.status import FAILED, NO, SURVIVED, YES
from bayesalt.errors import DataError

_RANGE = re.compile(r"\d[\d.,]* ?(-|–|to|à|bis) ?\d[\d.,]*")


def refuse_blocks(layout: Layout) -> None:
    """By rows with nothing but a level, or by times that are ranges in one cell."""
    table = layout.table
    alone = np.sum([~x.blank for x in layout.columns], axis=0) == 1
    if len(layout.spare()) > 2 and alone[0] and 1 < alone.sum() <= len(table) / 2:
        heads = alone & ~layout.columns[0].blank
        if heads[0] and not (heads[1:] & heads[:-1]).any() and not is_number(table.frame.iat[0, 0]):
            raise DataError(
                f"{table.place(heads)}: each heads a block of rows. Move these labels to a column "
                "of their own; a label in the first row of its block is enough."
            )
    for column in layout.spare(lambda x: x.says("time") and not (x.numeric or x.dated)):
        if 2 * sum(bool(_RANGE.fullmatch(x)) for x in column.labels[:50]) > len(column.labels[:50]):
            raise DataError(
                f"{table.origin}: {column.name} holds ranges, such as {column.labels[0]}. Write "
                'their ends in two columns, "from" and "to"; leave "to" empty for the survivors.'
            )


def refuse_returns(layout: Layout) -> None:
    """By a staircase of counts, or by the words for shipments beside counts alone."""
    counts = layout.spare(lambda x: x.whole)
    sizes = [x for x in counts if x.says("shipped", "count", "maybe_count", "on_test")]
    periods = [x for x in counts if x not in sizes and any(c.isdigit() for c in x.name)]
    periods = (
        periods if len(periods) > 1 else [x for x in counts if x.blank.any() and x not in sizes]
    )
    filled = np.sum([~x.blank for x in periods], axis=0)
    staircase = len(periods) > 2 and (np.diff(filled) <= 0).all() and filled[0] > filled[-1]
    worded = [x for x in layout.spare(lambda x: not x.dated) if x.says("shipped")]
    by_period = (
        len(periods) > 1
        and sizes
        and np.nansum([x.values for x in periods]) <= np.nansum(sizes[0].values)
    )
    if (sizes and staircase) or (worded and by_period) or sum(x.whole for x in worded) > 1:
        total = ""
        if by_period:
            units, returns = np.nansum(sizes[0].values), np.nansum([x.values for x in periods])
            total = f" ({plural(units, 'unit')}, {plural(returns, 'return')})"
        raise DataError(
            f"{layout.table.origin}: is a table of shipments and warranty returns{total}, and not "
            "of lives. It cannot be read as it stands. Write a row for each age, with the count of "
            "returns at that age, and one for the units of each shipment that are still in use."
        )


def refuse_repairs(layout: Layout, time: Column, status: Column | None) -> None:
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
            what = f"{plural(events.sum(), 'event')} of {plural(len(set(codes)), 'system')}"
            raise DataError(
                f"{table.origin}: is a log of repairs ({what}), and not of lives: the same unit "
                "comes back at later times. Fitted as lives, it would give a wrong answer. For the "
                "time to the first failure, keep each unit's first row."
            )
