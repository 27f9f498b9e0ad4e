"""From a plan's arguments to the beliefs that judge a test and predict its result."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from bayesalt import _format
from bayesalt.errors import BayesaltError, Caution, quietly
from bayesalt.plan.core import lives_on_test
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief
from bayesalt.plan.core.factors import Acceleration
from bayesalt.plan.core.forms import CONSTANT_RATE, Form
from bayesalt.plan.core.known import Knowledge, Known
from bayesalt.plan.core.lives_on_test import Pair, pair_of
from bayesalt.plan.core.stated_priors import belief_from, borderline_from, family_of, with_subject
from bayesalt.plan.core.stress_ranges import ranges_in
from bayesalt.plan.core.time_units import common_unit, is_counted, refuse_two_units, rounded_up
from bayesalt.plan.core.weighted_points import Uncertain
from bayesalt.priors import Beta, Prior
from bayesalt.results import Fit, Life
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement
from bayesalt.verdict.decision import life_of
from bayesalt.verdict.requirement import DEMANDS, checked


def gather(need: Requirement, known: Known) -> Background:
    """Check the arguments that every plan shares, and work out what follows from them."""
    test_at = _checked_conditions(checked(need), known)
    from_fit = isinstance(known.acceleration, Fit)
    priors = {"prior": known.prior, "producer_prior": known.producer_prior}
    pairs = {
        key: pair_of(value, known.at, None if from_fit else test_at)
        for key, value in priors.items()
        if isinstance(value, Fit | Life)
    }
    first = next(iter(pairs.values()), None)
    tested = None if test_at is None else _tested(known, test_at, first)
    lives = {key: pair[0] for key, pair in pairs.items()}
    if tested:
        lives |= {"acceleration" if from_fit else "at": tested[0], "test_at": tested[1]}
    asked, unit = need, common_unit(lives)
    if pairs:  # a factor alone has no unit, and so leaves the requirement's as it is
        need = need.timed_in(unit)
    time_unit = DEMANDS if need.on_demand else unit if pairs else need.time_unit or unit
    converted = asked.time_unit if (asked.mttf, asked.time) != (need.mttf, need.time) else None
    counted = is_counted(time_unit, next(iter(lives.values()), None))

    form, cautions = _form(known)
    # `further` speeds up the lives in `pairs`, and `factor` is the whole of the acceleration.
    stated = further = factor = _stated_factor(known, cautions)
    if tested:
        factor = lives_on_test.factor_between(*tested, further)
        further = factor if from_fit else further
        cautions += [*tested[0].warnings, *tested[1].warnings]
        if from_fit or not ("prior" in pairs or (first and known.prior is None and form is None)):
            cautions += lives_on_test.factor_cautions(*tested)

    beliefs: dict[str, Belief] = {}
    basis, rates = {"prior": "none (classical)"}, False
    for key, value in priors.items():
        if key in pairs:
            make = lives_on_test.judge_of if key == "prior" else lives_on_test.belief_of
            beliefs[key], notes = make(need, pairs[key], further)
            cautions += notes
            basis[key] = _named(value, pairs[key][0])
        elif value is not None:
            value = with_subject(value, need, cautions)
            family = family_of(key, value, need, form)
            if not isinstance(family, Beta):
                refuse_two_units(converted, time_unit, f"{key}=")
            rates = rates or not isinstance(family, Beta)
            beliefs[key] = belief_from(need, family, form, factor)
            basis[key] = str(family) if family is value else f"{family}, from {value}"
    if form is not None and "prior" in pairs:
        message = "The fit has its own shape, so shape= serves only the classical plan beside it."
        cautions.append(Caution("shape_unused", message))

    if first and form is None and not need.on_demand and not isinstance(known.prior, Prior):
        borderline = lives_on_test.borderline_of(need, first, further)
    else:
        free = form is None and not need.mttf and not rates
        borderline = borderline_from(need, form, factor, free)
        basis |= {} if free else (form or CONSTANT_RATE).basis
    if factor.known != 1:
        basis["acceleration"] = factor.text
    if test_at is not None:
        basis["test_at"] = (
            test_at.label if isinstance(test_at, Life) else _format.conditions(test_at)
        )
    witness = beliefs["prior"] if "prior" in pairs else None
    if tested and witness is None:
        witness = _witness(need, tested, stated)
    usual = 1.0 if need.on_demand else None
    if need.time and factor.known is not None:
        usual = need.mission / factor.known
    return Background(
        need,
        known,
        borderline,
        beliefs.get("prior"),
        beliefs.get("producer_prior") or beliefs.get("prior"),
        factor,
        rounded_up(usual) if usual and counted else usual,
        basis,
        time_unit,
        tuple(dict.fromkeys(cautions)),
        pairs["prior"][0] if "prior" in pairs else None,
        witness,
        counted,
        converted,
    )


def _checked_conditions(need: Requirement, known: Known) -> Conditions | Life:
    """Those of the test."""
    at, test_at = known.at, known.test_at
    if not known.fit and (at is not None or not (test_at is None or isinstance(test_at, Life))):
        raise BayesaltError(
            "at= and test_at= need a Fit, as prior= or as acceleration=. For a known factor, give "
            "acceleration= a number."
        )
    if isinstance(known.acceleration, Fit) and test_at is None:
        raise BayesaltError("A fit as acceleration= needs test_at=, the conditions of the test.")
    if need.on_demand and any(
        x is not None for x in (known.shape, known.sigma, known.acceleration)
    ):
        raise BayesaltError(
            "A reliability with no time is on demand, so shape= and acceleration= do not apply. "
            "Leave them out, or give the requirement a time=."
        )
    if ranges := ranges_in(known):
        raise BayesaltError(
            f"This judges a test at given conditions, so test_at= needs one level of "
            f"{' and '.join(ranges)}. To have the stress chosen, plan the test with demonstrate."
        )
    return cast(Conditions | Life, test_at)


def _tested(known: Known, test_at: Conditions | Life, first: Pair | None) -> Pair:
    """The lives that give the acceleration."""
    if first and not isinstance(known.acceleration, Fit):
        return first
    if known.fit is None:
        raise BayesaltError("A Life as test_at= needs the Life in use as prior=.")
    return pair_of(known.fit, known.at, test_at)


def _witness(need: Requirement, tested: Pair, further: Uncertain) -> Belief:
    """What the fit that gave the acceleration believes, of a test in the requirement's unit."""
    own = need.timed_in(tested[0].time_unit or need.time_unit)
    ratio = (own.mttf or own.mission) / (need.mttf or need.mission)
    with quietly():
        lives = tested[0], tested[1].accelerated(ratio)
        return lives_on_test.belief_of(replace(own, time_unit=None), lives, further)[0]


def _stated_factor(known: Known, cautions: list[Caution]) -> Uncertain:
    if isinstance(given := known.acceleration, Acceleration):
        cautions += given.warnings
        return given._uncertain
    return Uncertain.of("acceleration", 1 if given is None or isinstance(given, Fit) else given)


def _form(known: Known) -> tuple[Form | None, list[Caution]]:
    if known.shape is not None and known.sigma is not None:
        raise BayesaltError("shape= is for a Weibull life and sigma= for a lognormal. Keep one.")
    name, value = ("shape", known.shape) if known.sigma is None else ("sigma", known.sigma)
    if isinstance(value, Fit | Life):
        life = life_of(value, known.at if isinstance(value, Fit) else None)
        return Form.of(life), list(life.warnings)
    return None if value is None else Form.stated(name, value), []


def _named(knowledge: Knowledge, life: Life) -> str:
    name = "a known life" if life.size == 1 else f"{life.size:,} draws of a life"
    if isinstance(knowledge, Fit):
        name = f"{life.size:,} draws of a fit"
        if knowledge.method == "discounted":
            name += f", discounted to relevance {knowledge.diagnostics['relevance']:g}"
    return f"{name} ({life.label})" if life.label else name
