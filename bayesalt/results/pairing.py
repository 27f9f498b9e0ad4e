"""Which draws of two estimates belong together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt.errors import BayesaltError

_CURE = "To compare two designs, use ba.contrast(a, b)."


@dataclass(frozen=True)
class Origin:
    """Draws of one ``source`` pair row by row. ``roots`` marks every posterior behind them."""

    source: str
    roots: frozenset[str]


def pair(
    origins: tuple[Origin | None, Origin | None], sizes: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, Origin | None]:
    """The rows of each side that go together, and the origin of what is made from them."""
    (first, second), size = origins, max(sizes)
    rows = [np.arange(size) % each for each in sizes]
    if 1 in sizes:
        return rows[0], rows[1], second if sizes[0] == 1 else first
    if first is None or second is None:
        raise BayesaltError(
            "These estimates do not say which fit they came from, so their draws cannot be "
            f"paired. {_CURE}"
        )
    if first.source == second.source and sizes[0] == sizes[1]:
        return rows[0], rows[1], first
    if first.roots & second.roots:
        raise BayesaltError(
            "These estimates share a fit, but their draws are in different orders, so they are "
            "neither paired nor independent. Use each one once, as in b / a - 1 for (b - a) / a. "
            f"{_CURE}"
        )
    # Two fits made with one seed have correlated draws, though their data are independent.
    roots = first.roots | second.roots
    shuffled = np.random.default_rng([20_070_102, len(roots)]).permutation(rows[1])
    return rows[0], shuffled, Origin(f"({first.source} {second.source})", roots)
