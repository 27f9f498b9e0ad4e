"""A hazard ratio that changes with time, in the likelihood: H = ∫ g dH₀ as a sum over cells."""

from __future__ import annotations

import numpy as np

from bayesalt.errors import ModelError
from bayesalt.stress.design import Design
from bayesalt.stress.histories.exposure import Points
from bayesalt.stress.histories.thinning import thin, trial_values
from bayesalt.stress.profile import Profile

FEW_CELLS = 400
MOST_CELLS = 3000

_CELLS_ACROSS_RANGE = 96
_CHUNK = 20_000
_SHAPES = 0.3, 12.0  # the Weibull shapes for which thinning keeps the hazard


def cell_edges(profile: Profile, ages: np.ndarray) -> np.ndarray:
    """Edges from 0 to the last age, between which the conditions are constant or nearly so."""
    edges = np.union1d(profile.changes(ages.max()), ages)
    if not profile.last or len(edges) < 2:
        return edges
    cut, moves = profile.split(edges), np.zeros(len(edges) - 1)
    for name, last in cut.last.items():
        span = np.ptp(np.r_[cut.first[name], last]) or 1.0
        moves = np.maximum(moves, np.abs(last - cut.first[name]) / span)
    parts = np.maximum(np.ceil(moves * _CELLS_ACROSS_RANGE), 1).astype(int)
    places = np.repeat(np.arange(len(parts)), parts)
    shares = (np.arange(len(places)) - (np.cumsum(parts) - parts)[places]) / parts[places]
    return np.r_[edges[places] + shares * np.diff(edges)[places], edges[-1]]


def cells_until(design: Design, profile: Profile, ages: np.ndarray) -> list[Points]:
    """For each age, the profile up to it as steps in order of time, each with its share."""
    found = []
    for age in _started(profile, ages):
        edges = cell_edges(profile, np.array([age]))
        if len(edges) > MOST_CELLS:
            raise ModelError(
                f"The {profile} changes the hazard {len(edges):,} times by {age:g}, and this "
                f"model can follow {MOST_CELLS:,}. Average it over longer steps. A Weibull law "
                "has no such limit, unless stress and covariates both vary and rule= is left out."
            )
        found.append(_middles(design, profile, edges) | {"share": np.diff(edges) / age})
    return found


def thinned_cells_until(design: Design, profile: Profile, ages: np.ndarray) -> list[Points]:
    """For each age, a few of the cells before it, which give a Weibull the hazard of them all.

    A cell runs from ``since`` to ``until``, as fractions of the age, and counts ``share`` times.
    """
    ages = _started(profile, ages)
    edges = cell_edges(profile, ages)
    cells = _middles(design, profile, edges) | {"since": edges[:-1], "until": edges[1:]}
    trials = trial_values(design, cells | {"share": edges[1:]}, further=1)
    shapes = _SHAPES[0] * (_SHAPES[1] / _SHAPES[0]) ** trials["further"]
    kept, shares, done = np.empty(0, int), np.empty(0), 0
    found: list[Points] = [{}] * len(ages)
    for index in np.argsort(ages):
        while done < (stop := np.searchsorted(edges, ages[index])):
            new = np.arange(done, min(stop, done + _CHUNK))
            kept, shares, done = np.r_[kept, new], np.r_[shares, np.ones(len(new))], new[-1] + 1
            own = {key: x[kept] for key, x in cells.items()}
            with np.errstate(divide="ignore"):
                lost = np.log1p(-((own["since"] / own["until"]) ** shapes))
            logs = design.log_rate(trials, own) + design.log_multiplier(trials, own)
            chosen, shares = thin(logs + shapes * np.log(own["until"]) + lost, shares)
            kept = kept[chosen]
        own = {key: x[kept] for key, x in cells.items()}
        found[index] = (
            own | {k: own[k] / ages[index] for k in ("since", "until")} | {"share": shares}
        )
    return found


def _started(profile: Profile, ages: np.ndarray) -> np.ndarray:
    """An age of 0 takes any harmless cells, since its survival is not used."""
    return np.where(ages > 0, ages, min(profile.edges[1], 1.0))


def _middles(design: Design, profile: Profile, edges: np.ndarray) -> Points:
    _, segment, into = profile.locate((edges[:-1] + edges[1:]) / 2)
    return design.rows(profile.conditions(segment, into))
