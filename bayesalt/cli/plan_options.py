"""The options of ``bayesalt plan``."""

from __future__ import annotations

import argparse

from bayesalt._types import Keywords
from bayesalt.cli.options import flag_of

KINDS = {
    "demonstrate": "solve for the units or the duration (the default)",
    "assess": "the confidence that a given test reaches",
    "demonstrated": "the MTTF, FIT and reliability that a finished test has shown",
    "acceleration": "the factor of a test, from an activation energy or the like",
    "table": "units against duration and failures allowed",
    "units-to-estimate": "the units that estimate a B-life within a factor",
    "precision": "that of an accelerated test at given levels",
    "two-risks": "a test that holds both risks",
    "sequential": "Wald's test, or with a prior the Bayesian one",
    "progress": "accept, reject or go on with a test under way",
    "cheapest": "the test of least cost",
    "best-action": "ship, test or redesign, and the value of a test",
    "accelerated-test": "stress levels, and the units at each",
    "forecast": "the failures of a fleet",
}
EXAMPLES = """bayesalt plan --mtbf 10000 --confidence 0.95 --units 20
  bayesalt plan demonstrated --units 231 --duration 1000 --confidence 0.6 \\
      --activation-energy 0.7 --temperature 55 125 --degrees C
  bayesalt plan table --reliability 0.95 --time 1000 --shape 2
  bayesalt plan --reliability 0.95 --time 30000 --units 30 --prior fit.nc \\
      --at temperature_c=10 --test-at temperature_c=40:80
  bayesalt plan sequential --mttf 100 --good 200
  bayesalt plan forecast --prior fit.nc --period 1000 --ages 0 500 --counts 200 150"""

# Each option's type, its count of values, and its help. A "*" count takes one value or several.
OPTIONS: dict[str, dict[str, tuple[type, str | None, str]]] = {
    "requirement": {
        "mttf": (float, None, "the least MTTF or MTBF"),
        "reliability": (float, None, "the least reliability"),
        "time": (float, None, "the time of that reliability; with none, it is on demand"),
        "confidence": (float, None, "default: 0.9"),
        "time_unit": (str, None, "such as h; a test in cycles lasts a whole number of them"),
    },
    "test": {
        "units": (int, "*", "on test; for progress, those still running"),
        "duration": (float, "*", "for each unit"),
        "failures": (int, "*", "the most that still pass (default: 0); or several to compare"),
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
    "estimates (units-to-estimate, precision, accelerated-test)": {
        "within": (float, None, "the factor, either way, within which to estimate the B-life"),
        "distribution": (
            str,
            None,
            "default: weibull; with --sigma, lognormal but for accelerated-test",
        ),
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
PLANNING_VALUES = {
    "b_life": "a guess of the B-life in use",
    "failing": "the fraction that fails within the test, for units-to-estimate (default: all)",
    "failed_in_use": "the fraction that would fail within the test in use",
    "failed_at_highest": "the same at the highest level",
}
_ABOUT_STRESSES = """Each stress takes its level in use, and then that on test (for precision, each
level on test). Each constant is a number, or a 90 % range LOW HIGH."""
_STRESSES = {
    "temperature": "Arrhenius",
    "activation_energy": "in eV",
    "humidity": "relative, by Peck's law",
    "humidity_exponent": "its power",
    "voltage": "or any other load",
    "voltage_exponent": "for a power law",
    "voltage_slope": "for an exponential law, per volt",
    "swing": "the range of a thermal cycle, by Coffin and Manson's law",
    "swing_exponent": "its power",
    "frequency": "of the cycles, for Norris and Landzberg's law",
    "frequency_exponent": "its power",
}
FAMILIES = {"gamma": ("SHAPE", "RATE"), "beta": ("A", "B")}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = "bayesalt plan [KIND] [options]"
    parser.description += "\n\nkinds:" + "".join(f"\n  {k:18}{v}" for k, v in KINDS.items())  # type: ignore[operator]
    parser.add_argument("kind", nargs="?", choices=KINDS, default="demonstrate", metavar="KIND")
    groups = {}
    for title, options in OPTIONS.items():
        groups[title.split()[0]] = group = parser.add_argument_group(title)
        for name, (kind, count, about) in options.items():
            flag, value = flag_of(name), {int: "N", float: "X"}.get(kind, "WORD")
            flags = [flag, "--mtbf"] if name == "mttf" else [flag]
            group.add_argument(*flags, type=kind, nargs=count and "+", metavar=value, help=about)
        if title == "requirement":
            _add_knowledge(parser.add_argument_group("what is known"))
            _add_stresses(parser.add_argument_group("acceleration with no fit", _ABOUT_STRESSES))
    about = "replace failed units (default: for an MTTF at a constant rate)"
    groups["test"].add_argument("--replacement", action=argparse.BooleanOptionalAction, help=about)
    design = groups["estimates"]
    for name, about in PLANNING_VALUES.items():
        design.add_argument(flag_of(name), nargs="+", metavar="X", help=about)
    design.add_argument("--highest", nargs=1, metavar="COLUMN=VALUE", help="the stress to vary")
    design.add_argument("--check", type=int, metavar="RUNS", help="simulate and refit the design")
    about = "a replacement is of the failed unit's group (default), or from the whole population"
    groups["forecast"].add_argument(
        "--same-group", action=argparse.BooleanOptionalAction, help=about
    )


def _add_stresses(group: argparse._ArgumentGroup) -> None:
    for name, about in _STRESSES.items():
        group.add_argument(flag_of(name), nargs="+", metavar="X", help=about)
        if name == "temperature":
            group.add_argument("--degrees", choices=["C", "K", "F"], help="of the temperatures")


def _add_knowledge(group: argparse._ArgumentGroup) -> None:
    def pair(flag: str, names: tuple[str, str], about: str) -> None:
        group.add_argument(flag, type=float, nargs=2, metavar=names, help=about)

    group.add_argument("--prior", metavar="FILE", help="a saved fit")
    group.add_argument("--relevance", type=float, help="the share of its information to keep")
    pair("--gamma", FAMILIES["gamma"], "a prior on the failure rate")
    pair("--beta", FAMILIES["beta"], "a prior on the reliability")
    pair("--between", ("LOW", "HIGH"), "a range that holds --prob")
    pair("--moments", ("LOW", "HIGH"), "a range, matched by the moments of a uniform law")
    pair("--experience", ("FAILURES", "SIZE"), "failures in a total time, or among so many units")
    group.add_argument(
        "--on",
        choices=["rate", "mttf", "reliability"],
        help="what these are of, if not of the requirement",
    )
    group.add_argument("--prob", type=float, help="of --between or a forecast (default: 0.9)")
    group.add_argument("--producer-prior", metavar="FILE", help="a fit that predicts the result")
    for name, values in FAMILIES.items():
        pair(f"--producer-{name}", values, f"the same as a {name} prior")
    factors = {"shape": "Weibull shape", "sigma": "lognormal sigma", "acceleration": "factor"}
    for name, about in factors.items():
        about = f"the {about}: a number, a 90 %% range LOW HIGH, or a saved fit"
        group.add_argument(f"--{name}", nargs="+", metavar="X", help=about)
    more: Keywords = {"nargs": "+", "action": "extend", "metavar": "COLUMN=VALUE"}
    group.add_argument("--at", help="the conditions of use, for a fit", **more)
    about = "those of the test. A value LOW:HIGH or :HIGH is a range to choose from, and the word "
    about += "quickest is the range that was tested. For precision, list the levels: 80,100,120"
    group.add_argument("--test-at", help=about, **more)
