"""``bayesalt plan``: a study of plans alone, given as options."""

from __future__ import annotations

import argparse
import sys

from bayesalt._types import Keywords
from bayesalt.cli import plan_values
from bayesalt.cli.options import (
    Commands,
    add_command,
    add_output,
    conditions,
    flag_of,
    given,
    result_of,
    run_and_show,
)
from bayesalt.cli.plan_options import EXAMPLES, OPTIONS, PLANNING_VALUES, add_options
from bayesalt.errors import BayesaltError
from bayesalt.study.steps.plans import KINDS, keys_of, takes_requirement


def register(commands: Commands) -> None:
    about = "size a test and find the chance of passing it"
    parser = add_command(commands, "plan", _plan, about, EXAMPLES)
    add_options(parser)
    add_output(parser)
    parser.add_argument("--csv", action="store_true", help="print a table alone, as CSV")


def _plan(options: argparse.Namespace) -> None:
    if not options.csv:
        return run_and_show(_study(options), options)
    if options.kind != "table" or options.json:
        raise BayesaltError("--csv goes with the kind table, and not with --json.")
    result = result_of(_study(options), options)
    if options.out:
        result.write(options.out)
    print(*result.sections["plan_table"].files.values(), end="")
    for each in result.warnings:
        print(f"Warning: {each}", file=sys.stderr)


def _study(options: argparse.Namespace) -> Keywords:
    kind, (needs, *tables) = options.kind.replace("-", "_"), OPTIONS.values()
    need, plan = given(options, needs), given(options, ["replacement", "same_group"])
    for table in tables:
        for name, value in given(options, table).items():
            plan[name] = value[0] if table[name][1] == "*" and len(value) == 1 else value
    on_demand = "reliability" in need and "time" not in need
    if kind == "progress" and on_demand and len(plan.get("failed", ())) == 1:
        plan["failed"] = plan["failed"][0]
    for name, words in given(options, ["at", "highest"]).items():
        plan[name] = conditions(words, flag_of(name))
    if options.test_at:
        plan["test_at"] = plan_values.test_conditions(options.test_at, kind == "precision")
    for name, words in given(options, ["shape", "sigma", "acceleration", *PLANNING_VALUES]).items():
        plan[name] = plan_values.uncertain(name, words)
    if options.check is not None:
        plan["check"] = {"runs": options.check}
    if kind == "forecast":
        plan |= given(options, ["prob"])
    plan |= plan_values.priors(options, kind == "forecast")
    stresses = plan_values.stresses(options, kind)
    for name in set(stresses) & set(plan):
        raise BayesaltError(f"The stresses take the place of {flag_of(name)}. Leave it out.")
    if not takes_requirement(kind):
        plan, need = plan | need, {}
    elif not {"mttf", "reliability"} & set(need):
        raise BayesaltError("give the requirement: --mttf, or --reliability with --time.")
    _refuse_unused(options, kind, plan | stresses)
    if kind == "forecast" and options.prior is None:
        raise BayesaltError("forecast takes a saved fit as --prior.")
    shared = {"acceleration": stresses.pop("acceleration")} if "acceleration" in stresses else {}
    own = {"failures": 0, **plan} if kind == "demonstrate" else {kind: plan | stresses}
    return {"title": "Test plan", "plan": own | shared} | ({"requirement": need} if need else {})


def _refuse_unused(options: argparse.Namespace, kind: str, plan: Keywords) -> None:
    for name in plan:
        if name not in keys_of(kind):
            kinds = [each.replace("_", "-") for each in KINDS if name in keys_of(each)]
            kinds *= name not in OPTIONS["requirement"]
            what = "a prior" if name == "prior" else flag_of(name)
            where = f" It is for {', '.join(kinds)}." if 0 < len(kinds) < 5 else ""
            raise BayesaltError(f"{options.kind} does not take {what}.{where}")
