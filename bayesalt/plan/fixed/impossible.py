"""The answer when no demonstration test can succeed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from bayesalt._types import Keywords
from bayesalt.errors import Caution, warn
from bayesalt.plan.core.beliefs import Belief, Weighted
from bayesalt.plan.core.knowledge import Background
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.fixed import sizing
from bayesalt.plan.fixed.plan import Plan


@dataclass(frozen=True, repr=False, kw_only=True)
class ImpossiblePlan(Plan):
    """A plan whose open size is infinite. Its sentence says why, and it has nothing to run."""

    reason: str
    possible = False

    @property
    def sentence(self) -> str:
        return self.reason

    @property
    def _test(self) -> Test:
        raise sizing.NoPlan(self.reason)

    def _pass_chance(self, lives: Weighted) -> float:
        return 0.0

    def _figures(self) -> dict[str, str | None]:
        return {"Probability met before the test": self._show("met_now")}

    def to_dict(self) -> dict[str, object]:
        return {"sentence": self.reason, "possible": False}


def impossible(knowledge: Background, test: Test) -> Plan:
    """The plan for a ``test`` whose open size nothing can fill."""
    judge, reason = knowledge.judge, _backfires(knowledge, test) or str(sizing.no_plan(knowledge))
    met_now = float(judge.met_now) if isinstance(judge, Belief) else None
    unknown = ["classical_duration", "classical_units", "classical_confidence", "prior_share"]
    fields: Keywords = dict.fromkeys([*unknown, "consumer_risk", "producer_risk"])
    fields |= {"units": test.units or math.inf, "duration": test.duration or math.inf}
    warn([Caution("no_plan", reason)])
    return ImpossiblePlan(
        reason=reason,
        requirement=knowledge.need,
        failures=test.failures,
        replacement=test.replacement,
        stop=test.stop,
        confidence=met_now or 0.0,
        met_now=met_now,
        assurance=None if met_now is None else 0.0,
        acceleration=knowledge.acceleration.median,
        basis=knowledge.basis,
        time_unit=knowledge.time_unit,
        warnings=(*knowledge.warnings, Caution("no_plan", reason)),
        _knowledge=knowledge,
        **fields,
    )


def _backfires(knowledge: Background, test: Test) -> str | None:
    """Words for an accelerated test whose passing would count against the product."""
    judge = knowledge.judge
    if not isinstance(judge, Belief) or not knowledge.basis.get("test_at"):
        return None
    probe = replace(test, failures=0, stop="time", units=test.units or 100)
    if not test.duration:
        probe = replace(probe, duration=math.exp(sizing.quiet_time(judge, probe.units)))
        for _ in range(100):
            if judge.pass_chance(probe) < 0.5:
                break
            probe = replace(probe, duration=1.5 * probe.duration)
    if (after := float(judge.confidence(probe))) >= judge.met_now:
        return None
    return (
        f"No test{knowledge.where} can succeed. Surviving there suggests that stress matters less "
        f"than was thought, and so a shorter life in use: a pass would lower the probability of "
        f"the requirement (from {judge.met_now:.2f} to {after:.2f} in one case). Test nearer to "
        "the conditions of use, or narrow the acceleration with a prior."
    )
