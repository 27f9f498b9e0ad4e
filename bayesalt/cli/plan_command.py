"""``bayesalt plan``."""

from __future__ import annotations

import argparse
from typing import Any

from bayesalt.cli.options import add_command, add_output, given, run_and_show


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "plan",
        lambda options: run_and_show(_study(options), options),
        "size a demonstration test",
        "bayesalt plan --mttf 10000 --confidence 0.95 --units 20 --gamma 27 360000",
    )
    need = parser.add_argument_group("requirement")
    need.add_argument("--mttf", type=float, help="the least MTTF")
    need.add_argument("--reliability", type=float, help="the least reliability")
    need.add_argument("--time", type=float, help="the time of that reliability")
    need.add_argument("--confidence", type=float, help="default: 0.9")
    test = parser.add_argument_group("test (give --units or --duration)")
    test.add_argument("--units", type=int)
    test.add_argument("--duration", type=float, help="for each unit")
    test.add_argument("--failures", type=int, help="the most that still pass (default: 0)")
    test.add_argument("--shape", type=float, help="the known Weibull shape")
    test.add_argument("--acceleration", type=float, help="the known acceleration factor")
    prior = parser.add_argument_group("prior").add_mutually_exclusive_group()
    prior.add_argument("--gamma", type=float, nargs=2, metavar=("SHAPE", "RATE"))
    prior.add_argument("--beta", type=float, nargs=2, metavar=("A", "B"))
    add_output(parser)


def _study(options: argparse.Namespace) -> dict[str, Any]:
    plan = given(options, ["units", "duration", "failures", "shape", "acceleration"])
    if prior := given(options, ["gamma", "beta"]):
        plan["prior"] = prior
    need = given(options, ["mttf", "reliability", "time", "confidence"])
    return {"title": "Test plan", "requirement": need, "plan": plan}
