"""The runner, its three methods and its diagnostics."""

from bayesalt.sampling.runner import maximum_likelihood, sample

__all__ = ["maximum_likelihood", "sample"]
