"""What a test costs, and the cheapest one that shows the requirement."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt._types import Keywords
from bayesalt.errors import BayesaltError, Caution, not_negative, positive, whole
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.requests import NoPlan, Request
from bayesalt.plan.fixed import sizing
from bayesalt.plan.fixed.advice import Ladder, answer_or_advice
from bayesalt.plan.fixed.plan import Plan, describe
from bayesalt.plan.fixed.rehearsal import confirmed
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement


@dataclass(frozen=True)
class Bench:
    """A bench holds ``places`` units at once, so more units run in batches, one after another."""

    unit_cost: float
    bench_cost: float
    running_cost: float
    places: int | None
    deadline: float | None

    def __post_init__(self) -> None:
        for name in ("unit_cost", "bench_cost", "running_cost"):
            not_negative(name, getattr(self, name))
        if self.places is not None:
            whole("places", self.places, 1)
        if self.deadline is not None:
            positive("deadline", self.deadline)

    @property
    def timed(self) -> dict[str, float | None]:
        """The values that have a unit of time."""
        return {name: vars(self)[name] for name in ("deadline", "bench_cost", "running_cost")}

    def batches(self, units: Array) -> Array:
        return np.ceil(units / self.places) if self.places else np.sign(units)

    def in_time(self, test: Test) -> Array:
        return self.batches(test.units) * test.duration <= (self.deadline or math.inf) * (1 + 1e-9)

    def costs(self, test: Test) -> dict[str, Array]:
        """The whole planned time is paid for, and so is a spare for each failure allowed."""
        spares = test.allowed if test.replacement else 0
        rate = self.bench_cost * self.batches(test.units) + self.running_cost * test.units
        return {"units": self.unit_cost * (test.units + spares), "bench": rate * test.duration}


@dataclass(frozen=True, repr=False, kw_only=True)
class CheapestPlan(Plan):
    """A plan with its expected ``cost``, the ``costs`` that make it up, and its time in all."""

    cost: float
    costs: Mapping[str, float]
    batches: int
    calendar_time: float

    def _figures(self) -> dict[str, str | None]:
        parts = (
            f"{k.replace('_', ' ')} {_format.number(v, 4)}" for k, v in self.costs.items() if v
        )
        batches = f"{self.batches:,} batch{'' if self.batches == 1 else 'es'}"
        spent = {
            "Cost": f"{_format.number(self.cost, 4)} ({', '.join(parts)})",
            "Time on the bench": f"{self._time(self.calendar_time)}, in {batches}",
        }
        return {**(spent if self.needed else {}), **super()._figures()}


def cheapest(
    requirement: Requirement,
    unit_cost: float,
    bench_cost: float = 0.0,
    places: int | None = None,
    deadline: float | None = None,
    failures: int | Sequence[int] = 0,
    *,
    running_cost: float = 0.0,
    ship_loss: float = 0.0,
    reject_loss: float = 0.0,
    min_assurance: float = 0.0,
    max_units: int = 1000,
    shape: Factor = None,
    sigma: Factor = None,
    prior: Knowledge = None,
    producer_prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    replacement: bool | None = None,
) -> CheapestPlan:
    """The units and duration that show the requirement at the least expected cost.

    Parameters
    ----------
    unit_cost, bench_cost, running_cost
        For each unit; for each unit of time that the bench is in use; and for each unit of time
        that one unit runs.
    places, deadline
        How many units the bench holds at once, and the time by which the last batch must end.
    failures
        The failures allowed, or a list of counts to choose from.
    ship_loss, reject_loss
        The loss if a product that falls short passes, and if one that meets the requirement
        fails. Each is weighted by its probability, so they need a prior.
    min_assurance
        The least chance of passing that will do.

    The other arguments are those of :func:`demonstrate`.
    """
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    arguments: Keywords = {"unit_cost": unit_cost, "bench_cost": bench_cost, "places": places}
    arguments |= {"running_cost": running_cost, "deadline": deadline, "failures": failures}
    arguments |= {"ship_loss": ship_loss, "reject_loss": reject_loss, "replacement": replacement}
    arguments |= {"min_assurance": min_assurance, "max_units": max_units}
    request = Request(
        _cheapest, lambda plan: (plan.cost,), requirement, known, arguments, confirmed
    )
    return answer_or_advice(request, *_eased(arguments))


def _eased(arguments: Keywords) -> Iterator[Ladder]:
    """A ladder for each limit."""

    def larger(name: str, words: str) -> Ladder:
        for times in (2, 4, 10, 100) if arguments[name] else ():
            value = arguments[name] * times
            yield f"With {words.format(_format.given(value))}", {name: value}

    yield larger("deadline", "a deadline of {}")
    yield larger("places", "{} places")
    yield larger("max_units", "up to {} units")
    if arguments["min_assurance"]:
        yield [("With more failures allowed", {"failures": [0, 1, 2, 3, 5, 8]})]
        yield [("With any chance of passing", {"min_assurance": 0.0})]


def _cheapest(
    knowledge: Background,
    unit_cost: float,
    bench_cost: float,
    running_cost: float,
    places: int | None,
    deadline: float | None,
    failures: int | Sequence[int],
    ship_loss: float,
    reject_loss: float,
    min_assurance: float,
    max_units: int,
    replacement: bool | None,
) -> CheapestPlan:
    bench = Bench(unit_cost, bench_cost, running_cost, places, deadline)
    knowledge.check_unit(**bench.timed)
    losses = not_negative("ship_loss", ship_loss), not_negative("reject_loss", reject_loss)
    if not_negative("min_assurance", min_assurance) >= 1:
        raise BayesaltError(f"min_assurance is {min_assurance}, but must be under 1.")
    if knowledge.producer is None and (any(losses) or min_assurance):
        raise BayesaltError(
            "ship_loss, reject_loss and min_assurance need prior= or producer_prior=, since "
            "without one a result has no probability."
        )
    if not (bench_cost or running_cost or deadline or knowledge.borderline.only_duration):
        raise BayesaltError(
            "With time free and unlimited, the cheapest test is one unit for ever. Give "
            "bench_cost=, running_cost= or deadline=."
        )
    most = whole("max_units", max_units, 1)
    search = _Search(knowledge, bench, losses, min_assurance, most)
    tests = [search.best(knowledge.test(r, replacement)) for r in listed("failures", failures)]
    test = min(filter(None, tests), key=search.total, default=None)
    if test is None:
        if knowledge.customer and knowledge.customer.met_now < 1e-12:
            raise sizing.no_plan(knowledge, Test(most, 0.0))
        limits = {"units": most, "places": places, "deadline": deadline}
        limits["least assurance"] = min_assurance
        raise NoPlan(
            f"No test can show {knowledge.need}, within the limits "
            f"{_format.conditions({name: value for name, value in limits.items() if value})}."
        )
    message = f"The cheapest plan found uses all of max_units = {most}. More may be cheaper still."
    return describe(
        CheapestPlan,
        knowledge,
        test,
        "units" if knowledge.borderline.only_duration else "duration",
        (Caution("at_limit", message),) if test.units == most else (),
        cost=search.total(test),
        costs=search.costs(test),
        batches=int(bench.batches(test.units)) if test.duration else 0,
        calendar_time=float(bench.batches(test.units) * test.duration),
    )


@dataclass(frozen=True, eq=False)
class _Search:
    knowledge: Background
    bench: Bench
    losses: tuple[float, float]
    min_assurance: float
    most: int

    def costs(self, test: Test) -> dict[str, float]:
        producer, runs = self.knowledge.producer, bool(test.units and test.duration)
        found = {name: float(cost) * runs for name, cost in self.bench.costs(test).items()}
        if producer is not None and any(self.losses):
            passed, met = producer.outcomes(test) if runs else (1.0, producer.met_now)
            wrong = self.losses[0] * (passed - met) + self.losses[1] * (producer.met_now - met)
            found["wrong_decisions"] = max(float(wrong), 0.0)
        return found

    def total(self, test: Test) -> float:
        return sum(self.costs(test).values())

    def assurance(self, test: Test) -> float:
        producer = self.knowledge.producer
        return float(producer.outcomes(test)[0]) if producer and self.min_assurance else 1.0

    def allowed(self, test: Test) -> bool:
        if not (test.units and test.duration):
            return True
        return (
            test.units <= self.most
            and bool(self.bench.in_time(test))
            and self.assurance(test) >= self.min_assurance
            and self.knowledge.judge.appraise(test)[2] >= sizing.FEWEST_DRAWS
        )

    def best(self, rules: Test) -> Test | None:
        """Branch and bound over the units, since more units never need longer."""
        judge, level = self.knowledge.judge, self.knowledge.need.confidence
        if only := self.knowledge.borderline.only_duration:
            test = sizing.solve(
                judge, replace(rules, duration=self.knowledge.runnable(only)), level
            )
            return test if test and self.allowed(test) else None

        @cache
        def sized(units: int) -> Test | None:
            return sizing.solve(judge, replace(rules, units=units), level)

        @cache
        def cost(units: int) -> float:
            test = sized(units)
            return self.total(test) if test and self.allowed(test) else math.inf

        def bound(low: int, high: int) -> float:
            """The least that any count between these can cost."""
            if (last := sized(high)) is None or not self.bench.in_time(replace(last, units=low)):
                return math.inf
            # The risks drift slowly with the units, so those at the ends stand for the rest.
            ends = [test for test in (sized(low), last) if test]
            if max(map(self.assurance, ends)) < self.min_assurance - 0.01:
                return math.inf
            wrong = min(self.costs(test).get("wrong_decisions", 0.0) for test in ends)
            return sum(self.bench.costs(replace(last, units=low + 1)).values()) + 0.98 * wrong

        if (fewest := rules.fewest_units) > self.most:
            return None
        if (first := sized(fewest)) and not first.duration:
            return first
        best = min(fewest, self.most, key=cost)
        queue = [(0.0, fewest, self.most)]
        while queue and queue[0][0] < cost(best):
            _, low, high = heapq.heappop(queue)
            if high - low > 1:
                middle = min(max(round(math.sqrt(low * high)), low + 1), high - 1)
                best = min(best, middle, key=cost)
                for ends in ((low, middle), (middle, high)):
                    heapq.heappush(queue, (bound(*ends), *ends))
        return sized(best) if cost(best) < math.inf else None
