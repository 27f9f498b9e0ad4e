"""The area under a peak, by which a group's normal effect is integrated out."""

from collections.abc import Callable

import numpy as np
from scipy import special

# The trapezoid rule after the change z = sinh(x), which reaches far into a skewed tail.
_X = np.linspace(-1.8, 1.8, 13)
_NODES, _LOG_WEIGHTS = 2.5 * np.sinh(_X), np.log(2.5 * np.cosh(_X) * (_X[1] - _X[0]))


def log_area(height: Callable[[np.ndarray], np.ndarray], z: np.ndarray) -> np.ndarray:
    """ln ∫exp(height), elementwise: Newton's steps from ``z`` to the peak, then quadrature."""
    width = np.full_like(z, 0.1)
    for _ in range(3):
        step = 0.1 * width
        left, middle, right = height(z - step), height(z), height(z + step)
        bend = np.fmax((2 * middle - left - right) / step**2, 1.0)  # the prior's alone is 1
        width = np.fmax(bend**-0.5, 1e-6)
        z = z + np.clip(np.nan_to_num((right - left) / (2 * step * bend)), -3 * width, 3 * width)
    heights = [height(z + node * width) + w for node, w in zip(_NODES, _LOG_WEIGHTS, strict=True)]
    return np.asarray(special.logsumexp(heights, axis=0) + np.log(width))
