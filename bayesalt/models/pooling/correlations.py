"""Correlations of one group's effects, under the prior of Lewandowski and others (2009)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Variables
from bayesalt.priors import Beta


def declare_root(variables: Variables, name: str, size: int, eta: float) -> list[list[Array]]:
    """The rows of the Cholesky root of a correlation matrix that is LKJ(``eta``).

    Its partial correlations are then independent, each a symmetric beta stretched over (−1, 1).
    """
    rows = []
    for row in range(size):
        left, entries = 1.0, []
        for column in range(row):
            weight = eta + (size - 2 - column) / 2
            share = variables.positive(f"{name}_{column}_{row}", Beta(weight, weight))
            entries.append(left * (2 * share - 1))
            left = left * 2 * ops.sqrt(share * (1 - share))
        rows.append([*entries, left])
    return rows


def correlations_of(root: Sequence[Sequence[Array]]) -> list[Array]:
    pairs = itertools.combinations(root, 2)
    return [sum(a * b for a, b in zip(first, second, strict=False)) for first, second in pairs]


def roots(correlations: np.ndarray, pairs: Sequence[tuple[int, int]], size: int) -> np.ndarray:
    """By draw, the Cholesky root of the matrix that has these entries at ``pairs``."""
    matrices = np.tile(np.eye(size), (len(correlations), 1, 1))
    first, second = np.transpose(pairs)
    matrices[:, first, second] = matrices[:, second, first] = correlations * (1 - 1e-9)
    try:
        return np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        raise ModelError(
            "No effects can have these correlations. Give each between −1 and 1, and nearer to 0."
        ) from None
