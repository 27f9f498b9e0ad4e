"""Requirements, decisions and test plans."""

from bayesalt.plan.accelerated.plan import accelerated_test
from bayesalt.plan.accelerated.precision import precision, units_to_estimate
from bayesalt.plan.core.discounts import discounted
from bayesalt.plan.core.factors import acceleration
from bayesalt.plan.core.requests import NoPlan
from bayesalt.plan.economics.actions import best_action
from bayesalt.plan.economics.costs import cheapest
from bayesalt.plan.field.fleet import forecast
from bayesalt.plan.field.replacement import replacement
from bayesalt.plan.field.returns import returns
from bayesalt.plan.fixed.demonstrated import demonstrated
from bayesalt.plan.fixed.demonstration import assess, demonstrate
from bayesalt.plan.fixed.maps import plan_map
from bayesalt.plan.fixed.plan import Plan
from bayesalt.plan.fixed.tables import table
from bayesalt.plan.fixed.two_risks import two_risks
from bayesalt.plan.sequential_tests.plan import sequential
from bayesalt.plan.sequential_tests.under_way import progress
from bayesalt.verdict import Decision, Requirement, decide

__all__ = [
    "Decision",
    "NoPlan",
    "Plan",
    "Requirement",
    "accelerated_test",
    "acceleration",
    "assess",
    "best_action",
    "cheapest",
    "decide",
    "demonstrate",
    "demonstrated",
    "discounted",
    "forecast",
    "plan_map",
    "precision",
    "progress",
    "replacement",
    "returns",
    "sequential",
    "table",
    "two_risks",
    "units_to_estimate",
]
