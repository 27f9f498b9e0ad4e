"""The rows of a likelihood, arranged so that it is quick to compute."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesalt._types import Index

if TYPE_CHECKING:
    from pytensor.graph.basic import Variable

_MOST_KINDS = 6


@dataclass(frozen=True)
class Block:
    """Distinct rows, by data container, and how many units each stands for."""

    data: Mapping[Variable, np.ndarray]
    weights: np.ndarray

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: Index) -> Block:
        return Block({key: array[rows] for key, array in self.data.items()}, self.weights[rows])

    def pieces(self, most: int) -> list[Block]:
        """The block in near-equal parts of at most this many rows."""
        size = -(-len(self) // -(-len(self) // most))
        return [self.take(slice(start, start + size)) for start in range(0, len(self), size)]

    def thinned(self, most: int) -> Block:
        """A sample of the rows that stands for as many units. Their order is already random."""
        few = self.take(slice(most))
        return Block(few.data, few.weights * (self.weights.sum() / few.weights.sum()))


def merged(data: Mapping[Variable, np.ndarray]) -> Block:
    """Each distinct row once, in an order that does not depend on the order given."""
    table = np.hstack([array.reshape(len(array), -1) for array in data.values()], dtype=float)
    bits = np.ascontiguousarray(table).view(np.uint64)
    # Sorting on a hash brings equal rows together. A collision only leaves two unmerged.
    odd = np.random.default_rng(0).integers(2**63, size=bits.shape[1], dtype=np.uint64) * 2 + 1
    mixed = (bits ^ (bits >> 32)) * odd
    order = np.argsort((mixed ^ (mixed >> 29)) @ odd)
    bits = bits.take(order, axis=0)
    firsts = np.flatnonzero(np.r_[True, (bits[1:] != bits[:-1]).any(axis=1)])
    weights = np.diff(np.r_[firsts, len(order)]).astype(float)
    return Block({key: array.take(order[firsts], axis=0) for key, array in data.items()}, weights)


def by_kind(block: Block) -> list[Block]:
    """Rows parted by columns of a few codes, such as failed or survived.

    Within a part, each choice between formulas is settled, and the others are never computed.
    """
    parts = [block]
    for key, array in block.data.items():
        if array.ndim == 1 and array.dtype.kind in "biu":
            codes = np.unique(array)
            if 1 < len(codes) <= _MOST_KINDS // len(parts):
                masks = [(part, part.data[key] == code) for part in parts for code in codes]
                parts = [part.take(np.flatnonzero(mask)) for part, mask in masks if mask.any()]
    return parts
