"""The answer when no demonstration test can succeed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bayesalt._types import Keywords
from bayesalt.errors import Caution, warn
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief, Weighted
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.requests import NoPlan
from bayesalt.plan.fixed.plan import Plan


@dataclass(frozen=True, repr=False, kw_only=True)
class ImpossiblePlan(Plan):
    """A plan whose open size is infinite. Its sentence says why, and what works in its place."""

    reason: str
    possible = False

    @property
    def refusal(self) -> NoPlan:
        return NoPlan(self.reason, self.advice)

    @property
    def _instruction(self) -> str:
        return str(self.refusal)

    @property
    def _test(self) -> Test:
        raise self.refusal

    def _pass_chance(self, lives: Weighted) -> float:
        return 0.0

    def _figures(self) -> dict[str, str | None]:
        return {"Probability met before the test": self._show("met_now")}

    def to_dict(self) -> dict[str, object]:
        return self.refusal.to_dict()


def impossible(knowledge: Background, test: Test, refusal: NoPlan) -> Plan:
    """The plan for a ``test`` whose open size nothing can fill."""
    met_now = float(judge.met_now) if isinstance(judge := knowledge.judge, Belief) else None
    unknown = ["classical_duration", "classical_units", "classical_confidence", "prior_share"]
    fields: Keywords = dict.fromkeys([*unknown, "consumer_risk", "producer_risk"])
    fields |= {"units": test.units or math.inf, "duration": test.duration or math.inf}
    return ImpossiblePlan(
        reason=refusal.reason,
        advice=refusal.advice,
        requirement=knowledge.need,
        failures=test.failures,
        replacement=test.replacement,
        stop=test.stop,
        confidence=met_now or 0.0,
        met_now=met_now,
        assurance=None if met_now is None else 0.0,
        acceleration=knowledge.acceleration.median,
        test_at=knowledge.test_at,
        basis=knowledge.basis,
        time_unit=knowledge.time_unit,
        warnings=warn([*knowledge.warnings, Caution("no_plan", str(refusal))]),
        _knowledge=knowledge,
        **fields,
    )
