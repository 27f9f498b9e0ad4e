"""Requirements, and whether the evidence shows them."""

from bayesalt.verdict.decision import Decision, decide
from bayesalt.verdict.requirement import Requirement

__all__ = ["Decision", "Requirement", "decide"]
