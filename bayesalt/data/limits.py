"""The largest tables that are read. Each limit is checked before the work that it guards."""

from __future__ import annotations

from bayesalt.errors import DataError

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 1024 * 2**20  # of a workbook
ROWS = 2_000_000
COLUMNS = 2_000
CELLS = 50_000_000
DENSE_CELLS = 10_000_000  # of an .ods workbook, which is held whole
UNITS = 20_000_000  # the sum of the counts: a model holds a row for each unit


def check_size(origin: str, rows: int, columns: int, cells: int = CELLS) -> None:
    sizes = {"rows": (rows, ROWS), "columns": (columns, COLUMNS), "cells": (rows * columns, cells)}
    for noun, (size, limit) in sizes.items():
        if size > limit:
            raise DataError(
                f"{origin}: has more than the limit of {limit:,} {noun}. Remove any stray cell "
                "far from the table, keep only the columns that are needed, and "
                "merge equal rows under a count column."
            )
