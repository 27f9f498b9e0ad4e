"""What fixed and sequential tests share: assurance, risks and the operating characteristic."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt._types import Keywords, Numbers
from bayesalt.errors import Caution
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import NoClassicalPlan, Weighted
from bayesalt.results import Life
from bayesalt.verdict import Requirement

LIFE_RATIOS = (0.5, 1.0, 2.0, 5.0)
SHARE = "Share of the claim that rests on the prior"


@dataclass(frozen=True, repr=False, kw_only=True)
class Procedure(Answer):
    """A test that ends in a pass or a failure.

    ``assurance`` is the chance of passing, ``consumer_risk`` is P(not met | passed),
    ``producer_risk`` is P(met | failed), and ``met_now`` is P(met) before the test. All four are
    None with no prior.
    """

    requirement: Requirement
    met_now: float | None
    assurance: float | None
    consumer_risk: float | None
    producer_risk: float | None
    _knowledge: Background = field(compare=False)

    @property
    def needed(self) -> bool:
        """False if the prior already shows the requirement, and the plan is to run nothing."""
        raise NotImplementedError

    @property
    def _instruction(self) -> str:
        """The test to run, with nothing said of others."""
        return self.sentence

    def _pass_chance(self, lives: Weighted) -> float:
        raise NotImplementedError

    def pass_probability(self, truth: Numbers | Life) -> float | np.ndarray:
        """The operating characteristic: the chance of passing, given the truth.

        That is an MTTF or reliability as in the requirement, a list of them, or a ``Life`` in use.
        """
        if not isinstance(truth, Life) and np.ndim(truth):
            return np.array([self.pass_probability(each) for each in np.asarray(truth).tolist()])
        return self._pass_chance(self._knowledge.truth(truth))

    @cached_property
    def _by_life_ratio(self) -> dict[float, float]:
        try:
            lives = self._knowledge.borderline.with_life
            return {ratio: self._pass_chance(lives(ratio)) for ratio in LIFE_RATIOS}
        except NoClassicalPlan:
            return {}

    @property
    def _by_rate(self) -> bool:
        """With no form of life known, a product is better or worse by its hazard over a trial."""
        return self._knowledge.borderline.only_duration is not None

    def _risk_figures(self) -> dict[str, str | None]:
        chances = ", ".join(_format.probability(p, 2) for p in self._by_life_ratio.values())
        truths = "½, 1, 2 and 5 times the required life"
        if self._by_rate:
            truths = "2, 1, ½ and ⅕ times the allowed failure rate"
        return {
            "Probability met before the test": self._show("met_now"),
            "Assurance (chance of passing)": self._show("assurance"),
            "Consumer's risk, P(not met | passed)": self._show("consumer_risk"),
            "Producer's risk, P(met | failed)": self._show("producer_risk"),
            f"Chance of passing at {truths}": chances,
        }

    def _trap_cautions(self) -> list[Caution]:
        cautions = []
        if self.assurance is not None and self.assurance < 0.5:
            message = f"This test is unlikely to be passed: the assurance is {self.assurance:.2g}."
            if (producer := self._knowledge.producer) is not None and producer.met_now < 0.5:
                message += " The product more likely falls short than not, so improve it first."
            cautions.append(Caution("low_assurance", message))
        if (poor := self._by_life_ratio.get(0.5, 0.0)) > 0.5:
            cause = "The prior does nearly all the work"
            worse = "twice the allowed failure rate" if self._by_rate else "half the required life"
            message = (
                f"{cause if self._knowledge.customer else 'This test is weak'}: a product with "
                f"{worse} would pass {100 * poor:.0f} % of the time."
            )
            cautions.append(Caution("weak_test", message))
        return cautions

    def to_dict(self) -> dict[str, object]:
        points = self._by_life_ratio.items()
        curve = [{"life_ratio": ratio, "pass_probability": chance} for ratio, chance in points]
        return super().to_dict() | {"operating_characteristic": curve}


def risks(knowledge: Background, outcomes: Array) -> Keywords:
    """A procedure's four figures, from the function that gives P(pass) and P(pass and met).

    The customer's risk is under the customer's prior, and the rest under the producer's.
    """
    if (producer := knowledge.producer) is None:
        return dict.fromkeys(["met_now", "assurance", "consumer_risk", "producer_risk"])
    customer = knowledge.customer or producer
    assurance, both = map(float, outcomes(producer))
    passed, met = (assurance, both) if customer is producer else map(float, outcomes(customer))
    missed = (producer.met_now - both) / (1 - assurance) if assurance < 1 - 1e-12 else 0.0
    return {
        "met_now": customer.met_now,
        "assurance": assurance,
        "consumer_risk": min(max(1 - met / passed, 0.0), 1.0) if passed else 0.0,
        "producer_risk": min(max(missed, 0.0), 1.0),
    }


def risk_errors(knowledge: Background, pass_chances: Array) -> dict[str, float]:
    """The Monte Carlo errors of :func:`risks`, from the chance of passing for each product."""
    errors: dict[str, float] = {}
    producer, customer = knowledge.producer, knowledge.customer or knowledge.producer
    for belief, names in (
        (customer, ("met_now", "consumer_risk")),
        (producer, ("assurance", "producer_risk")),
    ):
        if belief is not None and belief.ess is not None:
            found = belief.outcome_errors(pass_chances(belief))
            errors |= {name: float(found[name]) for name in names}
    return errors
