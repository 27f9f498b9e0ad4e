"""Priors as plain values: named families, engineers' ranges, and the defaults."""

from bayesalt.priors.choice import PriorChoice, Priors
from bayesalt.priors.families import (
    Anchored,
    Beta,
    Family,
    Flat,
    Foreign,
    Gamma,
    HalfNormal,
    Known,
    LogNormal,
    Normal,
    Prior,
    Uniform,
)
from bayesalt.priors.ranges import Between, Elicited, Experience, Moments

__all__ = [
    "Anchored",
    "Beta",
    "Between",
    "Elicited",
    "Experience",
    "Family",
    "Flat",
    "Foreign",
    "Gamma",
    "HalfNormal",
    "Known",
    "LogNormal",
    "Moments",
    "Normal",
    "Prior",
    "PriorChoice",
    "Priors",
    "Uniform",
]
