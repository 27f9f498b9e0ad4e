"""A hazard ratio that changes with time, in the likelihood: H = ∫ g dH₀ as a sum over cells."""

from __future__ import annotations

import numpy as np

from bayesalt.errors import ModelError
from bayesalt.stress.design import Design
from bayesalt.stress.exposure import Points
from bayesalt.stress.profile import Profile

MOST_CELLS = 2000
_CELLS_IN_RAMPS = 96


def cells_until(design: Design, profile: Profile, ages: np.ndarray) -> list[Points]:
    """For each age, the profile up to it as steps in order of time, each with its share.

    Ramps are cut into short steps, at the conditions of their middles.
    """
    found = []
    for age in np.where(ages > 0, ages, min(profile.edges[1], 1.0)):
        edges = np.r_[profile.changes(age), age]
        if len(edges) > MOST_CELLS:
            raise ModelError(
                f"The {profile} changes the hazard {len(edges):,} times by {age:g}, and this "
                f"model can follow {MOST_CELLS:,}. Average it over longer steps, or give "
                'rule="clock" with a Weibull law.'
            )
        ramps = np.flatnonzero(profile.split(edges).ramps if profile.last else False)
        if len(ramps):
            parts = max(4, _CELLS_IN_RAMPS // len(ramps))
            inner = np.diff(edges)[ramps, None] * np.arange(1, parts) / parts
            edges = np.union1d(edges, edges[ramps, None] + inner)
        _, segment, into = profile.locate((edges[:-1] + edges[1:]) / 2)
        rows = design.rows(profile.conditions(segment, into))
        found.append(rows | {"share": np.diff(edges) / age})
    return found
