"""What the user says is known, as every plan takes it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from bayesalt._types import Level
from bayesalt.plan.core.factors import Acceleration
from bayesalt.priors import Between, Elicited, Family, Prior
from bayesalt.results import Estimate, Fit, Life
from bayesalt.stress import Profile
from bayesalt.stress.design import Conditions

# A prior on the failure rate or the reliability, or what earlier data gave.
Knowledge: TypeAlias = Prior | Fit | Life | None
# A shape or an acceleration factor: known, a range, a distribution, or from earlier data.
Factor: TypeAlias = float | Elicited | Family | Estimate | Acceleration | Fit | Life | None
# Levels, of which any may be a range to choose from; a profile; a life; or "quickest".
TestConditions: TypeAlias = (
    Mapping[str, Level | Sequence[float | None] | Between] | Profile | Life | str | None
)


@dataclass(frozen=True, eq=False)
class Known:
    """``demonstrate`` describes these."""

    prior: Knowledge = None
    producer_prior: Knowledge = None
    shape: Factor = None
    sigma: Factor = None
    acceleration: Factor = None
    at: Conditions = None
    test_at: TestConditions = None

    @property
    def fit(self) -> Fit | None:
        """The one that says how conditions act."""
        given = (self.acceleration, self.prior, self.producer_prior, self.shape, self.sigma)
        return next((each for each in given if isinstance(each, Fit)), None)
