"""Lifetime and first-passage laws, and the likelihood that every lifetime model shares."""

from bayesalt.distributions import further_laws as further_laws  # which registers them
