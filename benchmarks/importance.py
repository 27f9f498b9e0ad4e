"""The default posterior of a Weibull or lognormal model with no groups, with no PyMC graph.

Building and tracing that graph takes most of the time of a small fit. This weights draws by the
specification's own likelihood and priors instead, so that simulations run several times as fast.
"""

from __future__ import annotations

from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import numpy as np
from scipy import special

from bayesalt._modes import find_modes
from bayesalt.models import assembly
from bayesalt.models.core.anchoring import log_age
from bayesalt.models.core.spec import distinct_rows


@contextmanager
def specifications_only():
    """Within this, a factory returns an object that has ``spec`` and nothing else."""
    with mock.patch.object(assembly, "build", lambda spec: SimpleNamespace(spec=spec)):
        yield


def values_at(spec, points: np.ndarray) -> dict[str, np.ndarray]:
    """A point holds the score, ln of the shape or sigma, and any stress coefficients."""
    (shape,), level = spec.law.shapes, spec.priors[spec.law.scale_name]
    values = {name: points[:, [2 + i]] for i, name in enumerate(spec.design.names)}
    values[shape] = np.exp(points[:, [1]])
    age = np.log(level.time)
    if spec.design.names:
        flat = {name: x.T[..., None] for name, x in values.items()}
        age = log_age(spec.data, spec.design, flat, level.time, level.centre)
    return values | {"log_scale": age - spec.law.spread(values) * points[:, [0]]}


def log_prior(spec, points: np.ndarray) -> np.ndarray:
    (shape,), priors = spec.law.shapes, spec.priors
    total = priors[spec.law.scale_name].prior.log_density(points[:, 0])
    total = total + priors[shape].log_density(np.exp(points[:, 1])) + points[:, 1]
    for index, name in enumerate(spec.design.names):
        total = total - 0.5 * ((points[:, 2 + index] - priors[name].mean) / priors[name].sd) ** 2
    return total


def weighted_draws(spec, rng: np.random.Generator, size: int = 2000):
    """Points and their log weights, from Student's law about the peak, refitted twice."""
    rows, positions = distinct_rows(spec)
    repeats = np.bincount(positions)

    def density(points: np.ndarray) -> np.ndarray:
        total = spec.log_likelihood(values_at(spec, points), rows) @ repeats
        return np.nan_to_num(total + log_prior(spec, points), nan=-np.inf, neginf=-np.inf)

    with np.errstate(all="ignore"):
        starts = np.zeros((2, 2 + len(spec.design.names)))
        starts[:, 0], starts[1, 2:] = -1, 5
        modes = find_modes(density, starts, 0.01)
        centre, root = (
            (modes[0].point, modes[0].axes) if modes else (starts[0], np.eye(len(starts[0])))
        )
        for count in (size // 5, size // 5, size):
            z = rng.standard_normal((count, len(centre))) / np.sqrt(
                rng.chisquare(3, (count, 1)) / 3
            )
            points = centre + z @ root.T
            logs = density(points) + (3 + len(centre)) / 2 * np.log1p((z**2).sum(axis=1) / 3)
            weights = special.softmax(logs)
            centre = weights @ points
            scatter = (weights * (points - centre).T) @ (points - centre)
            root = np.linalg.cholesky(0.8 * scatter + 0.2 * root @ root.T)
    return points, logs
