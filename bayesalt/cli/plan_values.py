"""From the words of ``bayesalt plan`` to the values of a study."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from bayesalt._types import Keywords
from bayesalt.cli.options import conditions, flag_of, given
from bayesalt.cli.plan_options import FAMILIES
from bayesalt.errors import BayesaltError
from bayesalt.plan.core.factors import CONSTANTS, STRESSES
from bayesalt.plan.core.stress_ranges import QUICKEST

_LAWS = {"temperature": "arrhenius", "swing": "coffin_manson"}
_MOST_UNITS = 1000  # in a count of experience, past which it may well be a time


def _numbers(words: Sequence[str]) -> list[float]:
    """Empty unless every word is one."""
    try:
        return [float(word) for word in words]
    except ValueError:
        return []


def uncertain(name: str, words: list[str]) -> object:
    """A number, a range, or for some a saved fit."""
    numbers = _numbers(":".join(words).split(":"))
    fitted = name in ("shape", "sigma", "acceleration")
    if len(numbers) == 2 and not 0 < numbers[0] < numbers[1]:
        raise BayesaltError(f"{flag_of(name)} takes a range above 0, with its lower end first.")
    if len(numbers) in (1, 2):
        return numbers[0] if len(numbers) == 1 else {"between": numbers}
    if numbers or len(words) > 1 or not fitted:
        choices = ", a range LOW HIGH, or a saved fit" if fitted else " or a range LOW HIGH"
        raise BayesaltError(f"{flag_of(name)} takes a number{choices}.")
    return {"fit": words[0]}


def test_conditions(words: list[str], lists: bool) -> object:
    if words == [QUICKEST]:
        return QUICKEST
    found: Keywords = dict(conditions(words, "--test-at"))
    for name, value in found.items():
        parts = value.split("," if lists else ":") if isinstance(value, str) else []
        if lists and len(parts) > 1:
            found[name] = _numbers(parts) or parts
        elif len(parts) == 2 and _numbers([each for each in parts if each]):
            found[name] = [float(each) if each else None for each in parts]
    return found


def stresses(options: argparse.Namespace, kind: str) -> Keywords:
    """The keys that the stresses and their constants stand for in this kind of plan."""
    levels = {name: _numbers(words) for name, words in given(options, STRESSES).items()}
    for name in levels:
        if len(levels[name]) < 2:
            raise BayesaltError(f"{flag_of(name)} takes numbers: the level in use, then on test.")
    constants = {name: uncertain(name, words) for name, words in given(options, CONSTANTS).items()}
    if ("temperature" in levels) != (options.degrees is not None):
        raise BayesaltError(
            "Give --temperature and --degrees together: the scale is never assumed."
        )
    stated = levels | constants | given(options, ["degrees"])
    if kind == "acceleration" and not stated:
        raise BayesaltError("Give a stress, such as --temperature with --activation-energy.")
    if not stated or kind == "acceleration":
        return stated
    if kind not in ("precision", "accelerated_test"):
        return {"acceleration": stated}
    by_stress = {CONSTANTS[name][0]: value for name, value in constants.items()}
    if "frequency" in levels or len(by_stress) < len(constants) or set(by_stress) - set(levels):
        raise BayesaltError(
            "Give each constant once, with its stress. --frequency has no place here."
        )
    laws = [{"law": _LAWS.get(name, "inverse_power"), "column": name} for name in levels]
    for law in laws:
        if law["column"] == "temperature":
            law["degrees"] = options.degrees
        elif law["column"] == "voltage" and "voltage_slope" in constants:
            law["law"] = "exponential"
    at = {name: each[0] for name, each in levels.items()}
    if kind == "precision":
        on_test = {name: each[1:] for name, each in levels.items()}
        return {"stress": laws, "at": at, "test_at": on_test, "constants": by_stress}
    if constants or [len(each) for each in levels.values()] != [2]:
        raise BayesaltError(
            "accelerated-test takes one stress, in use and at its highest, and no constant. Give "
            "--failed-in-use and --failed-at-highest."
        )
    return {"stress": laws[0], "at": at, "highest": {name: x[1] for name, x in levels.items()}}


def priors(options: argparse.Namespace, forecast: bool) -> Keywords:
    found: Keywords = {}
    choices = {
        "prior": ["prior", *FAMILIES, "between", "moments", "experience"],
        "producer_prior": ["producer_prior", *(f"producer_{name}" for name in FAMILIES)],
    }
    for key, names in choices.items():
        if len(stated := given(options, names)) > 1:
            flags = " and ".join(map(flag_of, stated))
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
        names = ["failures", "trials" if _counts_units(options) else "exposure"]
        found["prior"] = {"experience": dict(zip(names, options.experience, strict=True))}
    elif options.between or options.moments:
        found["prior"] |= given(options, ["on", "prob"])
    return found


def _counts_units(options: argparse.Namespace) -> bool:
    """Whether the size in ``--experience`` is of units that each ran one mission, or a time."""
    if options.on or options.reliability is None or options.time is None:
        return options.on == "reliability" or (options.time is None and options.mttf is None)
    size = options.experience[1]
    if size < options.time:
        return True
    if options.sigma is None and _numbers(options.shape or ["1"]) == [1]:
        if size <= _MOST_UNITS:
            note = (
                f"--experience: {size:g} is taken as a total time. For units, add --on reliability."
            )
            print(f"bayesalt: {note}", file=sys.stderr)
        return False
    if size > _MOST_UNITS:
        raise BayesaltError(
            f"--experience: is {size:g} a number of units that each ran for --time? Then add --on "
            "reliability. A total time serves only a constant failure rate, with no --shape."
        )
    return True
