"""Maximum likelihood for the model of a fit, given only where the data alone fix it."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from bayesalt.errors import BayesaltError, quietly
from bayesalt.models.assembly import ReliabilityModel, build
from bayesalt.models.core.spec import Spec, Values, distinct_rows
from bayesalt.models.lifetimes.free_baseline_spec import FreeSpec
from bayesalt.models.lifetimes.limited_spec import LimitedSpec
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.repairs.spec import RepairSpec
from bayesalt.models.sn_curves.spec import FatigueSpec
from bayesalt.results import Fit
from bayesalt.sampling import maximum_likelihood

_STEP = 0.02  # posterior standard deviations
_LEAST_INFORMATION = 2e-3  # of the data, as a share of the posterior's


@dataclass(frozen=True)
class Peak:
    """``parameters`` as ``maximum_likelihood`` gives them, and the same as ``values``."""

    parameters: dict[str, float | np.ndarray]
    values: Values


def has_classical_twin(fit: Fit) -> bool:
    """Whether classical programs fit this model by maximum likelihood."""
    known = isinstance(fit.spec, LifeSpec | LimitedSpec | FatigueSpec | RepairSpec)
    return known and not (fit.altered or isinstance(fit.spec, FreeSpec)) and fit.method != "prior"


def peak_of(fit: Fit, model: ReliabilityModel | None = None) -> Peak | None:
    """None where the likelihood is level, still rising, or cut off by a prior's range.

    An optimiser stops somewhere in each of those cases, and its numbers would look like estimates.
    """
    spec = fit.require_spec()
    try:
        with quietly():
            found = maximum_likelihood(build(replace(spec)) if model is None else model)
            given = spec.from_parameters({k: np.reshape(x, (1, -1)) for k, x in found.items()})
            values = {name: np.reshape(given[name], (1, -1)) for name in spec.inputs}
            return Peak(found, values) if _is_peak(spec, fit.values, values) else None
    except BayesaltError:
        return None


def _is_peak(spec: Spec, draws: Values, values: Values) -> bool:
    """By differences along the posterior's own axes, on which a firm peak has curvature 1."""
    curve = isinstance(spec, FatigueSpec)  # whose slope follows from its other parameters
    values = {name: x for name, x in values.items() if not (curve and name == "slope")}
    cloud, point = (np.hstack([each[name] for name in values]) for each in (draws, values))
    logs = (cloud > 0).all(axis=0) & (point[0] > 0)
    cloud, point = (np.where(logs, np.log(np.abs(x)), x) for x in (cloud, point))
    free = np.ptp(cloud, axis=0) > 1e-9 * np.abs(cloud).max(axis=0)
    if not free.any() or not np.isfinite(point).all():
        return False
    spread = cloud[:, free].std(axis=0)
    sizes, turns = np.linalg.eigh(np.atleast_2d(np.corrcoef(cloud[:, free].T)))
    axes = np.zeros((free.sum(), len(free)))
    axes[:, free] = _STEP * (turns * np.sqrt(np.abs(sizes))).T * spread
    axes = axes[sizes > 1e-10]
    rows, positions = distinct_rows(spec)
    edges = np.cumsum([x.shape[1] for x in values.values()])[:-1]

    def height(moves: np.ndarray) -> np.ndarray:
        there = np.where(logs, np.exp(point + moves), point + moves)
        parts = dict(zip(values, np.split(there, edges, axis=1), strict=True))
        if curve:
            parts = dict(spec.from_parameters(parts | {"median": np.exp(parts["log_median"])}))
        return np.asarray(spec.log_likelihood(parts, rows) @ np.bincount(positions))

    slope = (height(axes) - height(-axes)) / (2 * _STEP)
    information = np.zeros((len(axes), len(axes)))
    for (index, axis), (one, other) in itertools.product(
        enumerate(axes), itertools.product((1, -1), repeat=2)
    ):
        information[index] -= one * other * height(one * axis + other * axes) / (2 * _STEP) ** 2
    if (
        not np.isfinite(information).all()
        or np.linalg.eigvalsh(information)[0] < _LEAST_INFORMATION
    ):
        return False
    return bool(slope @ np.linalg.solve(information, slope) < 1e-3)
