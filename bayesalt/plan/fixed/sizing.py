"""The shortest test, or the fewest units, that reaches a confidence."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from bayesalt import _format
from bayesalt._deferred import optimize
from bayesalt.errors import BayesaltError, Caution, positive, whole
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief, Borderline, Weighted
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.requests import NoPlan
from bayesalt.plan.core.time_units import rounded_up

Judge = Belief | Borderline
Measure = Callable[[Test], float]

FEWEST_DRAWS = 50  # effective ones, under which a plan is refused
ROUGH_DRAWS = 400
_MOST_UNITS = 2**40
_STEP = 0.3  # of the walk in ln(duration)


def open_test(knowledge: Background, test: Test, units: int | None, duration: float | None) -> Test:
    """The test with whichever of ``units`` and ``duration`` is given; the other stays 0."""
    if knowledge.need.on_demand and (units is not None or duration not in (None, 1)):
        raise BayesaltError(
            "A reliability on demand is shown by a number of trials, which the plan solves for. "
            "Leave units= and duration= out, or use assess for the confidence of given trials."
        )
    if duration is None and units is None:
        duration = knowledge.usual_duration
    if (units is None) == (duration is None):
        raise BayesaltError(
            "Give one of units= and duration=; the plan solves for the other. For the confidence "
            "that a given test reaches, use assess."
        )
    if duration is None:
        return replace(test, units=whole("units", units, test.fewest_units))
    return replace(test, duration=positive("duration", duration))


def solve(judge: Judge, test: Test, level: float, measure: Measure | None = None) -> Test | None:
    """Fill in the open one of units and duration: 0 if no test is needed, None if none will do."""
    measure = measure or judge.shown
    shown = isinstance(judge, Belief) and judge.shown_now >= level
    if shown and not test.failures:
        return test
    if test.units:
        duration = _duration(judge, test, lambda t: measure(t) - level, shown)
        if duration and test.counted:
            duration = rounded_up(duration)
            if measure(replace(test, duration=duration)) < level - 1e-9:
                return None
        return None if duration is None else replace(test, duration=duration)
    poisson = test.replacement and judge.law.constant_hazard
    if shown and poisson and measure(replace(test, units=1e-9)) >= level:
        return test

    def enough(units: int) -> bool:
        return measure(replace(test, units=units)) >= level

    least, most = test.fewest_units, _MOST_UNITS
    if _is_drawn(judge):  # where more units need not show more
        for step in ever_harder(judge, test):
            if enough(most := step.units):
                break
            least = most + 1
    units = first_whole(enough, least, most) if least <= most else None
    return None if units is None else replace(test, units=units)


def _is_drawn(judge: Judge) -> bool:
    return isinstance(judge, Belief) and judge.ess is not None


def ever_harder(judge: Judge, test: Test) -> Iterator[Test]:
    """Tests of a rising open size, for as long as the draws can judge a pass.

    The confidence can move no faster than the chance of passing, so that sets the step.
    """
    lives = lives_of(judge)

    def at(log_size: float) -> Test:
        if test.units:
            return replace(test, duration=math.exp(log_size))
        return replace(test, units=round(math.exp(log_size)))

    point = quiet_time(lives, test.units) if test.units else math.log(test.fewest_units)
    end, step = 300 if test.units else math.log(_MOST_UNITS), _STEP
    chance = float(lives.pass_chance(at(point)))
    while point < end and chance > 1e-9:
        yield at(point)
        if chance < 0.05 and judge.appraise(at(point))[2] < FEWEST_DRAWS:
            return
        while (after := float(lives.pass_chance(at(point + step)))) < 0.7 * chance and step > 0.02:
            step /= 2
        point += step
        if after > 0.9 * chance:
            step = min(2 * step, 1.0 if test.failures else 8.0)
        chance = after


def first_whole(enough: Callable[[int], bool], least: int, most: int = _MOST_UNITS) -> int | None:
    """The first whole number that is enough, if all larger ones are too."""
    low, high = least - 1, least
    while not enough(high):
        if high >= most:
            return None
        low, high = high, min(max(2 * high, 1), most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def lives_of(judge: Judge) -> Weighted:
    return judge.just_met if isinstance(judge, Borderline) else judge


def quiet_time(lives: Weighted, units: float, guess: float = 1.0) -> float:
    """ln of a duration so short that any failure has a chance of about 1e-3, or less."""

    def quiet(log_time: float) -> bool:
        return bool(lives.pass_chance(Test(units, math.exp(log_time))) > 0.999)

    log_time, step = math.log(guess), 8.0
    was = quiet(log_time)
    for _ in range(12):
        log_time += step if was else -step
        if quiet(log_time) != was:
            break
    low = log_time - step if was else log_time
    for half in (4.0, 2.0, 1.0):
        low += half * quiet(low + half)
    return low


def _duration(judge: Judge, test: Test, excess: Measure, shown: bool) -> float | None:
    """The confidence need not rise steadily, so walk up to where it first becomes enough."""

    def at(log_time: float) -> Test:
        return replace(test, duration=math.exp(log_time))

    start, exactness = quiet_time(lives_of(judge), test.units), 1e-7 if _is_drawn(judge) else 1e-13
    short = None if shown else start - 60
    walk = iter([start - 25, *np.arange(start, start + 100, 1 if isinstance(judge, Belief) else 3)])
    if _is_drawn(judge):
        walk = (math.log(each.duration) for each in ever_harder(judge, test))
    enough = None
    for point in walk:
        if excess(at(point)) < 0:
            # Few draws speak for a failure in a very short test: that is no sign of a shortfall.
            if (short is not None and enough is None) or judge.appraise(at(point))[
                2
            ] >= FEWEST_DRAWS:
                short, enough = point, None
        elif short is not None and enough is None:
            enough = point
            # A test that ends at a failure cannot be stopped in time, so every later end must do.
            if test.stop == "time" or not _is_drawn(judge):
                break
    if short is None or enough is None:
        return 0.0 if short is None else None
    if excess(at(short)) >= 0:
        return 0.0 if shown or not _is_drawn(judge) else None
    root = optimize.brentq(lambda x: excess(at(x)), short, enough, xtol=exactness)
    return math.exp(root + 2 * exactness)


def first_time(excess: Callable[[float], float], start: float) -> float | None:
    """The first time at which ``excess``, negative at 0, reaches 0, walking up from e^start."""
    short = 0.0
    for time in np.exp(np.arange(start, start + 60, _STEP)):
        if excess(time) >= 0:
            return float(optimize.brentq(excess, short, time, xtol=1e-12 * time))
        short = time
    return None


def no_plan(knowledge: Background, test: Test) -> NoPlan:
    """Why nothing fills the open size of this test."""
    judge, need = knowledge.judge, knowledge.need
    text = need.text(knowledge.time_unit)
    if not isinstance(judge, Belief):
        return NoPlan(f"No test of this size can show the requirement ({text}).")
    if judge.met_now < 1e-12:
        return NoPlan(f"No test can succeed: nothing in the prior meets the requirement ({text}).")
    steps = list(ever_harder(judge, test))
    halfway = [each for each in steps if judge.pass_chance(each) < 0.5][:1]
    start = f"No test of this size{knowledge.where} can succeed."
    if halfway and (found := knowledge.backfires(halfway[0])):
        return NoPlan(f"{start} {found[0].replace('this plan', 'it')}")
    judged = [each for each in steps if judge.appraise(each)[2] >= FEWEST_DRAWS]
    if not judged:
        return NoPlan(f"{start} Too few draws carry the weight of a pass, which is very unlikely.")
    best = max(judged, key=lambda each: float(judge.shown(each)))
    if judge.shown(best) >= need.confidence and test.counted:
        return NoPlan(f"{start} Rounded up to a whole number, its duration is too long to pass.")
    reason = (
        f"{start} The probability of the requirement is {_format.probability(judge.met_now, 2)} "
        f"now, and the most that a pass shows is {math.floor(1000 * judge.shown(best)) / 1000}."
    )
    if best is judged[-1] and best is not steps[-1]:
        chance = _format.probability(float(judge.pass_chance(best)), 2)
        reason += (
            f" Too few draws carry the weight of a harder test, whose chance is under {chance}."
        )
    return NoPlan(reason)


def weight_cautions(effective: float) -> list[Caution]:
    """Refuse an answer that too few draws carry, and point out one that is rough."""
    if effective < FEWEST_DRAWS:
        raise NoPlan(
            f"Too few draws carry the weight: the answer would rest on about {effective:.0f} "
            f"effective draws, and {FEWEST_DRAWS} are needed. The prior makes this result very "
            "unlikely, or the fit is short."
        )
    message = (
        f"The plan rests on about {effective:.0f} effective draws, so it is rough. "
        "Sample with more draws."
    )
    return [Caution("collapsed_weights", message)] if effective < ROUGH_DRAWS else []


def size_error(judge: Judge, test: Test, solved: str, error: float) -> float:
    """The Monte Carlo error of the solved size: that of the confidence, over its slope."""
    size = getattr(test, solved)
    low, high = size * 0.95, size * 1.05
    if solved == "units":
        low, high = max(math.floor(low), test.fewest_units), math.ceil(high)
    below, above = (judge.shown(replace(test, **{solved: end})) for end in (low, high))
    return float(error * (high - low) / (above - below)) if above > below else math.inf


def dip_cautions(judge: Judge, test: Test, level: float, time_unit: str | None) -> list[Caution]:
    """Look for a longer test, up to tenfold, whose worst pass falls short again."""
    if isinstance(judge, Borderline) or judge.law.constant_hazard:
        return []
    for factor in np.geomspace(1.15, 10, 12):
        longer = replace(test, duration=test.duration * factor)
        confidence, error, effective = judge.appraise(longer)
        if effective < FEWEST_DRAWS:
            break
        if confidence < level - 2 * error - 1e-9:
            time = _format.with_unit(_format.number(longer.duration), time_unit)
            message = (
                f"A longer test is not safer here: a pass at {time} would give a confidence of "
                f"only {confidence:.3f}, since it favours lives that fail early or not at all. "
                "Stop at the planned time, or assess the longer test first."
            )
            return [Caution("confidence_dips", message)]
    return []
