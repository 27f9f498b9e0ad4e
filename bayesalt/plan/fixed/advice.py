"""The nearest requests that work. Each is planned in full before it is offered."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias, TypeVar, cast

import numpy as np

from bayesalt import _format
from bayesalt._types import Keywords
from bayesalt.errors import Caution, quietly
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.requests import Advice, NoPlan, Request
from bayesalt.plan.core.stress_ranges import (
    fixed_levels,
    ranges_in,
    settable,
    tested_ranges,
    use_levels,
)
from bayesalt.plan.fixed.plan import Plan

P = TypeVar("P", bound=Plan)
Ladder: TypeAlias = Iterable[tuple[str, Keywords]]
_MORE = (1.5, 2, 3, 5, 10, 20, 50, 100)
_MOST_UNITS, _LEAST_CHANCE = 100_000, 0.01


def advised(request: Request[P], refusal: NoPlan, *ladders: Ladder) -> NoPlan:
    """The refusal, with the first step of each ladder that works. ``ladders`` are further ones."""
    settled = at_one_stress(request)
    with quietly():
        knowledge = settled.knowledge

    def offer(ladder: Ladder) -> list[Advice]:
        return settled.first_that_works(_from(request, settled, ladder), _worth_offering)

    found: list[Advice] = []
    if knowledge.customer is None or knowledge.customer.met_now > 1e-12:
        for ladder in (*_sizes(settled), *ladders):
            found += offer(ladder)
        found += offer(_stresses(settled))
        found += offer(_to_failure(settled))
        if not found and (use := use_levels(request.known)):
            both = (
                (f"{words}, at use conditions", x | {"test_at": use})
                for words, x in _sizes(settled)[0]
            )
            found += offer(both)
    if all((each.plan.assurance or 1) < 0.3 for each in found):
        found += offer(_easier(knowledge))
    found.sort(
        key=lambda each: -(each.plan.assurance or 0) if "requirement" not in each.changes else 0
    )
    return NoPlan(refusal.reason, found)


def answer_or_advice(request: Request[P], *ladders: Ladder) -> P:
    try:
        return request.answer()
    except NoPlan as refusal:
        raise advised(request, refusal, *ladders) from None


def at_one_stress(request: Request[P]) -> Request[P]:
    """The request with each range of stress closed at its level nearest to use."""
    use, ranges = use_levels(request.known), ranges_in(request.known)
    mildest = {k: settable(float(use.get(k, ends[0])), ends) for k, ends in ranges.items()}
    return (
        request.changed(test_at={**fixed_levels(request.known), **mildest}) if ranges else request
    )


def likelier(request: Request[Plan], plan: Plan) -> Plan:
    """The plan, with a test that is more often passed if its own assurance is low."""
    renews = plan.replacement and not plan._knowledge.constant_hazard
    slow = renews or plan._knowledge.judge.law.size > 40_000  # where each try takes seconds
    if slow or not any(each.code == "low_assurance" for each in plan.warnings):
        return plan
    settled = request.changed(test_at=plan.test_at) if plan.test_at else request

    def better(other: Plan) -> bool:
        least = min(0.5, 0.1 + 1.2 * cast(float, plan.assurance))
        return _worth_offering(other) and cast(float, other.assurance) >= least

    most = plan.units / 2 if request.arguments["units"] and not plan.replacement else math.inf
    counts = [count for step in (1, 2, 4, 9) if (count := plan.failures + step) < most]
    more = [(f"With up to {_format.plural(x, 'failure')}", {"failures": x}) for x in counts]
    ladders: list[Ladder] = [_stresses(settled)] if plan.test_at else []
    ladders += [more, _sizes(settled)[0]]
    found = [
        x
        for steps in ladders
        for x in settled.first_that_works(_from(request, settled, steps), better)
    ]
    warnings = tuple(
        Caution(x.code, " ".join([x, *map(str, found)])) if x.code == "low_assurance" else x
        for x in plan.warnings
    )
    return replace(plan, advice=tuple(found), warnings=warnings)


def _from(request: Request[P], settled: Request[P], ladder: Ladder) -> Ladder:
    """The steps as changes to the first request."""
    chosen = (
        {} if settled.known.test_at is request.known.test_at else {"test_at": settled.known.test_at}
    )
    return ((words, chosen | changes) for words, changes in ladder)


def _worth_offering(plan: Plan) -> bool:
    return plan.units <= _MOST_UNITS and (plan.assurance is None or plan.assurance >= _LEAST_CHANCE)


def _sizes(request: Request[P]) -> list[Ladder]:
    """Larger, smaller, and with fewer failures allowed."""
    units, failures = request.arguments.get("units"), request.arguments.get("failures")
    allowed = failures if isinstance(failures, int) else 0
    least = int(request.arguments.get("stop") == "failure")
    counts = dict.fromkeys([allowed - 1, allowed // 2, least] if allowed > least else [])
    fewer = [("With fewer failures allowed", {"failures": count}) for count in counts]
    if units is not None:
        less = dict.fromkeys(int(units // x) for x in _MORE if units // x > allowed)
        return [
            [("With more units", {"units": math.ceil(units * x)}) for x in _MORE],
            [("With fewer units", {"units": count}) for count in less],
            fewer,
        ]
    knowledge = request.knowledge
    duration = request.arguments.get("duration") or knowledge.usual_duration
    if "duration" not in request.arguments or knowledge.borderline.only_duration or not duration:
        return [fewer]
    times = [
        dict.fromkeys(knowledge.runnable(float(f"{duration * x**power:.3g}")) for x in factors)
        for power, factors in ((1, (*_MORE, 1e3, 1e4, 1e5)), (-1, _MORE))
    ]
    return [
        [("With a longer time", {"duration": time}) for time in times[0]],
        [("With a shorter time", {"duration": time}) for time in times[1]],
        fewer,
    ]


def _stresses(request: Request[P]) -> Iterator[tuple[str, Keywords]]:
    """In steps toward use, and then toward the far end of the tested range."""
    known, use = request.known, use_levels(request.known)
    ranges, now = tested_ranges(known), fixed_levels(known)
    if not ranges or not set(ranges) <= set(use) or not isinstance(known.test_at, Mapping | None):
        return
    far = {k: max(ends, key=lambda end: abs(end - float(use[k]))) for k, ends in ranges.items()}
    within = all(low <= float(now[k]) <= high for k, (low, high) in ranges.items())
    seen = [dict(now)]
    for words, goal in (("At a lower stress", use), ("At a higher stress", far))[: 1 + within]:
        for share in np.arange(1, 9) / 8:
            levels = dict(now)
            for name, ends in ranges.items():
                here, there = float(now[name]), float(goal[name])
                span = min(*ends, here), max(*ends, here)
                level = settable(float(here + share * (there - here)), span)
                levels[name] = there if share == 1 or here == there else level
            if levels not in seen:
                seen.append(levels)
                yield words, {"test_at": levels}


def _to_failure(request: Request[P]) -> Ladder:
    units = request.arguments.get("units")
    if request.arguments.get("stop") != "time" or not units or request.arguments["replacement"]:
        return []
    counts = dict.fromkeys(math.ceil(units * share) for share in (0.2, 0.5, 1))
    rules = {"stop": "failure", "replacement": False}
    return [("As a test to failure", {"failures": count, **rules}) for count in counts]


def _easier(knowledge: Background) -> Iterator[tuple[str, Keywords]]:
    """Requirements that the prior makes ever more likely."""
    need, life = knowledge.need, knowledge.in_use
    if life is None:
        return
    name = "mttf" if need.mttf else "time" if need.time else "reliability"
    with quietly():
        values = life.quantile(1 - need.target) if need.time else need.measure(life).values
    for chance in (0.7, 0.8, 0.9, 0.95, 0.99, 0.999):
        value = float(np.quantile(values, 1 - chance, method="lower"))
        if 0 < value < vars(need)[name]:
            step = 10.0 ** (math.floor(math.log10(1 - value if need.on_demand else value)) - 2)
            eased: Keywords = {name: float(f"{math.floor(value / step) * step:.12g}")}
            other = replace(need, **eased)
            yield f"For {other.text(knowledge.time_unit)} instead", {"requirement": other}
