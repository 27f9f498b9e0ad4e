"""Goodman's rule: the fully reversed amplitude that does the harm of a cycle about a mean."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesalt._format import given
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Numbers
from bayesalt.data import Table
from bayesalt.errors import BayesaltError, positive
from bayesalt.stress.laws import Basquin, Term


def goodman(amplitude: Numbers, mean: Numbers, ultimate_strength: float) -> Array:
    """The equivalent fully reversed amplitude, amplitude/(1 − mean/ultimate_strength).

    A compressive (negative) mean lowers it. To take no credit for that, pass a mean of 0.
    """
    strength = positive("ultimate_strength", ultimate_strength)
    amplitudes, means = stresses("amplitude", amplitude), stresses("mean", mean, signed=True)
    if amplitudes.size != means.size and 1 not in (amplitudes.size, means.size):
        raise BayesaltError(
            f"There are {amplitudes.size} amplitudes and {means.size} means. Give one mean, or one "
            "for each amplitude."
        )
    if (means >= strength).any():
        raise BayesaltError(
            f"mean is {given(means.max())}, but must be under the ultimate strength of "
            f"{given(strength)}. Check that both are in one unit."
        )
    equivalent = amplitudes / (1 - means / strength)
    return equivalent if equivalent.ndim else float(equivalent)


def stresses(name: str, value: object, *, signed: bool = False) -> np.ndarray:
    """The argument, if it is a number or a list of them: finite, and positive unless signed."""
    array = np.asarray(value)
    numbers = array.dtype.kind in "iuf" and array.ndim <= 1 and array.size > 0
    if not (numbers and np.isfinite(array).all() and (signed or (array > 0).all())):
        rule = "finite" if signed else "finite and above zero"
        raise BayesaltError(f"{name} is {value!r}, but must be a number or a list of them, {rule}.")
    return array.astype(float)


@storable("goodman")
@dataclass(frozen=True)
class Goodman(Basquin):
    """Basquin's law in the equivalent amplitude, for tests at several mean stresses.

    ``column`` holds the amplitude and ``mean`` the mean stress, in the unit of
    ``ultimate_strength``.
    """

    mean: str
    ultimate_strength: float

    def __post_init__(self) -> None:
        positive("ultimate_strength", self.ultimate_strength)

    @property
    def terms(self) -> tuple[Term, ...]:
        meaning = f"life falls as this power of {self.column}, corrected for {self.mean}"
        return (replace(super().terms[0], meaning=meaning, columns=(self.column, self.mean)),)

    def transform(self, table: Table) -> list[np.ndarray]:
        means, strength = table.numbers(self.mean), self.ultimate_strength
        problem = f"but must be under the ultimate strength of {given(strength)}. Check the units."
        table.refuse(means >= strength, problem, self.mean)
        return [super().transform(table)[0] + np.log(goodman(1.0, means, strength))]
