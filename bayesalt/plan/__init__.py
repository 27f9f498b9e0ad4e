"""Requirements, decisions and test plans."""

from bayesalt.plan.decision import Decision, decide
from bayesalt.plan.demonstration import Plan, demonstrate
from bayesalt.plan.requirement import Requirement

__all__ = ["Decision", "Plan", "Requirement", "decide", "demonstrate"]
