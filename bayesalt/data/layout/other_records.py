"""Tables that look like rows of lives, and cannot be read as such."""

from __future__ import annotations

import re

import numpy as np

from bayesalt.data.layout.outcome import Layout
from bayesalt.data.numbers import is_number
from bayesalt.data.warranty.periods import periods_of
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
        labels = list(column.labels[:50])
        if (months := periods_of(labels)) and months.dated:  # such as 2024-01
            continue
        if 2 * sum(bool(_RANGE.fullmatch(x)) for x in labels) > len(labels):
            raise DataError(
                f"{table.origin}: {column.name} holds ranges, such as {column.labels[0]}. Write "
                'their ends in two columns, "from" and "to"; leave "to" empty for the survivors.'
            )
