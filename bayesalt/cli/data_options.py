"""The options that name a table's columns."""

from __future__ import annotations

import argparse

from bayesalt._types import Keywords
from bayesalt.cli.options import given

_COLUMNS = {
    "time": "time at failure, or when last seen",
    "failed": "status, true for a failure",
    "censored": "status, true for a survivor",
    "lower": "last time seen working",
    "upper": "first time seen failed; empty for a survivor",
    "entry": "age when observation began",
    "count": "units that the row stands for",
    "start": "date of entry into service, in place of --time",
    "end": "date of failure, or when last seen",
}
_FILE = {
    "sheet": ("NAME", "of a workbook"),
    "separator": ("CHAR", "between cells, or the word tab"),
    "decimal": ("MARK", "a point or a comma"),
    "encoding": ("NAME", "such as cp1252"),
}


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE", help="the table of results")
    group = parser.add_argument_group("data")
    for name, about in _COLUMNS.items():
        group.add_argument(f"--{name}", metavar="COL", help=about)
    group.add_argument("--failed-values", nargs="+", metavar="VALUE", help="what means failed")
    group.add_argument("--resolution", type=float, metavar="STEP", help="of the recorded times")
    group.add_argument("--time-unit", metavar="UNIT", help="a label such as h")
    group.add_argument(
        "--all-failed", action="store_true", default=None, help="no column is a status"
    )
    group.add_argument("--until", metavar="DATE", help="when units with no --end still worked")
    group.add_argument("--dayfirst", action=argparse.BooleanOptionalAction, help="in 01/02/2024")
    layout = parser.add_argument_group("file, where it does not show these itself")
    for name, (metavar, about) in _FILE.items():
        layout.add_argument(f"--{name}", metavar=metavar, help=about)


def data_table(options: argparse.Namespace) -> Keywords:
    others = ["failed_values", "resolution", "time_unit", "all_failed", "until", "dayfirst"]
    table = given(options, ["source", *_COLUMNS, *others, *_FILE])
    if table.get("separator") in ("tab", r"\t"):
        table["separator"] = "\t"
    return table
