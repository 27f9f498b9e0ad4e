"""``bayesalt fit-many``: the fit of ``bayesalt fit``, for each group of a table."""

from __future__ import annotations

import argparse
import functools
import sys
from pathlib import Path

from bayesalt._files import csv_text, write_text
from bayesalt.cli.fit_command import add_study, study
from bayesalt.cli.options import Commands, add_command, given
from bayesalt.data import read_life, read_table
from bayesalt.data.sources import FILE_OPTIONS
from bayesalt.errors import BayesaltError
from bayesalt.study.context import Context
from bayesalt.study.result import Result
from bayesalt.study.steps.many import fit_each, read_parts, section


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "fit-many",
        fit_many,
        "fit each group of a table by itself, for a table of results",
        "bayesalt fit-many fleet.csv --time hours --failed failed --by part --out parts.csv",
    )
    parser.add_argument("--by", metavar="COL", nargs="+", required=True, help="parts the table")
    parser.add_argument("--prob", type=float, help="of the intervals (default: 0.9)")
    parser.add_argument("--jobs", type=int, help="worker processes (default: as the work repays)")
    parser.add_argument("--out", metavar="FILE", help="a CSV file for the whole table")
    parser.add_argument("--json", action="store_true", help="print the results alone, as JSON")
    add_study(parser)


def fit_many(options: argparse.Namespace) -> int:
    """The exit status is 1 if any group ended in an error."""
    if options.out and Path(options.out).resolve() == Path(options.source).resolve():
        raise BayesaltError(f"--out {options.out} is the data file. Name another.")
    context = Context(study(options))
    keys = dict(context.study["data"])
    layout = {name: keys.pop(name) for name in FILE_OPTIONS if name in keys}
    source = keys.pop("source")
    columns = [*options.by, *given(options, ["time", "failed", "lower", "upper"]).values()]
    cells = read_table(source, columns, **layout)
    names, parts = read_parts(functools.partial(read_life, **keys), cells, options.by)
    table = fit_each(context, names, parts, given(options, ["prob", "jobs"]))
    result = Result(source, {"many": section(table, names)}, context)
    print(result.to_json() if options.json else result)
    if options.out:
        write_text(options.out, csv_text(table))
        print(f"\nWrote {options.out}", file=sys.stderr if options.json else sys.stdout)
    return int((table["error"] != "").any())
