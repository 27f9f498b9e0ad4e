"""Where a test holds its information: its rows, weighted by their leverage.

A row's leverage is its share in what the test says of the level, plus its share in what it says of
each slope. It adds up when rows are split or merged, and it vanishes with the row's information.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

_LEAST = 0.01  # a row with far less information than this share of a failure holds no leverage


@dataclass(frozen=True)
class Leverage:
    """``shares`` sum to 1. ``centre`` and ``spans`` are by term, as ``Design.coordinates`` is."""

    shares: np.ndarray
    centre: dict[str, float]
    spans: dict[str, float]


def leverage(information: np.ndarray, columns: Mapping[str, np.ndarray]) -> Leverage:
    """``information`` is in failures' worth. Two levels span the distance between them."""
    level = information / information.sum()
    total, spans = level, {}
    for name, z in columns.items():
        if (whole := float(np.ptp(z))) <= 1e-12 * np.abs(z).max():
            spans[name] = 1.0
            continue
        squares = (z - level @ z) ** 2
        slope = information * squares / (information @ squares + _LEAST * squares + 1e-300)
        own, total = (level + slope) / (1 + slope.sum()), total + slope
        spread = 2 * math.sqrt(max(own @ (z - own @ z) ** 2, 0.0))
        # Where nothing holds the slope, the bare range is all there is to go by.
        spans[name] = math.hypot(spread, whole * math.exp(-20 * slope.sum()))
    shares = total / total.sum()
    return Leverage(shares, {name: float(shares @ z) for name, z in columns.items()}, spans)
