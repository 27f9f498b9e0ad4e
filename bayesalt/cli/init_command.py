"""``bayesalt init``."""

from __future__ import annotations

import argparse
import os
import textwrap
from pathlib import Path

from bayesalt._files import write_text
from bayesalt.cli.options import Commands, add_command, given
from bayesalt.data import read_table
from bayesalt.data.layout import layout_of
from bayesalt.errors import BayesaltError
from bayesalt.study.draft import draft, held_text, what_was_read
from bayesalt.study.wording import in_toml

_READING = {
    "sheet": "the sheet of a workbook",
    "separator": "between cells, if the file does not show it",
    "decimal": ". or , if the file does not show it",
    "encoding": "such as cp1252, if the file does not show it",
}

_TOLD = ("rows_left_out", "missed_reading", "zero_count", "survivor_bounds", "status_reversed")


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
    about = "whether the first row names the columns, if that does not show"
    parser.add_argument("--header", action=argparse.BooleanOptionalAction, help=about)
    parser.add_argument(
        "--value", metavar="COL", help="the readings of wear, if that does not show"
    )


def _init(options: argparse.Namespace) -> None:
    source, reading = Path(options.source), given(options, [*_READING, "header"])
    layout = layout_of(read_table(source, **reading), options.value)
    target = Path(options.out) if options.out else source.with_suffix(".toml")
    if target.exists() and (not options.force or target.samefile(source)):
        raise BayesaltError(f"{target} exists already. Choose another --out, or add --force.")
    try:
        relative = Path(os.path.relpath(source, target.parent))
    except ValueError:  # on another drive
        relative = source.resolve()
    study = draft(layout, relative.as_posix(), reading)
    write_text(target, "\n".join(study.lines) + "\n")
    print(f"Read {what_was_read(layout)}.")
    parts = (f"{name}: {layout.parts.get(name, 'not used')}" for name in layout.table.names)
    print(textwrap.fill(f"Columns. {'; '.join(parts)}.", 98, subsequent_indent="  "))
    notes = (
        layout.table.warnings
        if layout.record is None or layout.questions
        else layout.record.warnings
    )
    notes = tuple(x for x in notes if not x.endswith("as a summary."))
    for note in (
        *(x for x in notes if x.code in _TOLD),
        *(held_text(layout, x) for x in layout.held),
    ):
        print(in_toml(note))
    print(f"Wrote {target}.")
    for question in study.questions:
        print(f"To do: {question}")
    print(f"Check it, then: bayesalt run {target}")
