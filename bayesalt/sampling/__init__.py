"""The runner, its methods and its diagnostics."""

from bayesalt.sampling.many import sample_many
from bayesalt.sampling.runner import maximum_likelihood, sample

__all__ = ["maximum_likelihood", "sample", "sample_many"]
