"""A group's likelihood with its normal effects integrated out, as leaving it out requires."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt.errors import ModelError
from bayesalt.models.grouping import grouping_named
from bayesalt.models.pooled_spec import sum_by_group
from bayesalt.models.spec import Values

if TYPE_CHECKING:
    from bayesalt.models.normal_pooling import NormalPooling, Term

_MOST_DEPTH = 2  # each further effect multiplies the work by about twenty
# The trapezoid rule after the change z = sinh(x), which reaches far into a skewed tail.
_X = np.linspace(-1.8, 1.8, 13)
_NODES, _LOG_WEIGHTS = 2.5 * np.sinh(_X), np.log(2.5 * np.cosh(_X) * (_X[1] - _X[0]))


def group_log_likelihood(spec: NormalPooling, values: Values, column: str | None) -> np.ndarray:
    """By draw and level. Effects of outer and crossed groups stay as they were drawn."""
    column = grouping_named(spec.groupings, column).column
    inside = [g.column for g in spec.groupings if column in (g.column, *g.within)]
    own = [term for name in inside for term in spec.terms if term.column == name]
    if len(own) > _MOST_DEPTH:
        raise ModelError(
            f"Leaving out one {column} needs an integral over {len(own)} kinds of effect "
            f"({', '.join(term.label for term in own)}), and {_MOST_DEPTH} is the limit. "
            "Leave out an inner grouping, or single units."
        )
    rows, repeats = spec.distinct_rows()

    def integral(part: Values, terms: list[Term], shift: np.ndarray, by: str) -> np.ndarray:
        """The log likelihood by level of ``by``, over the effects of ``terms``."""
        outer, count = rows[spec.dim(by)], len(spec.levels(by))
        if not terms:
            each = spec.base.log_likelihood(spec.base.shifted(part, shift), rows) * repeats
            return sum_by_group(np.fmax(each, -np.inf), outer, count)
        term = terms[0]
        sd, codes = part["group_sd"][:, [spec.terms.index(term)]], rows[spec.dim(term.column)]

        def height(z: np.ndarray) -> np.ndarray:
            moved = shift + sd * z[:, codes] * spec.lever(term, rows)
            return integral(part, terms[1:], moved, term.column) + ops.log_normal_density(z)

        # The drawn effect comes from this very integrand, so it is near the peak.
        areas = _log_area(height, part[spec.name("effect", term)] / sd)
        return sum_by_group(areas, outer[np.unique(codes, return_index=True)[1]], count)

    block, results = max(1, 2**15 // len(repeats)), []
    with np.errstate(all="ignore"):
        for start in range(0, len(values["group_sd"]), block):
            part = {name: draws[start : start + block] for name, draws in values.items()}
            kept = sum(spec.term_shifts(t, part, rows) for t in spec.terms if t not in own)
            results.append(integral(part, own, np.asarray(kept), column))
    return np.vstack(results)


def _log_area(height: Callable[[np.ndarray], np.ndarray], z: np.ndarray) -> np.ndarray:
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
