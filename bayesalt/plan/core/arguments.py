"""Checks of the arguments that several plans share."""

import numpy as np

from bayesalt._ops import Array
from bayesalt.errors import BayesaltError, whole


def listed(name: str, values: Array) -> list[Array]:
    """One value or several, as a list."""
    if np.ndim(values) > 1 or not np.size(values):
        raise BayesaltError(f"{name} is {values!r}, but must be a number or a list of them.")
    return list(values) if np.ndim(values) else [values]


def count_up_to(name: str, value: object, least: int, most: int) -> int:
    """A whole number, refused where the work that it asks for would never end."""
    if (count := whole(name, value, least)) > most:
        raise BayesaltError(f"{name} is {count:,}, but can be at most {most:,} here.")
    return count
