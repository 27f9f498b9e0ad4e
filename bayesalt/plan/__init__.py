"""Requirements, decisions and test plans."""

from bayesalt.plan.accelerated_plans import accelerated_test
from bayesalt.plan.actions import best_action
from bayesalt.plan.costs import cheapest
from bayesalt.plan.decision import Decision, decide
from bayesalt.plan.demonstration import assess, demonstrate
from bayesalt.plan.discounts import discounted
from bayesalt.plan.fleet import forecast
from bayesalt.plan.maps import plan_map
from bayesalt.plan.plans import Plan
from bayesalt.plan.requirement import Requirement
from bayesalt.plan.risk_plans import two_risks
from bayesalt.plan.sequential_plans import sequential
from bayesalt.plan.sizing import NoPlan
from bayesalt.plan.under_way import progress

__all__ = [
    "Decision",
    "NoPlan",
    "Plan",
    "Requirement",
    "accelerated_test",
    "assess",
    "best_action",
    "cheapest",
    "decide",
    "demonstrate",
    "discounted",
    "forecast",
    "plan_map",
    "progress",
    "sequential",
    "two_risks",
]
