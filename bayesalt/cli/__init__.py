"""The command line. Each ``*_command`` module here adds its commands with ``register``."""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from bayesalt._display import SPELT_OUT
from bayesalt._version import __version__
from bayesalt.cli import (
    app_command,
    fit_command,
    init_command,
    many_command,
    plan_command,
    run_command,
)
from bayesalt.cli.options import wording
from bayesalt.errors import BayesaltError, silently


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="bayesalt",
        description="Bayesian reliability: from test results to an interval, a verdict and a plan.",
        epilog="example: bayesalt demo",
    )
    top.add_argument("--version", action="version", version=f"bayesalt {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    run_command.register_demo(commands)
    for module in (app_command, fit_command, init_command, many_command, plan_command, run_command):
        module.register(commands)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the process is ours, and its imports make many objects but little garbage
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)  # or Python searches them all as it exits
    try:
        try:
            return _run(argv)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader has all that it wants, and Python must not flush again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _run(argv: Sequence[str] | None) -> int:
    options = parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow code page must not stop the results
            stream.reconfigure(errors=SPELT_OUT)
    try:
        with silently():  # the warnings are printed with the results
            return int(options.handler(options) or 0)
    except BayesaltError as error:
        in_a_file = "study" in options  # whose advice is for that file already
        print(f"bayesalt: {error if in_a_file else wording(options)(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("bayesalt: stopped.", file=sys.stderr)
        return 130
