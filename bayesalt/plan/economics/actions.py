"""Ship, test more or redesign: the action with the least expected loss, and a test's value."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesalt import _format
from bayesalt._types import Keywords, Levels, Numbers
from bayesalt.errors import BayesaltError, positive, warn, whole
from bayesalt.plan.core.answer import Answer, where
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.requests import NoPlan, Request
from bayesalt.plan.economics.costs import Bench
from bayesalt.plan.fixed import sizing
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement
from bayesalt.verdict.requirement import DEMANDS

_MOST_FAILURES = 127  # after which a rule may still say to ship


@dataclass(frozen=True, repr=False, kw_only=True)
class Action(Answer):
    """The ``action``, ``"ship"``, ``"test"`` or ``"redesign"``, whose expected loss is least.

    Attributes
    ----------
    losses
        The expected loss of each action. That of the test includes its cost.
    units, duration, failures
        The best test considered, and the most failures after which one would ship: None if no
        result would lead to that.
    value, perfect_value
        The expected loss that this test saves, before its ``test_cost``; and the loss that
        knowing the truth would save, which no test is worth more than.
    """

    action: str
    losses: Mapping[str, float]
    met_now: float
    units: int
    duration: float
    failures: int | None
    replacement: bool
    test_cost: float
    value: float
    perfect_value: float
    test_at: Levels | None = None

    @property
    def _test(self) -> str:
        if self.time_unit == DEMANDS:
            return _format.plural(self.units, "trial")
        kept = ", with replacement" if self.replacement else ""
        units = _format.plural(self.units, "unit") + where(self.basis)
        return f"{units} for {self._time(self.duration)} each{kept}"

    @property
    def sentence(self) -> str:
        loss = f"The expected loss is {_format.number(self.losses[self.action], 4)}"
        if self.action != "test":
            return f"{self.action.capitalize()} now. {loss}, and no test considered pays its way."
        rule = f"at most {_format.plural(self.failures or 0, 'failure')}"
        return (
            f"Test {self._test}. Ship after {rule if self.failures else 'no failure'}, and "
            f"otherwise redesign. {loss}."
        )

    def _figures(self) -> dict[str, str | None]:
        labels = {"ship": "shipping now", "test": "testing first", "redesign": "redesigning now"}
        return {
            "Probability met now": self._show("met_now"),
            **{
                f"Expected loss of {labels[k]}": _format.number(v, 4)
                for k, v in self.losses.items()
            },
            "Best test considered": self._test,
            "Its cost": self._show("test_cost", "number"),
            "Its value": self._show("value", "number"),
            "Value of knowing the truth": self._show("perfect_value", "number"),
        }


def best_action(
    requirement: Requirement,
    prior: Knowledge,
    ship_loss: float,
    redesign_cost: float,
    unit_cost: float = 0.0,
    bench_cost: float = 0.0,
    places: int | None = None,
    deadline: float | None = None,
    *,
    running_cost: float = 0.0,
    units: int | Sequence[int] | None = None,
    duration: Numbers | None = None,
    shape: Factor = None,
    sigma: Factor = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    replacement: bool | None = None,
) -> Action:
    """Weigh shipping now, redesigning now, and testing first and then doing the better one.

    Parameters
    ----------
    ship_loss
        The loss from shipping a product that does not meet the requirement.
    redesign_cost
        All that a redesign costs, with any risk that it leaves.
    units, duration
        The tests to consider: a number or a list for each. With one of each, the answer gives
        the value of that test before it is run. What is left out is searched on a grid.

    The costs are those of :func:`cheapest`, and the other arguments those of :func:`demonstrate`.
    """
    known = Known(prior, None, shape, sigma, acceleration, at, test_at)
    arguments: Keywords = {"units": units, "duration": duration, "replacement": replacement}
    arguments["bench"] = Bench(unit_cost, bench_cost, running_cost, places, deadline)
    arguments["stakes"] = positive("ship_loss", ship_loss), positive("redesign_cost", redesign_cost)
    request = Request(_best, lambda found: (found.losses["test"],), requirement, known, arguments)
    return request.answer()


def _best(
    knowledge: Background,
    bench: Bench,
    stakes: tuple[float, float],
    units: int | Sequence[int] | None,
    duration: Numbers | None,
    replacement: bool | None,
) -> Action:
    if (belief := knowledge.customer) is None:
        raise BayesaltError("An expected loss needs a prior=.")
    knowledge.check_unit(duration=duration, **bench.timed)
    losses = {"ship": stakes[0] * (1 - belief.met_now), "redesign": stakes[1]}
    now = min(losses.values())
    perfect = max(now - (1 - belief.met_now) * min(stakes), 0.0)
    rules = knowledge.test(0, replacement)
    best, least = None, math.inf
    for test in _candidates(knowledge, bench, rules, units, duration, perfect):
        cost = sum(bench.costs(test).values())
        if best is None or cost < min(perfect, least - (now - perfect)):
            total = cost + _after(belief, test, *stakes)[0]
            best, least = (test, total) if total < least else (best, least)
    if best is None:
        raise NoPlan("None of these tests ends by the deadline. Give shorter or fewer.")
    after, allowed = _after(belief, best, *stakes)
    losses["test"] = least
    errors, notes = {}, list(knowledge.warnings)
    if belief.ess is not None:
        regret = belief.weights * (stakes[0] * ~belief.met - stakes[1])  # of shipping
        shipped = (
            0.0 if allowed is None else replace(best, failures=allowed).pass_chance(belief.law)
        )
        saved = regret * ((losses["ship"] <= losses["redesign"]) - shipped)
        errors["value"] = float(belief.error(saved, belief.weights))
        errors["met_now"] = float(belief.error(belief.weights * belief.met, belief.weights))
        notes += sizing.weight_cautions(belief.effective(belief.weights))
    return Action(
        action="test"
        if least < now * (1 - 1e-9)
        else min(["ship", "redesign"], key=losses.__getitem__),
        losses={name: float(losses[name]) for name in ("ship", "test", "redesign")},
        met_now=belief.met_now,
        units=int(best.units),
        duration=best.duration,
        failures=allowed,
        replacement=best.replacement,
        test_cost=float(least - after),
        value=now - after if now - after > 1e-9 * now else 0.0,
        perfect_value=perfect,
        test_at=knowledge.test_at,
        basis=knowledge.basis,
        monte_carlo_error=errors,
        time_unit=knowledge.time_unit,
        warnings=warn(notes),
    )


def _after(
    belief: Belief, test: Test, ship_loss: float, redesign: float
) -> tuple[float, int | None]:
    """The best rule "ship after at most so many failures": its expected loss, and that count.

    Under acceleration, more failures may speak for the product. No review would ship on them, so
    no such rule is priced. The count is None if it is best to redesign whatever happens.
    """
    possible = _MOST_FAILURES if test.replacement else min(test.units, _MOST_FAILURES)
    chances, unmet = np.empty((2, 0))
    while True:
        counts = range(len(chances), min(2 * len(chances) + 3, possible) + 1)
        log_joint, met = belief.results(replace(test, failures=counts[-1]), counts)
        joint = np.exp(log_joint)
        chances = np.append(chances, joint.sum(axis=-1))
        unmet = np.append(unmet, (joint * (1.0 - met)).sum(axis=-1))
        changes = ship_loss * unmet - redesign * chances
        settled = changes[-1] >= 0 and chances[-1] > 1e-12
        if settled or chances.sum() > 1 - 1e-9 or counts[-1] == possible:
            break
    losses = redesign + np.cumsum(changes)
    best = int(np.argmax(losses <= losses.min() + 1e-12 * redesign))
    return (float(losses[best]), best) if losses[best] < redesign else (redesign, None)


def _all_failed(belief: Belief) -> float:
    """A time on test by which nearly every unit of a typical product has failed."""
    with np.errstate(all="ignore"):
        times = belief.law.time_at(np.array([[-5.0]]))[:, 0]
    return float(np.quantile(times, 0.9, weights=belief.weights, method="inverted_cdf"))


def _candidates(
    knowledge: Background,
    bench: Bench,
    rules: Test,
    units: int | Sequence[int] | None,
    duration: Numbers | None,
    perfect: float,
) -> Iterator[Test]:
    if units is not None:
        counts = [whole("units", each, 1) for each in listed("units", units)]
    elif bench.unit_cost or bench.places:
        most = perfect / bench.unit_cost if bench.unit_cost else 4 * (bench.places or 1)
        grid = np.geomspace(1, np.clip(most, 1, 10_000), 24).round()
        counts = np.unique([*grid, bench.places or 1]).astype(int).tolist()
    else:
        raise BayesaltError("To search for a test, give unit_cost= or places=. Or give units=.")
    only = knowledge.borderline.only_duration
    if duration is not None:
        times = [positive("duration", each) for each in listed("duration", duration)]
        if knowledge.need.on_demand and times != [1]:
            raise BayesaltError("Trials on demand have no duration. Leave duration= out.")
    elif not (only or bench.deadline or bench.bench_cost or bench.running_cost):
        raise BayesaltError("To search for a test, give bench_cost= or deadline=. Or duration=.")
    useful = (
        math.inf if rules.replacement or not knowledge.customer else _all_failed(knowledge.customer)
    )
    for count in counts:
        if duration is None and only:
            times = [knowledge.runnable(only)]
        elif duration is None:
            batches = bench.batches(count)
            rate = bench.bench_cost * batches + bench.running_cost * count
            longest = min(
                (bench.deadline or math.inf) / batches, perfect / rate if rate else math.inf
            )
            grid = (min(longest, useful) or 1.0) * np.geomspace(1, 1 / 256, 17)
            times = np.unique(np.maximum(np.floor(grid), 1) if knowledge.counted else grid).tolist()
        tests = (replace(rules, units=count, duration=time) for time in times)
        yield from filter(bench.in_time, tests)
