"""The options that name a table's columns."""

from __future__ import annotations

import argparse
from typing import Any

from bayesalt.cli.options import given

_COLUMNS = {
    "time": "time at failure, or when last seen",
    "failed": "status, true for a failure",
    "censored": "status, true for a survivor",
    "lower": "last time seen working",
    "upper": "first time seen failed; empty for a survivor",
    "entry": "age when observation began",
    "count": "units that the row stands for",
}


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE", help="the table of results")
    group = parser.add_argument_group("data")
    for name, about in _COLUMNS.items():
        group.add_argument(f"--{name}", metavar="COL", help=about)
    group.add_argument("--failed-values", nargs="+", metavar="VALUE", help="what means failed")
    group.add_argument("--resolution", type=float, metavar="STEP", help="of the recorded times")
    group.add_argument("--time-unit", metavar="UNIT", help="a label such as h")


def data_table(options: argparse.Namespace) -> dict[str, Any]:
    return given(options, ["source", *_COLUMNS, "failed_values", "resolution", "time_unit"])
