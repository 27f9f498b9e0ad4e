"""A cubic through the log density of large data, which is dear to compute but very smooth."""

from __future__ import annotations

import itertools
import math

import numpy as np

from bayesalt._modes import Mode
from bayesalt.sampling.direct.target import Heights

_TOLERANCE = 0.02  # in log density: 2 % of a probability, a fifth of a 5 % tail's Monte Carlo error
_CHECKS, _MOST_TERMS = 80, 300
_WIDER = 1.3  # than the posterior, so that the fit and its check reach into the tails


def through(density: Heights, peak: Mode, rng: np.random.Generator) -> Heights:
    """The cubic if it meets the density at every one of some fresh points, or else the density.

    Farther from the peak than those points reach, the density itself is computed.
    """
    size = len(peak.point)
    if (count := math.comb(size + 3, 3)) > _MOST_TERMS:
        return density
    powers = np.array([*itertools.combinations_with_replacement(range(size + 1), 3)]).T

    def terms(z: np.ndarray) -> np.ndarray:
        factors = np.c_[np.ones(len(z)), z]
        return np.asarray(factors[:, powers[0]] * factors[:, powers[1]] * factors[:, powers[2]])

    z = _WIDER * rng.standard_normal((_CHECKS + 2 * count + 20, size))
    radii = np.linalg.norm(z, axis=1)
    reach = np.quantile(radii[:_CHECKS], 0.9)
    z *= np.minimum(reach / radii, 1.0)[:, None]
    heights = density(peak.point + z @ peak.axes.T) - peak.height
    if not np.isfinite(heights).all():
        return density
    coefficients = np.linalg.lstsq(terms(z[_CHECKS:]), heights[_CHECKS:])[0]
    if np.abs(terms(z) @ coefficients - heights).max() > _TOLERANCE:
        return density

    def cubic(points: np.ndarray) -> np.ndarray:
        z = np.linalg.solve(peak.axes, (points - peak.point).T).T
        blocks = np.array_split(z, 1 + len(z) // 2000)
        found = peak.height + np.concatenate([terms(each) @ coefficients for each in blocks])
        if (far := np.linalg.norm(z, axis=1) > reach).any():
            found[far] = density(points[far])
        return found

    return cubic
