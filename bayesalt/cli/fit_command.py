"""``bayesalt fit``: a study given as options."""

from __future__ import annotations

import argparse

from bayesalt._types import Keywords
from bayesalt.cli.data_options import add_data, data_table
from bayesalt.cli.options import Commands, add_command, add_output, conditions, given, run_and_show
from bayesalt.errors import BayesaltError


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "fit",
        lambda options: run_and_show(study(options), options),
        "fit lifetimes from a table, with no study file",
        "bayesalt fit test.csv --time hours --failed failed \\\n"
        "      --arrhenius temperature --degrees C --at temperature=40",
    )
    add_study(parser)
    add_output(parser)


def add_study(parser: argparse.ArgumentParser) -> None:
    add_data(parser)
    model = parser.add_argument_group("model")
    model.add_argument("--distribution", default="weibull", help="default: weibull")
    model.add_argument("--arrhenius", metavar="COL", help="a temperature")
    model.add_argument("--degrees", choices=["C", "K", "F"], help="the scale of that temperature")
    model.add_argument("--inverse-power", metavar="COL", action="append", help="a stress")
    model.add_argument("--covariates", metavar="COL", nargs="+", help="for Weibull-Cox")
    model.add_argument("--group", metavar="COL", help="pool partially over its levels")
    model.add_argument("--priors", choices=["flat"], help="default: weak and proper")
    about = "a known value, as in shape=2, or a 90 %% range, as in b10=2000:8000"
    model.add_argument("--prior", metavar="NAME=VALUE", nargs="+", action="extend", help=about)
    model.add_argument("--method", help="auto, exact, direct or nuts")
    model.add_argument("--seed", type=int, help="default: 1")
    model.add_argument("--draws", type=int, help="for each of four chains")
    ask = parser.add_argument_group("question")
    ask.add_argument("--at", metavar="COL=VALUE", nargs="+", action="extend", help="use conditions")
    ask.add_argument("--mttf", type=float, help="the least MTTF required")
    ask.add_argument("--reliability", type=float, help="the least reliability required")
    ask.add_argument("--mission", type=float, metavar="TIME", help="the time of that reliability")
    ask.add_argument("--confidence", type=float, help="default: 0.9")
    ask.add_argument(
        "--accept", metavar="CODE", nargs="+", action="extend", help="reasons to waive"
    )


def study(options: argparse.Namespace) -> Keywords:
    need = given(options, ["mttf", "reliability", "confidence", "accept"])
    if options.mission is not None:
        need["time"] = options.mission
    elif options.reliability is not None:
        raise BayesaltError("--reliability needs --mission, the time at which it must hold.")
    tables = {
        "title": options.source,
        "data": data_table(options),
        "model": _model(options),
        "sampling": given(options, ["method", "seed", "draws"]),
        "at": conditions(options.at, "--at"),
        "requirement": need,
    }
    return {name: table for name, table in tables.items() if table}


def _model(options: argparse.Namespace) -> Keywords:
    stress = [{"law": "inverse_power", "column": name} for name in options.inverse_power or ()]
    if (options.arrhenius is None) != (options.degrees is None):
        raise BayesaltError("Give --arrhenius and --degrees together: the scale is never assumed.")
    if options.arrhenius:
        stress.insert(
            0, {"law": "arrhenius", "column": options.arrhenius, "degrees": options.degrees}
        )
    model = given(options, ["covariates", "group", "priors"]) | (
        {"stress": stress} if stress else {}
    )
    if options.prior:
        if options.priors:
            raise BayesaltError("--priors flat and --prior each give the priors. Keep one.")
        model["priors"] = _priors(options.prior)
    if not options.covariates:
        kind = "accelerated_life" if stress else "life"
        return {"kind": kind, "distribution": options.distribution, **model}
    if options.distribution != "weibull":
        raise BayesaltError("--covariates fits Weibull-Cox. Leave --distribution out.")
    return {"kind": "weibull_cox", **model}


def _priors(words: list[str]) -> Keywords:
    found: Keywords = {}
    for word in words:
        name, _, value = word.rpartition("=")
        try:
            first, *rest = ends = [float(each) for each in value.split(":", 1)]
        except ValueError:
            name = ""
        if not name:
            raise BayesaltError(
                f"--prior {word}: write a known value as shape=2, or a range as b10=2000:8000."
            )
        prior = {"between": ends} if rest else first
        base, bracket, label = name.partition("[")
        found[base] = found.get(base, {}) | {label.removesuffix("]"): prior} if bracket else prior
    return found
