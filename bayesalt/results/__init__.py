"""What a fit gives: ``Fit``, ``Life`` and ``Estimate``, and their saved form."""

from bayesalt.results.estimate import Estimate
from bayesalt.results.fit import Fit, load
from bayesalt.results.life import Life

__all__ = ["Estimate", "Fit", "Life", "load"]
