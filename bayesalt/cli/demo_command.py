"""``bayesalt demo``."""

from __future__ import annotations

from typing import Any

from bayesalt import datasets
from bayesalt.cli.options import add_command, add_output, run_and_show


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "demo",
        lambda options: run_and_show(datasets.path("paperclips").with_name("demo.toml"), options),
        "run a bundled fatigue test from data to report",
        "bayesalt demo --out paperclips",
    )
    add_output(parser, "bayesalt-demo")
