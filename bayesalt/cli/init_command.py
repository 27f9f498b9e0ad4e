"""``bayesalt init``."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from bayesalt._files import write_text
from bayesalt.cli.options import Commands, add_command, given
from bayesalt.data import read_table
from bayesalt.errors import BayesaltError
from bayesalt.study.draft import draft

_READING = {
    "sheet": "the sheet of a workbook",
    "separator": "between cells, if the file does not show it",
    "decimal": ". or , if the file does not show it",
    "encoding": "such as cp1252, if the file does not show it",
}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "init",
        _init,
        "look at a table and write a commented study file to edit",
        "bayesalt init results.csv && bayesalt run results.toml",
    )
    parser.add_argument("source", metavar="FILE", help="the table of results")
    parser.add_argument("--out", metavar="STUDY", help="default: FILE with the ending .toml")
    parser.add_argument("--force", action="store_true", help="replace an existing study file")
    for name, about in _READING.items():
        parser.add_argument(f"--{name}", help=about)


def _init(options: argparse.Namespace) -> None:
    source, reading = Path(options.source), given(options, _READING)
    table = read_table(source, **reading)
    target = Path(options.out) if options.out else source.with_suffix(".toml")
    if target.exists() and (not options.force or target.samefile(source)):
        raise BayesaltError(f"{target} exists already. Choose another --out, or add --force.")
    try:
        relative = Path(os.path.relpath(source, target.parent))
    except ValueError:  # on another drive
        relative = source.resolve()
    study = draft(table, relative.as_posix(), reading)
    write_text(target, "\n".join(study.lines) + "\n")
    print(f"Read {len(table):,} rows with the columns {', '.join(table.names)}.\nWrote {target}.")
    if study.spare():
        print(f"It does not use {', '.join(study.spare())}.")
    for question in study.questions:
        print(f"To do: {question}")
    print(f"Check it, then: bayesalt run {target}")
