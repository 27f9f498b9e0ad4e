"""Burn-in: how long to run every unit before shipping, so that the weak ones fail at home."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesalt import _format
from bayesalt._display import Shown
from bayesalt._ops import Array
from bayesalt.distributions.composite.combined import Remaining
from bayesalt.errors import BayesaltError, Caution, quietly, silently, warn
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.recipes import recorded, remade
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Decision, Requirement, decide
from bayesalt.verdict.decision import life_of
from bayesalt.verdict.requirement import checked
from bayesalt.verdict.trials import trials


@dataclass(frozen=True, repr=False)
class BurnIn(Shown):
    """The shortest ``duration`` that meets the target, and the ``life`` of the units shipped.

    ``fallout`` is the fraction that fails during burn-in.
    """

    duration: float
    fallout: Estimate
    life: Life
    decision: Decision
    _where: str = ""

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self.decision.warnings

    def __repr__(self) -> str:
        if self.duration == 0:
            return f"No burn-in is needed.\n{self.decision.sentence}"
        duration = _format.with_unit(_format.number(self.duration), self.life.time_unit)
        withheld = "".join(f"\nNot yet a verdict: {each}" for each in self.decision.reasons)
        where = self._where or "at the conditions of use"
        sentence = f"A burn-in of {duration}, {where}, lets the survivors meet the requirement."
        return f"{sentence}\n{self.fallout!r}{withheld}"


def burn_in(
    fit: Fit | Life,
    requirement: Requirement,
    at: Conditions = None,
    *,
    test_at: Conditions = None,
    acceleration: float = 1.0,
) -> BurnIn:
    """The shortest burn-in after which the survivors meet a field requirement at ``at``.

    Burn-in runs at ``test_at``, or speeds up the clock by a known ``acceleration``.
    """
    field = life_of(fit, at)
    on_test = field if test_at is None else life_of(fit, test_at)
    oven = on_test.accelerated(acceleration)

    requirement = checked(requirement).timed_in(field.time_unit)
    others = [{}, *(each.others for each in trials(field) if each.others)]
    pairs = [(remade(field, each), remade(oven, each)) for each in others]

    def shipped(duration: float, field: Life = field, oven: Life = oven) -> Life:
        return _survivors(field, None if test_at is None else oven, duration, acceleration)

    def chance(duration: float) -> float:
        with quietly():
            return min(float(requirement.met_by(shipped(duration, *x)).mean()) for x in pairs)

    # Too long a burn-in wears the sound units out, so walk up from none.
    shortest, longest = np.median(oven.quantile([1e-5, 0.6]), axis=0)
    longest = min(longest, 1e6 * (requirement.time or requirement.target))
    grid = np.r_[0.0, np.geomspace(max(min(shortest, longest / 10), longest / 1e10), longest, 80)]
    chances = []
    for duration in grid:
        chances.append(chance(duration))
        if chances[-1] >= requirement.confidence:
            break
    else:
        best = int(np.argmax(chances))
        when = _format.with_unit(_format.number(grid[best]), field.time_unit)
        raise BayesaltError(
            f"No burn-in meets the requirement: its probability is at most {chances[best]:.3f}, "
            f"after {when}. Improve the product, or gather more data."
        )
    low, high = grid[max(len(chances) - 2, 0)], grid[len(chances) - 1]
    while high - low > max(1e-6 * high, 1e-6 * grid[1]):
        middle = (low + high) / 2
        low, high = (low, middle) if chance(middle) >= requirement.confidence else (middle, high)
    fallout = oven.estimate(
        0.0 - np.expm1(oven.log_survival(high)), "Fraction lost in burn-in", is_probability=True
    )
    where = [] if test_at is None else [f"at {on_test.label}"]
    where += [f"at an acceleration of {_format.given(acceleration)}"] * (acceleration != 1)
    life = shipped(high)
    return BurnIn(float(high), fallout, life, _decided(life, requirement), " and ".join(where))


@recorded
def _survivors(field: Life, oven: Life | None, duration: float, acceleration: float) -> Life:
    age: Array = duration * acceleration
    with np.errstate(all="ignore"):
        if oven is not None and duration:
            age = field.law.time_at(oven.log_survival([duration]))
        return replace(field, law=Remaining(field.law, age))


def _decided(life: Life, requirement: Requirement) -> Decision:
    """The decision, which lies on its threshold by design and so needs no warning of that."""
    with silently():
        decision = decide(life, requirement)
    return replace(
        decision, warnings=warn(w for w in decision.warnings if w.code != "close_verdict")
    )
