"""The default priors of lives: proper, weak, and scaled to a test by its ``Pilot``.

They are on the scatter σ of log life, and on the standard score z = (ln t − μ)/σ at the centre of
the test's information. With no censoring, σ dz dlnσ gives bounds of exact coverage. The fewer have
failed by that centre, the further the priors lean away from it.
"""

from __future__ import annotations

import math

import numpy as np

from bayesalt.distributions.laws import Law
from bayesalt.models.core.pilot import Pilot
from bayesalt.priors import Anchored, Family, Gamma
from bayesalt.priors.weak import LogitBeta, Plateau


def level_prior(law: Law, pilot: Pilot, slopes: int) -> Anchored:
    """With no failure, it is worth the one failure that the classical bounds charge."""
    shapes, hazards = law.shapes_for(1.0), min(pilot.hazard, 1.0) * np.array([1, 1 / math.e])
    score, earlier = law.inverse(-hazards, shapes) / law.spread(shapes)
    early = _early(pilot)
    worth = max(early * 0.55 * (1 + 2 * min(slopes, 2)), 1 - pilot.failures)
    # The slope of ln hazard in the score is what one more failure adds.
    slope, bend = worth / max(score - earlier, 0.1), 0.4 - 0.35 * early
    prior = LogitBeta(slope + bend, 0.4, score + math.log((slope + 0.4) / bend))
    on = f"the standard score of t under the {law.name} law"
    return Anchored(pilot.time, prior, on, pilot.centre)


def spread_prior(pilot: Pilot, effects: int) -> Plateau:
    """Failures that are only bounded say as much of 1/σ as exact ones do of σ.

    Where they only cap σ, the prior leans to the cap. ``effects`` are on the scale of 1/σ, and each
    takes up one power.
    """
    power = 1 - _early(pilot) / 2 + pilot.loose * (3 * pilot.capped - 1.2)
    power += min(effects * pilot.pinned / (pilot.pinned + 2 * effects + 2), 4)
    low = pilot.spread / (5 + min(pilot.pinned, 30) ** 2) + 0.1 * pilot.unseen
    # The likelihood of such failures levels off at wide scatter, where the prior must end it.
    high = 4 * min(2 * pilot.spread, 1) ** (pilot.loose**2)
    return Plateau(low, math.hypot(high, 3 * pilot.spread + low), power)


def shape_priors(law: Law, spread: Plateau) -> dict[str, Family]:
    """The prior on the scatter, carried over to each shape that is a power of it."""
    priors: dict[str, Family] = {}
    for name, value in law.shapes_for(1.0).items():
        if exponent := law.powers.get(name):
            low, high = sorted(value * edge**exponent for edge in (spread.low, spread.high))
            priors[name] = Plateau(low, high, spread.power / exponent)
    return priors


def rate_prior(failures: float, exposure: float) -> Gamma:
    """Jeffreys's prior, made proper at a thousand times the rate that was seen."""
    return Gamma(0.5, exposure / (1000 * (failures + 1)))


def _early(pilot: Pilot) -> float:
    """From 0 for complete lives, to 1 where next to none have failed."""
    return 1 / (1 + (pilot.hazard / 0.7) ** 2)
