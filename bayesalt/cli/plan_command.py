"""``bayesalt plan``."""

from __future__ import annotations

import argparse

from bayesalt._types import Keywords
from bayesalt.cli.options import Commands, add_command, add_output, conditions, given, run_and_show
from bayesalt.errors import BayesaltError

_KINDS = {
    "demonstrate": "solve for the units or the duration (the default)",
    "assess": "the confidence that a given test reaches",
    "two-risks": "a test that holds both risks",
    "sequential": "Wald's test, or with a prior the Bayesian one",
    "progress": "accept, reject or go on with a test under way",
    "cheapest": "the test of least cost",
    "best-action": "ship, test or redesign, and the value of a test",
    "accelerated-test": "stress levels, and the units at each",
    "forecast": "the failures of a fleet",
}
_EXAMPLES = """bayesalt plan --mttf 10000 --confidence 0.95 --units 20 --gamma 27 360000
  bayesalt plan --reliability 0.95 --time 30000 --units 30 --prior fit.nc \\
      --at temperature_c=10 --test-at temperature_c=80
  bayesalt plan sequential --mttf 100 --good 200
  bayesalt plan forecast --prior fit.nc --period 1000 --ages 0 500 --counts 200 150"""

# Each option's type, its count of values, and its help. A "*" count takes one value or several.
_OPTIONS: dict[str, dict[str, tuple[type, str | None, str]]] = {
    "requirement": {
        "mttf": (float, None, "the least MTTF"),
        "reliability": (float, None, "the least reliability"),
        "time": (float, None, "the time of that reliability; with none, it is on demand"),
        "confidence": (float, None, "default: 0.9"),
    },
    "test": {
        "units": (int, "*", "on test; for progress, those still running"),
        "duration": (float, "*", "for each unit"),
        "failures": (int, "*", "the most that still pass (default: 0); cheapest takes several"),
        "stop": (str, None, "time (default), or failure: run until failure number --failures"),
    },
    "two-risks and sequential": {
        "good": (float, None, "the MTTF or reliability that should pass"),
        "producer_risk": (float, None, "default: the consumer's"),
        "consumer_risk": (float, None, "default: one minus the confidence"),
        "sized_on": (str, None, "with a prior, the worst (default) or average pass"),
        "max_failures": (int, None, "the failure that ends the test"),
        "max_exposure": (float, None, "the total time or trials that end the test"),
    },
    "a test under way (progress, sequential)": {
        "age": (float, "*", "the time on test of the running units"),
        "failed": (float, "+", "the age, or for sequential the exposure, at each failure"),
        "suspended": (float, "+", "the age of each unit taken off unfailed"),
        "exposure": (float, None, "the total time or trials so far, for sequential"),
    },
    "cheapest and best-action": {
        "unit_cost": (float, None, "of each unit"),
        "bench_cost": (float, None, "of the bench, for each unit of time"),
        "running_cost": (float, None, "of one unit, for each unit of time"),
        "places": (int, None, "the units that the bench holds at once"),
        "deadline": (float, None, "the time by which the test must end"),
        "ship_loss": (float, None, "from shipping a product that falls short"),
        "reject_loss": (float, None, "from failing a product that meets the requirement"),
        "redesign_cost": (float, None, "all that a redesign costs"),
        "min_assurance": (float, None, "the least chance of passing"),
        "max_units": (int, None, "default: 1000"),
    },
    "accelerated-test (from --prior; planning values need a study file)": {
        "p": (float, None, "the fraction failed at the B-life to estimate (default: 0.1)"),
        "levels": (int, None, "2 (default), or 3 for the compromise"),
        "middle_share": (float, None, "of the units, with 3 levels (default: 0.2)"),
        "lowest": (float, None, "the lowest level allowed"),
    },
    "forecast": {
        "period": (float, None, "the time to look ahead"),
        "ages": (float, "+", "of the working units (default: the fit's survivors)"),
        "counts": (int, "+", "the units at each age"),
        "warranty": (float, None, "count only failures before this age"),
    },
}
_FAMILIES = {"gamma": ("SHAPE", "RATE"), "beta": ("A", "B")}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "plan",
        lambda options: run_and_show(_study(options), options),
        "size a test and find the chance of passing it",
        _EXAMPLES,
    )
    parser.usage = "bayesalt plan [KIND] [options]"
    parser.description += "\n\nkinds:" + "".join(f"\n  {k:18}{v}" for k, v in _KINDS.items())  # type: ignore[operator]
    parser.add_argument("kind", nargs="?", choices=_KINDS, default="demonstrate", metavar="KIND")
    groups = {}
    for title, options in _OPTIONS.items():
        groups[title.split()[0]] = group = parser.add_argument_group(title)
        for name, (kind, count, about) in options.items():
            flag, value = "--" + name.replace("_", "-"), {int: "N", float: "X"}.get(kind, "WORD")
            group.add_argument(flag, type=kind, nargs=count and "+", metavar=value, help=about)
        if title == "requirement":
            _add_knowledge(parser.add_argument_group("what is known"))
    about = "replace failed units (default: for an MTTF at a constant rate)"
    groups["test"].add_argument("--replacement", action=argparse.BooleanOptionalAction, help=about)
    design = groups["accelerated-test"]
    design.add_argument("--highest", nargs=1, metavar="COLUMN=VALUE", help="the stress to vary")
    design.add_argument("--check", type=int, metavar="RUNS", help="simulate and refit the design")
    add_output(parser)


def _add_knowledge(group: argparse._ArgumentGroup) -> None:
    def pair(flag: str, names: tuple[str, str], about: str) -> None:
        group.add_argument(flag, type=float, nargs=2, metavar=names, help=about)

    group.add_argument("--prior", metavar="FILE", help="a saved fit")
    group.add_argument("--relevance", type=float, help="the share of its information to keep")
    pair("--gamma", _FAMILIES["gamma"], "a prior on the failure rate")
    pair("--beta", _FAMILIES["beta"], "a prior on the reliability")
    pair("--between", ("LOW", "HIGH"), "a range that holds --prob")
    pair("--moments", ("LOW", "HIGH"), "a range, matched by the moments of a uniform law")
    pair("--experience", ("FAILURES", "SIZE"), "failures in an exposure, or on demand in trials")
    group.add_argument("--on", choices=["rate", "mttf", "reliability"], help="what a range is of")
    group.add_argument("--prob", type=float, help="of --between or a forecast (default: 0.9)")
    group.add_argument("--producer-prior", metavar="FILE", help="a fit that predicts the result")
    for name, values in _FAMILIES.items():
        pair(f"--producer-{name}", values, f"the same as a {name} prior")
    for name, about in (("shape", "Weibull shape"), ("acceleration", "acceleration factor")):
        about = f"the {about}: a number, a 90 %% range LOW HIGH, or a saved fit"
        group.add_argument(f"--{name}", nargs="+", metavar="X", help=about)
    for flag, about in (("--at", "use"), ("--test-at", "the test")):
        more: Keywords = {"nargs": "+", "action": "extend", "metavar": "COLUMN=VALUE"}
        group.add_argument(flag, help=f"the conditions of {about}, for a fit", **more)


def _study(options: argparse.Namespace) -> Keywords:
    kind, (needs, *tables) = options.kind.replace("-", "_"), _OPTIONS.values()
    need, plan = given(options, needs), given(options, ["replacement"])
    for table in tables:
        for name, value in given(options, table).items():
            plan[name] = value[0] if table[name][1] == "*" and len(value) == 1 else value
    on_demand = "reliability" in need and "time" not in need
    if kind == "progress" and on_demand and len(plan.get("failed", ())) == 1:
        plan["failed"] = plan["failed"][0]
    for name, value in given(options, ["at", "test_at", "highest"]).items():
        plan[name] = conditions(value, "--" + name.replace("_", "-"))
    for name, value in given(options, ["shape", "acceleration"]).items():
        plan[name] = _uncertain(name, value)
    if options.check is not None:
        plan["check"] = {"runs": options.check}
    if kind == "forecast":
        plan |= given(options, ["prob"])
    plan |= _priors(options, on_demand, kind == "forecast")
    study = {"title": "Test plan", "plan": plan if kind == "demonstrate" else {kind: plan}}
    if kind in ("forecast", "accelerated_test"):
        if need or options.prior is None:
            raise BayesaltError(f"{options.kind} takes a saved fit as --prior, and no requirement.")
        return study
    if not {"mttf", "reliability"} & set(need):
        raise BayesaltError("give the requirement: --mttf, or --reliability with --time.")
    return {**study, "requirement": need}


def _uncertain(name: str, words: list[str]) -> object:
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if len(words) > (2 if numbers else 1):
        raise BayesaltError(f"--{name} takes a number, a range LOW HIGH, or a saved fit.")
    if not numbers:
        return {"fit": words[0]}
    return numbers[0] if len(numbers) == 1 else {"between": numbers}


def _priors(options: argparse.Namespace, on_demand: bool, forecast: bool) -> Keywords:
    found: Keywords = {}
    choices = {
        "prior": ["prior", *_FAMILIES, "between", "moments", "experience"],
        "producer_prior": ["producer_prior", *(f"producer_{name}" for name in _FAMILIES)],
    }
    for key, names in choices.items():
        if len(stated := given(options, names)) > 1:
            flags = " and ".join("--" + name.replace("_", "-") for name in stated)
            raise BayesaltError(f"{flags} each give the {key.replace('_', ' ')}. Keep one.")
        for name, value in stated.items():
            found[key] = {"fit" if name == key else name.removeprefix("producer_"): value}
    if options.prob is not None and not (options.between or forecast):
        raise BayesaltError("--prob goes with --between, or with a forecast.")
    if options.on is not None and not (options.between or options.moments or options.experience):
        raise BayesaltError("--on goes with --between, --moments or --experience.")
    if options.relevance is not None:
        if options.prior is None:
            raise BayesaltError("--relevance goes with --prior.")
        found["prior"]["relevance"] = options.relevance
    if options.experience:
        size = "trials" if on_demand or options.on == "reliability" else "exposure"
        found["prior"] = {
            "experience": dict(zip(["failures", size], options.experience, strict=True))
        }
    elif options.between or options.moments:
        found["prior"] |= given(options, ["on", "prob"])
    return found
