"""Options that several commands share, and the study tables that they stand for."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from bayesalt._types import Keywords, Level
from bayesalt.errors import BayesaltError
from bayesalt.plan import NoPlan
from bayesalt.study import run
from bayesalt.study.arguments import Keys
from bayesalt.study.context import reworded
from bayesalt.study.result import Result, to_json
from bayesalt.study.wording import in_flags

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(
    commands: Commands,
    name: str,
    handler: Callable[[argparse.Namespace], int | None],
    summary: str,
    example: str,
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example:\n  {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # so that a new option cannot change the meaning of a script
    )
    parser.set_defaults(handler=handler, command=parser)
    return parser


def add_output(parser: argparse.ArgumentParser, out: str | None = None) -> None:
    default = f" (default: {out})" if out else ""
    about = f"folder for report.html, results.xlsx, figures/, results.json and fit.nc{default}"
    parser.add_argument("--out", metavar="DIR", default=out, help=about)
    parser.add_argument("--json", action="store_true", help="print the results alone, as JSON")


def wording(options: argparse.Namespace) -> Callable[[str], str]:
    """Advice in the flags of the command that was given."""
    return in_flags(re.findall(r"(?<![\w-])--[\w-]+", options.command.format_help()))


def run_and_show(study: str | Path | Keys, options: argparse.Namespace) -> None:
    try:
        show(result_of(study, options), options)
    except NoPlan as refusal:
        if options.json:
            warning = {"code": "no_plan", "message": refusal.reason}
            print(to_json({refusal.key: refusal.to_dict(), "warnings": [warning]}))
        raise


def result_of(study: str | Path | Keys, options: argparse.Namespace) -> Result:
    """A study that is no file was made from the options, so its advice names those."""
    result = run(study)
    if not isinstance(study, Mapping):
        return result
    return replace(result, sections=reworded(result.sections, wording(options)))


def show(result: Result, options: argparse.Namespace) -> None:
    written = result.write(options.out) if options.out else []
    print(result.to_json() if options.json else result)
    if written and not options.json:
        print("\nWrote " + ", ".join(map(str, written)))


def given(options: argparse.Namespace, names: Iterable[str]) -> Keywords:
    """The options among ``names`` that were given."""
    return {name: value for name in names if (value := vars(options)[name]) is not None}


def conditions(pairs: Iterable[str] | None, option: str) -> dict[str, Level]:
    """``COLUMN=VALUE`` options as a dict."""
    found: dict[str, Level] = {}
    for pair in pairs or ():
        name, equals, value = pair.rpartition("=")
        if not equals:
            raise BayesaltError(f"{option} {pair}: write it as COLUMN=VALUE.")
        try:
            found[name] = float(value)
        except ValueError:
            found[name] = value
    return found


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
