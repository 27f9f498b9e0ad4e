"""``bayesalt run``, and ``bayesalt demo``, which runs a bundled study."""

from __future__ import annotations

from bayesalt import datasets
from bayesalt.cli.options import Commands, add_command, add_output, run_and_show


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "run",
        lambda options: run_and_show(options.study, options),
        "run a study file and write its report",
        "bayesalt run study.toml --out review",
    )
    parser.add_argument("study", metavar="STUDY", help="a TOML study file")
    add_output(parser, "bayesalt-out")


def register_demo(commands: Commands) -> None:
    parser = add_command(
        commands,
        "demo",
        lambda options: run_and_show(datasets.path("paperclips").with_name("demo.toml"), options),
        "run a bundled fatigue test from data to report",
        "bayesalt demo --out paperclips",
    )
    add_output(parser, "bayesalt-demo")
