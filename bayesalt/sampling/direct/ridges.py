"""Following a ridge that leads far from the peak, where a proposal about the peak would not go."""

from __future__ import annotations

import numpy as np

from bayesalt._modes import Mode, find_modes
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.sampling.direct.target import Target
from bayesalt.sampling.graph.density import Density

_LONGEST_STEP, _MOST_STEPS = 0.6, 60
_FAR = 9.0  # on the sampler's scale, which for a fraction is its log odds
_NEGLIGIBLE = 12.0  # in log mass


def ridge_of(density: Density) -> int | None:
    """The coordinate along which the model says that its posterior may run far."""
    spec = density.changes and ungrouped(density.changes.spec)
    places = zip(density.model.free_RVs, density.split(np.arange(density.size)), strict=True)
    found = [int(place) for rv, place in places if spec and rv.name == spec.ridge]
    return found[0] if found and density.size > 1 else None


def along(density: Target, index: int, peak: Mode, difference: float = 0.01) -> list[Mode]:
    """Pieces that cover the posterior: at each value of one coordinate, the peak in the others."""
    least, pieces = min(float(np.linalg.norm(peak.axes[index])), _LONGEST_STEP), []
    for way in (1, -1):
        point, axes, step = peak.point, None, least
        tangent = peak.axes @ peak.axes[index] / (peak.axes[index] @ peak.axes[index])
        for count in range(_MOST_STEPS):
            start = point + way * tangent * step * (1.0 if count else 0.5)
            if (found := _across(density, index, start, axes, difference)) is None:
                break
            there, axes = np.insert(found.point, index, start[index]), found.axes
            tangent, point = (there - point) / (there - point)[index], there
            shape = np.column_stack([np.insert(axes, index, 0.0, axis=0), 0.6 * step * tangent])
            pieces.append(Mode(point, found.height, shape))
            # A valley may lie between the peak and the ridge, so only its far end stops the walk.
            faded = pieces[-1].log_mass < max(each.log_mass for each in pieces) - _NEGLIGIBLE
            if faded and (way < 0 or point[index] > _FAR):
                break
            step = min(
                step * (1.1 if count < 4 and not faded else 1.5), _LONGEST_STEP * (1 + faded)
            )
    top = max((each.log_mass for each in pieces), default=0.0)
    return [each for each in pieces if each.log_mass > top - _NEGLIGIBLE]


def missed(pieces: list[Mode], index: int, points: np.ndarray) -> bool:
    """Whether a hundredth of the mass lies beyond every draw."""
    places, drawn = np.array([each.point[index] for each in pieces]), points[..., index]
    masses = np.exp([each.log_mass - pieces[0].log_mass for each in pieces])
    return bool(masses[(places > drawn.max()) | (places < drawn.min())].sum() > masses.sum() / 100)


def _across(
    density: Target, index: int, start: np.ndarray, axes: np.ndarray | None, difference: float
) -> Mode | None:
    found = find_modes(
        lambda rest: density(np.insert(rest, index, start[index], axis=1)),
        np.delete(start, index)[None],
        0.05,
        None if axes is None else axes[None],
        difference=difference,
    )
    return found[0] if found else None
