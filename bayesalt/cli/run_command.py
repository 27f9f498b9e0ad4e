"""``bayesalt run``."""

from __future__ import annotations

from typing import Any

from bayesalt.cli.options import add_command, add_output, run_and_show


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "run",
        lambda options: run_and_show(options.study, options),
        "run a study file and write its report",
        "bayesalt run study.toml --out review",
    )
    parser.add_argument("study", metavar="STUDY", help="a TOML study file")
    add_output(parser, "bayesalt-out")
