"""From a history of loads to its cycles, and from very many cycles to a few levels."""

from __future__ import annotations

import numpy as np
import rainflow

from bayesalt._types import Numbers
from bayesalt.errors import BayesaltError

_CYCLE = np.dtype([("range", float), ("mean", float), ("count", float), ("from", int), ("to", int)])
_MOST_MERGED = 100_000
_MOST_LEVELS, _BINS, _DEPTH = 150, 48, 5.0  # the last is in ln amplitude below the largest


def counted(loads: Numbers, repeating: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The range, mean and count of each cycle. Equal ones are merged, unless they are very many."""
    points = _turning_points(_checked(loads))
    if len(points) < 2:
        raise BayesaltError("The load never changes, so it has no cycle. Check the column.")
    if not isinstance(repeating, bool | np.bool_):
        raise BayesaltError(f"repeating is {repeating!r}, but must be true or false.")
    if repeating:
        top = int(points.argmax())
        points = _turning_points(np.r_[points[top:], points[: top + 1]])
    # A view gives Python's own floats, which the counter handles much faster than NumPy's.
    cycles = np.fromiter(rainflow.extract_cycles(np.ascontiguousarray(points).data), _CYCLE)
    if len(cycles) > _MOST_MERGED:
        return cycles["range"].copy(), cycles["mean"].copy(), cycles["count"].copy()
    distinct, which = np.unique(cycles["range"] + 1j * cycles["mean"], return_inverse=True)
    return distinct.real, distinct.imag, np.bincount(which, cycles["count"])


def condensed(amplitudes: np.ndarray, cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distinct amplitudes with their cycles; or if those are many, two levels for each of 48 bins.

    The two keep the bin's count, and the mean, variance and skew of ln amplitude, so they give the
    damage of any smooth curve. The bins are narrowest at the top, where the damage is done.
    """
    if len(np.unique(amplitudes[: 20 * _MOST_LEVELS])) <= _MOST_LEVELS:
        distinct, which = np.unique(amplitudes, return_inverse=True)
        if len(distinct) <= _MOST_LEVELS:
            return distinct, np.bincount(which, cycles)
    depths = np.log(amplitudes.max() / amplitudes)
    places = (_BINS * np.sqrt(depths / min(depths.max(), _DEPTH))).astype(int).clip(0, _BINS)
    totals = np.bincount(places, cycles)
    held = np.where(totals > 0, totals, 1.0)
    means = np.bincount(places, cycles * depths) / held
    offsets = depths - means[places]
    variances = np.bincount(places, cycles * offsets * offsets) / held
    lean = (
        np.bincount(places, cycles * offsets * offsets * offsets) / held / (2 * variances + 1e-30)
    )
    reach = np.sqrt(variances + lean**2) + 1e-12
    nodes = np.r_[means + lean - reach, means + lean + reach]
    counts = np.r_[totals * (1 + lean / reach), totals * (1 - lean / reach)] / 2
    order = np.argsort(-nodes)
    order = order[counts[order] > 0]
    return amplitudes.max() * np.exp(-nodes[order]), counts[order]


def _checked(loads: Numbers) -> np.ndarray:
    try:
        array: np.ndarray = np.asarray(np.ma.filled(np.ma.asarray(loads, float), np.nan))
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape[1:] == (1,):
        array = array[:, 0]
    if array.ndim != 1 or len(array) < 2:
        raise BayesaltError("A history is one column of two or more loads, all of them numbers.")
    if not (finite := np.isfinite(array)).all():
        raise BayesaltError(
            f"Load {finite.argmin() + 1:,} of the history is {array[finite.argmin()]}, and "
            f"{(~finite).sum():,} in all are not finite. Fill the gap, or cut it out."
        )
    return array


def _turning_points(loads: np.ndarray) -> np.ndarray:
    loads = loads[np.r_[True, loads[1:] != loads[:-1]]]
    rises = loads[1:] > loads[:-1]
    return loads[np.r_[True, rises[1:] != rises[:-1], True]] if len(loads) > 1 else loads
