"""The options that name a table's columns."""

from __future__ import annotations

import argparse

from bayesalt._types import Keywords
from bayesalt.cli.options import flag_of, given
from bayesalt.data import read_table
from bayesalt.data.layout import layout_of
from bayesalt.errors import BayesaltError

_COLUMNS = {
    "time": "time at failure, or when last seen",
    "failed": "status, true for a failure",
    "censored": "status, true for a survivor",
    "lower": "last time seen working",
    "upper": "first time seen failed; empty for a survivor",
    "entry": "age when observation began",
    "count": "units that the row stands for",
    "failure_times": "times of failure, beside --suspension-times",
    "suspension_times": "times at which units were taken off unfailed",
    "failures": "count of failures at each --time",
    "suspensions": "count of units taken off at each --time",
    "on_test": "count of units that began each interval",
    "survivors": "count of units still working at each --time",
    "start": "date of entry into service, in place of --time",
    "end": "date of failure, or when last seen",
}
_YES_OR_NO = {
    "inspected": "counted failures were found at inspections",
    "cumulative": "counts of failures are totals so far",
    "header": "the first row names the columns",
    "summary_row": "the table ends in a summary",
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
        group.add_argument(flag_of(name), metavar="COL", help=about)
    group.add_argument("--failed-values", nargs="+", metavar="VALUE", help="what means failed")
    group.add_argument("--resolution", type=float, metavar="STEP", help="of the recorded times")
    group.add_argument("--time-unit", metavar="UNIT", help="a label such as h")
    group.add_argument(
        "--all-failed", action="store_true", default=None, help="no column is a status"
    )
    group.add_argument("--until", metavar="DATE", help="when units with no --end still worked")
    group.add_argument("--dayfirst", action=argparse.BooleanOptionalAction, help="in 01/02/2024")
    group.add_argument("--blank-status", choices=["survived", "failed"], help="of an empty status")
    group.add_argument("--runout", type=float, nargs="+", metavar="TIME", help="that of survivors")
    group.add_argument("--series", nargs="*", metavar="COL", help="what parts groups of readouts")
    group.add_argument("--fill-down", nargs="+", metavar="COL", help="from the cell above")
    for name, about in _YES_OR_NO.items():
        group.add_argument(flag_of(name), action=argparse.BooleanOptionalAction, help=about)
    layout = parser.add_argument_group("file, where it does not show these itself")
    for name, (metavar, about) in _FILE.items():
        layout.add_argument(f"--{name}", metavar=metavar, help=about)


def data_table(options: argparse.Namespace) -> Keywords:
    others = ["failed_values", "resolution", "time_unit", "all_failed", "until", "dayfirst"]
    others += ["blank_status", "runout", "series", "fill_down", *_YES_OR_NO]
    table = given(options, ["source", *_COLUMNS, *others, *_FILE])
    if table.get("series") == ["rows"]:
        table["series"] = "rows"
    if table.get("separator") in ("tab", r"\t"):
        table["separator"] = "\t"
    return table if set(table) & (set(_COLUMNS) - {"count"}) else _with_layout(table)


def _with_layout(given: Keywords) -> Keywords:
    """With no column named, the table's own layout serves, as far as it is plain."""
    reading = {name: given[name] for name in (*_FILE, "header") if name in given}
    layout = layout_of(read_table(given["source"], **reading))
    if layout.kind != "lives":
        raise BayesaltError(
            f"{layout.table.origin}: holds {layout.kind}, and not lives. Draft a study for it with "
            "bayesalt init."
        )
    answered = set(given) | ({"runout"} if "all_failed" in given else set())
    questions = [x for x in layout.questions if x.text and not x.of_model and x.key not in answered]
    if questions:
        asked = " ".join(f"{x.text} Answer with {x.key}=." for x in questions)
        raise BayesaltError(f"{layout.table.origin}: {asked} Or draft a study with bayesalt init.")
    return layout.keys | given
