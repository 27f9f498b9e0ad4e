"""A B-life, such as ``b10``, in place of the scale."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import cast

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.laws import Law, Weibull
from bayesalt.distributions.lifetime import solve_rising
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Values


def b_fraction(name: str) -> float | None:
    """The fraction failed that a name such as ``b10`` or ``b0.1`` stands for."""
    found = re.fullmatch(r"[bB](\d+(?:\.\d+)?)", str(name))
    return float(found[1]) / 100 if found and 0 < float(found[1]) < 100 else None


def level_name(law: Law, given: Iterable[str]) -> str:
    """The B-life that has a prior, or else the law's own scale."""
    names = [name for name in given if name == law.scale_name or b_fraction(name)]
    if len(names) > 1:
        raise ModelError(
            f"{names[0]} and {names[1]} each fix the {law.scale_name}. Give only one a prior."
        )
    return names[0] if names else law.scale_name


def log_scale_for(law: Law, name: str, life: Array, shapes: Values) -> Array:
    """The log scale at which the B-life ``name`` is ``life``."""
    target = math.log1p(-cast(float, b_fraction(name)))
    if not law.timed and (isinstance(law, Weibull) or law.name in ("lognormal", "loglogistic")):
        score = law.inverse(np.array([target]), law.shapes_for(1.0))[0]
        return ops.log(life) - score * law.spread(shapes)

    def solved(values: Values, _: object = None) -> np.ndarray:
        def excess(log_scale: np.ndarray) -> np.ndarray:
            times = {key: values[key] * np.exp(-log_scale) for key in law.timed}
            found = law.log_survival(np.log(values[name]) - log_scale, {**values, **times})
            return np.log(-target) - np.log(np.maximum(-found, 1e-300))

        with np.errstate(all="ignore"):
            return solve_rising(excess, np.log(values[name]) - 60, np.log(values[name]) + 60)

    if not ops.symbolic(life, *shapes.values()):
        return solved({name: life, **shapes})
    from bayesalt.models.core.pymc_numeric import by_row

    return by_row(solved, {name: life, **shapes}, {"one": np.zeros(1)})[0]
